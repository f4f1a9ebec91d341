// Coarsening from the operator alone, for unknowns whose places are not known (after Ruge and
// Stüben, 1987). A point is coarse unless it depends strongly on an earlier coarse point. The others
// interpolate from their strong coarse neighbours, and one Jacobi sweep then improves those weights.
import { Doubles, Ints, isNull, Slice } from "../../../kernels/assembly/arrays";
import { Block, indexRows, Stencil } from "../../../kernels/assembly/matrix";
import { local } from "../../../kernels/assembly/thread";
import { startRow } from "../../../kernels/assembly/writer";
import { threadAccumulator } from "./accumulator";
import { combineSources, freedom, Interpolation, SHARES, SOURCES } from "./interpolation";

/** An entry is strong if it has this share of the largest in its row. */
const STRONG: f32 = 0.25;
/** A row with this excess on its diagonal needs no coarse point. */
const SMOOTHER_SUFFICES: f32 = 0.6;
/** Bounds the width of coarse stencils. */
const MAX_PARENTS = 4;

/** @inline */
function strengthThreshold(stencil: Stencil): f32 {
  let largest: f32 = 0;
  for (let e = 0; e < stencil.size; e++) largest = max(largest, stencil.values[e]);
  return STRONG * largest;
}

/** Numbers the coarse points of a chunk, and gives the others −1. Chunks must come in order. */
export function chooseIndependentPoints(
  start: i32,
  end: i32,
  blockOf: Slice<Block>,
  coarseOf: Ints,
  count: i32,
): i32 {
  for (let row = start; row < end; row++) {
    const block = blockOf[row];
    const stencil = block.stencil;
    const threshold = strengthThreshold(stencil);
    let covered = threshold <= 0 || stencil.rowSum >= SMOOTHER_SUFFICES;
    for (let e = 0; e < stencil.size && !covered; e++) {
      const column = block.columns[e] + row - block.first;
      covered = stencil.values[e] >= threshold && column < row && coarseOf[column] >= 0;
    }
    coarseOf[row] = covered ? -1 : count++;
  }
  return count;
}

/** Writes the first interpolation. Each weight is an entry's share of the strong coarse ones. */
export function interpolateDirectly(
  task: i32,
  job: Interpolation,
  operatorOf: Slice<Block>,
  coarseOf: Ints,
): void {
  const writer = job.draft.open(task);
  if (isNull(writer)) return;
  const chunkStart = job.draft.matrix.chunkStart;
  for (let point = chunkStart[task]; point < chunkStart[task + 1]; point++) {
    const block = operatorOf[point];
    const stencil = block.stencil;
    const row = startRow();
    let kept: f64 = 1;
    if (coarseOf[point] >= 0) {
      row.push(coarseOf[point], 1);
    } else {
      const threshold = strengthThreshold(stencil);
      let total: f64 = 0;
      for (let e = 0; e < stencil.size && threshold > 0; e++) {
        const parent = coarseOf[block.columns[e] + point - block.first];
        if (parent < 0 || stencil.values[e] < threshold) continue;
        row.push(parent, <f64>stencil.values[e]);
        total += <f64>stencil.values[e];
      }
      kept = total > 0 ? freedom(stencil) : 0;
      for (let e = 0; e < row.size; e++) row.values[e] *= kept / total;
    }
    writer.writeTransfer(point, 1, 1, row, 1 - kept, 0);
  }
  writer.close();
  indexRows(task, job.draft.matrix, job.blockOf);
}

/** Replaces each fine point's weights by the mean of its neighbours', as `job.blockOf` holds them. */
export function improveInterpolation(
  task: i32,
  job: Interpolation,
  operatorOf: Slice<Block>,
  coarseOf: Ints,
): void {
  const writer = job.draft.open(task);
  if (isNull(writer)) return;
  const matrix = job.draft.matrix;
  threadAccumulator(job.accumulators, 0).prepare(job.scratchArena, job.coarseStart[matrix.chunks]);
  for (let point = matrix.chunkStart[task]; point < matrix.chunkStart[task + 1]; point++) {
    const block = operatorOf[point];
    const stencil = block.stencil;
    const row = startRow();
    let defect: f64 = 0;
    if (coarseOf[point] >= 0) {
      row.push(coarseOf[point], 1);
    } else {
      let count = 0;
      for (let e = 0; e < stencil.size; e++) {
        if (stencil.values[e] <= 0) continue;
        local<Ints>(SOURCES)[count] = block.columns[e] + point - block.first;
        local<Doubles>(SHARES)[count++] = <f64>stencil.values[e];
      }
      defect = combineSources(job, count, freedom(stencil), MAX_PARENTS, row);
    }
    writer.writeTransfer(point, 1, 1, row, defect, job.weightOf(block, point, 1, 1));
  }
  writer.close();
}
