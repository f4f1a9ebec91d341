// The kernels of a multigrid cycle on vectors of f64. In a very good conductor, u is a constant plus
// a variation that f32 would round away. The coarse operators and the transfers may stay in f32, as
// they map constants exactly.
import { Doubles, Floats, isNull, shareStart } from "../../../kernels/assembly/arrays";
import { Matrix } from "../../../kernels/assembly/matrix";
import { multiplyDoubles } from "../../../kernels/assembly/multiply";

/** out = alpha b + beta x + gamma A x */
export function relaxDoubles(
  task: i32,
  matrix: Matrix,
  out: Doubles,
  b: Doubles,
  x: Doubles,
  alpha: f64,
  beta: f64,
  gamma: f64,
): void {
  if (matrix.precise) multiplyDoubles(task, matrix, out, x);
  for (let block = matrix.streams[task]; !matrix.precise && !isNull(block); block = block.next()) {
    const stencil = block.stencil;
    const values = stencil.values;
    const columns = block.columns;
    for (let k = 0, size = stencil.size; k < <i32>block.count; k++) {
      const own = x[block.first + k];
      let sum = <f64>stencil.rowSum * own;
      for (let e = 0; e < size; e++) sum += <f64>values[e] * (own - x[columns[e] + k]);
      out[block.first + k] = sum;
    }
  }
  for (let row = matrix.chunkStart[task], end = matrix.chunkStart[task + 1]; row < end; row++)
    out[row] = alpha * b[row] + beta * x[row] + gamma * out[row];
}

/** fine += P coarse */
export function prolongDoubles(task: i32, matrix: Matrix, fine: Doubles, coarse: Doubles): void {
  for (let stream = matrix.passes * task; stream < matrix.passes * (task + 1); stream++) {
    for (let block = matrix.streams[stream]; !isNull(block); block = block.next()) {
      const values = block.stencil.values;
      for (let k = 0, size = block.stencil.size; k < <i32>block.count; k++) {
        let sum: f64 = 0;
        for (let e = 0; e < size; e++) sum += <f64>values[e] * coarse[block.columns[e] + k];
        fine[block.first + block.step * k] += sum;
      }
    }
  }
}

/** out = scale × Pᵀ W fine. Each task sums its own coarse rows, in the order of the fine ones. */
export function restrictDoubles(
  task: i32,
  tasks: i32,
  matrix: Matrix,
  rows: i32,
  out: Doubles,
  fine: Doubles,
  scale: Floats,
): void {
  const low = shareStart(task, tasks, rows);
  const high = shareStart(task + 1, tasks, rows);
  out.clear(low, high);
  for (let stream = 0; stream < matrix.passes * matrix.chunks; stream++) {
    if (!matrix.touches(stream / matrix.passes, low, high)) continue;
    for (let block = matrix.streams[stream]; !isNull(block); block = block.next()) {
      const stencil = block.stencil;
      for (let k = 0; k < <i32>block.count; k++) {
        const own = <f64>stencil.weight * fine[block.first + block.step * k];
        for (let e = 0; e < stencil.size; e++) {
          const column = block.columns[e] + k;
          if (<u32>(column - low) < <u32>(high - low)) out[column] += own * <f64>stencil.values[e];
        }
      }
    }
  }
  for (let row = low; row < high; row++) out[row] *= <f64>scale[row];
}
