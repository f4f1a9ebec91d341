// The backward difference of second order, for steps of any length (Hairer, Nørsett and Wanner, 1993, III.5):
//
//   du/dt ≈ (u − now − lead × (now − before)) / implicitStep.
//
// Without a step before, it is backward Euler's. One such step leaves the run second order.

/** The weights of a step by the second-order backward difference formula, whose steps may differ in length. */
export interface Bdf2 {
  /** This step over the last, or 0 for the first. */
  readonly ratio: number;
  /** ratio² / (1 + 2 ratio) */
  readonly lead: number;
  /** The step, times (1 + ratio) / (1 + 2 ratio). */
  readonly implicitStep: number;
}

/** It is stable while steps grow by less than 1 + √2. */
export const BDF2_GROWTH = 2;

/** `lastStep` is 0 before the first step. */
export function bdf2(dt: number, lastStep: number): Bdf2 {
  const ratio = lastStep > 0 ? dt / lastStep : 0;
  return {
    ratio,
    lead: ratio ** 2 / (1 + 2 * ratio),
    implicitStep: ((1 + ratio) / (1 + 2 * ratio)) * dt,
  };
}
