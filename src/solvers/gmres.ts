// Flexible GMRES (Saad, 1993). It keeps the preconditioned vectors, so the preconditioner may
// change from step to step. One call is one cycle; the driver restarts it from the true residual.
import daxpy from "@stdlib/blas-base-daxpy";
import drot from "@stdlib/blas-base-drot";
import type { Arena } from "../../kernels/arena.js";
import type { KrylovMethod, LinearSystem } from "./operator.js";

export function gmres(scratch: Arena, system: LinearSystem, restart: number): KrylovMethod {
  const { space, operator, preconditioner } = system;
  // Made on first use: multigrid seldom needs a third of them.
  const basis: Float64Array[] = [];
  const directions: Float32Array[] = [];
  const rounded = space.floats(scratch);
  // The Hessenberg matrix is stored by columns.
  const height = restart + 1;
  const hessenberg = new Float64Array(height * restart);
  const target = new Float64Array(height);
  const cosines = new Float64Array(restart);
  const sines = new Float64Array(restart);

  /** Arnoldi's step, by modified Gram-Schmidt. Returns the length of what is new in it. */
  const extendBasis = (step: number): number => {
    const direction = (directions[step] ??= space.floats(scratch));
    const next = (basis[step + 1] ??= space.doubles(scratch));
    space.narrow(rounded, basis[step]);
    preconditioner.apply(direction, rounded);
    operator.apply(next, direction);
    for (let row = 0; row <= step; row++) {
      const overlap = (hessenberg[height * step + row] = space.dot(next, basis[row]));
      space.combine(next, 1, next, -overlap, basis[row]);
    }
    const length = (hessenberg[height * step + step + 1] = space.norm(next));
    if (length > 0) space.combine(next, 1 / length, next);
    return length;
  };

  const rotate = (array: Float64Array, at: number, by: number): void =>
    void drot.ndarray(1, array, 1, at, array, 1, at + 1, cosines[by], sines[by]);

  /** Makes a new column triangular. Returns false if it adds nothing to the search. */
  const triangulate = (step: number): boolean => {
    const column = height * step;
    for (let row = 0; row < step; row++) rotate(hessenberg, column + row, row);
    const pivot = Math.hypot(hessenberg[column + step], hessenberg[column + step + 1]);
    if (pivot === 0) return false;
    cosines[step] = hessenberg[column + step] / pivot;
    sines[step] = hessenberg[column + step + 1] / pivot;
    rotate(hessenberg, column + step, step);
    rotate(target, step, step);
    return true;
  };

  return (x, r, goesOn) => {
    const answerNorm = space.norm(x);
    target.fill(0)[0] = space.norm(r);
    space.combine((basis[0] ??= space.doubles(scratch)), 1 / target[0], r);
    let steps = 0;
    for (let more = true; more && steps < restart;) {
      const isNew = extendBasis(steps) > 0;
      const helps = triangulate(steps);
      if (helps) steps++;
      more = goesOn(Math.abs(target[steps]), answerNorm) && isNew && helps;
    }
    for (let step = steps - 1; step >= 0; step--) {
      const length = target[step] / hessenberg[height * step + step];
      daxpy.ndarray(step, -length, hessenberg, 1, height * step, target, 1, 0);
      space.advance(length, directions[step], basis[step], x, r, rounded);
    }
  };
}
