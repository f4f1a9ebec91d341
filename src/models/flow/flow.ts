// What all flows share: their set-up, and the questions that they answer.
import {
  atTime,
  type Container,
  container,
  type Domain,
  domain,
  type Field,
  InputError,
  type SampledField,
  type Scalar,
  type Simulation,
  type Tree,
  twoSided,
} from "../../core/index.js";
import {
  gridOf,
  named,
  type Parsed,
  readIsAxisymmetric,
  readSolver,
  type SolverOptions,
  WALL_NAMES,
} from "../../core/options/index.js";
import type { FLOW, SCALAR_ADAPTATION } from "./options.js";

/** A flow, as it is now. Its fields outlive the next step. */
export interface Flow extends Simulation {
  /** The tree that its fields are on. */
  readonly tree: Tree;
  /** One field per axis. */
  readonly velocity: SampledField[];
  /** The magnitude of the velocity. */
  readonly speed: SampledField;
  /** The vorticity, or in 3D its magnitude. */
  readonly vorticity: SampledField;
  /** False in a solid, and in the air around water. The fields are only extrapolated there. */
  isFluid(x: number, y: number, z?: number): boolean;
  /** One component per axis. Throws an `InputError` outside the box. */
  velocityAt(x: number, y: number, z?: number): number[];
  /** 0 before the first step. */
  pressureAt(x: number, y: number, z?: number): number;
}

export function components<T>([u, v, w]: readonly T[]): { u: T; v: T; w?: T } {
  return w ? { u, v, w } : { u, v };
}

/** A field as a plain object, which a caller may copy and change. */
export function shown(field: Field): SampledField {
  return twoSided(field, field);
}

/** The value of a field on the cells in the leaf that holds a point of the box. */
export function inLeaf({ tree, values, domain }: Field, x: number, y: number, z?: number): number {
  return domain.total([values[tree.locate(x, y, z) - tree.ownedLeaves.start] ?? 0])[0];
}

/** Refuses at the start what a step's solve would refuse. */
export function checkSolver(given: Setup["given"], symmetric: boolean): void {
  readSolver(given.solver, ["solver"], {
    name: "this flow's system",
    symmetric,
    isShared: given.comm !== undefined,
    staysSymmetric: true,
  });
}

/** The shared options, made ready for a model. */
export class Setup {
  readonly on: Domain;
  readonly startTime: number;
  readonly within: Container;
  readonly force: Scalar[];
  readonly solver: SolverOptions;
  /** What a checkpoint must have been saved with. */
  readonly identity: Record<string, unknown>;
  readonly initial: Scalar[];
  readonly isAxisymmetric: boolean;

  constructor(
    readonly given: Omit<Parsed<typeof FLOW>, "adapt"> & {
      adapt?: Parsed<typeof SCALAR_ADAPTATION>;
      coordinates?: string;
    },
    readonly cfl: number,
    isViscous = false,
  ) {
    const { walls, solid, solidVelocity, velocity, force, solver, startTime } = given;
    const wall = isViscous ? "no-slip" : "slip";
    checkSolver(given, true);
    this.on = domain(gridOf(given), { scheme: "node" });
    this.startTime = startTime ?? 0;
    this.isAxisymmetric = readIsAxisymmetric(given.coordinates, this.on.tree.box);
    const sides = this.isAxisymmetric && this.on.tree.box.min[0] === 0 ? withAxis(walls) : walls;
    this.within = atTime(this.startTime, () =>
      container(this.on, { walls: sides, solid, solidVelocity }, wall),
    );
    this.force = this.vector(force, "force");
    this.initial = this.vector(velocity, "velocity");
    this.solver = { ...solver, tolerance: solver?.tolerance ?? (isViscous ? 1e-8 : 1e-6) };
    this.identity = {
      velocity,
      startTime,
      force: force ?? 0,
      walls: walls ?? wall,
      solid: solid ?? false,
      solidVelocity: solidVelocity ?? 0,
    };
  }

  /** Checks a scalar option now. Later errors name it too. */
  scalar(value: Scalar, ...path: (string | number)[]): Scalar {
    const setting = { dimension: this.on.dimension, time: this.startTime };
    return named(value, path, { ...setting, isShape: path.at(-1) === "shape" });
  }

  /** The same for a vector, which is 0 if it is left out. */
  vector(parts: readonly Scalar[] | undefined, ...path: (string | number)[]): Scalar[] {
    return this.on.tree.box.min.map((_, axis) => this.scalar(parts?.[axis] ?? 0, ...path, axis));
  }
}

/** The axis is a mirror, whatever holds for all walls. */
function withAxis(walls: Parsed<typeof FLOW>["walls"]): object {
  const names = WALL_NAMES.slice(0, 4);
  const isByName =
    typeof walls !== "string" &&
    Object.keys(walls ?? {}).every((key) => WALL_NAMES.some((name) => name === key));
  if (isByName && walls?.xMin !== undefined && walls.xMin !== "slip")
    throw new InputError(["walls", "xMin"], "is the axis, and takes no condition");
  return {
    ...(isByName ? walls : Object.fromEntries(names.map((name) => [name, walls]))),
    xMin: "slip",
  };
}
