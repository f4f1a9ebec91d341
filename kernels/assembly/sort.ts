// A stable radix sort of 64-bit keys, each with a 32-bit payload.
import { Ints, Slice } from "./arrays";
import { local, reserve } from "./thread";

const DIGIT_BITS = 11;
const DIGITS = 1 << DIGIT_BITS;
const OFFSETS = reserve(4 * DIGITS);

/** Both arrays need room for `2 * count` items. Bits that all keys share cost nothing. */
export function sortByKey(keys: Slice<u64>, payloads: Ints, count: i32): void {
  let varying: u64 = 0;
  for (let i = 1; i < count; i++) varying |= keys[i] ^ keys[0];

  const offsets = local<Ints>(OFFSETS);
  let source = 0;
  while (varying !== 0) {
    const shift = ctz(varying);
    varying &= ~((<u64>(DIGITS - 1)) << shift);

    offsets.clear(0, DIGITS);
    for (let i = source; i < source + count; i++) offsets[digit(keys[i], shift)]++;
    for (let d = 0, start = count - source; d < DIGITS; d++) {
      const size = offsets[d];
      offsets[d] = start;
      start += size;
    }
    for (let i = source; i < source + count; i++) {
      const d = digit(keys[i], shift);
      const target = offsets[d];
      offsets[d] = target + 1;
      keys[target] = keys[i];
      payloads[target] = payloads[i];
    }
    source = count - source;
  }
  memory.copy(keys.address(0), keys.address(source), 8 * count);
  memory.copy(payloads.address(0), payloads.address(source), 4 * count);
}

/** @inline */
function digit(key: u64, shift: u64): i32 {
  return (<i32>(key >> shift)) & (DIGITS - 1);
}
