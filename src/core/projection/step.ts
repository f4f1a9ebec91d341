// One projection: u ← W (u − dt G p), with p such that D u = 0 (Lee, Kim and Min, 2022, section 2.3).
//
// Each round of the solver is applied to the velocity, and the next starts from the fluxes that are
// really left. So they fall to rounding even where the pressure is far larger than its differences.
import dnrm2 from "@stdlib/blas-base-dnrm2";
import { type Arena, withArena } from "../../../kernels/arena.js";
import { maxOver, sumOver } from "../../../kernels/communicator.js";
import { largest } from "../../../kernels/lists.js";
import { BodyCoupling, type RigidBody, solveCoupled } from "../../../schemes/projection/bodies.js";
import type { Fluid } from "../../../schemes/projection/fluid.js";
import { addSolidFluxes, type Forcing } from "../../../schemes/projection/forcing.js";
import { pressureOperator } from "../../../schemes/projection/operator.js";
import type { WettedSurface } from "../../../schemes/projection/wetted-surface.js";
import { addDivergence, addGradient, average } from "../../../trees/face-operators.js";
import { copyVelocity } from "../../../trees/faces.js";
import type { Halo } from "../../../trees/halo.js";
import type { Tree } from "../../../trees/tree.js";
import type { Defect, Iteration, Outcome } from "../../solvers/krylov.js";
import { LinearSolver, magnitude } from "../../solvers/linear-solver.js";
import type { SolverSettings } from "../options/solver.js";
import { SealedLeaves } from "./inflow.js";

/** What rounding leaves of the net fluxes, as a share of the fluxes themselves. */
export const ROUNDING = 8 * Number.EPSILON;

export interface StepSettings {
  /** Whether W applies. */
  averages: boolean;
  warmStart: boolean;
  solver: SolverSettings;
}

/** If ranks share the tree. */
interface StepHalos {
  faces: Halo;
  unknowns: Halo;
}

/** Rigid bodies, where they meet the fluid, and the pressure of the air around them. */
export interface StepBodies {
  bodies: readonly RigidBody[];
  surface: WettedSurface;
  ambient: number;
}

/** Holds every vector that a projection needs, so that a step makes none. */
export class ProjectionStep implements Defect {
  /** The result, until the next step. */
  readonly velocity: Float64Array;
  /** Over all ranks. */
  readonly unknowns: number;
  readonly #halos: StepHalos | undefined;
  readonly #tree: Tree;
  readonly #fluid: Fluid;
  readonly #settings: StepSettings;
  readonly #solver: LinearSolver;
  readonly #weights: Float64Array;
  readonly #iterate: Iteration;
  /** For each unknown: the first residual, this round's change to dt p, dt p so far, and a spare. */
  readonly #b: Float64Array;
  readonly #x: Float64Array;
  readonly #impulse: Float64Array;
  readonly #spare: Float64Array;
  readonly #sealed: SealedLeaves | undefined;
  #forcing: Forcing | undefined;
  #coupling: BodyCoupling | undefined;
  /** That of the present solve, which may be a loose one. */
  #tolerance = 0;
  /** The solver sees velocities over this. */
  #size = 1;
  /** The norm of net fluxes that counts as a residual of 1. */
  #reference = 1;

  constructor(arena: Arena, tree: Tree, fluid: Fluid, settings: StepSettings) {
    const { part } = tree;
    const halos = (this.#halos = part && {
      faces: part.faces,
      unknowns: part.among(fluid.unknownOf, fluid.volumes.length),
    });
    const own = fluid.volumes.length - (halos?.unknowns.ghosts.length ?? 0);
    this.unknowns = sumOver(halos?.unknowns.comm, [own])[0];
    const solver: LinearSolver = withArena((scratch) => {
      const operator = pressureOperator(arena, scratch, tree, fluid, settings.averages);
      const complete: typeof operator.complete = (out, x) => {
        operator.complete?.(out, x);
        if (this.#coupling?.rank) this.#coupling.addProduct(out, x, undefined, this.#weights);
      };
      const whole = {
        ...operator,
        halo: halos?.unknowns,
        ...(fluid.leaves?.hasBodies && { complete }),
      };
      return new LinearSolver(arena, whole, settings.solver);
    });
    [this.#tree, this.#fluid, this.#settings, this.#solver] = [tree, fluid, settings, solver];
    const { space } = solver;
    this.#weights = solver.weights ?? space.ones(arena);
    this.velocity = arena.doubles(fluid.metric.areas.length);
    [this.#b, this.#x, this.#impulse, this.#spare] = [0, 1, 2, 3].map(() => space.doubles(arena));
    this.#iterate = solver.prepare(arena, this.#b);
    this.#sealed = solver.floating && new SealedLeaves(arena, tree, fluid, solver, solver.floating);
  }

  /** `pressure` holds one value a leaf. It is the guess, and changes only if the step succeeds. */
  run(
    given: ArrayLike<number>,
    dt: number,
    forcing: Forcing,
    pressure: Float64Array,
    around?: StepBodies,
  ): Outcome {
    const { space, floating } = this.#solver;
    const { unknownOf, length, heaviest, leaves } = this.#fluid;
    const [x, impulse, sealed] = [this.#x, this.#impulse, this.#sealed];
    const units = { area: length ** (this.#tree.dimension - 1), impulse: length * heaviest };
    const coupling = (this.#coupling =
      around && new BodyCoupling(around.bodies, around.surface, units, this.#halos?.faces.comm));
    this.#forcing = forcing;
    this.#load(given, forcing);
    if (sealed) coupling?.constrain((row) => sealed.regionOf(row));
    coupling?.pushEvenly(-dt * around!.ambient);
    const outcome = {
      iterations: 0,
      residual: 0,
      warnings: sealed?.settle(forcing, this.velocity, coupling, this.#spare) ?? [],
    };
    this.#applyGivenPressures(forcing, dt);

    space.fill(impulse, 0);
    space.fill(x, 0);
    for (let leaf = 0; leaf < unknownOf.length && this.#settings.warmStart; leaf++)
      if (unknownOf[leaf] >= 0) x[unknownOf[leaf]] = pressure[leaf];
    const { solver } = this.#settings;
    const unit = this.#size * units.impulse;
    solveCoupled(
      coupling,
      solver.tolerance,
      (tolerance) => {
        this.#tolerance = tolerance;
        const { warnings, ...reached } = this.#iterate(
          x,
          this,
          { ...solver, tolerance },
          outcome.iterations,
        );
        Object.assign(outcome, reached);
        if (tolerance === solver.tolerance) outcome.warnings.unshift(...warnings);
      },
      (bodies) => {
        this.#halos?.unknowns.update(impulse);
        bodies.pushBySlope(leaves!, (leaf) => unit * impulse[unknownOf[leaf]]);
      },
    );

    floating?.removeMeans(impulse);
    const held = coupling?.regionImpulses(impulse, this.#size);
    for (let row = 0; held?.size && row < impulse.length; row++)
      impulse[row] += (held.get(sealed!.regionOf(row)) ?? 0) / unit;
    this.#halos?.unknowns.update(impulse);
    this.#halos?.faces.update(this.velocity);
    const factor = unit / dt;
    for (let leaf = 0; leaf < unknownOf.length; leaf++)
      pressure[leaf] = unknownOf[leaf] < 0 ? 0 : factor * impulse[unknownOf[leaf]];
    coupling?.finish(leaves!, (leaf) => pressure[leaf] - around!.ambient, dt);
    return outcome;
  }

  measure(r: Float64Array, x: Float64Array, isFirst: boolean): number {
    const { space } = this.#solver;
    if (isFirst) {
      this.#takeResidual(r);
      space.combine(this.#b, 1, r);
      const guessed = this.#fitGuess(r, x);
      const residual = this.#fluxNorm(r);
      if (!guessed || residual > this.#tolerance) return residual;
    }
    this.#halos?.unknowns.update(x);
    addGradient(this.#fluid.metric, -this.#size, x, this.velocity);
    this.#average();
    this.#coupling?.push(x, this.#size);
    space.combine(this.#impulse, 1, this.#impulse, 1, x);
    space.fill(x, 0);
    this.#takeResidual(r);
    return this.#fluxNorm(r);
  }

  floor(): number {
    return (ROUNDING * this.#grossFlux()) / (this.#size * this.#reference);
  }

  #load(given: ArrayLike<number>, { fixed }: Forcing): void {
    copyVelocity(this.#tree.faceTable, given, this.velocity);
    this.#halos?.faces.update(this.velocity);
    for (let i = 0; i < fixed.faces.length; i++) this.velocity[fixed.faces[i]] = fixed.values[i];
    this.#average();
  }

  /** Sets the scales first: a pressure across a thin layer would make any flux look small. */
  #applyGivenPressures({ kicks }: Forcing, dt: number): void {
    const { metric, heldFaces, heldShares } = this.#fluid;
    const divergence = this.#normOverRanks(
      dnrm2(this.#spare.length, this.#netFluxes(this.#spare), 1),
    );
    let gross = Math.max(this.#grossFlux(), divergence);
    const isKicked = largest(kicks) > 0;
    for (let held = 0; isKicked && held < kicks.length; held++) {
      this.velocity[heldFaces[held]] += dt * kicks[held];
      const flux = dt * kicks[held] * heldShares[held] * metric.areas[heldFaces[held]];
      if (flux !== 0) gross = Math.hypot(gross, flux);
    }
    if (isKicked) this.#average();
    gross = maxOver(this.#halos?.faces.comm, [gross])[0];
    this.#size = gross > 0 ? magnitude(gross) : 1;
    const reachable = (ROUNDING * gross) / this.#settings.solver.tolerance;
    this.#reference = Math.max(divergence, reachable) / this.#size || 1;
  }

  /** Takes the multiple of the guess that leaves the least residual, which can do no harm. */
  #fitGuess(r: Float64Array, x: Float64Array): boolean {
    const { space, operator, floating } = this.#solver;
    const image = this.#spare;
    const most = space.largest(x);
    if (most > 0 && most < Infinity) {
      space.combine(x, 1 / magnitude(most), x);
      operator.apply(image, x);
      floating?.project(image);
      const [overlap, square] = space.dots(image, r);
      if (square > 0) {
        space.combine(x, overlap / square, x);
        space.combine(r, 1, r, -overlap / square, image);
        return true;
      }
    }
    space.fill(x, 0);
    return false;
  }

  #average(): void {
    if (this.#settings.averages) average(this.#fluid.metric, this.velocity);
  }

  #netFluxes(out: Float64Array): Float64Array {
    const { metric } = this.#fluid;
    addDivergence(metric, this.velocity, out.fill(0));
    if (this.#forcing) addSolidFluxes(metric, this.#forcing, out);
    this.#coupling?.addFluxes(out, 1);
    this.#sealed?.letOff(out);
    this.#halos?.unknowns.clearGhosts(out);
    return out;
  }

  #takeResidual(r: Float64Array): void {
    const weights = this.#weights;
    const factor = -1 / this.#size;
    this.#netFluxes(r);
    for (let row = 0; row < r.length; row++) r[row] *= factor / weights[row];
    this.#solver.floating?.project(r);
  }

  #fluxNorm(r: Float64Array): number {
    const weights = this.#weights;
    let square = 0;
    for (let row = 0; row < r.length; row++) square += (weights[row] * r[row]) ** 2;
    return this.#normOverRanks(Math.sqrt(square)) / this.#reference;
  }

  #normOverRanks(own: number): number {
    return this.#halos
      ? Math.hypot(...this.#halos.faces.comm.gather(Float64Array.of(own)).map(([norm]) => norm))
      : own;
  }

  #grossFlux(): number {
    const { areas } = this.#fluid.metric;
    const { velocity } = this;
    const owned = this.#halos?.faces.owned;
    let most = 0;
    let square = 0;
    for (let face = 0; face < areas.length; face++) {
      if (owned?.[face] === 0) continue;
      const flux = Math.abs(areas[face] * velocity[face]);
      if (flux > most) most = flux;
      square += flux * flux;
    }
    // The squares leave the range of f64 long before the fluxes do.
    return this.#normOverRanks(
      square > 1e-290 && square < Infinity ? Math.sqrt(square) : most * Math.sqrt(areas.length),
    );
  }
}
