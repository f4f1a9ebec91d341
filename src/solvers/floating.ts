// A system that constants solve, as with Neumann or periodic walls all round.
//
// It has an answer only if the source balances the boundary flux. On a non-graded tree the matrix
// is not symmetric, and the exact form of that balance is unknown. So this solves
//
//   A x + mean × (a unit source) = b
//
// for x and the mean together, by projecting the unit source out of every residual.
import type { Arena } from "../../kernels/arena.js";
import type { Matrix } from "../../kernels/matrix.js";
import { run } from "../../kernels/pool.js";
import type { VectorSpace } from "../../kernels/vectors.js";
import type { Operator } from "./operator.js";

export class FloatingSystem {
  readonly #space: VectorSpace;
  /** A source of 1, scaled like the rows. */
  readonly #unitSource: Float64Array;
  /** Sums a scaled residual into the net source that it stands for. */
  readonly #weights: Float64Array;
  readonly #volumes: Float64Array;
  readonly #volume: number;

  constructor(arena: Arena, space: VectorSpace, matrix: Matrix) {
    this.#space = space;
    this.#unitSource = space.fill(space.doubles(arena), 1);
    run("scaleLikeRows", matrix.chunks, matrix.pointer, this.#unitSource);
    this.#weights = space.doubles(arena);
    run("listRowWeights", matrix.chunks, matrix.pointer, this.#weights);
    this.#volumes = space.doubles(arena);
    for (let row = 0; row < space.size; row++)
      this.#volumes[row] = this.#weights[row] * this.#unitSource[row];
    this.#volume = space.dot(this.#weights, this.#unitSource);
  }

  /** The net of an unscaled right-hand side over the sum of its magnitudes, and its mean. */
  imbalance(b: Float64Array): { fraction: number; mean: number } {
    let net = 0;
    let gross = 0;
    for (let row = 0; row < b.length; row++) {
      net += this.#volumes[row] * b[row];
      gross += this.#volumes[row] * Math.abs(b[row]);
    }
    return { fraction: gross > 0 ? Math.abs(net) / gross : 0, mean: net / this.#volume };
  }

  project(residual: Float64Array): void {
    const mean = this.#space.dot(residual, this.#weights) / this.#volume;
    this.#space.combine(residual, 1, residual, -mean, this.#unitSource);
  }

  projected(operator: Operator): Operator {
    return {
      apply: (out, x) => {
        operator.apply(out, x);
        this.project(out);
      },
    };
  }

  /** Shifts x to a volume-weighted mean of zero. */
  removeMean(x: Float64Array): void {
    const mean = this.#space.dot(x, this.#volumes) / this.#volume;
    for (let row = 0; row < x.length; row++) x[row] -= mean;
  }
}
