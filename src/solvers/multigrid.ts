// One V-cycle of multigrid in f32, as a preconditioner. Its coarse levels are Galerkin products
// (coarsen.ts), or on irregular matrices begin with joined points (joining.ts).
//
// The smoother is a Chebyshev polynomial in the scaled operator, taken as Jacobi sweeps with the
// reciprocals of its roots for weights (Adams and others, 2003). Unlike Gauss-Seidel it has no order
// of rows, so it vectorizes, and gives the same bits on any number of threads.
import { type Arena, withArena } from "../../kernels/arena.js";
import type { Matrix, Relaxation } from "../../kernels/matrix.js";
import { VectorSpace } from "../../kernels/vectors.js";
import type { DiscreteOperator } from "../../schemes/scheme.js";
import { coarsen, type Transfer } from "./coarsen.js";
import { DirectSolver } from "./direct.js";
import { joinPoints, suitsJoining } from "./joining.js";
import type { Preconditioner } from "./operator.js";

const DIRECT_ROWS = 64;
const MAX_LEVELS = 100;
/** Below so many levels of joined points, so few rows are left that any method is quick. */
const JOINED_LEVELS = 3;
/** The lowest eigenvalue that smoothing aims at there, found by trial. */
const JOINED_LOWEST = 0.42;

/**
 * The reciprocals of the Chebyshev roots over the eigenvalues that smoothing must damp: from the
 * `lowest`, where the coarse level takes over, to 2, which the rows' scaling never lets them pass.
 */
function smoothingWeights(sweeps: number, lowest: number): number[] {
  const rootAt = (angle: number): number => (2 + lowest + (2 - lowest) * Math.cos(angle)) / 2;
  return Array.from({ length: sweeps }, (_, k) => 1 / rootAt((Math.PI * (k + 0.5)) / sweeps));
}

interface Level {
  matrix: Matrix;
  relax: Relaxation;
  /** Of its sweeps, before the correction and again after it. */
  weights: number[];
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
  readonly #direct: DirectSolver | undefined;

  constructor(arena: Arena, problem: DiscreteOperator) {
    let { matrix, layout: points } = problem;
    const dimension = points?.lattice.dimension ?? 3;
    const joins = suitsJoining(problem) ? JOINED_LEVELS : 0;
    withArena((pointArena) => {
      for (;;) {
        const wanted = matrix.rows > DIRECT_ROWS && this.#levels.length < MAX_LEVELS;
        const depth = this.#levels.length;
        const joined =
          wanted && points && depth < joins
            ? joinPoints(arena, pointArena, matrix, points)
            : undefined;
        const coarse = joined ?? (wanted ? coarsen(arena, pointArena, matrix, points) : undefined);
        // Steps between groups need more smoothing, but on an octree's finest level it costs too much.
        const weights = joined
          ? smoothingWeights(depth === 0 && dimension === 3 ? 2 : 3, JOINED_LOWEST)
          : smoothingWeights(2, 1 / dimension);
        const relax = joined ? matrix.slicedRelaxation(arena) : matrix.relaxation();
        this.#levels.push({ matrix, relax, weights, transfer: coarse?.transfer });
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
    const { relax, weights, transfer } = levels[depth];
    if (!transfer && this.#direct) return this.#direct.apply(x, b);
    // The sweeps go back and forth between two vectors, an even number of times.
    let [now, spare] = [x, levels[depth].spare];
    const sweep = (weight: number): void => {
      relax(spare, b, now, weight, 1, -weight);
      [now, spare] = [spare, now];
    };

    // From zero, two sweeps need only one product.
    const [first, second] = weights;
    relax(now, b, b, first + second, 0, -first * second);
    for (let root = 2; root < weights.length; root++) sweep(weights[root]);
    if (transfer) {
      const coarse = levels[depth + 1];
      relax(spare, b, now, 1, 0, -1);
      transfer.restrict(coarse.b, spare);
      this.#cycle(levels, depth + 1, coarse.x, coarse.b);
      transfer.prolong(now, coarse.x);
    }
    weights.forEach(sweep);
  }
}
