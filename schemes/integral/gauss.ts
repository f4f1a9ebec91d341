// The Gauss-Legendre rule on [0, 1] that every panel carries. It is exact to degree 23.
import { lagrangeWeights } from "../lagrange/index.js";

/** The points of the rule. */
export const RULE = 12;
export const NODES = new Float64Array(RULE);
export const WEIGHTS = new Float64Array(RULE);

// Newton's method on Legendre's polynomial, which Bonnet's recurrence gives.
for (let i = 0; i < RULE; i++) {
  let [x, slope] = [-Math.cos((Math.PI * (i + 0.75)) / (RULE + 0.5)), 0];
  for (let pass = 0; pass < 8; pass++) {
    let [below, value] = [1, x];
    for (let n = 2; n <= RULE; n++)
      [below, value] = [value, ((2 * n - 1) * x * value - (n - 1) * below) / n];
    slope = (RULE * (below - x * value)) / (1 - x * x);
    x -= value / slope;
  }
  NODES[i] = (1 + x) / 2;
  WEIGHTS[i] = 1 / ((1 - x * x) * slope * slope);
}

const shares = new Float64Array(RULE);

/** The polynomial through one panel's values, at s. */
export function interpolate(values: Float64Array, panel: number, s: number): number {
  lagrangeWeights(RULE, s, shares, 0, NODES);
  let sum = 0;
  for (let i = 0; i < RULE; i++) sum += shares[i] * values[RULE * panel + i];
  return sum;
}
