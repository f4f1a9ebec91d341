// The solver layer as schemes see it: set up once for a matrix, then solve for any right-hand side.
import { type Arena, withArena } from "../../kernels/arena.js";
import { InputError } from "../../kernels/errors.js";
import type { Matrix } from "../../kernels/matrix.js";
import { run } from "../../kernels/pool.js";
import { VectorSpace } from "../../kernels/vectors.js";
import type { Points } from "../../trees/field.js";
import { bicgstab } from "./bicgstab.js";
import { FloatingSystem } from "./floating.js";
import { iterate, type Outcome, type Stopping } from "./krylov.js";
import { Multigrid } from "./multigrid.js";
import { matrixOperator } from "./operator.js";

export class LinearSolver {
  readonly #matrix: Matrix;
  readonly #space: VectorSpace;
  readonly #multigrid: Multigrid;
  /** Present if constants solve A x = 0. */
  readonly floating: FloatingSystem | undefined;

  constructor(arena: Arena, matrix: Matrix, points: Points, floats: boolean) {
    this.#matrix = matrix;
    this.#space = new VectorSpace(arena, matrix.rows);
    this.#multigrid = new Multigrid(arena, matrix, points);
    this.floating = floats ? new FloatingSystem(arena, this.#space, matrix) : undefined;
  }

  /** Solves A x = b for the rows as the scheme wrote them, overwriting b. */
  solve(b: Float64Array, x: Float64Array, stopping: Stopping): Outcome {
    const matrix = this.#matrix;
    const space = this.#space;
    run("scaleLikeRows", matrix.chunks, matrix.pointer, b);

    // A power of two changes no digit, and keeps squares and f32 copies in range.
    const largest = space.largest(b);
    const size = 2 ** Math.max(Math.floor(Math.log2(largest)), -1000);
    if (size === Infinity) throw tooLarge();
    space.combine(b, 1 / size, b);
    this.floating?.project(b);

    const outcome = withArena((scratch) => {
      const plain = matrixOperator(matrix);
      const operator = this.floating?.projected(plain) ?? plain;
      const system = {
        space,
        operator,
        preconditioner: this.#multigrid.preconditioner(scratch),
        b,
      };
      return iterate(scratch, system, bicgstab(scratch, system), x, stopping);
    });
    this.floating?.removeMean(x);
    if (space.largest(x) * size === Infinity) throw tooLarge();
    space.combine(x, size, x);
    return outcome;
  }
}

function tooLarge(): InputError {
  return new InputError([], "the source or the boundary data are too large for f64; rescale them");
}
