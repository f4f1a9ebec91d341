// Judges whether a problem with no fixed value anywhere has a solution: its source must balance
// the flux through its walls. Sampling alone upsets that balance at second order.
import { InputError } from "../../kernels/errors.js";
import type { Refinement } from "../../trees/rules.js";

/** An imbalance this far above the sampling error is no accident. */
const CLEARLY_UNBALANCED = 0.05;

/** Returns the warnings, or throws. `mean` is in the units of the right-hand side. */
export function checkBalance(
  { fraction, mean }: { fraction: number; mean: number },
  sourceScale: number,
  { lattice, minLevel }: Refinement,
): string[] {
  const coarsest = 2 ** -minLevel / Math.min(...lattice.box.cells);
  const samplingError = Math.min(10 * coarsest ** 2, 0.25);
  if (fraction <= samplingError) return [];
  const excess = Number((mean / sourceScale).toPrecision(4));
  if (fraction <= samplingError + CLEARLY_UNBALANCED) {
    return [
      `The source does not balance the flux through the walls; a mean of ${excess} was removed from it.`,
    ];
  }
  throw new InputError(
    ["source"],
    `no boundary fixes u, so the source must balance the flux through the walls, but it exceeds that by a mean of ${excess}`,
  );
}
