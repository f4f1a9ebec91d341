// The Hodge projection of face velocities, for fluid codes.
import { Arena, withArena } from "../../../kernels/arena.js";
import { maxOver } from "../../../kernels/communicator.js";
import { InputError } from "../../../kernels/errors.js";
import { isList } from "../../../kernels/lists.js";
import { evict, resident } from "../../../kernels/resident.js";
import type { RigidBody } from "../../../schemes/projection/bodies.js";
import { describeFluid, type Fluid } from "../../../schemes/projection/fluid.js";
import {
  describeForcing,
  type Forcing,
  type ForcingInput,
} from "../../../schemes/projection/forcing.js";
import { WettedSurface } from "../../../schemes/projection/wetted-surface.js";
import type { FaceGeometry } from "../../../trees/faces.js";
import type { Tree } from "../../../trees/tree.js";
import { inCall, parse, positive } from "../options/index.js";
import { disposeWith } from "../poisson/setup.js";
import { joinWarnings } from "../solution/distributed.js";
import type { Report } from "../types.js";
import { loadOf, readBodies, readPivot, stateOf } from "./bodies.js";
import { carry } from "./carry.js";
import {
  checkVelocity,
  drivesFlow,
  FLOW,
  FLUID_KEYS,
  type GivenFlow,
  LAYERS,
  type ProjectorProblem,
  readFlow,
  readProjectorOptions,
  unusedWallWarning,
} from "./options.js";
import { ProjectionStep } from "./step.js";
import type {
  BodyState,
  FaceVelocity,
  Load,
  Projector,
  ProjectorData,
  ProjectorOptions,
} from "./types.js";
import { sharedCopy } from "./velocity.js";

/** The options that may be lists over the leaves. */
const LEAF_KEYS = ["solid", "density", "liquid", "surfacePressure", "divergence"] as const;

/**
 * Sets up the pressure projection on a tree. It corrects a velocity on the faces so that no cell has a net flux.
 *
 * @example
 * ```ts
 * import { createProjector } from "supratree";
 *
 * const projector = createProjector({
 *   box: { min: [0, 0], max: [1, 1] },
 *   levels: { min: 3, max: 3 },
 *   walls: { xMin: { inflow: 1 }, xMax: "open" },
 * });
 * const velocity = new Float64Array(projector.faces.count);
 * projector.project(velocity);
 * console.log(Math.max(...velocity)); // 1.000
 * ```
 */
export function createProjector(options: ProjectorOptions): Projector {
  return new TreeProjector(readProjectorOptions(options));
}

interface State {
  tree: Tree;
  flow: GivenFlow;
  walls: ForcingInput["walls"];
  /** What the fluid depends on, beside the `FLUID_KEYS`. */
  kind: string;
  bodies: RigidBody[];
  /** Of the bodies. */
  surface: WettedSurface;
  /** A constant pressure on the liquid's surface, or 0. */
  ambient: number;
  fluid: Fluid;
  forcing: Forcing;
  unusedWalls: string[];
  faces?: FaceGeometry;
  valid?: Uint8Array;
}

class HeldStep {
  step: ProjectionStep | undefined;
  arena: Arena | undefined;

  dispose(): void {
    this.arena?.dispose();
    this.step = this.arena = undefined;
  }
}

class TreeProjector implements Projector {
  tree: Tree;
  pressure: Float64Array;
  readonly #problem: ProjectorProblem;
  #state: State;
  /** Ranks must set up together, so theirs stays out of the cache, which may drop it at any time. */
  readonly #shared: HeldStep = new HeldStep();

  constructor(problem: ProjectorProblem) {
    this.tree = problem.tree;
    this.pressure = new Float64Array(this.tree.leafCount);
    this.#problem = problem;
    if (this.tree.partition) disposeWith(this, this.#shared);
    this.#state = this.#describe(this.tree, problem.flow, undefined, undefined);
  }

  get faces(): FaceGeometry {
    const { fractions } = this;
    const { count, centers, axes, cells, areas, volumes } = this.tree.faceTable;
    const open = (sizes: Float64Array): Float64Array =>
      this.#state.flow.solid === undefined && this.#state.bodies.length === 0
        ? sizes
        : sizes.map((size, face) => size * fractions[face]);
    return (this.#state.faces ??= {
      count,
      centers,
      axes,
      cells,
      areas: open(areas),
      volumes: open(volumes),
    });
  }

  get fractions(): Float64Array {
    return this.#state.fluid.fractions;
  }

  get valid(): Uint8Array {
    return (this.#state.valid ??= Uint8Array.from(this.#state.fluid.metric.areas, (area) =>
      Number(area > 0),
    ));
  }

  get bodies(): BodyState[] {
    return this.#state.bodies.map(stateOf);
  }

  holdsFluid(leaf: number): boolean {
    return this.#state.fluid.unknownOf[leaf] >= 0;
  }

  ownsFace(face: number): boolean {
    return this.tree.part?.ownedFaces[face] !== 0;
  }

  project(velocity: FaceVelocity, dt = 1): Report {
    const started = performance.now();
    const { tree } = this;
    const { fluid, forcing, unusedWalls, bodies } = this.#state;
    checkVelocity(velocity, "velocity", tree.faceTable.count);
    parse(positive, dt, ["dt"]);
    return this.#inCall("project", () => {
      const step = this.#stepFor(fluid);
      const around = bodies.length > 0 ? this.#state : undefined;
      const { iterations, residual, warnings } = step.run(
        velocity,
        dt,
        forcing,
        this.pressure,
        around,
      );
      fluid.leaves!.imposeBodies(bodies, step.velocity);
      writeBack(step.velocity, velocity);
      warnings.push(...fluid.warnings, ...unusedWalls);
      const seconds = (performance.now() - started) / 1000;
      return { unknowns: step.unknowns, iterations, residual, seconds, warnings };
    });
  }

  update(changes: ProjectorData): void {
    const given = parse(FLOW, changes, [], this.tree.dimension);
    const before = this.#state;
    const sameFluid = FLUID_KEYS.every((key) => !(key in given));
    const bodies = "bodies" in given ? undefined : before.bodies;
    this.#state = this.#describe(
      this.tree,
      { ...before.flow, ...given },
      bodies,
      sameFluid ? before : undefined,
    );
    if (this.#state.fluid !== before.fluid) this.#release(before.fluid);
  }

  adapt(changes: ProjectorData, velocity: ArrayLike<number>): Float64Array {
    const before = this.#state;
    const given = parse(FLOW, changes, [], this.tree.dimension);
    const flow = { ...before.flow, ...given };
    const { grow } = this.#problem;
    if (!grow)
      throw new InputError(
        ["tree"],
        "is fixed, so it cannot be adapted; give box and levels instead",
      );
    const speeds = flow.solidVelocity ?? [];
    const listed =
      LEAF_KEYS.find((key) => isList(flow[key])) ??
      (speeds.length > 3 || Array.from(speeds as ArrayLike<unknown>).some(isList)
        ? "solidVelocity"
        : undefined);
    if (listed) {
      const reason =
        "is a list, which fits only the old tree; give a field, or give the list to update afterwards";
      throw new InputError([listed], reason);
    }
    const own = this.#inCall("adapt", () => sharedCopy(this.tree, velocity));
    const state = this.#describe(
      grow(flow),
      flow,
      "bodies" in given ? undefined : before.bodies,
      undefined,
    );
    const carried = this.#inCall("adapt", () => carry(before, state, own, this.pressure));
    [this.#state, this.tree, this.pressure] = [state, state.tree, carried.pressure];
    this.#release(before.fluid);
    return carried.velocity;
  }

  extrapolate(velocity: FaceVelocity, layers?: number): void {
    const { fluid, walls } = this.#state;
    const count = parse(LAYERS, layers, ["layers"]);
    checkVelocity(velocity, "velocity", this.tree.faceTable.count);
    const fixed = walls.map((wall) => wall?.kind !== "pressure");
    this.#inCall("extrapolate", () => {
      const own = sharedCopy(this.tree, velocity);
      withArena((scratch) => fluid.leaves!.extrapolate(scratch, own, this.valid, fixed, count));
      writeBack(own, velocity);
    });
  }

  solidLoad(about?: readonly number[]): Load {
    const { fluid, bodies, ambient } = this.#state;
    const { dimension } = this.tree;
    const pivot = readPivot(about, dimension);
    const surface = new WettedSurface();
    fluid.leaves!.describeSurface(surface, fluid.unknownOf, bodies, pivot);
    const own = surface.loads(fluid.leaves!, (leaf) => this.pressure[leaf] - ambient);
    return loadOf(
      this.#inCall("solidLoad", () => this.tree.part?.comm.sum(own) ?? own),
      dimension,
    );
  }

  dispose(): void {
    this.#release(this.#state.fluid);
  }

  #release(fluid: Fluid): void {
    evict(fluid);
    this.#shared.dispose();
  }

  #stepFor(fluid: Fluid): ProjectionStep {
    const shared = this.#shared;
    const build = (arena: Arena): ProjectionStep =>
      new ProjectionStep(arena, this.tree, fluid, this.#problem.settings);
    if (!this.tree.part) return resident(fluid, build);
    return (shared.step ??= build((shared.arena ??= new Arena())));
  }

  #inCall<T>(name: string, work: () => T): T {
    return inCall({ threads: this.#problem.threads, comm: this.tree.partition?.comm }, name, work);
  }

  /** Keeps the bodies' motions if they are `known`, and the fluid of `reusable`, and so the solver's set-up, if the walls allow. */
  #describe(
    tree: Tree,
    flow: GivenFlow,
    known: RigidBody[] | undefined,
    reusable: State | undefined,
  ): State {
    return this.#inCall("a projector's flow", () => {
      const input = readFlow(tree, flow);
      const bodies = known ?? readBodies(flow.bodies, tree.box);
      const lists = LEAF_KEYS.filter((key) => input[key] instanceof Float64Array);
      for (const list of lists.map((key) => input[key] as Float64Array))
        if (list.length === tree.leafCount) tree.part?.leaves.update(list);
      const moves = flow.solidVelocity !== undefined || bodies.length > 0;
      const kind = [flow.walls === undefined, moves, ...input.openWalls].join();
      const kept = reusable?.kind === kind ? reusable : undefined;
      const fluid =
        kept?.fluid ??
        describeFluid(tree, { ...input, moves, bodies: bodies.map(({ shape }) => shape) });
      const surface = kept?.surface ?? new WettedSurface();
      if (!kept) {
        fluid.warnings = joinWarnings(tree.partition?.comm, fluid.warnings);
        if (bodies.length > 0) fluid.leaves!.describeSurface(surface, fluid.unknownOf, bodies);
      }
      const { surfacePressure, walls } = input;
      const solidVelocity = input.solidVelocity?.map((part, axis) =>
        part instanceof Float64Array ? part : flow.solidVelocity![axis],
      );
      return {
        tree,
        flow: {
          ...flow,
          solidVelocity,
          ...Object.fromEntries(lists.map((key) => [key, input[key]])),
        },
        walls,
        kind,
        bodies,
        surface,
        ambient: surfacePressure instanceof Float64Array ? 0 : (surfacePressure.constant ?? 0),
        fluid,
        forcing: describeForcing(tree, fluid, input),
        unusedWalls: doubtWalls(tree, fluid, walls),
        faces: kept?.faces,
        valid: kept?.valid,
      };
    });
  }
}

function writeBack(values: Float64Array, out: FaceVelocity): void {
  if (Array.isArray(out)) values.forEach((value, face) => (out[face] = value));
  else out.set(values);
}

/** Tells of the walls that are named with an inflow or a pressure, and that no fluid touches. */
function doubtWalls(
  { faceTable, partition }: Tree,
  fluid: Fluid,
  walls: ForcingInput["walls"],
): string[] {
  const drives = walls.map(drivesFlow);
  if (!drives.includes(true)) return [];
  const { cells, axes } = faceTable;
  // For each wall: 1 if some of it is clear of the solid, and 2 if fluid touches it.
  const own = walls.map(() => 0);
  for (let end = 0; end < cells.length; end++) {
    if (cells[end] >= 0 || fluid.fractions[end >> 1] === 0) continue;
    const wall = 2 * axes[end >> 1] + (end & 1);
    own[wall] = Math.max(own[wall], fluid.metric.areas[end >> 1] > 0 ? 2 : 1);
  }
  return maxOver(partition?.comm, own).flatMap((reach, wall) =>
    drives[wall] && reach < 2 ? [unusedWallWarning(wall, reach === 0 ? "solid" : "liquid")] : [],
  );
}
