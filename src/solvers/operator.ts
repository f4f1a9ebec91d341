// What a Krylov method asks of a linear system. Vectors lie in the kernels' memory. Those that
// pass through a preconditioner are f32, which halves their traffic; residuals stay in f64.
import type { DiscreteOperator } from "../../schemes/scheme.js";

export interface Operator {
  /** out = A x */
  apply(out: Float64Array, x: Float64Array | Float32Array): void;
}

export interface Preconditioner {
  /** z ≈ A⁻¹ r, leaving r as it is. */
  apply(z: Float32Array, r: Float32Array): void;
}

export function operatorOf({ matrix, complete }: DiscreteOperator): Operator {
  return {
    apply(out, x) {
      matrix.multiply(out, x);
      complete?.(out, x);
    },
  };
}
