// Solves F(x) = A x + g(x) − b = 0, where g acts point by point, by steps (A + slopes) dx = −F(x).
//
// With the derivative of g for slopes, that is Newton's method. Without it, they are the secants of
// the last step, which need no smoothness (Chen and Yamamoto, 1991). Either step is halved until the
// residual falls.
import { type Arena, withArena } from "../../kernels/arena.js";
import { anyOver, refusingTogether, sumOver } from "../../kernels/communicator.js";
import { ConvergenceError, formatPoint, InputError } from "../../kernels/errors.js";
import { VectorSpace } from "../../kernels/vectors.js";
import type { DiscreteOperator } from "../../trees/operator.js";
import { shiftOperator } from "./shift.js";
import { type Sampler, type Points, positionOf } from "../../trees/sampler.js";
import {
  FLOOR_ACCEPTED,
  HIGHEST_FLOOR,
  type Outcome,
  roundingWarning,
  type Stopping,
} from "./krylov.js";
import { LinearSolver, type SolverChoice } from "./linear-solver.js";
import { type Operator, operatorOf } from "./operator.js";

const MAX_HALVINGS = 40;
const LOOSEST_INNER_TOLERANCE = 1e-3;
/** Differences of x below this fraction of its size say nothing about a slope. */
const SMALLEST_SECANT = 1e-8;

/** g is `sourceScale` × (`term` + `shift` × x). */
export interface SemilinearSystem {
  operator: DiscreteOperator;
  points: Points;
  sourceScale: number;
  shift: number;
  term: Sampler;
  derivative: Sampler | undefined;
  maxIterations: number;
}

/** Starts from the guess in x. */
export function solveSemilinear(
  system: SemilinearSystem,
  b: Float64Array,
  x: Float64Array,
  settings: SolverChoice & Stopping,
): Outcome {
  return withArena((scratch) => new Iteration(scratch, system, b, x, settings).run());
}

class Iteration {
  readonly #space: VectorSpace;
  readonly #operator: Operator;
  /** What the operator's rows were multiplied by. */
  readonly #scales: Float64Array;
  /** `term` and the scaled −F, at x and at a trial. */
  #terms: Float64Array;
  #trialTerms: Float64Array;
  readonly #residual: Float64Array;
  readonly #trial: Float64Array;
  readonly #step: Float64Array;
  readonly #slopes: Float64Array;
  /** The norm of the scaled data, b and `term`, at the point last measured. */
  #dataNorm = 0;
  #iterations = 0;

  constructor(
    scratch: Arena,
    readonly system: SemilinearSystem,
    readonly b: Float64Array,
    readonly x: Float64Array,
    readonly settings: SolverChoice & Stopping,
  ) {
    const { halo } = system.operator;
    const space = (this.#space = new VectorSpace(scratch, x.length, halo?.comm, halo?.ghosts));
    this.#operator = operatorOf(system.operator);
    this.#scales = system.operator.matrix.scaleLikeRows(space.ones(scratch));
    [this.#terms, this.#trialTerms, this.#residual, this.#trial, this.#step, this.#slopes] =
      Array.from({ length: 6 }, () => space.doubles(scratch));
  }

  run(): Outcome {
    const { system, settings, x } = this;
    const { tolerance } = settings;
    let norm = this.#measure(x, this.#terms);
    if (!Number.isFinite(norm)) {
      this.#checkFinite(system.term, this.#terms);
      throw new InputError(system.term.path, "is too large for f64 at the guess");
    }
    // If the answer is zero, so are its data.
    const leastReference = Number.EPSILON * norm;
    for (let steps = 0, secantsKnown = false; ; steps++) {
      const reference = Math.max(this.#dataNorm, leastReference);
      const residual = norm === 0 ? 0 : norm / reference;
      const outcome = { iterations: this.#iterations, residual, warnings: [] };
      settings.onIteration?.(this.#iterations, residual);
      if (residual <= tolerance) return outcome;
      const floor = FLOOR_ACCEPTED * Number.EPSILON * this.#space.norm(x);
      if (norm <= floor && residual <= HIGHEST_FLOOR)
        return { ...outcome, warnings: [roundingWarning(residual, tolerance)] };
      if (steps === system.maxIterations)
        throw this.#failure(
          `has not converged in nonlinear.maxIterations = ${steps} steps`,
          residual,
        );

      if (!secantsKnown) this.#takeSlopes();
      this.#solveForStep(
        Math.max(Math.min(LOOSEST_INNER_TOLERANCE, residual), (0.3 * tolerance) / residual),
        residual,
      );
      const reached = this.#searchLine(norm);
      // Secants that lead nowhere get one more chance, as true slopes.
      if (reached === undefined && !secantsKnown)
        throw this.#failure(
          "diverges: no step lowers the residual, so there may be no solution near this guess",
          residual,
        );
      secantsKnown = reached !== undefined && !system.derivative;
      norm = reached ?? this.#measure(x, this.#terms);
    }
  }

  /** Fills in `terms` and the residual at a point, and returns the residual's norm. */
  #measure(at: Float64Array, terms: Float64Array): number {
    const { term, points, sourceScale, shift, operator } = this.system;
    const [residual, scales, b] = [this.#residual, this.#scales, this.b];
    const owned = operator.halo?.owned;
    this.#operator.apply(residual, at);
    term.sample({ ...points, further: at }, terms);
    operator.halo?.clearGhosts(terms);
    let square = 0;
    for (let row = 0; row < at.length; row++) {
      if (owned && !owned[row]) continue;
      square += (scales[row] * b[row]) ** 2 + (scales[row] * sourceScale * terms[row]) ** 2;
      residual[row] =
        scales[row] * (b[row] - sourceScale * (terms[row] + shift * at[row])) - residual[row];
    }
    this.#dataNorm = Math.sqrt(sumOver(this.#space.comm, [square])[0]);
    return this.#space.norm(residual);
  }

  /** The derivative, or else the secants of a small step. */
  #takeSlopes(): void {
    const { term, derivative, points } = this.system;
    const [slopes, trial, x] = [this.#slopes, this.#trial, this.x];
    if (derivative) {
      derivative.sample({ ...points, further: x }, slopes);
    } else {
      const nudge = SMALLEST_SECANT * (this.#space.largest(x) || 1);
      for (let row = 0; row < x.length; row++) trial[row] = x[row] + nudge;
      term.sample({ ...points, further: trial }, slopes);
      for (let row = 0; row < x.length; row++)
        slopes[row] = (slopes[row] - this.#terms[row]) / nudge;
    }
    this.system.operator.halo?.clearGhosts(slopes);
    this.#checkFinite(derivative ?? term, slopes);
  }

  #solveForStep(tolerance: number, residual: number): void {
    const { operator, sourceScale, shift } = this.system;
    const { maxIterations } = this.settings;
    withArena((scratch) => {
      const shifts = this.#space.doubles(scratch);
      for (let row = 0; row < shifts.length; row++) {
        shifts[row] = sourceScale * (this.#slopes[row] + shift);
        this.#residual[row] /= this.#scales[row];
      }
      // With nothing to fix its mean, the step would never change it.
      if (anyOver(this.#space.comm, operator.mayFloat) && this.#space.largest(shifts) === 0)
        shifts.fill(1);
      const solver = new LinearSolver(
        scratch,
        shiftOperator(scratch, operator, shifts),
        this.settings,
      );
      try {
        this.#iterations += solver.solve(
          this.#residual,
          this.#step,
          { tolerance, maxIterations },
          false,
        ).iterations;
      } catch (error) {
        if (!(error instanceof ConvergenceError)) throw error;
        throw this.#failure(
          "diverges: the linear system of a step could not be solved, so the term may fall too steeply with u",
          residual,
        );
      }
    });
  }

  /** Moves x along the step and returns the new norm, or nothing if no share of it helps. */
  #searchLine(norm: number): number | undefined {
    const [space, trial, x] = [this.#space, this.#trial, this.x];
    for (let halvings = 0; halvings <= MAX_HALVINGS; halvings++) {
      const share = 2 ** -halvings;
      space.combine(trial, 1, x, share, this.#step);
      const reached = this.#measure(trial, this.#trialTerms);
      if (!(reached < (1 - 1e-4 * share) * norm)) continue;

      const smallest = SMALLEST_SECANT * space.largest(trial);
      for (let row = 0; row < x.length && !this.system.derivative; row++) {
        const change = trial[row] - x[row];
        if (Math.abs(change) > smallest)
          this.#slopes[row] = (this.#trialTerms[row] - this.#terms[row]) / change;
      }
      x.set(trial);
      [this.#terms, this.#trialTerms] = [this.#trialTerms, this.#terms];
      return reached;
    }
    return undefined;
  }

  #checkFinite(field: Sampler, values: Float64Array): void {
    refusingTogether(this.#space.comm, () => {
      const row = values.findIndex((value) => !Number.isFinite(value));
      if (row < 0) return;
      const point = positionOf(this.system.points, row);
      throw new InputError(
        field.path,
        `must be a finite number, but is ${values[row]} for u = ${this.x[row]} at ${formatPoint(point)}`,
        point,
      );
    });
  }

  #failure(fault: string, residual: number): ConvergenceError {
    const method = this.system.derivative ? "Newton's" : "the secant";
    const advice = this.system.derivative ? "; check the derivative too" : "";
    const message = `nonlinear: ${method} iteration ${fault} (the residual is ${residual.toExponential(1)})${advice}`;
    return new ConvergenceError(message, this.#iterations, residual);
  }
}
