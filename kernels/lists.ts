// Checks of callers' arrays, and small operations on lists in ordinary memory.
import ddot from "@stdlib/blas-base-ddot";
import { formatValue, InputError } from "./errors.js";

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

/** Refuses anything but a list with one entry for each of `count` items. */
export function checkLength(
  value: unknown,
  name: string,
  count: number,
  item: string,
): asserts value is ArrayLike<unknown> {
  if (isList(value) && value.length === count) return;
  const given = isList(value) ? value.length : formatValue(value);
  throw new InputError([name], `must have ${count} numbers, one per ${item}, got ${given}`);
}

/** The largest magnitude in a list in ordinary memory, or NaN if it holds one. */
export function largest(list: Float64Array): number {
  let most = 0;
  for (let i = 0; i < list.length; i++) most = Math.max(most, Math.abs(list[i]));
  return most;
}

/** The least and the greatest entry. */
export function rangeOf(values: Float64Array | Uint8Array): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  return [low, high];
}

/** The same list if it is long enough, and otherwise a copy with room to spare. */
export function withRoom<T extends Float64Array | Int32Array>(list: T, length: number): T {
  if (length <= list.length) return list;
  const longer = new (list.constructor as new (length: number) => T)(2 * length);
  longer.set(list);
  return longer;
}

/** Lists 0, 1, 2 and so on. */
export function indices(count: number): Int32Array {
  const list = new Int32Array(count);
  for (let i = 0; i < count; i++) list[i] = i;
  return list;
}

/** Copies the chosen items, each of `width` numbers. */
export function pick(list: Float64Array, chosen: Int32Array, width = 1): Float64Array {
  const picked = new Float64Array(width * chosen.length);
  for (let i = 0; i < chosen.length; i++)
    for (let part = 0; part < width; part++)
      picked[width * i + part] = list[width * chosen[i] + part];
  return picked;
}

/** The first place in a rising list that holds at least `value`, or the list's length. */
export function firstFrom(list: Int32Array | Float64Array, value: number): number {
  let low = 0;
  for (let high = list.length; low < high;) {
    const middle = (low + high) >> 1;
    if (list[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function dot(a: Float64Array, b: Float64Array): number {
  return ddot(a.length, a, 1, b, 1);
}

export function areEqual(a: ArrayLike<number>, b: ArrayLike<number>): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return a.length === b.length;
}

/** Copies one or more lists, end to end, into a new one of the same type. */
export function concatenate<T extends Float64Array | Int32Array | Uint8Array>(lists: T[]): T {
  const length = lists.reduce((sum, list) => sum + list.length, 0);
  const all = new (lists[0].constructor as new (length: number) => T)(length);
  lists.reduce((offset, list) => (all.set(list, offset), offset + list.length), 0);
  return all;
}
