// Drives a Krylov method to a tolerance on the true residual, restarting it if its recurrence has
// drifted, and tells convergence, the rounding floor and failure apart.
import type { Arena } from "../../kernels/arena.js";
import { ConvergenceError } from "../../kernels/errors.js";
import type { VectorSpace } from "../../kernels/vectors.js";
import type { Operator, Preconditioner } from "./operator.js";

/** A x = b, with rows scaled to a diagonal near 1 and b to entries near 1. */
export interface LinearSystem {
  space: VectorSpace;
  operator: Operator;
  preconditioner: Preconditioner;
  b: Float64Array;
}

/** Improves x and its residual r, asking after each use of the preconditioner whether to go on. */
export type KrylovMethod = (
  x: Float64Array,
  r: Float64Array,
  goesOn: (residualNorm: number, answerNorm: number) => boolean,
) => void;

export interface Stopping {
  tolerance: number;
  maxIterations: number;
  onIteration?: (iteration: number, residual: number) => void;
}

export interface Outcome {
  iterations: number;
  residual: number;
  warnings: string[];
}

/** Storing x in f64 leaves a residual near ε |x| / 4. These are multiples of ε |x|. */
const FLOOR_REACHED = 0.05;
const FLOOR_ACCEPTED = 2;
/** A floor above this relative residual means that the system is as good as singular. */
const HIGHEST_FLOOR = 1e-6;

/** Solves from x = 0. */
export function iterate(
  scratch: Arena,
  system: LinearSystem,
  method: KrylovMethod,
  x: Float64Array,
  { tolerance, maxIterations, onIteration }: Stopping,
): Outcome {
  const { space, operator, b } = system;
  const scale = space.norm(b);
  const r = space.doubles(scratch);
  space.fill(x, 0);
  space.combine(r, 1, b);

  let iterations = 0;
  const goesOn = (residualNorm: number, answerNorm: number): boolean => {
    iterations++;
    onIteration?.(iterations, residualNorm / scale);
    const target = Math.max(tolerance * scale, FLOOR_REACHED * Number.EPSILON * answerNorm);
    return residualNorm > target && iterations < maxIterations;
  };

  for (let previous = Infinity, residual = scale > 0 ? 1 : 0; ;) {
    if (residual <= tolerance) return { iterations, residual, warnings: [] };
    if (iterations > 0) {
      const floor = (FLOOR_ACCEPTED * Number.EPSILON * space.norm(x)) / scale;
      const stalled =
        residual > previous / 2 || residual > 4 * tolerance || iterations >= maxIterations;
      if (stalled && residual <= Math.min(floor, HIGHEST_FLOOR)) {
        const warning = `The residual stopped at ${brief(residual)}, above the tolerance ${brief(tolerance)}: rounding in f64 allows no less on this grid.`;
        return { iterations, residual, warnings: [warning] };
      }
    }
    if (iterations >= maxIterations || !Number.isFinite(residual)) {
      throw notConverged(iterations, residual, tolerance);
    }
    method(x, r, goesOn);
    operator.apply(r, x);
    space.combine(r, -1, r, 1, b);
    previous = residual;
    residual = space.norm(r) / scale;
  }
}

function notConverged(iterations: number, residual: number, tolerance: number): ConvergenceError {
  const spent = `${iterations} ${iterations === 1 ? "iteration" : "iterations"}`;
  const message = Number.isFinite(residual)
    ? `solver.maxIterations: no convergence in ${spent}; the residual is ${brief(residual)} and solver.tolerance is ${brief(tolerance)}`
    : `solver: no convergence; the iteration broke down after ${spent}, so the problem may be singular or indefinite`;
  return new ConvergenceError(message, iterations, residual);
}

function brief(value: number): string {
  return value.toExponential(1);
}
