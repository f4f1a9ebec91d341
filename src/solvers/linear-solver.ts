// The solver layer as schemes see it: set up once for an operator, then solve for any right-hand side.
import { type Arena, withArena } from "../../kernels/arena.js";
import { InputError } from "../../kernels/errors.js";
import type { Matrix } from "../../kernels/matrix.js";
import { VectorSpace } from "../../kernels/vectors.js";
import type { DiscreteOperator } from "../../schemes/scheme.js";
import { FloatingRegions } from "./floating.js";
import {
  type Iteration,
  type MethodChoice,
  type Outcome,
  ownDefect,
  prepareIteration,
  type Stopping,
} from "./krylov.js";
import { type Operator, operatorOf } from "./operator.js";
import {
  type PreconditionerName,
  PRECONDITIONERS,
  type PreparedPreconditioner,
} from "./preconditioners.js";

export interface SolverChoice extends MethodChoice {
  preconditioner: PreconditionerName;
}

export class LinearSolver {
  readonly matrix: Matrix;
  readonly space: VectorSpace;
  /** The rows as they are stored: scaled to a diagonal near 1. */
  readonly operator: Operator;
  /** Present if constants solve A x = 0 in some region. */
  readonly floating: FloatingRegions | undefined;
  readonly #choice: MethodChoice;
  readonly #preconditioner: PreparedPreconditioner;
  /** Of the inner product in which the scaled rows are symmetric, if there is one. */
  readonly weights: Float64Array | undefined;
  /** What Krylov methods see. Only a symmetric operator keeps residuals in balance by itself. */
  readonly #balanced: Operator;

  constructor(arena: Arena, problem: DiscreteOperator, choice: SolverChoice) {
    const { matrix, volumes } = problem;
    const space = (this.space = new VectorSpace(arena, matrix.rows));
    this.matrix = matrix;
    this.operator = operatorOf(problem);
    this.#choice = choice;
    this.#preconditioner = PRECONDITIONERS[choice.preconditioner](arena, problem);
    if (volumes) {
      const weights = (this.weights = matrix.scaleLikeRows(space.ones(arena)));
      for (let row = 0; row < weights.length; row++) weights[row] = volumes[row] / weights[row];
    }
    this.floating = problem.mayFloat
      ? FloatingRegions.find(arena, space, matrix, this.weights)
      : undefined;
    this.#balanced = this.floating?.projected(this.operator) ?? this.operator;
  }

  /** For callers who measure the defect themselves. `b` will hold each scaled right-hand side. */
  prepare(scratch: Arena, b: Float64Array): Iteration {
    return prepareIteration(scratch, this.#choice, {
      space: this.space,
      operator: this.#balanced,
      preconditioner: this.#preconditioner(scratch),
      b,
      weights: this.weights,
    });
  }

  /** Solves A x = b for the rows as the scheme wrote them, overwriting b. */
  solve(b: Float64Array, x: Float64Array, stopping: Stopping): Outcome {
    const { space } = this;
    this.matrix.scaleLikeRows(b);
    const size = magnitude(space.largest(b));
    space.combine(b, 1 / size, b);
    this.floating?.project(b);

    const defect = ownDefect({ space, operator: this.#balanced, b });
    const outcome = withArena((scratch) =>
      this.prepare(scratch, b)(space.fill(x, 0), defect, stopping),
    );
    this.floating?.removeMeans(x);
    if (space.largest(x) * size === Infinity) throw tooLarge();
    space.combine(x, size, x);
    return outcome;
  }
}

/** A power of two near a size. Dividing by it changes no digit, and keeps squares and f32 in range. */
export function magnitude(size: number): number {
  if (!(size < Infinity)) throw tooLarge();
  return 2 ** Math.max(Math.min(Math.floor(Math.log2(size)), 1023), -1000);
}

export function tooLarge(): InputError {
  return new InputError([], "the source or the boundary data are too large for f64; rescale them");
}
