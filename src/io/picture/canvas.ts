// An RGB image to draw on. Coordinates run right and down from the top left corner.

/** 0xRRGGBB. */
export type Color = number;
export type Point = readonly [number, number];

export class Canvas {
  /** Three bytes a pixel. It starts white. */
  readonly pixels: Uint8Array;

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.pixels = new Uint8Array(3 * width * height).fill(255);
  }

  paint(x: number, y: number, color: Color, opacity = 1): void {
    if (x < 0 || y < 0 || x >= this.width || y >= this.height) return;
    for (let channel = 0, i = 3 * (x + this.width * y); channel < 3; channel++, i++) {
      const target = (color >> (16 - 8 * channel)) & 255;
      this.pixels[i] += Math.round(opacity * (target - this.pixels[i]));
    }
  }

  fill(left: number, top: number, width: number, height: number, color: Color): void {
    for (let y = top; y < top + height; y++) {
      for (let x = left; x < left + width; x++) this.paint(x, y, color);
    }
  }

  /** Draws smooth lines through each list of points. A list of one point is a dot. */
  stroke(lines: readonly (readonly Point[])[], thickness: number, color: Color): void {
    // Each pixel is painted once, or the joints would be darker than the rest.
    const coverage = new Map<number, number>();
    const reach = thickness / 2 + 0.5;
    const cover = (from: Point, to: Point): void => {
      const range = (axis: number, size: number): Point => [
        Math.max(0, Math.floor(Math.min(from[axis], to[axis]) - reach)),
        Math.min(size, Math.max(from[axis], to[axis]) + reach),
      ];
      const [left, right] = range(0, this.width);
      const [top, bottom] = range(1, this.height);
      for (let y = top; y < bottom; y++) {
        for (let x = left; x < right; x++) {
          const pixel = x + this.width * y;
          const covered = Math.min(1, reach - distanceToSegment(x + 0.5, y + 0.5, from, to));
          if (covered > (coverage.get(pixel) ?? 0)) coverage.set(pixel, covered);
        }
      }
    };
    for (const line of lines) line.forEach((point, i) => cover(line[Math.max(i - 1, 0)], point));
    for (const [pixel, covered] of coverage) {
      this.paint(pixel % this.width, Math.floor(pixel / this.width), color, covered);
    }
  }
}

function distanceToSegment(x: number, y: number, from: Point, to: Point): number {
  const dx = to[0] - from[0];
  const dy = to[1] - from[1];
  const projection = ((x - from[0]) * dx + (y - from[1]) * dy) / (dx * dx + dy * dy || 1);
  const along = Math.max(0, Math.min(1, projection));
  return Math.hypot(x - from[0] - along * dx, y - from[1] - along * dy);
}
