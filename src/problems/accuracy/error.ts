import { ConvergenceError } from "../../../kernels/errors.js";
import type { Solution } from "../types.js";

/** The `accuracy` is out of reach. This carries the best solution that was found. */
export class AccuracyError extends ConvergenceError {
  override name = "AccuracyError";

  constructor(
    accuracy: number,
    obstacle: string,
    /** The one with the least estimate. */
    readonly solution: Solution,
    /** Of that solution's max-norm error. */
    readonly estimate: number,
  ) {
    const message = `accuracy: ${accuracy} is out of reach, since ${obstacle}; the best estimate is ${estimate.toExponential(1)}`;
    super(message, solution.report.iterations, solution.report.residual);
  }
}
