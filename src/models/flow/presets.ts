// Four kinds of flow, as presets of the staggered solver. Each can also run the method of its source paper.
import {
  atTime,
  bySide,
  type Field,
  InputError,
  type SampledField,
  type Scalar,
} from "../../core/index.js";
import { type CarriedScalar, kindOf } from "../../core/internal.js";
import { type OrTree, parse, type Parsed } from "../../core/options/index.js";
import { Setup, shown } from "./flow.js";
import { downward, StaggeredSimulator } from "./incompressible.js";
import { ViscousSimulator } from "./nodal/navier-stokes.js";
import { NodalSetup } from "./nodal/simulator.js";
import { SmokeSimulator } from "./nodal/smoke.js";
import { SurfaceSimulator } from "./nodal/surface.js";
import {
  checkKeepVolume,
  NAVIER_STOKES,
  type NavierStokes,
  type NavierStokesOptions,
  SMOKE,
  type Smoke,
  type SmokeOptions,
  type SurfaceFlow,
  TWO_FLUIDS,
  type TwoFluidsOptions,
  WATER,
  type WaterOptions,
} from "./preset-options.js";
import { readSmoke, type SmokeParts } from "./smoke-parts.js";

/**
 * Creates a simulation of a viscous fluid: du/dt + u · grad u = −grad p + viscosity Δu + force, with div u = 0.
 * `createFlow` has further options.
 *
 * @example
 * ```ts
 * import { createNavierStokes } from "supratree";
 *
 * const channel = createNavierStokes({
 *   box: { min: [0, 0], max: [1, 1], periodic: [true, false] },
 *   levels: { min: 4, max: 4 },
 *   viscosity: 1,
 *   force: [8, 0],
 *   timeStep: 0.1,
 * });
 * channel.advanceTo(1);
 * console.log(channel.velocityAt(0.5, 0.5)[0]); // 1.00
 * ```
 */
export function createNavierStokes(options: OrTree<NavierStokesOptions>): NavierStokes {
  const given = parse(NAVIER_STOKES, options);
  const { viscosity } = given;
  const cfl = given.cfl ?? (given.timeStep ? Infinity : 3);
  if (isNodal(given)) return new ViscousSimulator(new NodalSetup(given, cfl, true), viscosity);
  const fluid = { density: 1, viscosity };
  return new StaggeredSimulator(
    new Setup(given, cfl, true),
    { fluid },
    { call: "navier-stokes", viscosity },
  );
}

/**
 * Creates a simulation of inviscid air that carries smoke and heat, on a tree that follows them.
 *
 * @example
 * ```ts
 * import { createSmoke } from "supratree";
 * import { writePng } from "supratree/io";
 *
 * const plume = createSmoke({
 *   box: { min: [0, 0], max: [1, 1] },
 *   levels: { min: 3, max: 5 },
 *   sources: [{ shape: "hypot(x - 0.5, y - 0.2) - 0.1", density: 1, temperature: 1 }],
 * });
 * plume.advanceTo(0.5);
 * writePng("plume.png", plume.density);
 * ```
 */
export function createSmoke(options: OrTree<SmokeOptions>): Smoke {
  const given = parse(SMOKE, options);
  const setup = new NodalSetup(given, given.cfl ?? 2);
  const air = readSmoke(given, setup);
  return isNodal(given)
    ? new SmokeSimulator(given, setup, air)
    : new StaggeredSmoke(given, setup, air);
}

/**
 * Creates a simulation of an inviscid liquid with a free surface.
 *
 * @example
 * ```ts
 * import { createWater } from "supratree";
 *
 * const dam = createWater({
 *   box: { min: [0, 0], max: [1, 1] },
 *   levels: { min: 3, max: 5 },
 *   liquid: "x < 0.25 && y < 0.5",
 * });
 * dam.advanceTo(0.1);
 * console.log(dam.levelSet.volume()); // 0.125
 * ```
 */
export function createWater(options: OrTree<WaterOptions>): SurfaceFlow {
  const { liquid, density, ...given } = parse(WATER, options);
  const [inside, outside] = [density, 0].map((density) => ({ density, viscosity: 0 }));
  const fluids = { ...given, shape: liquid, inside, outside };
  if (isNodal(given))
    return new SurfaceSimulator(
      { ...fluids, particles: given.particles ?? true },
      { liquid, density },
    );
  return withSurface(fluids, "liquid", { call: "water", liquid, density });
}

/**
 * Creates a simulation of two fluids that do not mix, with surface tension between them.
 *
 * @example
 * ```ts
 * import { createTwoFluids } from "supratree";
 *
 * const drop = createTwoFluids({
 *   box: { min: [-1, -1], max: [1, 1] },
 *   levels: { min: 3, max: 5 },
 *   shape: "hypot(x, y) - 0.5",
 *   inside: { density: 1000 },
 *   outside: { density: 1 },
 *   surfaceTension: 1,
 *   gravity: 0,
 * });
 * drop.step();
 * console.log(drop.pressureAt(0, 0) - drop.pressureAt(0.9, 0.9)); // 2.0
 * ```
 */
export function createTwoFluids(options: OrTree<TwoFluidsOptions>): SurfaceFlow {
  const given = parse(TWO_FLUIDS, options);
  const { shape, inside, outside } = given;
  if (isNodal(given)) return new SurfaceSimulator(given, { shape, inside, outside });
  return withSurface(given, "shape", { call: "two-fluids", shape, inside, outside });
}

function isNodal(
  given: Pick<Parsed<typeof WATER>, "method" | "checkpoint" | "particles">,
): boolean {
  const { method, checkpoint, particles } = given;
  if (method === "staggered" && particles)
    throw new InputError(
      ["particles"],
      'need the method "nodal"; the staggered one keeps thin sheets without them',
    );
  return method
    ? method === "nodal"
    : checkpoint
      ? kindOf(checkpoint) !== "flow"
      : Boolean(particles);
}

function withSurface(
  given: Parsed<typeof TWO_FLUIDS>,
  name: string,
  identity: object,
): SurfaceFlow {
  const { shape, inside, outside, surfaceTension } = given;
  const setup = new Setup(given, given.cfl ?? 1);
  checkKeepVolume(given, setup);
  const gravity = downward(setup, given.gravity, ["gravity"]);
  const problem = {
    fluid: inside,
    gravity,
    surface: { shape, name, outside, tension: surfaceTension },
  };
  return new StaggeredSimulator(setup, problem, { ...identity, gravity, surfaceTension });
}

class StaggeredSmoke extends StaggeredSimulator implements Smoke {
  readonly #setup: Setup;
  readonly #solidTemperature: Scalar;
  readonly #isSolidTemperatureData: boolean;
  readonly #temperatures = new WeakMap<object, Field>();

  constructor(given: Parsed<typeof SMOKE>, setup: Setup, air: SmokeParts) {
    const { buoyancy, decay, confinement, adapt } = given;
    const scalars = [buoyancy.density, -buoyancy.temperature].map((weight, i): CarriedScalar => ({
      name: i === 0 ? "density" : "temperature",
      ...{ initial: air.initial[i], diffusivity: 0, decay, source: 0, ambient: 0, walls: [] },
      buoyancy: downward(setup, weight, ["buoyancy"]),
      solid: i === 1 && given.solidTemperature !== undefined ? air.solidTemperature : undefined,
      held: air.sources.flatMap(({ shape, values }) =>
        values[i] === undefined ? [] : { shape, value: values[i] },
      ),
      band: i === 0 ? adapt.density : undefined,
    }));
    const jets = air.sources.flatMap(({ shape, values }) =>
      values.length > 2 ? { shape, value: values.slice(2) as Scalar[] } : [],
    );
    const fluid = { density: 1, viscosity: 0 };
    super(
      setup,
      { fluid, scalars, jets, confinement, skipsLoads: true, warnings: air.warnings },
      { call: "smoke", ...air.identity },
    );
    [this.#setup, this.#solidTemperature] = [setup, air.solidTemperature];
    this.#isSolidTemperatureData = ["undefined", "number", "string"].includes(
      typeof given.solidTemperature,
    );
    this.settle();
  }

  get density(): SampledField {
    return shown(this.#atNodes("density", 0));
  }

  get temperature(): SampledField {
    const { reading } = this;
    if (!this.#temperatures.has(reading))
      this.#temperatures.set(reading, this.#atNodes("temperature", this.#solidTemperature));
    return shown(this.#temperatures.get(reading)!);
  }

  protected override settle(): void {
    super.settle();
    if (!this.#isSolidTemperatureData) void this.temperature;
  }

  #atNodes(name: string, inSolid: Scalar): Field {
    const { within } = this.#setup;
    const field = this.reading.atNodes(this.reading.scalar(name));
    return within.solid
      ? atTime(this.time, () => bySide(within.shapeOn(this.domain), field, inSolid))
      : field;
  }
}
