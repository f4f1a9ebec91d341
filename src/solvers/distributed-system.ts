// What a Krylov method needs of an operator whose rows are distributed over ranks. Vectors hold the ghosts
// too. A product fetches them first, and leaves zeros there, so that sums count each unknown once.
import { type Arena, withArena } from "../../kernels/arena.js";
import type { VectorSpace } from "../../kernels/vectors.js";
import type { DiscreteOperator } from "../../trees/operator.js";
import type { Halo } from "../../trees/halo.js";
import { FloatingRegions } from "./floating.js";
import { allowsAggregation } from "./aggregation.js";
import { type Operator, operatorOf } from "./operator.js";
import type { PreparedPreconditioner } from "./preconditioners.js";
import { columnsUsed, distributedMultigrid } from "./distributed-multigrid.js";
import { distributedAlgebraic } from "./distributed-algebraic.js";
import type { SolverChoice } from "./linear-solver.js";
import { labelDistributedRegions } from "./distributed-regions.js";

export interface DistributedSystem {
  operator: Operator;
  preconditioner: PreparedPreconditioner;
  /** Makes a preconditioner with no aggregates, if the first has any. */
  fallback: (() => PreparedPreconditioner) | undefined;
  floating: FloatingRegions | undefined;
}

export function setUpDistributed(
  arena: Arena,
  space: VectorSpace,
  problem: DiscreteOperator & { halo: Halo },
  weights: Float64Array | undefined,
  method: SolverChoice["method"],
): DistributedSystem {
  const { matrix, halo, complete } = problem;
  const [isCompleted, mayFloat, isUnsuited] = halo.comm.max(
    [complete !== undefined, problem.mayFloat, !allowsAggregation(problem)].map(Number),
  );
  const isAlgebraic = problem.contrast !== undefined || method === "cg";
  const near = halo.narrowed(columnsUsed(halo, matrix));
  // The matrix may leave out some of what the operator reads.
  const local = operatorOf({ ...problem, halo: isCompleted ? halo : near });
  return withArena((scratch) => {
    const labels = scratch.ints(matrix.rows);
    const { count, firstRows } = mayFloat
      ? withArena((own) => labelDistributedRegions(halo, matrix.exportRows(own), labels))
      : { count: 0, firstRows: [] };
    const multigrid = (aggregates: boolean): PreparedPreconditioner =>
      isAlgebraic
        ? distributedAlgebraic(
            arena,
            { ...problem, halo: near },
            firstRows,
            weights ?? matrix.listRowWeights(space.doubles(arena)),
          )
        : distributedMultigrid(arena, { ...problem, halo: near }, firstRows, aggregates);
    return {
      operator: {
        apply(out, x) {
          local.apply(out, x);
          halo.clearGhosts(out);
        },
      },
      floating:
        count > 0
          ? new FloatingRegions(arena, space, matrix, weights, labels, count, halo)
          : undefined,
      preconditioner: multigrid(!isUnsuited),
      fallback: isUnsuited || isAlgebraic ? undefined : () => multigrid(false),
    };
  });
}
