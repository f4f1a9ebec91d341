// A sparse vector that sums scaled rows, and lists its indices in order of first use.
//
// The lengths of rows and the novelty of an index cannot be predicted, and a missed branch costs
// more than a dozen additions. So rows are first queued end to end, eight entries at a time, and
// then summed in one loop without a branch.
import { Floats, Ints, isNull } from "../../../kernels/assembly/arrays";
import { allocate, fail, Failure } from "../../../kernels/assembly/heap";
import { Block } from "../../../kernels/assembly/matrix";
import { thread } from "../../../kernels/assembly/thread";
import { MAX_ROW_ENTRIES } from "../../../kernels/assembly/writer";

const QUEUE_LENGTH = 1024;
const CAPACITY = MAX_ROW_ENTRIES + QUEUE_LENGTH + 208;

/** One of this thread's two accumulators. `all` holds 128 bytes for each thread, zeros at first. @inline */
export function threadAccumulator(all: usize, which: usize): Accumulator {
  return changetype<Accumulator>(all + 128 * <usize>thread + 64 * which);
}

@unmanaged
export class Accumulator {
  /** One for each index, and zero wherever it is not listed. */
  sums: Floats;
  /** The list of indices. One whose sum passed through zero may stand in it twice. */
  indices: Ints;
  /** Filled by `collect`. */
  values: Floats;
  size: i32;
  queuedIndices: Ints;
  queuedValues: Floats;

  /** Gets its memory, unless it has that already. */
  prepare(arena: usize, length: i32): void {
    this.size = 0;
    if (!isNull(this.sums)) return;
    this.indices = changetype<Ints>(allocate(arena, 4 * (4 * CAPACITY + <usize>length)));
    this.values = changetype<Floats>(this.indices.from(CAPACITY));
    this.queuedIndices = this.indices.from(2 * CAPACITY);
    this.queuedValues = this.values.from(2 * CAPACITY);
    this.sums = this.values.from(3 * CAPACITY);
    this.sums.clear(0, length);
  }

  /** Queues `factor` times row `k` of a block after `queued` entries. Returns their new number. @inline */
  queue(queued: i32, block: Block, k: i32, factor: f32): i32 {
    const stencil = block.stencil;
    const size = stencil.size;
    const shift = i32x4.splat(k);
    const scale = f32x4.splat(factor);
    const indices = this.queuedIndices.from(queued);
    const values = this.queuedValues.from(queued);
    let e = 0;
    do {
      v128.store(indices.address(e), i32x4.add(shift, v128.load(block.columns.address(e))));
      v128.store(indices.address(e), i32x4.add(shift, v128.load(block.columns.address(e), 16)), 16);
      v128.store(values.address(e), f32x4.mul(scale, v128.load(stencil.values.address(e))));
      v128.store(values.address(e), f32x4.mul(scale, v128.load(stencil.values.address(e), 16)), 16);
      e += 8;
    } while (e < size);
    return queued + size < QUEUE_LENGTH ? queued + size : this.flush(queued + size);
  }

  /** Queues the first `count` lanes of two vectors. @inline */
  queueFour(queued: i32, count: i32, indices: v128, values: v128): i32 {
    v128.store(this.queuedIndices.address(queued), indices);
    v128.store(this.queuedValues.address(queued), values);
    return queued + count < QUEUE_LENGTH ? queued + count : this.flush(queued + count);
  }

  /** @inline */
  queueOne(queued: i32, index: i32, value: f32): i32 {
    this.queuedIndices[queued] = index;
    this.queuedValues[queued] = value;
    return queued + 1;
  }

  /** Sums what is queued. Returns 0, the queue's new length. */
  flush(queued: i32): i32 {
    if (this.size + queued >= CAPACITY) fail(Failure.RowTooLong);
    const sums = this.sums;
    const indices = this.queuedIndices;
    const values = this.queuedValues;
    const list = this.indices;
    let size = this.size;
    for (let i = 0; i < queued; i++) {
      const index = indices[i];
      const address = sums.address(index);
      list[size] = index;
      size += <i32>(load<i32>(address) === 0);
      store<f32>(address, load<f32>(address) + values[i]);
    }
    this.size = size;
    return 0;
  }

  /** Moves the sums that are not zero to `indices` and `values`, and returns how many there are. */
  collect(queued: i32): i32 {
    this.flush(queued);
    const sums = this.sums;
    const indices = this.indices;
    const values = this.values;
    const size = this.size;
    let count = 0;
    for (let entry = 0; entry < size; entry++) {
      const index = indices[entry];
      const value = sums[index];
      sums[index] = 0;
      indices[count] = index;
      values[count] = value;
      count += <i32>(value !== 0);
    }
    if (count > MAX_ROW_ENTRIES) fail(Failure.RowTooLong);
    this.size = 0;
    return count;
  }
}
