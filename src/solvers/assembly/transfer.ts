// Moves f32 vectors between levels: x += P e, and b = S Pᵀ W r, where W holds the fine rows'
// weights and S the coarse rows' scales. Only P is stored.
import { Floats, Ints, isNull, shareStart } from "../../../kernels/assembly/arrays";
import { Block, Matrix } from "../../../kernels/assembly/matrix";

@unmanaged
export class Transfer {
  interpolation: Matrix;
  /** Streams for each chunk. */
  ranks: i32;
  /** For each chunk, the least and the greatest coarse point that it uses. */
  reach: Ints;
  coarseRows: i32;
  coarseScale: Floats;

  /** Whether a chunk uses any coarse point from `low` up to `high`. @inline */
  touches(chunk: i32, low: i32, high: i32): bool {
    return this.reach[2 * chunk] < high && this.reach[2 * chunk + 1] >= low;
  }
}

export function prolong(task: i32, transfer: Transfer, fine: Floats, coarse: Floats): void {
  for (let rank = 0; rank < transfer.ranks; rank++) {
    let block = transfer.interpolation.streams[transfer.ranks * task + rank];
    for (; !isNull(block); block = block.next()) {
      const values = block.stencil.values;
      const size = block.stencil.size;
      const count = <i32>block.count;
      let k = count > 4 ? prolongByFour(block, fine, coarse) : 0;
      do {
        let sum: f32 = 0;
        for (let e = 0; e < size; e++) sum += values[e] * coarse[block.columns[e] + k];
        fine[block.first + block.step * k] += sum;
      } while (++k < count);
    }
  }
}

/** Leaves at least the last row, past which another thread may be writing. Returns the rows done. */
function prolongByFour(block: Block, fine: Floats, coarse: Floats): i32 {
  const values = block.stencil.values;
  const size = block.stencil.size;
  const zero = f32x4.splat(0);
  let k = 0;
  for (; k + 4 < <i32>block.count; k += 4) {
    let sum = zero;
    for (let e = 0; e < size; e++) {
      const parents = v128.load(coarse.address(block.columns[e] + k));
      sum = f32x4.add(sum, f32x4.mul(v128.load32_splat(values.address(e)), parents));
    }
    const target = fine.address(block.first + block.step * k);
    if (block.step === 2) {
      const high = f32x4.shuffle(sum, zero, 2, 6, 3, 7);
      v128.store(target, f32x4.add(v128.load(target, 16), high), 16);
      sum = f32x4.shuffle(sum, zero, 0, 4, 1, 5);
    }
    v128.store(target, f32x4.add(v128.load(target), sum));
  }
  return k;
}

/**
 * A task owns a range of coarse points and reads every chunk that touches it. Each point receives
 * its terms in the order of the streams, however the ranges are cut.
 */
export function restrict(
  task: i32,
  tasks: i32,
  transfer: Transfer,
  coarse: Floats,
  fine: Floats,
): void {
  const low = shareStart(task, tasks, transfer.coarseRows);
  const high = shareStart(task + 1, tasks, transfer.coarseRows);
  coarse.clear(low, high);
  const matrix = transfer.interpolation;
  for (let chunk = 0; chunk < matrix.chunks; chunk++) {
    if (!transfer.touches(chunk, low, high)) continue;
    for (let stream = transfer.ranks * chunk; stream < transfer.ranks * (chunk + 1); stream++) {
      for (let block = matrix.streams[stream]; !isNull(block); block = block.next()) {
        if (block.count > 1) {
          restrictRun(block, coarse, fine, low, high);
          continue;
        }
        const stencil = block.stencil;
        const weighted = stencil.weight * fine[block.first];
        for (let e = 0; e < stencil.size; e++) {
          const column = block.columns[e];
          if (<u32>(column - low) < <u32>(high - low))
            coarse[column] += stencil.values[e] * weighted;
        }
      }
    }
  }
  for (let row = low; row < high; row++) coarse[row] *= transfer.coarseScale[row];
}

function restrictRun(block: Block, coarse: Floats, fine: Floats, low: i32, high: i32): void {
  const stencil = block.stencil;
  const step = block.step;
  const rows = fine.from(block.first);
  for (let e = 0; e < stencil.size; e++) {
    const column = block.columns[e];
    const sums = coarse.from(column);
    const value = stencil.weight * stencil.values[e];
    const factor = f32x4.splat(value);
    const end = min(<i32>block.count, high - column);
    let k = max(0, low - column);
    for (; k + 4 <= end; k += 4) {
      let terms = v128.load(rows.address(step * k));
      if (step === 2) terms = f32x4.shuffle(terms, v128.load(rows.address(2 * k), 16), 0, 2, 4, 6);
      v128.store(sums.address(k), f32x4.add(v128.load(sums.address(k)), f32x4.mul(factor, terms)));
    }
    for (; k < end; k++) sums[k] += value * rows[step * k];
  }
}
