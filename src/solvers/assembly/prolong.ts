// The coarse-grid correction x += P e, in f32.
import { Floats, isNull } from "../../../kernels/assembly/arrays";
import { Block, Matrix } from "../../../kernels/assembly/matrix";
import { gather, total } from "../../../kernels/assembly/lanes";

export function prolong(task: i32, matrix: Matrix, fine: Floats, coarse: Floats): void {
  for (let stream = matrix.passes * task; stream < matrix.passes * (task + 1); stream++) {
    for (let block = matrix.streams[stream]; !isNull(block); block = block.next()) {
      const values = block.stencil.values;
      const size = block.stencil.size;
      const count = <i32>block.count;
      if (count === 1) {
        fine[block.first] += interpolate(block, coarse);
        continue;
      }
      let k = prolongByFour(block, fine, coarse);
      do {
        let sum: f32 = 0;
        for (let e = 0; e < size; e++) sum += values[e] * coarse[block.columns[e] + k];
        fine[block.first + block.step * k] += sum;
      } while (++k < count);
    }
  }
}

/** A row of P has at most eight entries. @inline */
function interpolate(block: Block, coarse: Floats): f32 {
  if (block.padded === 0) return 0;
  const values = block.stencil.values;
  const low = f32x4.mul(v128.load(values.address(0)), gather(coarse, block.columns));
  if (block.padded === 4) return total(low);
  const high = f32x4.mul(v128.load(values.address(4)), gather(coarse, block.columns.from(4)));
  return total(f32x4.add(low, high));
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
