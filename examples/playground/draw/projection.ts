// Where a plane of the box lies on the square canvas.
import type { Picture } from "./picture.js";

/** Places on the canvas run from 0 to 1, rightward and downward. */
export interface Projection {
  toCanvas(point: readonly number[]): [number, number];
  /** The point of the plane that is drawn at a place. */
  toBox(across: number, down: number): number[];
}

/** A 2D box fills the canvas along its longer side. */
export function flatProjection({ min, max }: Picture["box"]): Projection {
  const span = Math.max(max[0] - min[0], max[1] - min[1]);
  const [midX, midY] = [0, 1].map((axis) => (min[axis] + max[axis]) / 2);
  return {
    toCanvas: ([x, y]) => [0.5 + (x - midX) / span, 0.5 - (y - midY) / span],
    toBox: (across, down) => [midX + (across - 0.5) * span, midY - (down - 0.5) * span],
  };
}

/** In radians: about the z axis, and above the horizon. */
export interface Camera {
  azimuth: number;
  elevation: number;
}

/** Unit vectors of the canvas in the box: rightward, downward and toward the viewer. */
export function axesOf({ azimuth, elevation }: Camera): number[][] {
  const [cos, sin] = [Math.cos(azimuth), Math.sin(azimuth)];
  const [level, rise] = [Math.cos(elevation), Math.sin(elevation)];
  return [
    [cos, sin, 0],
    [sin * rise, -cos * rise, -level],
    [sin * level, -cos * level, rise],
  ];
}

/** The length in the box that the canvas spans. */
export function spanOf({ min, max }: Picture["box"]): number {
  return 0.72 * Math.hypot(...max.map((high, axis) => high - min[axis]));
}

/** A parallel projection of a 3D box, whose plane is the one at height z. */
export function turnedProjection(box: Picture["box"], camera: Camera, z: number): Projection {
  const [right, down] = axesOf(camera);
  const span = spanOf(box);
  const middle = box.min.map((low, axis) => (low + box.max[axis]) / 2);
  const along = (direction: number[], point: readonly number[]): number =>
    0.5 +
    direction.reduce((sum, part, axis) => sum + part * (point[axis] - middle[axis]), 0) / span;
  return {
    toCanvas: (point) => [along(right, point), along(down, point)],
    toBox(across, downward) {
      const a = (across - 0.5) * span;
      const b = (downward - 0.5) * span - down[2] * (z - middle[2]);
      const determinant = right[0] * down[1] - right[1] * down[0];
      return [
        middle[0] + (a * down[1] - b * right[1]) / determinant,
        middle[1] + (b * right[0] - a * down[0]) / determinant,
        z,
      ];
    },
  };
}
