// Fills a grid of pixels from a function that is dear to call: it is sampled on coarse tiles, which
// are halved by interpolation where it is smooth, and by further calls where it is not.
import type { View } from "./view.js";

/** The side of the first tiles, in pixels. */
export const TILE = 8;

/** Judges a tile by the least and greatest of its corners, and their largest second difference. */
export type IsRough = (low: number, high: number, bend: number) => boolean;

export class Subdivision {
  /** One a pixel, row by row from the bottom. NaN where the function has no value. */
  readonly values: Float64Array;
  readonly isExact: Uint8Array;

  /** Samples the corners of the first tiles. The other pixels are NaN until `fill`. */
  constructor(
    readonly view: View,
    readonly valueAt: (x: number, y: number, z: number) => number,
  ) {
    const { width, height } = view;
    this.values = new Float64Array(width * height).fill(NaN);
    this.isExact = new Uint8Array(width * height);
    for (let j = 0; j < height - 1 + TILE; j += TILE) {
      for (let i = 0; i < width - 1 + TILE; i += TILE)
        this.sample(Math.min(i, width - 1), Math.min(j, height - 1));
    }
  }

  sample(i: number, j: number): void {
    const pixel = i + this.view.width * j;
    if (this.isExact[pixel]) return;
    const point = this.view.pointAt(i + 0.5, j + 0.5);
    this.values[pixel] = this.valueAt(point[0], point[1], point[2]);
    this.isExact[pixel] = 1;
  }

  fill(isRough: IsRough): void {
    const { width, height } = this.view;
    let corners: number[] = [];
    for (let j = 0; j < height - 1; j += TILE) {
      for (let i = 0; i < width - 1; i += TILE) corners.push(i, j);
    }
    // All tiles of one size come before the next, because a bend is read from the neighbours.
    for (let side = TILE; side > 1; side /= 2) {
      const halves: number[] = [];
      for (let k = 0; k < corners.length; k += 2) {
        const [left, bottom] = [corners[k], corners[k + 1]];
        const [right, top] = [
          Math.min(left + side, width - 1),
          Math.min(bottom + side, height - 1),
        ];
        if (!this.#interpolate(left, bottom, right, top, side, isRough)) {
          for (let j = bottom; j < top; j += side / 2) {
            for (let i = left; i < right; i += side / 2) halves.push(i, j);
          }
        }
      }
      for (let k = 0; k < halves.length; k += 2) {
        const [left, bottom] = [halves[k], halves[k + 1]];
        const right = Math.min(left + side / 2, width - 1);
        const top = Math.min(bottom + side / 2, height - 1);
        this.sample(left, bottom);
        this.sample(right, bottom);
        this.sample(left, top);
        this.sample(right, top);
      }
      corners = halves;
    }
  }

  /** Fills a tile from its corners, or says that it is too rough for that. */
  #interpolate(
    left: number,
    bottom: number,
    right: number,
    top: number,
    side: number,
    isRough: IsRough,
  ): boolean {
    const { values, isExact } = this;
    const { width } = this.view;
    const a = values[left + width * bottom];
    const b = values[right + width * bottom];
    const c = values[left + width * top];
    const d = values[right + width * top];
    const low = Math.min(a, b, c, d);
    if (Number.isNaN(low)) return [a, b, c, d].every(Number.isNaN);
    const bend = Math.max(
      this.#bend(left, bottom, side),
      this.#bend(right, bottom, side),
      this.#bend(left, top, side),
      this.#bend(right, top, side),
    );
    if (isRough(low, Math.max(a, b, c, d), bend)) return false;
    for (let j = bottom; j <= top; j++) {
      const start = mix(a, c, (j - bottom) / (top - bottom));
      const end = mix(b, d, (j - bottom) / (top - bottom));
      for (let i = left, pixel = left + width * j; i <= right; i++, pixel++)
        if (!isExact[pixel]) values[pixel] = mix(start, end, (i - left) / (right - left));
    }
    return true;
  }

  /** An axis that lacks a neighbour adds nothing. */
  #bend(i: number, j: number, side: number): number {
    const { values } = this;
    const { width } = this.view;
    const pixel = i + width * j;
    const twice = 2 * values[pixel];
    const hasRow = i >= side && i + side < width;
    const hasColumn = pixel >= width * side && pixel + width * side < values.length;
    const across = hasRow ? values[pixel - side] + values[pixel + side] - twice : 0;
    const up = hasColumn ? values[pixel - width * side] + values[pixel + width * side] - twice : 0;
    return (Math.abs(across) || 0) + (Math.abs(up) || 0);
  }
}

function mix(from: number, to: number, fraction: number): number {
  return from === to ? from : (1 - fraction) * from + fraction * to;
}
