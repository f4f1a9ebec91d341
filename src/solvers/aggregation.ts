// A coarse multigrid level whose unknowns are aggregates of fine ones (see assembly/aggregation.ts).
import { accumulate, type Arena, withArena } from "../../kernels/arena.js";
import { sumOver } from "../../kernels/communicator.js";
import { NEARLY_SQUARE } from "../../kernels/generated/module.js";
import { CHUNK_ROWS, evenChunks, Matrix } from "../../kernels/matrix.js";
import { call, run } from "../../kernels/pool.js";
import type { Halo } from "../../trees/halo.js";
import type { DiscreteOperator } from "../../trees/operator.js";
import { type Points, SITE_WORDS } from "../../trees/sampler.js";
import { accumulators } from "./accumulators.js";
import type { CoarseLevel } from "./coarsen.js";

/** The fraction of rows outside dense blocks from which aggregation is quicker, by dimension. */
const IRREGULAR = [0, 0, 0.35, 0.2];
/** A little short of the true centres, which would overcorrect on the boundary. */
const REACH = 0.45;

/**
 * Where few rows lie in dense blocks, geometric coarsening costs more to set up than all the cycles
 * together. Aggregation takes about a quarter of that, for some four more cycles that are cheaper.
 */
export function suitsAggregation(problem: DiscreteOperator): boolean {
  const { matrix, layout } = problem;
  return (
    allowsAggregation(problem) &&
    (problem.isPassing === true ||
      matrix.fractionOfSingleRows > IRREGULAR[layout!.lattice.dimension])
  );
}

export function allowsAggregation({ layout, mayAggregate }: DiscreteOperator): boolean {
  const step = mayAggregate && layout?.lattice.step;
  return Boolean(step && step.max <= NEARLY_SQUARE * step.min);
}

export interface AggregatedLevel extends CoarseLevel {
  groupOf: Int32Array;
}

/** The level goes into `arena`, and its points into `pointArena`. Returns nothing if the aggregates are too small. */
export function aggregatePoints(
  arena: Arena,
  pointArena: Arena,
  fine: Matrix,
  { lattice, sites }: Points,
  halo?: Halo,
): AggregatedLevel | undefined {
  return withArena((scratch) => {
    const { rows, chunks } = fine;
    const lists = {
      groupOf: arena.ints(rows),
      kept: arena.floats(rows),
      members: arena.ints(rows + 8),
      shares: arena.floats(rows + 8),
    };
    const founders = scratch.ints(chunks);
    const unlisted = scratch.struct("Groups", { ...lists, memberStart: undefined });
    run("linkNeighbors", chunks, fine.pointer, sites, unlisted, founders);
    const count = halo ? agreeWithOwners(halo, lists) : accumulate(founders);
    const sizes = [count, rows];
    const [after, before] = sumOver(halo?.comm, sizes);
    if (after > before / 2) return undefined;
    const groups = arena.struct("Groups", { ...lists, memberStart: arena.ints(count + 2) });
    call("listGroups", groups, rows, count);

    const matrix = new Matrix(arena, evenChunks(count, CHUNK_ROWS / 2));
    const coarseSites = pointArena.ints(SITE_WORDS * count);
    const job = scratch.struct("Aggregation", {
      groups,
      operatorOf: fine.index(scratch),
      sites,
      coarseSites,
      draft: matrix.draft(scratch),
      reach: reachBySize(scratch, lattice.dimension),
      ...accumulators(scratch),
    });
    run("aggregateRows", matrix.chunks, job);
    return {
      matrix,
      groupOf: lists.groupOf,
      points: { lattice, sites: coarseSites },
      transfer: {
        restrict: (out, residual) =>
          run("sumGroups", matrix.chunks, matrix.chunkStart, groups, out, residual),
        prolong: (x, correction, [factor, start] = [1, x]) =>
          run("correctMembers", chunks, fine.chunkStart, groups, x, correction, factor, start),
      },
    };
  });
}

/** Returns the number of groups. */
function agreeWithOwners(
  halo: Halo,
  { groupOf, kept }: { groupOf: Int32Array; kept: Float32Array },
): number {
  halo.agreeOnGroups(groupOf);
  halo.update(kept);
  let count = 0;
  for (let row = 0; row < groupOf.length; row++) count += Number(groupOf[row] === row);
  return count;
}

function reachBySize(arena: Arena, dimension: number): Float32Array {
  const reach = arena.floats(9);
  for (let members = 0; members < 9; members++)
    reach[members] = REACH * (members ** (1 / dimension) - 1);
  return reach;
}
