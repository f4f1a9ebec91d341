// Small symmetric systems from least squares, solved by Cholesky's method.
import { Doubles } from "./arrays";

/** A term whose pivot falls below this share of its diagonal is taken to depend on the others. */
const WEAK_PIVOT: f64 = 1e-12;

/** Adds weight × v vᵀ to the lower triangle of a matrix with `size` columns. @inline */
export function addOuterProduct(matrix: Doubles, size: i32, v: Doubles, weight: f64): void {
  for (let row = 0; row < size; row++) {
    const weighted = weight * v[row];
    for (let column = 0; column <= row; column++)
      matrix[size * row + column] += weighted * v[column];
  }
}

/** Works in place, and leaves the reciprocal of each pivot, or 0 for a dependent term. */
export function factorNormal(matrix: Doubles, size: i32): void {
  for (let column = 0; column < size; column++) {
    const above = matrix.from(size * column);
    const diagonal = above[column];
    for (let row = column; row < size; row++) {
      const own = matrix.from(size * row);
      let sum = own[column];
      for (let k = 0; k < column; k++) sum -= own[k] * above[k];
      if (row > column) own[column] = sum * above[column];
      else own[column] = sum > WEAK_PIVOT * diagonal ? 1 / sqrt(sum) : 0;
    }
  }
}

/** Replaces a right-hand side by the solution, in which dependent terms are 0. */
export function solveNormal(factor: Doubles, size: i32, x: Doubles): void {
  for (let row = 0; row < size; row++) {
    let sum = x[row];
    for (let k = 0; k < row; k++) sum -= factor[size * row + k] * x[k];
    x[row] = sum * factor[size * row + row];
  }
  for (let row = size - 1; row >= 0; row--) {
    let sum = x[row];
    for (let k = row + 1; k < size; k++) sum -= factor[size * k + row] * x[k];
    x[row] = sum * factor[size * row + row];
  }
}
