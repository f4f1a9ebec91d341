// The staggered solver as a model: its start, the length of its steps, its trees, and the motion of its surface and bodies.
import { anyOver, ofLargest } from "../../../../kernels/communicator.js";
import { formatPoint } from "../../../../kernels/errors.js";
import { largest } from "../../../../kernels/lists.js";
import type { Sampler } from "../../../../trees/sampler.js";
import { SAMPLER } from "../../../fields/sampled.js";
import { changesWithTime } from "../../../fields/stillness.js";
import type { Scalar } from "../../../fields/types.js";
import { adaptUntilStill } from "../../adapt.js";
import { atTime, context, warn } from "../../context.js";
import type { Domain } from "../../domain.js";
import { readFront, startFront } from "../../front/start.js";
import { readSolver, type SolverSettings } from "../../options/solver.js";
import type { Clock, Model, Step } from "../../time/model.js";
import { FIRST_CELLS } from "../../time/simulate.js";
import { enteredVolume, liquidVolume, onlyDisplace, restoreVolume } from "../volume/displaced.js";
import { sharesOf } from "../volume/shapes.js";
import { carryShares } from "../volume/transport.js";
import { checkBounded } from "../vectors.js";
import { moved, wishesOf } from "./adaptation.js";
import { Body } from "./bodies.js";
import { hold } from "./carried.js";
import { Fluids } from "./fluids.js";
import { LOAD, sumLoads } from "./loads.js";
import type { FlowProblem, StaggeredState } from "./problem.js";
import { Scene } from "./scene.js";
import { holdJets, stepFlow } from "./step.js";
import { uncovered } from "./uncovered.js";
import { Weights } from "./weights.js";

/** A sudden start leaves a first velocity that is no use as history. */
const STARTING_STEPS = 2;
/** Of the times √(h / g) and √(ρ h³ / σ), within which the shortest waves are stable. */
const [GRAVITY_SHARE, CAPILLARY_SHARE] = [0.7, 0.35];
/** Of the time μ h / σ, by which viscosity lengthens the second (Galusinski and Vigneaux, 2008). */
const VISCOUS_SHARE = 0.8;
/** Below this ν dt / h², that lengthens it by less than a tenth. */
const DAMPED = 0.025;
/** The finest cells that may be crossed on one tree, with a surface or a solid that moves and without. Then the most steps on it. */
const [NEAR_TRAVEL, FAR_TRAVEL, MOST_STEPS] = [3, 8, 16];
/** A speed of this share of what the forces could give is rest, and asks for no cells. */
const AT_REST = 1e-3;
/** The finest cells that a surface or a solid may cross in a step, and stay among the finest. */
const MOST_CFL = 2;
/** Before the first step, nothing tells the scale of time. */
const LOOKS_AHEAD = { least: 1e-9, most: 1e6 };
const NONE = new Float64Array();

/** Incompressible flow on the faces of a tree, for `simulate`. `FlowReading` answers questions about its states. */
export class StaggeredFlow implements Model<StaggeredState> {
  /** The kind of its checkpoints. */
  readonly kind = "flow";
  /** How often a step whose solve does not converge is halved. */
  readonly halvings = 2;
  /** The two-step methods need it. */
  readonly maxGrowth = 2;
  /** @internal */
  readonly isWide = true;
  readonly #first: Domain;
  readonly #solver: SolverSettings;
  readonly #scenes = new WeakMap<Float64Array, Scene>();
  readonly #speeds = new WeakMap<Float64Array, number>();
  #base: Domain | undefined;

  constructor(
    on: Domain,
    /** What it solves. */
    readonly problem: FlowProblem,
    /** What a checkpoint must have been saved with. */
    readonly identity: Record<string, unknown> = {},
  ) {
    this.#first = on.widened;
    this.#solver = readSolver(problem.solver, ["solver"], {
      name: "the projection",
      symmetric: true,
      isShared: on.refinement.comm !== undefined,
      staysSymmetric: true,
    });
  }

  /** The first state, on a tree that suits it. */
  start(given: Domain): StaggeredState {
    const first = given.widened;
    const { within, surface, bodies } = this.problem;
    if (!this.#isFree) within.checkThroughFlow();
    const fronts = [...this.#fronts(), ...bodies.map(({ shape }) => shape)];
    const { scalars, adapt, velocity } = this.problem;
    const isFollowed = (adapt.secondDerivatives ?? adapt.vorticity) !== undefined;
    const firsts = [
      ...(isFollowed ? velocity : []),
      ...scalars.flatMap(({ initial, band }) => (band || adapt.scalars ? [initial] : [])),
    ];
    const scout =
      (Math.max(...first.lattice.extent) * first.cellSize.max) / FIRST_CELLS[first.dimension];
    const criteria = {
      fronts,
      sizes: firsts.some((first) => typeof first !== "number") ? [scout] : [],
    };
    let on = surface
      ? startFront(first, surface.shape, { name: surface.name, criteria }).domain
      : first.adapt(criteria);
    on.warnings.forEach(warn);
    const plain = new Scene(this.problem, on, NONE);
    const numbers = Float64Array.from(
      bodies.flatMap((body) => Body.measure(plain.grid, plain.sampler(body.shape, true), body)),
    );
    let state = this.#firstState(on, numbers);
    on = adaptUntilStill(on, (last) => {
      const next = this.#nextDomain(this.sceneOf(state, context()!.time), state);
      if (next !== last) state = this.#firstState(next, numbers);
      return next;
    });
    const liquid = this.#isFree
      ? on.field({ [SAMPLER]: () => this.#shape(on) }, "nodes")
      : undefined;
    within.warnings(on, liquid).forEach(warn);
    this.problem.warnings?.(on).forEach(warn);
    return state;
  }

  /** The step in which the fastest fluid, at the greatest acceleration, crosses `cfl` cells, and no wave grows. */
  maxStep(now: StaggeredState, { time, lastStep }: Clock): number {
    const { cfl, surface, fluid, gravity } = this.problem;
    const scene = this.sceneOf(now, time);
    const h = scene.on.cellSize.min;
    const [speed, acceleration] = [this.#fastest(scene, now), this.#acceleration(scene, now)];
    const own = Math.min(cfl, scene.bodies.length > 0 ? 1 : surface ? MOST_CFL : Infinity);
    const bound =
      own === Infinity
        ? own
        : (2 * own * h) / (speed + Math.sqrt(speed * speed + 2 * acceleration * own * h));
    const { solid } = scene.boundaries;
    const isSwept = solid?.usesTime && changesWithTime(solid, scene.on.lattice, time);
    const driven = this.#drivenStep(scene, (isSwept ? Math.min(own, MOST_CFL) : own) * h, lastStep);
    if (!surface) return Math.min(bound, driven);
    const { outside, tension } = surface;
    const viscous = (VISCOUS_SHARE * (fluid.viscosity + outside.viscosity) * h) / tension || 0;
    const capillary = (viscous + Math.hypot(viscous, 2 * this.#capillaryStep(h))) / 2;
    return Math.min(
      bound,
      driven,
      capillary,
      GRAVITY_SHARE * Math.sqrt(h / Math.hypot(...gravity)),
    );
  }

  /** The next state. */
  step({ now: last, dt, clock }: Step<StaggeredState>): StaggeredState {
    const { within, surface, adapt } = this.problem;
    if (!this.#isFree) within.checkThroughFlow();
    let [now, old] = [last, this.sceneOf(last, clock.time)];
    const crossed = (this.#fastest(old, now) * dt) / old.on.cellSize.min;
    const bodies = this.#drifted(old, now.bodies, dt);
    const isNear = surface !== undefined || old.solidsMove;
    const isDue =
      (clock.steps > 0 && clock.steps % (adapt.every ?? MOST_STEPS) === 0) ||
      (now.travel + crossed > (isNear ? NEAR_TRAVEL : FAR_TRAVEL) && (isNear || !adapt.every)) ||
      anyOver(
        old.grid.comm,
        old.cuts.ownCutLeaves.some((leaf) => old.on.levels[leaf] < old.on.lattice.depth),
      );
    const on = isDue ? this.#nextDomain(old, now) : old.on;
    if (on !== old.on) {
      const from = old;
      old = atTime(clock.time, () => new Scene(this.problem, on, last.bodies, from));
      now = moved(now, from, old);
    }
    const travel = crossed + (isDue ? 0 : now.travel);
    const scene = new Scene(this.problem, on, bodies);
    scene.cuts.warnings.forEach(warn);
    const liquid = surface && this.#liquidMidway(old, scene, now, dt, clock.steps);

    const stiffness = this.#stiffness(on.cellSize.min, dt);
    const weights = new Weights(
      dt,
      clock.steps < STARTING_STEPS ? 0 : clock.lastStep,
      surface !== undefined,
      stiffness > 1,
    );
    const start = { ...uncovered(now, old, scene), ...liquid, bodies, travel };
    const next = scene.use((work) =>
      stepFlow(scene, work, start, weights, {
        solver: this.#solver,
        isFirst: clock.steps === 0,
        isRegridded: on !== last.pressure.domain,
        isDamped: stiffness > DAMPED,
      }),
    );
    this.#answer(scene, next.loads, dt);
    this.#scenes.set(next.velocity, scene);
    return { ...next, lag: (1 - weights.centre) * dt };
  }

  /** Where the fluid is fastest. */
  fastestPoint(now: StaggeredState): number[] {
    const scene = this.sceneOf(now, context()?.time ?? 0);
    const { speed, leaf } = scene.use((work) => work.fastest(work.onFaces(now.velocity)));
    return ofLargest(scene.grid.comm, speed, () =>
      scene.centerOf(leaf).slice(0, scene.on.dimension),
    );
  }

  /** Where each list of a state has its numbers. */
  locationOf(name: string): "faces" | "cells" | { record: number } | undefined {
    if (name === "loads") return { record: LOAD };
    if (["velocity", "earlier", "push"].includes(name)) return "faces";
    return /^(shares$|scalar |earlier )/.test(name) ? "cells" : undefined;
  }

  /** @internal */
  sceneOf(now: StaggeredState, time: number): Scene {
    if (!this.#scenes.has(now.velocity))
      this.#scenes.set(
        now.velocity,
        atTime(time, () => new Scene(this.problem, now.pressure.domain, now.bodies)),
      );
    return this.#scenes.get(now.velocity)!;
  }

  /** The shares at the state's own time. @internal */
  sharesNow(scene: Scene, now: StaggeredState): Float64Array {
    const shares = this.#sharesAfter(scene, now, now.lag, 0);
    if (now.volume > 0)
      restoreVolume(
        [scene.cuts],
        shares,
        now.volume + enteredVolume(scene.cuts, now.velocity, now.lag, now.shares, shares),
      );
    return shares;
  }

  /** In the middle of a step from one scene to another. */
  #liquidMidway(
    old: Scene,
    scene: Scene,
    now: StaggeredState,
    dt: number,
    turn: number,
  ): Pick<StaggeredState, "shares" | "volume"> {
    const span = now.lag + dt / 2;
    const shares = this.#sharesAfter(old, now, span, turn);
    if (scene.cuts === old.cuts) return { shares, volume: 0 };
    old.continueIntoSolids(shares);
    if (!onlyDisplace(old, scene, dt)) return { shares, volume: 0 };
    const volume =
      (now.volume || liquidVolume(old.cuts, now.shares)) +
      enteredVolume(old.cuts, now.velocity, span, now.shares, shares);
    restoreVolume([old.cuts, scene.cuts], shares, volume);
    return { shares, volume };
  }

  /** The surface, carried on by the state's velocity. */
  #sharesAfter(
    scene: Scene,
    { shares, velocity }: StaggeredState,
    dt: number,
    turn: number,
  ): Float64Array {
    const transport = { velocity, dt, turn, isFreeSurface: this.#isFree };
    return scene.use((work) => carryShares(scene.surfaceOf(work, shares), transport));
  }

  /** The step in which no wall or solid goes further. One that is at rest may be about to start, so it looks ahead. */
  #drivenStep(scene: Scene, distance: number, lastStep: number): number {
    const { walls, solidVelocity, time } = scene.boundaries;
    const bound = distance / scene.grid.most(scene.boundarySpeed());
    const fields = [...solidVelocity, ...walls.flatMap(({ dirichlet }) => dirichlet)];
    if (
      distance === Infinity ||
      !fields.some((field) => field && changesWithTime(field, scene.on.lattice, time))
    )
      return bound;
    const last = Math.min(bound, lastStep > 0 ? this.maxGrowth * lastStep : LOOKS_AHEAD.most);
    for (let span = lastStep > 0 ? last : LOOKS_AHEAD.least; span <= last; span *= 2) {
      let own = Infinity;
      try {
        own = scene.boundarySpeed(this.problem.within.at(time + span));
      } catch {
        // The run may end before the data fail.
      }
      const speed = scene.grid.most(own);
      if (speed === Infinity) break;
      if (distance / speed < span) return Math.max(distance / speed, span / 2);
    }
    return bound;
  }

  #capillaryStep(h: number): number {
    const { fluid, surface } = this.problem;
    return (
      CAPILLARY_SHARE *
      Math.sqrt(((fluid.density + surface!.outside.density) * h ** 3) / surface!.tension)
    );
  }

  /** ν dt / h² for the shortest waves of a surface. */
  #stiffness(h: number, dt: number): number {
    const { fluid, surface } = this.problem;
    if (!surface) return 0;
    const nu =
      (fluid.viscosity + surface.outside.viscosity) / (fluid.density + surface.outside.density);
    return (nu * dt) / (h * h);
  }

  get #isFree(): boolean {
    return this.problem.surface?.outside.density === 0;
  }

  #fronts(): Scalar[] {
    const { within, jets, scalars } = this.problem;
    const held = [...jets, ...scalars.flatMap(({ held }) => held)].map(({ shape }) => shape);
    return [...(within.solid ? [within.solid] : []), ...new Set(held)];
  }

  #shape(on: Domain): Sampler {
    const { shape, name } = this.problem.surface!;
    return readFront(on, shape, name);
  }

  #firstState(on: Domain, bodies: Float64Array): StaggeredState {
    const { surface, scalars } = this.problem;
    const scene = new Scene(this.problem, on, bodies);
    const { faces } = scene.grid;
    const velocity = new Float64Array(faces.count);
    this.problem.velocity.forEach((part, axis) => {
      const field = scene.sampler(part);
      const values =
        field.constant === undefined ? scene.atPositions(field, faces.centers) : undefined;
      for (let face = 0; face < faces.count; face++)
        if (faces.axes[face] === axis) velocity[face] = values?.[face] ?? field.constant!;
    });
    holdJets(scene, velocity);
    scene.impose(velocity);
    scene.grid.shareFaces(velocity);
    const shares = surface ? sharesOf(on, scene.grid, this.#shape(on)) : NONE;
    if (scene.grid.most(largest(velocity)) > 0) {
      scene.use((work) => {
        const [fluids, own] = [new Fluids(scene, work, shares), work.onFaces(velocity)];
        fluids.pressure(this.#solver).project(work, own, scene.swept(work), 0);
        fluids.extendToAir(own);
        velocity.set(own);
      });
    }
    const state: StaggeredState = {
      pressure: on.field(0, "cells"),
      ...{ velocity, earlier: velocity, push: new Float64Array(faces.count) },
      ...{ shares, lag: 0, volume: 0, loads: NONE, bodies, travel: 0 },
    };
    for (const scalar of scalars)
      hold(
        scene,
        scalar,
        (state[`scalar ${scalar.name}`] = scene.atLeaves(scene.sampler(scalar.initial))),
      );
    this.#scenes.set(velocity, scene);
    return state;
  }

  #nextDomain(scene: Scene, now: StaggeredState): Domain {
    const { on } = scene;
    if (on.levelSpan === 0) return on;
    const fronts = this.#fronts();
    const isStill = fronts.every((front) => !scene.sampler(front, true).usesTime);
    // The slopes of solids and sources have nothing to do with each other.
    const base = this.#base ?? this.#first.adapt({ fronts, slope: 0 });
    if (isStill) this.#base = base;
    const { surface, fluid, gravity } = this.problem;
    const length = on.cellSize.max;
    const drive =
      this.#acceleration(scene, now) +
      Math.hypot(...gravity) +
      (surface?.tension ?? 0) / (fluid.density * length ** 2);
    const speed = Math.max(
      this.#fastest(scene, now),
      (surface ? 30 : 1) *
        AT_REST *
        Math.min(
          Math.sqrt(drive * length),
          (drive * length ** 2 * fluid.density) / fluid.viscosity || Infinity,
        ),
    );
    const levels = scene.use((work) => wishesOf(scene, work, now, speed).grant(base));
    return on.hasLevels(levels) ? on : on.withLevels(levels);
  }

  /** The greatest speed of the fluid and of what bounds it. */
  #fastest(scene: Scene, { velocity }: StaggeredState): number {
    if (!this.#speeds.has(velocity)) {
      const { speed } = scene.use((work) => work.fastest(work.onFaces(velocity)));
      this.#speeds.set(velocity, scene.grid.most(Math.max(speed, scene.boundarySpeed())));
    }
    return this.#speeds.get(velocity)!;
  }

  /** By the given force, by buoyancy, and of the bodies. */
  #acceleration(scene: Scene, now: StaggeredState): number {
    const { force, scalars, gravity, bodies } = this.problem;
    const given = force.map((part) => {
      if (typeof part === "number") return part;
      const values = scene.atLeaves(scene.sampler(part));
      checkBounded(scene.grid.comm, values, (leaf) =>
        scene.centerOf(leaf).slice(0, scene.on.dimension),
      );
      return scene.grid.largestOf(values);
    });
    const lifts = scalars.map(({ name, buoyancy, walls, solid }) => {
      if (buoyancy.every((part) => part === 0)) return 0;
      const own = [
        ...scene.grid.rangeOf(now[`scalar ${name}`]),
        solid,
        ...walls.map((wall) => wall?.value),
      ];
      const values = own.filter((value) => typeof value === "number");
      return Math.hypot(...buoyancy) * (Math.max(...values) - Math.min(...values));
    });
    return lifts.reduce(
      (sum, lift) => sum + lift,
      Math.hypot(...given) + (bodies.length > 0 ? Math.hypot(...gravity) : 0),
    );
  }

  #drifted(scene: Scene, numbers: Float64Array, dt: number): Float64Array {
    if (numbers.length === 0) return numbers;
    const next = numbers.slice();
    Body.listOf(next, scene.on.lattice.box).forEach((body, i) => {
      const contacts = scene.contactsOf(i);
      const place = formatPoint(body.center.slice(0, scene.on.dimension));
      if (contacts.length > 0)
        warn(
          `A body has come within a cell of a wall or a solid near ${place}, and is stopped there without bounce or friction; raise levels.max to follow it further.`,
        );
      body.drift(dt, contacts);
    });
    return next;
  }

  /** Gives the scene's bodies their accelerations. */
  #answer(scene: Scene, loads: Float64Array, dt: number): void {
    const { fluid, surface, gravity, bodies, isAxisymmetric } = this.problem;
    const heaviest = surface && surface.outside.density > fluid.density ? surface.outside : fluid;
    const layer = Math.sqrt(
      (Math.max(fluid.viscosity, heaviest.viscosity) * dt) / heaviest.density,
    );
    scene.bodies.forEach((body, i) => {
      const own = loads.slice();
      for (let at = 0; at < own.length; at += LOAD)
        own.set(body.nearest([own[at], own[at + 1], own[at + 2]]), at);
      const load = sumLoads(
        scene.grid.comm,
        own,
        body.center,
        (place) => scene.ownerAt(place) === i,
      );
      if (isAxisymmetric) [load.force[0], load.torque] = [0, [0, 0, 0]];
      body.answer(load, {
        density: bodies[i].density,
        displaced: heaviest.density,
        gravity: [...gravity, 0],
        layer,
      });
    });
  }
}
