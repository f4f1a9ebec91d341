// Checks of the points, lengths and boxes that describe shapes.
import { InputError, type OptionPath } from "../../kernels/errors.js";
import { readNumber, readPerAxis, refuse } from "../fields/read.js";
import { MAX_COORDINATE } from "./limits.js";

/** One number an axis. */
export type Vector = readonly number[];

export function readCoordinate(value: unknown, path: OptionPath): number {
  return readNumber(
    value,
    path,
    `a number within ±${MAX_COORDINATE}`,
    (n) => Math.abs(n) <= MAX_COORDINATE,
  );
}

export function readLength(value: unknown, path: OptionPath): number {
  return readCoordinate(
    readNumber(value, path, "a number above 0", (n) => n > 0),
    path,
  );
}

/** `dimension` may be left open. */
export function readPoint(value: unknown, path: OptionPath, dimension?: number): number[] {
  return readPerAxis(value, path, dimension ? [dimension] : [2, 3], readCoordinate);
}

/** The default is the origin. */
export function readCenter(value: unknown, dimension: number): number[] {
  return value === undefined
    ? Array<number>(dimension).fill(0)
    : readPoint(value, ["center"], dimension);
}

/** A unit vector. */
export function readDirection(value: unknown, path: OptionPath, dimension?: number): number[] {
  const vector = readPoint(value, path, dimension);
  const length = Math.hypot(...vector);
  if (length === 0) throw refuse(path, "a direction", value);
  return vector.map((part) => part / length);
}

export interface Bounds {
  min: readonly number[];
  max: readonly number[];
}

export function readBounds(
  given: { min?: unknown; max?: unknown },
  path: OptionPath,
  dimension?: number,
): Bounds {
  const min = readPoint(given.min, [...path, "min"], dimension);
  const max = readPoint(given.max, [...path, "max"], min.length);
  const axis = max.findIndex((high, index) => high <= min[index]);
  if (axis < 0) return { min, max };
  throw new InputError(
    [...path, "max", axis],
    `must exceed min[${axis}] = ${min[axis]}, got ${max[axis]}`,
  );
}

/** Of points that start every `stride` numbers. */
export function boundsOf(points: ArrayLike<number>, dimension: number, stride = dimension): Bounds {
  const min = Array<number>(dimension).fill(Infinity);
  const max = Array<number>(dimension).fill(-Infinity);
  for (let start = 0; start < points.length; start += stride) {
    for (let axis = 0; axis < dimension; axis++) {
      min[axis] = Math.min(min[axis], points[start + axis]);
      max[axis] = Math.max(max[axis], points[start + axis]);
    }
  }
  return { min, max };
}

export function longestSide({ min, max }: Bounds): number {
  return Math.max(...max.map((high, axis) => high - min[axis]));
}
