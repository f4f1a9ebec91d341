// Gaussian elimination with scaled partial pivoting, for a matrix with few bands.

export class Banded {
  /** Each row has room for the `reach` further bands that pivoting fills. */
  readonly #entries: Float64Array;
  readonly #scales: Float64Array;
  readonly #swaps: Int32Array;

  /** No entry is more than `reach` columns from the diagonal. */
  constructor(
    readonly size: number,
    readonly reach: number,
  ) {
    this.#entries = new Float64Array(size * (3 * reach + 1));
    this.#scales = new Float64Array(size);
    this.#swaps = new Int32Array(size);
  }

  add(row: number, column: number, value: number): void {
    this.#entries[this.#origin(row) + column] += value;
  }

  /** A singular matrix gives solutions that are not finite. */
  factor(): this {
    const { size, reach } = this;
    const entries = this.#entries;
    for (let row = 0, width = 3 * reach + 1; row < size; row++) {
      let largest = 0;
      for (let at = width * row; at < width * (row + 1); at++)
        largest = Math.max(largest, Math.abs(entries[at]));
      this.#scales[row] = 2 ** -Math.floor(Math.log2(largest));
      for (let at = width * row; at < width * (row + 1); at++) entries[at] *= this.#scales[row];
    }
    for (let step = 0; step < size; step++) {
      const lastRow = Math.min(step + reach, size - 1);
      const lastColumn = Math.min(step + 2 * reach, size - 1);
      let best = step;
      for (let row = step + 1; row <= lastRow; row++) {
        if (
          Math.abs(entries[this.#origin(row) + step]) > Math.abs(entries[this.#origin(best) + step])
        )
          best = row;
      }
      this.#swaps[step] = best;
      const own = this.#origin(step);
      for (let column = step; column <= lastColumn; column++)
        swap(entries, own + column, this.#origin(best) + column);
      for (let row = step + 1; row <= lastRow; row++) {
        const other = this.#origin(row);
        const multiple = (entries[other + step] /= entries[own + step]);
        for (let column = step + 1; column <= lastColumn; column++)
          entries[other + column] -= multiple * entries[own + column];
      }
    }
    return this;
  }

  /** Overwrites b. */
  solve(b: Float64Array): Float64Array {
    const { size, reach } = this;
    const entries = this.#entries;
    for (let row = 0; row < size; row++) b[row] *= this.#scales[row];
    for (let step = 0; step < size; step++) {
      swap(b, step, this.#swaps[step]);
      for (let row = step + 1; row <= Math.min(step + reach, size - 1); row++)
        b[row] -= entries[this.#origin(row) + step] * b[step];
    }
    for (let row = size - 1; row >= 0; row--) {
      const own = this.#origin(row);
      for (let column = row + 1; column <= Math.min(row + 2 * reach, size - 1); column++)
        b[row] -= entries[own + column] * b[column];
      b[row] /= entries[own + row];
    }
    return b;
  }

  /** Where a row's column 0 would be. */
  #origin(row: number): number {
    return (3 * row + 1) * this.reach;
  }
}

function swap(list: Float64Array, i: number, j: number): void {
  const kept = list[i];
  list[i] = list[j];
  list[j] = kept;
}
