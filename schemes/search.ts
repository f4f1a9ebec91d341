// Bisection in sorted lists.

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
