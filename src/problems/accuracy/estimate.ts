// The max-norm error of the finest of three nested solutions, by Richardson's extrapolation:
//
//   error ≈ change / (rate − 1),     rate = the change before / the last change.
//
// The rate is measured, since a corner or a jump lowers it, but never taken above the scheme's own.
import type { Comparison, Rung } from "./rung.js";

/** Higher orders need less: near a held boundary, their errors fall faster than the rate allows for. */
const SAFETY = { second: 2, higher: 1.5 };
/** But at a level jump they may fall more slowly, and be this many times the estimate. */
const DOUBT_AT_JUMPS = 3;
/** On smooth data the largest defect falls faster than this, or than the error if that is less. */
const SMOOTH_LOCAL_RATE = 16;
/** On other data the changes are erratic, and a rate above this is luck. */
const ROUGH_RATE = 3;
/** As for r^(1/4). */
const SLOWEST_RATE = 1.2;
/** The samples at which `at` is checked, by dimension. */
const PROBES = [0, 0, 400, 100];

export interface Estimate {
  error: number;
  /** What must meet the accuracy. */
  bound: number;
  /** The factor by which halving all cells lowers it. */
  rate: number;
  /** The same for the largest defect, which a singular point decides. */
  localRate: number;
  isSmooth: boolean;
  /** Whether the error between the samples is the larger one. */
  isBetween: boolean;
}

export function estimateError([, middle, top]: Rung[], [lower, upper]: Comparison[]): Estimate {
  const { order, refinement } = top.problem;
  const rateOf = (before: number, last: number, most: number): number =>
    Math.max(SLOWEST_RATE, Math.min(before / last || most, most));
  const localRate = rateOf(lower.largestDefect, upper.largestDefect, 2 ** (order + 2));
  const isSmooth = localRate > Math.min(2 ** order, SMOOTH_LOCAL_RATE);
  const rate = rateOf(
    lower.change,
    upper.change,
    isSmooth ? 2 ** order : Math.min(ROUGH_RATE, 2 ** order),
  );
  // The last change may be small by chance.
  const change = Math.max(
    upper.change,
    lower.change / (order > 2 && isSmooth ? 2 ** (order + 2) : 4),
  );
  // A smooth error may hide a smaller one at a singular point, which falls far more slowly.
  const atSamples = Math.max(
    change / (rate - 1),
    isSmooth ? 0 : upper.largestDefect / (localRate - 1),
  );
  const between = Math.max(0, interpolationChange(middle, top) - upper.change) / 2 ** (order + 1);
  const rounding = top.algebraicError + 4 * Number.EPSILON * top.size;
  const error = SAFETY[order > 2 ? "higher" : "second"] * Math.max(atSamples, between) + rounding;
  const hasJumps = refinement.minLevel < refinement.lattice.depth;
  return {
    error,
    bound: order > 2 && hasJumps ? DOUBT_AT_JUMPS * error : error,
    rate,
    localRate,
    isSmooth,
    isBetween: between > atSamples,
  };
}

/** The most by which the coarse solution misses some of the fine samples, but for a constant. */
function interpolationChange(coarse: Rung, fine: Rung): number {
  const { points, values, sideOf } = fine.field;
  const dimension = points.length / values.length;
  let [low, high] = [Infinity, -Infinity];
  for (let probe = 0; probe < PROBES[dimension]; probe++) {
    // The golden ratio falls into step with no lattice.
    const i = Math.floor(((probe * 0.6180339887) % 1) * values.length);
    const [x, y, z = 0] = points.subarray(dimension * i, dimension * (i + 1));
    const found = coarse.field.evaluate(x, y, z, sideOf?.[i]);
    if (found)
      [low, high] = [Math.min(low, found[0] - values[i]), Math.max(high, found[0] - values[i])];
  }
  return (high - low) / 2;
}
