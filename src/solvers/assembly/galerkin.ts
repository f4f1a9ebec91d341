// The coarse operator Pᵀ W A P. Where all that a coarse row rests on runs on in blocks, the rows
// after it are its translates, so a regular region costs one product a line.
import { Bytes, Ints, isNull, Records, shareStart, Slice } from "../../../kernels/assembly/arrays";
import { allocate } from "../../../kernels/assembly/heap";
import { Block } from "../../../kernels/assembly/matrix";
import { local, reserve } from "../../../kernels/assembly/thread";
import { MatrixDraft, startRow } from "../../../kernels/assembly/writer";
import { Accumulator, ACCUMULATOR_BYTES } from "./accumulator";
import { Transfer } from "./transfer";

/** An entry of Pᵀ W. */
@unmanaged
class Child {
  row: i32;
  weight: f32;
}

/**
 * The coarse rows are cut into intervals at both ends of every column of every block of P. Within
 * an interval the rows of Pᵀ are translates, and only the first is listed.
 */
@unmanaged
export class Galerkin {
  transfer: Transfer;
  operatorOf: Slice<Block>;
  interpolationOf: Slice<Block>;
  draft: MatrixDraft;
  scratchArena: usize;
  startsInterval: Bytes;
  /** At the first row of an interval: the row after it, its children and their number. */
  intervalEnd: Ints;
  children: Slice<Records<Child>>;
  childCount: Ints;
}

const enum Sweep {
  Cut,
  Count,
  Fill,
}

/** Lists Pᵀ W for a share of the coarse chunks. */
export function transposeInterpolation(task: i32, tasks: i32, job: Galerkin): void {
  const coarse = job.draft.matrix;
  const firstChunk = shareStart(task, tasks, coarse.chunks);
  const endChunk = shareStart(task + 1, tasks, coarse.chunks);
  const low = coarse.chunkStart[firstChunk];
  const high = coarse.chunkStart[endChunk];

  job.startsInterval.clear(low, high);
  for (let chunk = firstChunk; chunk < endChunk; chunk++)
    job.startsInterval[coarse.chunkStart[chunk]] = 1;
  sweep(job, low, high, Sweep.Cut);
  for (let row = high - 1, end = high; row >= low; row--) {
    job.intervalEnd[row] = end;
    if (job.startsInterval[row] !== 0) end = row;
  }

  job.childCount.clear(low, high);
  sweep(job, low, high, Sweep.Count);
  let total: usize = 0;
  for (let row = low; row < high; row = job.intervalEnd[row]) total += <usize>job.childCount[row];
  let next = allocate(job.scratchArena, total * offsetof<Child>());
  for (let row = low; row < high; row = job.intervalEnd[row]) {
    job.children[row] = changetype<Records<Child>>(next);
    next += <usize>job.childCount[row] * offsetof<Child>();
    job.childCount[row] = 0;
  }
  sweep(job, low, high, Sweep.Fill);
}

/** Visits each entry of P that falls into the coarse rows from `low` up to `high`. @inline */
function sweep(job: Galerkin, low: i32, high: i32, purpose: Sweep): void {
  const transfer = job.transfer;
  const matrix = transfer.interpolation;
  for (let stream = 0; stream < transfer.ranks * matrix.chunks; stream++) {
    if (!transfer.touches(stream / transfer.ranks, low, high)) continue;
    for (let block = matrix.streams[stream]; !isNull(block); block = block.next()) {
      const stencil = block.stencil;
      for (let e = 0; e < stencil.size; e++) {
        const column = block.columns[e];
        const start = max(column, low);
        const end = min(column + <i32>block.count, high);
        if (start >= end) continue;
        if (purpose === Sweep.Cut) {
          job.startsInterval[start] = 1;
          if (end < high) job.startsInterval[end] = 1;
          continue;
        }
        for (let row = start; row < end; row = job.intervalEnd[row]) {
          const place = job.childCount[row];
          job.childCount[row] = place + 1;
          if (purpose !== Sweep.Fill) continue;
          const child = job.children[row][place];
          child.row = block.first + block.step * (row - column);
          child.weight = stencil.weight * stencil.values[e];
        }
      }
    }
  }
}

/** A row of Pᵀ W A, and a row of Pᵀ W A P. */
const HALF_PRODUCT = reserve(ACCUMULATOR_BYTES);
const PRODUCT = reserve(ACCUMULATOR_BYTES);

export function multiplyGalerkin(task: i32, job: Galerkin): void {
  const writer = job.draft.open(task);
  if (isNull(writer)) return;
  const half = local<Accumulator>(HALF_PRODUCT);
  const product = local<Accumulator>(PRODUCT);
  const end = job.draft.matrix.chunkStart[task + 1];
  for (let interval = job.draft.matrix.chunkStart[task]; interval < end;) {
    const intervalEnd = job.intervalEnd[interval];
    for (let coarse = interval; coarse < intervalEnd; ) {
      // The row sum is carried apart, so that it stays exactly zero where constants are a null space.
      const rowSum =
        applyOperator(job, interval, coarse - interval, half) -
        applyInterpolation(job, half, product);
      const count = intervalEnd - coarse > 1 ? runLength(job, interval, coarse - interval, half) : 1;

      const row = startRow();
      for (let entry = 0; entry < product.size; entry++) {
        const column = product.indexAt(entry);
        if (column !== coarse) row.push(column, -product.sumAt(entry));
      }
      const scale = <f32>writer.writeEquation(coarse, count, row, rowSum, 1);
      for (let k = 0; k < count; k++) job.transfer.coarseScale[coarse + k] = scale;
      coarse += count;
    }
    interval = intervalEnd;
  }
  writer.close();
}

/** A child of the interval's row `k`. @inline */
function childRow(job: Galerkin, child: Child, k: i32): i32 {
  return k === 0 ? child.row : child.row + k * job.interpolationOf[child.row].step;
}

/** Forms a row of Pᵀ W A, and returns its sum. */
function applyOperator(job: Galerkin, interval: i32, k: i32, half: Accumulator): f64 {
  half.clear();
  const children = job.children[interval];
  let rowSum: f64 = 0;
  for (let c = 0; c < job.childCount[interval]; c++) {
    const row = childRow(job, children[c], k);
    const weight = <f64>children[c].weight;
    const block = job.operatorOf[row];
    const values = block.stencil.values;
    const entries = block.stencil.size;
    const shift = row - block.first;
    let diagonal = weight * <f64>block.stencil.rowSum;
    rowSum += diagonal;
    half.expect(entries + 1);
    let size = half.size;
    for (let e = 0; e < entries; e++) {
      const value = weight * <f64>values[e];
      diagonal += value;
      size = half.add(size, block.columns[e] + shift, -value);
    }
    half.size = half.add(size, row, diagonal);
  }
  return rowSum;
}

/** Multiplies that row by P, and returns what the defects of P take from its sum. */
function applyInterpolation(job: Galerkin, half: Accumulator, product: Accumulator): f64 {
  product.clear();
  let lost: f64 = 0;
  for (let entry = 0; entry < half.size; entry++) {
    const row = half.indexAt(entry);
    const value = half.sumAt(entry);
    const block = job.interpolationOf[row];
    const weights = block.stencil.values;
    const entries = block.stencil.size;
    const shift = block.indexOf(row);
    lost += value * <f64>block.stencil.rowSum;
    product.expect(entries);
    let size = product.size;
    for (let e = 0; e < entries; e++)
      size = product.add(size, block.columns[e] + shift, value * <f64>weights[e]);
    product.size = size;
  }
  return lost;
}

/** The number of coarse rows, from the interval's row `k` on, that are translates of it. */
function runLength(job: Galerkin, interval: i32, k: i32, half: Accumulator): i32 {
  const children = job.children[interval];
  const step = job.interpolationOf[children[0].row].step;
  let count = job.intervalEnd[interval] - interval - k;
  for (let entry = 0; entry < half.size; entry++) {
    const row = half.indexAt(entry);
    const block = job.interpolationOf[row];
    if (block.step !== step) return 1;
    count = min(count, <i32>block.count - block.indexOf(row));
  }
  for (let c = 0; c < job.childCount[interval]; c++) {
    const row = childRow(job, children[c], k);
    const block = job.operatorOf[row];
    count = min(count, (block.first + <i32>block.count - row + step - 1) / step);
  }
  return count;
}
