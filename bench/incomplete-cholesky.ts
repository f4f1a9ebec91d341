// The projection that fluid codes write for themselves: conjugate gradients on the five-point
// pressure equation, with an incomplete Cholesky factor that is computed once.

/** Cells are padded by one on each side, so that no loop needs a test for walls. */
export class PlainProjector {
  readonly #n: number;
  /** The open share of the face on each cell's low x and low y side. */
  readonly #west: Float64Array;
  readonly #south: Float64Array;
  readonly #diagonal: Float64Array;
  /** The reciprocals of the factor's pivots. */
  readonly #pivots: Float64Array;
  readonly #vectors: Float64Array[];

  /** `open` holds the faces' shares like a MAC velocity. A `compensation` near 1 makes it MIC. */
  constructor(n: number, [openU, openV]: Float64Array[], compensation: number) {
    const width = n + 2;
    const field = (): Float64Array => new Float64Array(width * width);
    const [west, south, diagonal, pivots] = [field(), field(), field(), field()];
    [this.#n, this.#west, this.#south, this.#diagonal, this.#pivots] = [
      n,
      west,
      south,
      diagonal,
      pivots,
    ];
    this.#vectors = [field(), field(), field(), field()];
    for (let j = 0; j < n; j++) {
      for (let i = 0; i < n; i++) {
        west[(j + 1) * width + i + 1] = i > 0 ? openU[j * (n + 1) + i] : 0;
        south[(j + 1) * width + i + 1] = j > 0 ? openV[j * n + i] : 0;
      }
    }
    for (let c = width; c < width * (n + 1); c++) {
      diagonal[c] = west[c] + west[c + 1] + south[c] + south[c + width];
      const fromWest = west[c] * pivots[c - 1] * (west[c] + compensation * south[c - 1 + width]);
      const fromSouth =
        south[c] * pivots[c - width] * (south[c] + compensation * west[c - width + 1]);
      const pivot = diagonal[c] - fromWest - fromSouth;
      if (diagonal[c] > 0) pivots[c] = 1 / (pivot < 0.25 * diagonal[c] ? diagonal[c] : pivot);
    }
  }

  /** Returns the iterations that cut the net fluxes by `tolerance`. */
  project([u, v]: Float64Array[], tolerance: number): number {
    const [n, west, south] = [this.#n, this.#west, this.#south];
    const width = n + 2;
    const [p, r] = this.#vectors;
    for (let j = 0; j < n; j++) {
      for (let i = 0, c = (j + 1) * width + 1; i < n; i++, c++) {
        const alongX = west[c] * u[j * (n + 1) + i] - west[c + 1] * u[j * (n + 1) + i + 1];
        r[c] = alongX + south[c] * v[j * n + i] - south[c + width] * v[(j + 1) * n + i];
      }
    }
    const iterations = this.#solve(tolerance);
    for (let j = 0; j < n; j++) {
      for (let i = 0, c = (j + 1) * width + 1; i < n; i++, c++) {
        u[j * (n + 1) + i] = west[c] > 0 ? u[j * (n + 1) + i] - (p[c] - p[c - 1]) : 0;
        v[j * n + i] = south[c] > 0 ? v[j * n + i] - (p[c] - p[c - width]) : 0;
      }
    }
    return iterations;
  }

  #solve(tolerance: number): number {
    const [west, south, diagonal] = [this.#west, this.#south, this.#diagonal];
    const [p, r, z, s] = this.#vectors;
    const width = this.#n + 2;
    const end = width * (width - 1);
    const target = tolerance ** 2 * r.reduce((sum, value) => sum + value * value, 0);
    p.fill(0);
    let rho = this.#precondition();
    s.set(z);
    for (let iteration = 1; ; iteration++) {
      let curvature = 0;
      for (let c = width; c < end; c++) {
        const alongX = west[c] * s[c - 1] + west[c + 1] * s[c + 1];
        z[c] =
          diagonal[c] * s[c] - alongX - south[c] * s[c - width] - south[c + width] * s[c + width];
        curvature += z[c] * s[c];
      }
      const alpha = rho / curvature;
      let square = 0;
      for (let c = width; c < end; c++) {
        p[c] += alpha * s[c];
        r[c] -= alpha * z[c];
        square += r[c] * r[c];
      }
      if (square <= target) return iteration;
      const next = this.#precondition();
      const beta = next / rho;
      for (let c = width; c < end; c++) s[c] = z[c] + beta * s[c];
      rho = next;
    }
  }

  /** Sets z from r, and returns r·z. */
  #precondition(): number {
    const [west, south, pivots] = [this.#west, this.#south, this.#pivots];
    const [, r, z] = this.#vectors;
    const width = this.#n + 2;
    const end = width * (width - 1);
    for (let c = width, last = 0; c < end; c++)
      z[c] = last = (r[c] + south[c] * z[c - width]) * pivots[c] + west[c] * pivots[c] * last;
    let product = 0;
    for (let c = end - 1, last = 0; c >= width; c--) {
      z[c] = last =
        z[c] + south[c + width] * z[c + width] * pivots[c] + west[c + 1] * pivots[c] * last;
      product += last * r[c];
    }
    return product;
  }
}
