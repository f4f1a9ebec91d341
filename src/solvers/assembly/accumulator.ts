// A sparse vector that sums values by index, and lists its indices in order of first use.
import { Doubles, Ints } from "../../../kernels/assembly/arrays";
import { fail, Failure } from "../../../kernels/assembly/heap";
import { MAX_ROW_ENTRIES } from "../../../kernels/assembly/writer";

const SLOTS = 2 * MAX_ROW_ENTRIES;
export const ACCUMULATOR_BYTES: usize = 64 + 12 * SLOTS + 4 * SLOTS;

/** Starts as zeros. */
@unmanaged
export class Accumulator {
  size: i32;

  /** Each slot's index plus one, or 0. @inline */
  private get keys(): Ints {
    return changetype<Ints>(changetype<usize>(this) + 64);
  }

  /** @inline */
  private get sums(): Doubles {
    return changetype<Doubles>(this.keys.address(SLOTS));
  }

  /** @inline */
  private get used(): Ints {
    return changetype<Ints>(this.sums.address(SLOTS));
  }

  /** Fails the task unless `more` new indices would fit. @inline */
  expect(more: i32): void {
    if (this.size + more > MAX_ROW_ENTRIES) fail(Failure.RowTooLong);
  }

  /**
   * Whether an index is new cannot be predicted, so the common path does not branch on it. The
   * caller keeps `size` in a register and stores it back. Returns the new size. @inline
   */
  add(size: i32, index: i32, value: f64): i32 {
    // Nearby indices get nearby slots, so that successive rows reuse the same cache lines.
    let slot = (index + (index >> 16) * 40503) & (SLOTS - 1);
    let key = this.keys[slot];
    while (((<i32>(key !== index + 1)) & (<i32>(key !== 0))) !== 0) {
      slot = (slot + 4099) & (SLOTS - 1);
      key = this.keys[slot];
    }
    this.keys[slot] = index + 1;
    this.used[size] = slot;
    this.sums[slot] += value;
    return size + <i32>(key === 0);
  }

  /** @inline */
  indexAt(entry: i32): i32 {
    return this.keys[this.used[entry]] - 1;
  }

  /** @inline */
  sumAt(entry: i32): f64 {
    return this.sums[this.used[entry]];
  }

  /** @inline */
  clear(): void {
    for (let entry = 0; entry < this.size; entry++) {
      const slot = this.used[entry];
      this.keys[slot] = 0;
      this.sums[slot] = 0;
    }
    this.size = 0;
  }
}
