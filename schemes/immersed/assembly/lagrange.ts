// The weights of the polynomial through equally spaced points 0, 1, 2, ..., and of its derivatives.
import { Doubles } from "../../../kernels/assembly/arrays";
import { local, reserve } from "../../../kernels/assembly/thread";

export const MAX_POINTS = 8;
/** Where the weights of the first and the second derivative start. */
export const SLOPE = MAX_POINTS;
export const BEND = 2 * MAX_POINTS;
export const WEIGHT_WORDS = 3 * MAX_POINTS;

export function listLagrangeWeights(count: i32, at: f64, out: Doubles): void {
  for (let point = 0; point < count; point++) {
    let value: f64 = 1;
    let slope: f64 = 0;
    let bend: f64 = 0;
    let divisor: f64 = 1;
    for (let other = 0; other < count; other++) {
      if (other === point) continue;
      const factor = at - <f64>other;
      bend = bend * factor + 2 * slope;
      slope = slope * factor + value;
      value *= factor;
      divisor *= <f64>(point - other);
    }
    out[point] = value / divisor;
    out[SLOPE + point] = slope / divisor;
    out[BEND + point] = bend / divisor;
  }
}

const ENTRY_WORDS = WEIGHT_WORDS + 1;
const KNOWN = reserve(8 * ENTRY_WORDS * (MAX_POINTS + 1) * 2 * MAX_POINTS);

/** The same at a point or halfway between two, from a table. @inline */
export function lagrangeWeights(count: i32, halves: i32): Doubles {
  const entry = local<Doubles>(KNOWN).from(ENTRY_WORDS * (2 * MAX_POINTS * count + halves));
  if (entry[WEIGHT_WORDS] === 0) {
    listLagrangeWeights(count, 0.5 * <f64>halves, entry);
    entry[WEIGHT_WORDS] = 1;
  }
  return entry;
}
