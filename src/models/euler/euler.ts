// A compressible gas on a tree that follows its shocks. gas.ts has the equations.
import {
  atTime,
  compute,
  type ConservationLaw,
  conservationLaw,
  type ConservationLawOptions,
  type Container,
  container,
  dependsOnTime,
  type Domain,
  domain,
  type Field,
  InputError,
  type Scalar,
  Simulator,
  type SolidSamples,
  type Tree,
} from "../../core/index.js";
import {
  gridOf,
  named,
  onEachWall,
  type OrTree,
  parse,
  type Parsed,
  WALL_NAMES,
  withPath,
} from "../../core/options/index.js";
import { Gas } from "./gas.js";
import { EULER, type Euler, type EulerOptions } from "./options.js";

type Given = Parsed<typeof EULER>;
type Fields = Record<string, Field>;
type Path = InputError["path"];
type Opening = Pick<
  Exclude<Given["walls"], string | undefined>,
  "velocity" | "inflow" | "density" | "pressure"
>;

const SHOCK_TOLERANCE = 0.02;

/**
 * Creates a simulation of an ideal gas without viscosity, with its shocks and any solids, which may move.
 *
 * @example
 * ```ts
 * import { createEuler } from "supratree";
 *
 * const tube = createEuler({
 *   box: { min: [0, 0], max: [1, 0.125] },
 *   levels: { min: 1, max: 5 },
 *   density: "x < 0.5 ? 1 : 0.125",
 *   pressure: "x < 0.5 ? 1 : 0.1",
 * });
 * tube.advanceTo(0.2);
 * console.log(tube.pressureAt(0.75, 0.05)); // 0.303
 * ```
 */
export function createEuler(options: OrTree<EulerOptions>): Euler {
  const given = parse(EULER, options);
  const on = domain(gridOf(given), { scheme: "node" });
  const { solid, solidVelocity, startTime = 0 } = given;
  const within = atTime(startTime, () => container(on, { solid }));
  if (within.solid && !solidVelocity && dependsOnTime(within.solid, on, startTime))
    throw new InputError(["solidVelocity"], "is missing, but the solid moves");
  try {
    return new EulerSimulator(on, conservationLaw(on, lawOf(given, on)), given, within);
  } catch (error) {
    // The law's own options are no concern of the caller's.
    if (!(error instanceof InputError)) throw error;
    throw withPath(
      error,
      error.path.filter((key) => key !== "initial" && key !== "state"),
    );
  }
}

function lawOf(given: Given, on: Domain): ConservationLawOptions {
  const { dimension } = on;
  const { gamma = 1.4, adapt = {}, solid, force, limiter, cfl = 0.8 } = given;
  const gas = new Gas(dimension);
  const scalar = (value: Scalar, ...path: Path): Scalar => named(value, path, { dimension });
  const vector = (
    parts: Scalar[] | undefined,
    prefix: string,
    ...path: Path
  ): Record<string, Scalar> =>
    gas.each((_, __, axis) => scalar(parts?.[axis] ?? 0, ...path, axis), prefix);
  const [density, pressure] = (["density", "pressure"] as const).map((key) =>
    scalar(given[key] ?? 1, key),
  );
  const names: Record<string, Scalar> = {
    gamma,
    ...gas.names,
    ...(force && vector(force, "force_", "force")),
    ...(solid !== undefined && {
      ...gas.immersed.names,
      ...vector(given.solidVelocity, "solid_", "solidVelocity"),
    }),
  };

  const opening = (own: Opening, path: Path, wall: number): Record<string, Scalar> => {
    const side = WALL_NAMES[wall];
    const [rho, p] = [`${side}_density`, `${side}_pressure`];
    names[rho] = own.density === undefined ? density : scalar(own.density, ...path, "density");
    names[p] = own.pressure === undefined ? pressure : scalar(own.pressure, ...path, "pressure");
    if (own.inflow !== undefined) {
      names[`${side}_inflow`] = scalar(own.inflow, ...path, "inflow");
      Object.assign(
        names,
        gas.each((_, x) => `-n${x} * ${side}_inflow`, `${side}_`),
      );
    } else if (own.velocity)
      Object.assign(names, vector(own.velocity, `${side}_`, ...path, "velocity"));
    else return { pressure: p, ...(own.density !== undefined && { density: rho }) };
    if (own.pressure !== undefined)
      return { density: rho, ...gas.each((u) => `${side}_${u}`), pressure: p };
    // A slow inflow sets the velocity and the entropy, and the gas within sets the pressure.
    const outward = gas.sum((u, x) => `${side}_${u} * n${x}`);
    const isFast = `-${outward} >= sqrt(gamma * ${p} / ${rho})`;
    const entering = own.density === undefined ? `${rho} * (pressure / ${p})^(1 / gamma)` : rho;
    return {
      density: `${isFast} ? ${rho} : ${outward} < 0 ? ${entering} : density`,
      ...gas.each((u, x) => `${side}_${u} + (${isFast} ? 0 : n${x} * (${outward} - normal))`),
      pressure: `${isFast} ? ${p} : pressure`,
    };
  };
  const walls = onEachWall<Opening, "slip" | "outflow", (wall: number) => Record<string, Scalar>>(
    given.walls,
    on.tree.box,
    (own, path) => (wall) =>
      own === "slip" ? gas.mirrored : own === "outflow" ? {} : opening(own, path, wall),
    () => gas.mirrored,
  ).flatMap((stateOf, wall) =>
    stateOf ? [[WALL_NAMES[wall], { state: stateOf(wall) }] as const] : [],
  );

  return {
    ...gas.law(force !== undefined),
    ...{ names, limiter, cfl, walls: Object.fromEntries(walls) },
    initial: { density, pressure, ...vector(given.velocity, "", "velocity") },
    solid: solid === undefined ? undefined : { shape: solid, state: gas.immersed.state },
    adapt: adapt ? { excess: excessOf(gas, adapt), every: adapt.every } : undefined,
  };
}

function excessOf(
  gas: Gas,
  { secondDerivatives = SHOCK_TOLERANCE, vorticity }: Exclude<Given["adapt"], false | undefined>,
): string {
  const bends = `max(d2_density / density, d2_pressure / pressure, ${gas.sum((u) => `d2_${u}`)} / sound)`;
  const curl =
    gas.dimension === 2
      ? "abs(dx(v) - dy(u))"
      : "hypot(dx(v) - dy(u), dy(w) - dz(v), dz(u) - dx(w))";
  return `max(${bends} / ${secondDerivatives}, ${vorticity ? `cellSize * ${curl} / (${vorticity} * sound)` : 0})`;
}

class EulerSimulator extends Simulator<Fields> implements Euler {
  readonly #law: ConservationLaw;
  readonly #gas: Gas;
  readonly #gamma: number;
  readonly #within: Container;
  readonly #shown = new WeakMap<Fields, Fields>();

  constructor(on: Domain, law: ConservationLaw, given: Given, within: Container) {
    const { density, velocity, pressure, gamma = 1.4, force, walls, solid, solidVelocity } = given;
    const identity = { density, velocity, pressure, gamma, force, walls, solid, solidVelocity };
    const { startTime, timeStep, checkpoint } = given;
    super(on, { ...law, kind: "euler", identity }, { startTime, timeStep, checkpoint });
    [this.#law, this.#gas, this.#gamma, this.#within] = [law, new Gas(on.dimension), gamma, within];
  }

  get tree(): Tree {
    return this.domain.tree;
  }

  get density(): Field {
    return this.#fields.density;
  }

  get velocity(): Field[] {
    return this.#gas.parts.map((part) => this.#fields[part]);
  }

  get pressure(): Field {
    return this.#fields.pressure;
  }

  get energy(): Field {
    return this.#derived("energy", `pressure / (gamma - 1) + density * ${this.#gas.names.kinetic}`);
  }

  get mach(): Field {
    return this.#derived(
      "mach",
      `sqrt(2 * ${this.#gas.names.kinetic} * density / (gamma * pressure))`,
    );
  }

  isFluid(x: number, y: number, z?: number): boolean {
    return atTime(this.time, () => this.#within.holds(this.domain, x, y, z));
  }

  densityAt(x: number, y: number, z?: number): number {
    return this.density.at(x, y, z);
  }

  velocityAt(x: number, y: number, z?: number): number[] {
    return this.velocity.map((part) => part.at(x, y, z));
  }

  pressureAt(x: number, y: number, z?: number): number {
    return this.pressure.at(x, y, z);
  }

  surface(): SolidSamples {
    return this.#law.onSolid(this.state, this.time);
  }

  force(): number[] {
    const { areas, values } = this.surface();
    const { dimension } = this.domain;
    return this.domain.total(
      this.#gas.parts.map((_, axis) =>
        values.pressure.reduce(
          (sum, pressure, i) => sum - pressure * areas[dimension * i + axis],
          0,
        ),
      ),
    );
  }

  get #fields(): Fields {
    const { state } = this;
    if (!this.#shown.has(state)) this.#shown.set(state, this.#law.primitives(state, this.time));
    return this.#shown.get(state)!;
  }

  #derived(name: string, formula: string): Field {
    return (this.#fields[name] ??= compute(formula, { ...this.#fields, gamma: this.#gamma }));
  }
}
