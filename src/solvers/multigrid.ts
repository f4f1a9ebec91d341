// One V(2,2) cycle of Galerkin multigrid in f32, as a preconditioner.
//
// The smoother is a Chebyshev polynomial in the scaled operator, taken as Jacobi sweeps with the
// reciprocals of its roots for weights. Unlike Gauss-Seidel it has no order of rows, so it
// vectorizes, and gives the same bits on any number of threads.
import { type Arena, withArena } from "../../kernels/arena.js";
import type { Matrix } from "../../kernels/matrix.js";
import { run } from "../../kernels/pool.js";
import { VectorSpace } from "../../kernels/vectors.js";
import type { DiscreteOperator } from "../../schemes/scheme.js";
import { coarsen, type Transfer } from "./coarsen.js";
import { DirectSolver } from "./direct.js";
import type { Preconditioner } from "./operator.js";

const DIRECT_ROWS = 64;
const MAX_LEVELS = 100;

/**
 * The reciprocals of the Chebyshev roots over the eigenvalues that smoothing must damp: from
 * 1/dimension, where the coarse level takes over, to 2, which the rows' scaling never lets them pass.
 */
function smoothingWeights(dimension: number): [number, number] {
  const [low, high] = [1 / dimension, 2];
  const spread = (high - low) * Math.SQRT1_2;
  return [2 / (high + low + spread), 2 / (high + low - spread)];
}

interface Level {
  matrix: Matrix;
  /** To the next level, if there is one. */
  transfer?: Transfer;
}

/** A level with the vectors of one solve. */
interface WorkingLevel extends Level {
  x: Float32Array;
  b: Float32Array;
  spare: Float32Array;
}

export class Multigrid {
  readonly #levels: Level[] = [];
  readonly #weights: [number, number];
  readonly #direct: DirectSolver | undefined;

  constructor(arena: Arena, { matrix, layout: points, isFiniteVolume }: DiscreteOperator) {
    this.#weights = smoothingWeights(points?.lattice.dimension ?? 3);
    withArena((pointArena) => {
      for (;;) {
        const wanted = matrix.rows > DIRECT_ROWS && this.#levels.length < MAX_LEVELS;
        const mayJoin = this.#levels.length === 0 && isFiniteVolume === true;
        const coarse = wanted ? coarsen(arena, pointArena, matrix, points, mayJoin) : undefined;
        this.#levels.push({ matrix, transfer: coarse?.transfer });
        if (!coarse) return;
        ({ matrix, points } = coarse);
      }
    });
    if (matrix.rows <= DIRECT_ROWS)
      this.#direct = withArena((scratch) => new DirectSolver(matrix.exportRows(scratch)));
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

  #cycle(levels: WorkingLevel[], depth: number, x: Float32Array, b: Float32Array): void {
    const { matrix, transfer, spare } = levels[depth];
    if (!transfer && this.#direct) return this.#direct.apply(x, b);
    const [first, second] = this.#weights;
    const relax = (
      out: Float32Array,
      from: Float32Array,
      ofB: number,
      ofX: number,
      ofAx: number,
    ): void => run("relax", matrix.chunks, matrix.pointer, out, b, from, ofB, ofX, ofAx);

    // From zero, two sweeps need only one product.
    relax(x, b, first + second, 0, -first * second);
    if (transfer) {
      const coarse = levels[depth + 1];
      relax(spare, x, 1, 0, -1);
      transfer.interpolation.multiplyTransposed(coarse.b, spare, transfer.scale);
      this.#cycle(levels, depth + 1, coarse.x, coarse.b);
      run("prolong", matrix.chunks, transfer.interpolation.pointer, x, coarse.x);
    }
    relax(spare, x, first, 1, -first);
    relax(x, spare, second, 1, -second);
  }
}
