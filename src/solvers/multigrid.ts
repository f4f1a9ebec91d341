// One V-cycle of Galerkin multigrid in f32, as a preconditioner.
//
// The smoother is a Chebyshev polynomial in the scaled operator, taken as Jacobi sweeps with the
// reciprocals of its roots for weights. Unlike Gauss-Seidel it has no order of rows, so it
// vectorizes, and gives the same bits on any number of threads.
import { type Arena, withArena } from "../../kernels/arena.js";
import type { Matrix } from "../../kernels/matrix.js";
import { run, threadCount } from "../../kernels/pool.js";
import type { Pointer } from "../../kernels/runtime.js";
import { VectorSpace } from "../../kernels/vectors.js";
import type { Points } from "../../trees/field.js";
import { coarsen } from "./coarsen.js";
import { DirectSolver } from "./direct.js";
import type { Preconditioner } from "./operator.js";

const DIRECT_ROWS = 64;
const MAX_LEVELS = 100;

/** The eigenvalues that smoothing must damp. Scaling bounds them by 2. */
function smoothingWeights(dimension: number): number[] {
  const degree = 2;
  const low = 1 / dimension;
  const high = 2;
  return Array.from({ length: degree }, (_, k) => {
    const root = Math.cos((Math.PI * (k + 0.5)) / degree);
    return 2 / (high + low + (high - low) * root);
  });
}

interface Level {
  matrix: Matrix;
  weights: number[];
  /** The `Transfer` struct to the next level, if there is one. */
  transfer?: Pointer;
}

/** A level with the vectors of one solve. */
interface WorkingLevel extends Level {
  x: Float32Array;
  b: Float32Array;
  spare: Float32Array;
}

export class Multigrid {
  readonly #levels: Level[] = [];
  readonly #direct: DirectSolver | undefined;

  /** `points` says where the unknowns lie (see assembly/coarsening.ts). */
  constructor(arena: Arena, matrix: Matrix, points: Points) {
    const { dimension } = points.lattice;
    withArena((pointArena) => {
      for (;;) {
        const wanted = matrix.rows > DIRECT_ROWS && this.#levels.length < MAX_LEVELS;
        const coarse = wanted ? coarsen(arena, pointArena, matrix, points) : undefined;
        const weights = smoothingWeights(dimension);
        this.#levels.push({ matrix, weights, transfer: coarse?.transfer });
        if (!coarse) return;
        ({ matrix, points } = coarse);
      }
    });
    this.#direct = matrix.rows <= DIRECT_ROWS ? new DirectSolver(matrix.toSparseRows()) : undefined;
  }

  /** The cycle, with its vectors in `scratch`. */
  preconditioner(scratch: Arena): Preconditioner {
    const levels = this.#levels.map((level, depth): WorkingLevel => {
      const space = new VectorSpace(scratch, level.matrix.rows);
      const spare = space.floats(scratch);
      // The finest level works on the caller's vectors.
      const [x, b] = depth === 0 ? [spare, spare] : [space.floats(scratch), space.floats(scratch)];
      return { ...level, x, b, spare };
    });
    return { apply: (z, r) => this.#cycle(levels, 0, z, r) };
  }

  #cycle(levels: WorkingLevel[], depth: number, result: Float32Array, b: Float32Array): void {
    const { matrix, weights, transfer, spare } = levels[depth];
    if (transfer === undefined && this.#direct) return this.#direct.apply(result, b);

    // The sweeps alternate between two vectors. There are 2 × degree − 2 after the first pair, so
    // they end where they begin.
    let [x, other] = [result, spare];
    const relax = (
      out: Float32Array,
      from: Float32Array,
      ofB: number,
      ofX: number,
      ofAx: number,
    ): void => run("relax", matrix.chunks, matrix.pointer, out, b, from, ofB, ofX, ofAx);
    const sweep = (weight: number): void => {
      relax(other, x, weight, 1, -weight);
      [x, other] = [other, x];
    };

    // From zero, two sweeps need only one product.
    relax(x, b, weights[0] + weights[1], 0, -weights[0] * weights[1]);
    weights.slice(2).forEach(sweep);
    if (transfer !== undefined) {
      const coarse = levels[depth + 1];
      const shares = Math.min(threadCount(), coarse.matrix.chunks);
      relax(other, x, 1, 0, -1);
      run("restrict", shares, shares, transfer, coarse.b, other);
      this.#cycle(levels, depth + 1, coarse.x, coarse.b);
      run("prolong", matrix.chunks, transfer, x, coarse.x);
    }
    weights.forEach(sweep);
  }
}
