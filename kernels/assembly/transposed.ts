// out = Mᵀ W x in f32, where M holds a matrix's stored values and W its rows' weights.
//
// A task owns a range of `out` and reads every chunk that touches it. Each entry receives its terms
// in the order of the streams, however the ranges are cut.
import { Floats, isNull, shareStart } from "./arrays";
import { Block, Matrix, MAX_BLOCK_ROWS } from "./matrix";
import { local, reserve } from "./thread";

const PACKED = reserve(4 * (MAX_BLOCK_ROWS + 8));

/** Records the least and the greatest column of each chunk. */
export function measureReach(task: i32, matrix: Matrix): void {
  let least = i32.MAX_VALUE;
  let greatest = -1;
  for (let stream = matrix.passes * task; stream < matrix.passes * (task + 1); stream++) {
    for (let block = matrix.streams[stream]; !isNull(block); block = block.next()) {
      let lows = i32x4.splat(least);
      let highs = i32x4.splat(-1);
      for (let e = 0; e < block.padded; e += 4) {
        const columns = v128.load(block.columns.address(e));
        lows = i32x4.min_s(lows, columns);
        highs = i32x4.max_s(highs, columns);
      }
      lows = i32x4.min_s(lows, i32x4.shuffle(lows, lows, 2, 3, 0, 1));
      highs = i32x4.max_s(highs, i32x4.shuffle(highs, highs, 2, 3, 0, 1));
      least = min(i32x4.extract_lane(lows, 0), i32x4.extract_lane(lows, 1));
      const high = max(i32x4.extract_lane(highs, 0), i32x4.extract_lane(highs, 1));
      greatest = max(greatest, high + <i32>block.count - 1);
    }
  }
  matrix.reach[2 * task] = least;
  matrix.reach[2 * task + 1] = greatest;
}

/** `scale`, if present, multiplies the result entry by entry. */
export function multiplyTransposed(
  task: i32,
  tasks: i32,
  matrix: Matrix,
  columns: i32,
  out: Floats,
  x: Floats,
  scale: Floats,
): void {
  const low = shareStart(task, tasks, columns);
  const high = shareStart(task + 1, tasks, columns);
  out.clear(low, high);
  for (let chunk = 0; chunk < matrix.chunks; chunk++) {
    if (!matrix.touches(chunk, low, high)) continue;
    const owned = matrix.reach[2 * chunk] >= low && matrix.reach[2 * chunk + 1] < high;
    const hasRoom = owned && matrix.reach[2 * chunk + 1] + 8 <= high;
    for (let stream = matrix.passes * chunk; stream < matrix.passes * (chunk + 1); stream++) {
      for (let block = matrix.streams[stream]; !isNull(block); block = block.next()) {
        if (block.count === 1) scatterRow(block, out, x, low, high, owned);
        else if (hasRoom) scatterPaddedRun(block, out, x);
        else scatterRun(block, out, x, low, high);
      }
    }
  }
  if (isNull(scale)) return;
  let i = low;
  for (; i + 4 <= high; i += 4)
    v128.store(out.address(i), f32x4.mul(v128.load(out.address(i)), v128.load(scale.address(i))));
  for (; i < high; i++) out[i] *= scale[i];
}

/** @inline */
function scatterRow(block: Block, out: Floats, x: Floats, low: i32, high: i32, owned: bool): void {
  const values = block.stencil.values;
  const size = block.stencil.size;
  const weighted = block.stencil.weight * x[block.first];
  if (owned) {
    // Padding adds a zero.
    for (let e = 0; e < size; e += 2) {
      const columns = block.columns.address(e);
      out[load<i32>(columns)] += values[e] * weighted;
      out[load<i32>(columns, 4)] += values[e + 1] * weighted;
    }
    return;
  }
  for (let e = 0; e < size; e++) {
    const column = block.columns[e];
    if (<u32>(column - low) < <u32>(high - low)) out[column] += values[e] * weighted;
  }
}

/** Packs the run's entries of x once, with zeros after them, so that no entry needs a remainder loop. */
function scatterPaddedRun(block: Block, out: Floats, x: Floats): void {
  const stencil = block.stencil;
  const count = <i32>block.count;
  const rows = x.from(block.first);
  const packed = local<Floats>(PACKED);
  if (block.step === 2) {
    for (let k = 0; k < count; k += 4) {
      const address = rows.address(2 * k);
      const four = f32x4.shuffle(v128.load(address), v128.load(address, 16), 0, 2, 4, 6);
      v128.store(packed.address(k), four);
    }
  } else {
    for (let k = 0; k < count; k += 4) v128.store(packed.address(k), v128.load(rows.address(k)));
  }
  const end = packed.address(count);
  v128.store(end, f32x4.splat(0));
  v128.store(end, f32x4.splat(0), 16);
  for (let e = 0; e < stencil.size; e++) {
    const factor = f32x4.splat(stencil.weight * stencil.values[e]);
    let sums = out.address(block.columns[e]);
    for (let terms = packed.address(0); terms < end; terms += 32, sums += 32) {
      v128.store(sums, f32x4.add(v128.load(sums), f32x4.mul(factor, v128.load(terms))));
      v128.store(sums, f32x4.add(v128.load(sums, 16), f32x4.mul(factor, v128.load(terms, 16))), 16);
    }
  }
}

function scatterRun(block: Block, out: Floats, x: Floats, low: i32, high: i32): void {
  const stencil = block.stencil;
  const step = block.step;
  const rows = x.from(block.first);
  for (let e = 0; e < stencil.size; e++) {
    const column = block.columns[e];
    const sums = out.from(column);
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
