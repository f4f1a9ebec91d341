// The points, lengths and boxes that describe shapes.
import { InputError } from "../../kernels/errors.js";
import {
  checked,
  finite,
  numberIn,
  perAxis,
  refuse,
  type Rule,
  type Schema,
} from "../fields/schema/index.js";
import { MAX_COORDINATE } from "./limits.js";

/** A point or a vector, as one number per axis. */
export type Vector = readonly number[];

const IN_RANGE: Rule<number> = {
  check(value) {
    if (Math.abs(value) > MAX_COORDINATE)
      throw refuse([], `a number within ±${MAX_COORDINATE}`, value);
  },
};

/** A coordinate is a number that is not too large for the kernels, and `base` may ask more of it. */
export function coordinateIn(base: Schema<number>): Schema<number> {
  return checked(base, IN_RANGE);
}

export const coordinate = coordinateIn(finite);
export const length = coordinateIn(numberIn({ above: 0 }, "a number above 0"));
export const point: Schema<Vector, number[]> = perAxis(coordinate);
export const direction = checked(point, {
  check(value) {
    if (Math.hypot(...value) === 0) throw refuse([], "a direction", value);
  },
});

export const CORNERS = {
  /** The low corner. */
  min: point,
  /** The high corner. */
  max: point,
};

/** The rule that `max` exceeds `min` along every axis. */
export const ORDERED: Rule<Bounds> = {
  check({ min, max }) {
    if (max.length !== min.length)
      throw refuse(["max"], `a list of ${min.length} entries, one per axis`, max);
    const axis = max.findIndex((high, index) => high <= min[index]);
    if (axis >= 0)
      throw new InputError(
        ["max", axis],
        `must exceed min[${axis}] = ${min[axis]}, got ${max[axis]}`,
      );
  },
};

export function unit(vector: Vector): number[] {
  const size = Math.hypot(...vector);
  return vector.map((part) => part / size);
}

/** This and `cross` are for 3D. */
export function dot(u: Vector, v: Vector): number {
  return u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
}

export function cross(u: Vector, v: Vector): number[] {
  return [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
}

export interface Bounds {
  min: readonly number[];
  max: readonly number[];
}

/** The bounds of points that start every `stride` numbers. */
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
