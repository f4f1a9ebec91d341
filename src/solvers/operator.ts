// What a Krylov method asks of a linear system. Vectors lie in the kernels' memory. Those that
// pass through a preconditioner are f32, which halves their traffic; residuals stay in f64.
import type { Matrix } from "../../kernels/matrix.js";
import { run } from "../../kernels/pool.js";

export interface Operator {
  /** out = A x */
  apply(out: Float64Array, x: Float64Array | Float32Array): void;
}

export interface Preconditioner {
  /** z ≈ A⁻¹ r, leaving r as it is. */
  apply(z: Float32Array, r: Float32Array): void;
}

export function matrixOperator(matrix: Matrix): Operator {
  return {
    apply(out, x) {
      const kernel = x instanceof Float32Array ? "multiplyFloats" : "multiplyDoubles";
      run(kernel, matrix.chunks, matrix.pointer, out, x);
    },
  };
}
