// A quadratic fitted by weighted least squares to scattered values around the origin. It is exact
// for quadratics, so it gives values to third order and gradients to second.

/** A term whose pivot falls below this share of its diagonal is not told apart by the points. */
const WEAK_PIVOT = 1e-7;

export class QuadraticFit {
  readonly #dimension: number;
  readonly #terms: number;
  /** The normal equations' lower triangle, with the right-hand side as one more row. */
  readonly #normal: Float64Array;
  readonly #basis: Float64Array;
  #reference = NaN;

  constructor(dimension: number) {
    this.#dimension = dimension;
    this.#terms = ((dimension + 1) * (dimension + 2)) / 2;
    this.#normal = new Float64Array((this.#terms + 1) * this.#terms);
    this.#basis = new Float64Array(this.#terms + 1);
  }

  clear(): void {
    this.#normal.fill(0);
    this.#reference = NaN;
  }

  get isEmpty(): boolean {
    return Number.isNaN(this.#reference);
  }

  /** Offsets are in cells. Near points count far more. */
  add(x: number, y: number, z: number, value: number): void {
    const terms = this.#terms;
    const basis = this.#basis;
    if (this.isEmpty) this.#reference = value;
    let next = 0;
    basis[next++] = 1;
    basis[next++] = x;
    basis[next++] = y;
    if (this.#dimension === 3) basis[next++] = z;
    basis[next++] = x * x;
    basis[next++] = y * y;
    if (this.#dimension === 3) {
      basis[next++] = z * z;
      basis[next++] = x * z;
      basis[next++] = y * z;
    }
    basis[next++] = x * y;
    basis[next] = value - this.#reference;

    const weight = (0.1 + x * x + y * y + z * z) ** -2;
    for (let row = 0; row <= terms; row++) {
      const weighted = weight * basis[row];
      for (let column = 0; column <= row && column < terms; column++) {
        this.#normal[terms * row + column] += weighted * basis[column];
      }
    }
  }

  /**
   * Writes the value at the origin, then the slope per cell along each axis. Terms that the points
   * do not determine are left out, and the result says whether all were kept.
   */
  solve(out: Float64Array): boolean {
    const terms = this.#terms;
    const factor = this.#normal;
    let complete = true;
    // Cholesky, which carries the right-hand side through the forward substitution.
    for (let column = 0; column < terms; column++) {
      const diagonal = factor[terms * column + column];
      let pivot = Infinity;
      for (let row = column; row <= terms; row++) {
        let sum = factor[terms * row + column];
        for (let k = 0; k < column; k++)
          sum -= factor[terms * row + k] * factor[terms * column + k];
        if (row > column) factor[terms * row + column] = sum / pivot;
        else
          factor[terms * row + column] = pivot =
            sum > WEAK_PIVOT * diagonal ? Math.sqrt(sum) : Infinity;
      }
      complete &&= pivot < Infinity;
    }
    const solution = this.#basis;
    for (let row = terms - 1; row >= 0; row--) {
      let sum = factor[terms * terms + row];
      for (let k = row + 1; k < terms; k++) sum -= factor[terms * k + row] * solution[k];
      solution[row] = sum / factor[terms * row + row];
    }
    out.set(solution.subarray(0, this.#dimension + 1));
    out[0] += this.#reference;
    return complete;
  }
}
