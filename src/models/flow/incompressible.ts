// Incompressible flow of one or two fluids, with solids, bodies and carried scalars, on the core's staggered solver.
// The other calls of this folder are presets of it.
import {
  atTime,
  curl,
  FrontView,
  InputError,
  type LevelSetView,
  magnitude,
  type SampledField,
  type Scalar,
  Simulator,
  type Tree,
} from "../../core/index.js";
import {
  type CarriedScalar,
  type FlowProblem,
  FlowReading,
  type FreeBodyState,
  StaggeredFlow,
  type StaggeredState,
} from "../../core/internal.js";
import {
  choice,
  finite,
  integer,
  keyOf,
  onEachWall,
  type OrTree,
  parse,
  type Parsed,
  perAxis,
  under,
  WALL_NAMES,
  type WallName,
} from "../../core/options/index.js";
import { type Flow, inLeaf, Setup, shown } from "./flow.js";
import { INCOMPRESSIBLE, type IncompressibleOptions } from "./options.js";

/** The default `adapt`. Along a surface, where most happens, the tree is finest anyway. */
const ADAPTATION = { secondDerivatives: 0.01, scalars: 0.02 };
const TWO_FLUIDS_ADAPTATION = { ...ADAPTATION, secondDerivatives: 0.02 };
const FREE_SURFACE_ADAPTATION = { ...ADAPTATION, secondDerivatives: 0.04 };

/** A flow on the staggered solver. */
export interface IncompressibleFlow extends Flow {
  /** The pressure, at the nodes. */
  readonly pressure: SampledField;
  /** The carried scalars, on the cells. */
  readonly scalars: Record<string, SampledField>;
  /** The bodies that the flow moves. */
  readonly bodies: FreeBodyState[];
  /** Whether it was given a liquid. */
  readonly hasSurface: boolean;
  /** The liquid's surface. Its `volume()` counts the spray that is too fine for a level set too. It throws without a liquid. */
  readonly levelSet: LevelSetView;
  /** The liquid's share of each cell. It throws without a liquid. */
  readonly fraction: SampledField;
  /** The force on all solids and bodies, or on their part where `where` is negative. */
  forceOnSolid(where?: Scalar): number[];
  /** Its torque about a point: one number in 2D, and three in 3D. */
  torqueOnSolid(about: readonly number[], where?: Scalar): number[];
  /** The volume that passes the plane at this position of an axis in a unit of time. */
  flowRate(axis: number, position: number): number;
  /** The integral of a scalar over the fluid. */
  amountOf(scalar: string): number;
  /** The rate at which a scalar diffuses out through a wall. */
  wallFlux(scalar: string, wall: WallName): number;
}

/**
 * Creates a simulation of one or two incompressible fluids, with solids, rigid bodies and scalars such as heat.
 *
 * @example
 * ```ts
 * import { createFlow } from "supratree";
 *
 * const channel = createFlow({
 *   box: { min: [0, 0], max: [2, 1] },
 *   levels: { min: 3, max: 4 },
 *   viscosity: 0.1,
 *   solid: "hypot(x - 0.7, y - 0.5) - 0.2",
 *   walls: { xMin: { inflow: 1 }, xMax: "outflow" },
 * });
 * channel.advanceTo(0.2);
 * console.log(channel.flowRate(0, 1.5)); // 1.000
 * ```
 */
export function createFlow(options: OrTree<IncompressibleOptions>): IncompressibleFlow {
  const given = parse(INCOMPRESSIBLE, options);
  const { density, viscosity, liquid, outside, surfaceTension, scalars, bodies, coordinates } =
    given;
  if (liquid === undefined && (outside || surfaceTension))
    throw new InputError(["liquid"], "is missing; outside and surfaceTension need a surface");
  if (liquid !== undefined && !outside && viscosity > 0)
    throw new InputError(
      ["outside"],
      "is missing; a viscous liquid needs the fluid around it, such as air",
    );
  const isViscous = viscosity + (outside?.viscosity ?? 0) > 0;
  const setup = new Setup(given, given.cfl ?? (liquid === undefined ? 2 : 1), isViscous);
  const gravity = downward(setup, given.gravity ?? (liquid === undefined ? 0 : 9.81), ["gravity"]);
  const problem = {
    fluid: { density, viscosity },
    surface:
      liquid === undefined
        ? undefined
        : {
            shape: liquid,
            name: "liquid",
            outside: outside ?? { density: 0, viscosity: 0 },
            tension: surfaceTension,
          },
    gravity,
    scalars: Object.entries(scalars).map(([name, scalar]) => readScalar(setup, name, scalar)),
    bodies: bodies.map(({ shape, density, velocity = [], angularVelocity: spin = [] }, i) => {
      if (setup.isAxisymmetric && (velocity[0] || [spin].flat().some(Boolean)))
        throw new InputError(["bodies", i], "can only move along the axis");
      if (![0, setup.on.dimension === 2 ? 1 : 3].includes([spin].flat().length))
        throw new InputError(
          ["bodies", i, "angularVelocity"],
          "must be one number in 2D, and three in 3D",
        );
      return {
        shape: setup.scalar(shape, "bodies", i, "shape"),
        density,
        velocity: [0, 1, 2].map((axis) => velocity[axis] ?? 0),
        spin: typeof spin === "number" ? [0, 0, spin] : [0, 1, 2].map((axis) => spin[axis] ?? 0),
      };
    }),
  };
  const identity = {
    density,
    viscosity,
    liquid,
    outside: outside ?? 0,
    surfaceTension,
    gravity,
    scalars,
    bodies,
  };
  return new StaggeredSimulator(setup, problem, {
    call: "flow",
    ...identity,
    coordinates: coordinates ?? "cartesian",
  });
}

/** A number points down the last axis. */
export function downward(
  { on, isAxisymmetric }: Setup,
  given: number | readonly number[],
  path: string[],
): number[] {
  const vector = typeof given === "number" ? [0, 0, -given].slice(-on.dimension) : [...given];
  if (isAxisymmetric && vector[0] !== 0) throw new InputError(path, "must point along the axis");
  return vector;
}

function readScalar(
  setup: Setup,
  name: string,
  given: Parsed<typeof INCOMPRESSIBLE>["scalars"][string],
): CarriedScalar {
  const path = ["scalars", name];
  const own = (value: Scalar | undefined, ...keys: (string | number)[]): Scalar | undefined =>
    value === undefined ? undefined : setup.scalar(value, ...path, ...keys);
  const walls = under(path, () =>
    onEachWall(
      given.walls,
      setup.on.tree.box,
      (wall, at) => ({ wall: wall as CarriedScalar["walls"][0] & object, at }),
      undefined,
    ),
  ).map((found) => {
    if (found?.wall.influx !== undefined && given.diffusivity === 0)
      throw new InputError([...path, ...found.at, "influx"], "needs a diffusivity");
    return (
      found && {
        value: own(found.wall.value, ...found.at, "value"),
        influx: own(found.wall.influx, ...found.at, "influx"),
      }
    );
  });
  const { buoyancy } = given;
  return {
    ...given,
    name,
    walls,
    initial: own(given.initial, "initial")!,
    source: own(given.source, "source")!,
    solid: own(given.solid, "solid"),
    buoyancy: downward(setup, typeof buoyancy === "number" ? -buoyancy : buoyancy, [
      ...path,
      "buoyancy",
    ]),
    held: [],
  };
}

function adaptationFor({ surface }: Pick<FlowProblem, "surface">): FlowProblem["adapt"] {
  if (!surface) return ADAPTATION;
  return surface.outside.density === 0 ? FREE_SURFACE_ADAPTATION : TWO_FLUIDS_ADAPTATION;
}

/** A free surface turns what is left of the divergence into volume. */
function toleranceFor({ fluid, surface }: Pick<FlowProblem, "fluid" | "surface">): number {
  if (surface) return surface.outside.density === 0 ? 1e-5 : 1e-4;
  return fluid.viscosity > 0 ? 1e-8 : 1e-4;
}

export class StaggeredSimulator extends Simulator<StaggeredState> implements IncompressibleFlow {
  readonly #model: StaggeredFlow;
  readonly #levelSet: LevelSetView;
  #reading: FlowReading | undefined;

  constructor(
    setup: Setup,
    own: Pick<FlowProblem, "fluid"> & Partial<FlowProblem>,
    identity: object,
  ) {
    const { on, within, force, cfl, isAxisymmetric, given } = setup;
    const tolerance = given.solver?.tolerance ?? toleranceFor(own);
    const solver = { ...given.solver, tolerance };
    const { startTime, timeStep, checkpoint, adapt } = given;
    const problem: FlowProblem = {
      ...{ within, force, solver, cfl, isAxisymmetric, velocity: setup.initial },
      ...{ gravity: force.map(() => 0), confinement: 0, jets: [], scalars: [], bodies: [] },
      adapt: adapt ?? (given.tree ? {} : adaptationFor(own)),
      ...own,
    };
    const model = new StaggeredFlow(on, problem, { ...setup.identity, ...identity });
    super(on, model, { startTime, timeStep, checkpoint });
    this.#model = model;
    this.#levelSet = new LiquidView(
      () => this.reading,
      () => this.time,
    );
    this.reading.settle();
  }

  override step(until?: number): void {
    super.step(until);
    this.settle();
  }

  override advanceTo(time: number): void {
    super.advanceTo(time);
    this.settle();
  }

  get tree(): Tree {
    return this.domain.tree;
  }

  get velocity(): SampledField[] {
    return this.reading.velocity.map(shown);
  }

  get speed(): SampledField {
    return shown(magnitude(this.reading.velocity));
  }

  get vorticity(): SampledField {
    const parts = curl(this.reading.velocity);
    return shown(parts.length === 1 ? parts[0] : magnitude(parts));
  }

  get pressure(): SampledField {
    return shown(this.reading.pressure);
  }

  get scalars(): Record<string, SampledField> {
    return Object.fromEntries(
      this.#model.problem.scalars.map(({ name }) => [name, this.reading.scalar(name)]),
    );
  }

  get bodies(): FreeBodyState[] {
    return this.reading.bodies;
  }

  get hasSurface(): boolean {
    return this.#model.problem.surface !== undefined;
  }

  get levelSet(): LevelSetView {
    this.#needSurface();
    return this.#levelSet;
  }

  get fraction(): SampledField {
    this.#needSurface();
    return this.reading.fraction;
  }

  /** Works out at once what needs the caller's functions. */
  protected settle(): void {
    this.reading.settle();
  }

  protected get reading(): FlowReading {
    if (this.#reading?.state !== this.state)
      this.#reading = new FlowReading(this.#model, this.state, this.time);
    return this.#reading;
  }

  isFluid(x: number, y: number, z?: number): boolean {
    const { within, surface } = this.#model.problem;
    if (
      !atTime(this.time, () => within.holds(this.domain, x, y, z)) ||
      this.reading.isInBody(x, y, z)
    )
      return false;
    return surface?.outside.density !== 0 || this.reading.levelSet.at(x, y, z) <= 0;
  }

  velocityAt(x: number, y: number, z?: number): number[] {
    return this.reading.velocity.map((part) => part.at(x, y, z));
  }

  /** It jumps across a surface, so there it is that of the point's leaf. */
  pressureAt(x: number, y: number, z?: number): number {
    const { pressure } = this.state;
    const isInLeaf = this.hasSurface && pressure.contains(x, y, z);
    return isInLeaf ? inLeaf(pressure, x, y, z) : this.reading.pressure.at(x, y, z);
  }

  forceOnSolid(where: Scalar = -1): number[] {
    return under(["where"], () => this.reading.load(where, []).force);
  }

  torqueOnSolid(about: readonly number[], where: Scalar = -1): number[] {
    const point = parse(perAxis(finite), about, ["about"], this.domain.dimension);
    return under(["where"], () => this.reading.load(where, point).torque);
  }

  flowRate(axis: number, position: number): number {
    const along = parse(integer(0, this.domain.dimension - 1), axis, ["axis"]);
    return this.reading.flowRate(along, parse(finite, position, ["position"]));
  }

  amountOf(scalar: string): number {
    return this.reading.integral(this.reading.scalar(this.#named(scalar)));
  }

  wallFlux(scalar: string, wall: WallName): number {
    const names = WALL_NAMES.slice(0, 2 * this.domain.dimension);
    return this.reading.wallFlux(
      this.#named(scalar),
      names.indexOf(parse(choice(...names), wall, ["wall"])),
    );
  }

  #named(scalar: string): string {
    return parse(keyOf(this.scalars), scalar, ["scalar"]);
  }

  #needSurface(): void {
    if (!this.hasSurface)
      throw new InputError(["liquid"], "was not given, so this flow has no surface");
  }
}

class LiquidView extends FrontView {
  readonly #reading: () => FlowReading;

  constructor(reading: () => FlowReading, time: () => number) {
    super(() => ({ shape: reading().levelSet, time: time() }));
    this.#reading = reading;
  }

  override volume(): number {
    return this.#reading().integral(this.#reading().fraction);
  }
}
