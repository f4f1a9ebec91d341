// The preconditioner of an operator whose rows are distributed over ranks. Its finest levels are aggregates,
// as in one process, which fetch their ghosts before each product. hypre takes the rest.
import { type Arena, withArena } from "../../kernels/arena.js";
import type { Matrix, Relaxation, SparseRows } from "../../kernels/matrix.js";
import type { DistributedMultigrid, DistributedRows } from "../../kernels/communicator.js";
import { run } from "../../kernels/pool.js";
import { numbersWith } from "../../trees/sampler.js";
import type { Halo } from "../../trees/halo.js";
import type { DiscreteOperator } from "../../trees/operator.js";
import { aggregatePoints } from "./aggregation.js";
import { AGGREGATED_LEVELS, aggregatedSmoothing } from "./multigrid.js";
import type { Vector } from "./operator.js";
import type { PreparedPreconditioner } from "./preconditioners.js";
import { type Level, VCycle } from "./v-cycle.js";

const BATCH_ROWS = 16384;

type Solver = { apply: (x: Vector, b: Vector) => void };

/** `pinned` has a row of each floating region. Unless it `aggregates`, hypre takes every level. */
export function distributedMultigrid(
  arena: Arena,
  problem: DiscreteOperator & { halo: Halo },
  pinned: number[],
  aggregates: boolean,
): PreparedPreconditioner {
  let { matrix, halo, layout: points } = problem;
  const dimension = points?.lattice.dimension ?? 3;
  const levels: Level[] = [];
  withArena((pointArena) => {
    for (let depth = 0; aggregates && depth < AGGREGATED_LEVELS; depth++) {
      const coarse = aggregatePoints(arena, pointArena, matrix, points!, halo);
      if (!coarse) return;
      const relax = withGhosts(halo, matrix.slicedRelaxation(arena));
      levels.push({
        matrix,
        relax,
        smoothing: aggregatedSmoothing(depth, dimension, false),
        coarse,
      });
      pinned = pinned.map((row) => coarse.groupOf[row]);
      halo = halo.ofGroups(coarse.groupOf, coarse.matrix.rows);
      ({ matrix, points } = coarse);
    }
  });
  const coarsest = withArena((scratch) =>
    boomerAmg(arena, halo, matrix.exportRows(scratch), pinned, dimension),
  );
  if (levels.length === 0) return () => coarsest;
  levels.push({
    matrix,
    relax: matrix.relaxation(),
    smoothing: { before: [], after: [] },
    coarse: undefined,
  });
  const cycle = new VCycle({ levels, coarsest });
  return (scratch) => {
    const inner = cycle.preconditioner(scratch);
    return {
      apply(z, r) {
        inner.apply(z, r);
        for (const vector of [z, r]) problem.halo.clearGhosts(vector);
      },
    };
  };
}

function withGhosts(halo: Halo, relax: Relaxation): Relaxation {
  return (out, b, x, ofB, ofX, ofAx) => {
    halo.update(x);
    relax(out, b, x, ofB, ofX, ofAx);
  };
}

/** The diagonal of each `pinned` row is doubled, as a coarsest level must not be singular. hypre sees the rows times any `weights`. */
export function boomerAmg(
  arena: Arena,
  halo: Halo,
  { rowStart, columns, values }: SparseRows,
  pinned: number[],
  dimension: number,
  weights?: Float64Array,
): Solver {
  const own = numbersWith(halo.owned, 1);
  const { numbers, first, total } = halo.number();
  for (const row of pinned) values[rowStart[row]] *= 2;
  for (const row of own) values[rowStart[row]] ||= 1;
  const lengths = own.map((row) => rowStart[row + 1] - rowStart[row]);
  const write: DistributedRows["write"] = (take) => {
    for (let start = 0; start < own.length; start += BATCH_ROWS) {
      withArena((scratch) => {
        const end = Math.min(start + BATCH_ROWS, own.length);
        const size = lengths.subarray(start, end).reduce((sum, length) => sum + length);
        const [shared, entries] = [scratch.doubles(size), scratch.doubles(size)];
        for (let i = start, next = 0; i < end; i++) {
          for (let entry = rowStart[own[i]]; entry < rowStart[own[i] + 1]; entry++, next++) {
            shared[next] = numbers[columns[entry]];
            entries[next] = values[entry] * (weights?.[own[i]] ?? 1);
          }
        }
        if (shared.includes(-1))
          throw new Error("A row reaches beyond the ghost layer. This is a bug.");
        take(start, end, shared, entries);
      });
    }
  };
  return cycleOn(
    own,
    arena.adopt(
      halo.comm.multigrid(
        { first, total, lengths, write, isCautious: weights !== undefined },
        dimension,
      ),
    ),
    arena.doubles(own.length),
    weights,
  );
}

/** Apart from the above, so that it keeps none of that alive. */
function cycleOn(
  own: Int32Array,
  multigrid: DistributedMultigrid,
  work: Float64Array,
  weights: Float64Array | undefined,
): Solver {
  return {
    apply(z, r) {
      for (let i = 0; i < own.length; i++) work[i] = r[own[i]] * (weights ? weights[own[i]] : 1);
      multigrid.cycle(work);
      z.fill(0);
      for (let i = 0; i < own.length; i++) z[own[i]] = work[i];
    },
  };
}

/** A 1 for each sample that an owned row uses. */
export function columnsUsed({ owned }: Halo, matrix: Matrix): Uint8Array {
  return withArena((scratch) => {
    const used = scratch.bytes(owned.length).fill(0);
    run("markColumns", matrix.chunks, matrix.pointer, scratch.bytesOf(owned), used);
    return used.slice();
  });
}
