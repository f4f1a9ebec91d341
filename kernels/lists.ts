// Checks of callers' arrays, for every layer that takes one.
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
  throw new InputError([name], `must have ${count} numbers, one a ${item}, got ${given}`);
}

/** The largest magnitude in a list in ordinary memory, or NaN if it holds one. */
export function largest(list: Float64Array): number {
  let most = 0;
  for (let i = 0; i < list.length; i++) most = Math.max(most, Math.abs(list[i]));
  return most;
}

/** The least and the greatest entry. */
export function rangeOf(values: Float64Array): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  return [low, high];
}
