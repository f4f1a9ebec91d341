// The simple shapes. Each is a signed distance, except where it says otherwise.
import { InputError } from "../../kernels/errors.js";
import { apply, chain, constant, type Expression } from "../fields/expression.js";
import { optional, readNumber, readObject, readPerAxis } from "../fields/read.js";
import {
  affine,
  coordinates,
  dot,
  type Frame,
  identity,
  minus,
  norm,
  slab,
  times,
  within,
} from "./frame.js";
import { piece, type Shape, shapeOf } from "./shape.js";
import {
  readBounds,
  readCenter,
  readDirection,
  readLength,
  readPoint,
  type Vector,
} from "./vectors.js";

/** A disc in 2D. The default centre is the origin. */
export function circle(options: { center?: Vector; radius: number }): Shape {
  return ball(2, options);
}

/** A ball in 3D. The default centre is the origin. */
export function sphere(options: { center?: Vector; radius: number }): Shape {
  return ball(3, options);
}

/** In 3D it is an ellipsoid. Its values are at most the distance. */
export function ellipse(options: { center?: Vector; radii: Vector }): Shape {
  const given = readObject(options, [], ["center", "radii"]);
  const radii = readPerAxis(given.radii, ["radii"], [2, 3], readLength);
  const dimension = radii.length;
  const map = affine(
    (row, column) => identity(row, column) / (radii[row] ?? 1),
    readCenter(given.center, dimension),
  );
  return shapeOf(
    piece(dimension, (frame) =>
      times(
        minus(norm(coordinates(within(frame, map)).slice(0, dimension)), 1),
        Math.min(...radii),
      ),
    ),
  );
}

/** A rectangle between two corners. `radius` rounds them. */
export function rectangle(options: { min: Vector; max: Vector; radius?: number }): Shape {
  return block(2, options);
}

/** A block between two corners. `radius` rounds its edges. */
export function cuboid(options: { min: Vector; max: Vector; radius?: number }): Shape {
  return block(3, options);
}

/** All that lies behind a line or a plane. `normal` points out of it. */
export function halfSpace(options: { point?: Vector; normal: Vector }): Shape {
  const given = readObject(options, [], ["point", "normal"]);
  const normal = readDirection(given.normal, ["normal"]);
  const point = optional(given.point, (value) => readPoint(value, ["point"], normal.length));
  const map = affine((_, column) => normal[column] ?? 0, point);
  return shapeOf(piece(normal.length, (frame) => coordinates(within(frame, map))[0]));
}

/** All within `radius` of a segment, in 2D or 3D. */
export function capsule(options: { from: Vector; to: Vector; radius: number }): Shape {
  const given = readObject(options, [], ["from", "to", "radius"]);
  const { from, axis, length } = readSegment(given);
  const radius = readLength(given.radius, ["radius"]);
  return shapeOf(
    piece(from.length, (frame) => {
      const [across, along] = aboutAxis(frame, from, axis);
      return minus(norm([across, apply("max", slab(along, 0, length), constant(0))]), radius);
    }),
  );
}

/** A solid in 3D, with flat ends whose centres are `from` and `to`. */
export function cylinder(options: { from: Vector; to: Vector; radius: number }): Shape {
  const { from, to, radius } = readObject(options, [], ["from", "to", "radius"]);
  const both = readLength(radius, ["radius"]);
  return frustum({ from, to }, both, both);
}

/** `radii` holds the radius at each end. Beyond the rims its values only come near the distance. */
export function cone(options: { from: Vector; to: Vector; radii: readonly number[] }): Shape {
  const given = readObject(options, [], ["from", "to", "radii"]);
  const [first, second] = readPerAxis(given.radii, ["radii"], [2], (value, path) =>
    value === 0 ? 0 : readLength(value, path),
  );
  if (first + second === 0) throw new InputError(["radii"], "must not both be 0");
  return frustum(given, first, second);
}

/** A tube of radius `tube` around a circle of radius `radius`. The default axis is z. */
export function torus(options: {
  center?: Vector;
  axis?: Vector;
  radius: number;
  tube: number;
}): Shape {
  const given = readObject(options, [], ["center", "axis", "radius", "tube"]);
  const center = readCenter(given.center, 3);
  const axis = readDirection(given.axis ?? [0, 0, 1], ["axis"], 3);
  const radius = readLength(given.radius, ["radius"]);
  const tube = readLength(given.tube, ["tube"]);
  return shapeOf(
    piece(3, (frame) => {
      const [across, along] = aboutAxis(frame, center, axis);
      return minus(norm([minus(across, radius), along]), tube);
    }),
  );
}

function ball(dimension: number, options: unknown): Shape {
  const given = readObject(options, [], ["center", "radius"]);
  const map = affine(identity, readCenter(given.center, dimension));
  const radius = readLength(given.radius, ["radius"]);
  return shapeOf(
    piece(dimension, (frame) =>
      minus(norm(coordinates(within(frame, map)).slice(0, dimension)), radius),
    ),
  );
}

function block(dimension: number, options: unknown): Shape {
  const given = readObject(options, [], ["min", "max", "radius"]);
  const { min, max } = readBounds(given, [], dimension);
  const most = Math.min(...max.map((high, axis) => high - min[axis])) / 2;
  const wanted = "a number from 0 to half the shortest side";
  const radius = readNumber(
    given.radius ?? 0,
    ["radius"],
    wanted,
    (n) => n >= 0 && n <= most * (1 + 1e-12),
  );
  return shapeOf(
    piece(dimension, (frame) => {
      const point = coordinates(frame);
      const slabs = min.map((low, axis) => slab(point[axis], low + radius, max[axis] - radius));
      return minus(chain("corner", slabs), radius);
    }),
  );
}

function frustum(ends: { from?: unknown; to?: unknown }, first: number, second: number): Shape {
  const { from, axis, length } = readSegment(ends, 3);
  const slope = (second - first) / length;
  return shapeOf(
    piece(3, (frame) => {
      const [across, along] = aboutAxis(frame, from, axis);
      const side = minus(
        slope === 0 ? across : apply("subtract", across, times(along, slope)),
        first,
      );
      return apply("corner", times(side, 1 / Math.hypot(1, slope)), slab(along, 0, length));
    }),
  );
}

function readSegment(
  given: { from?: unknown; to?: unknown },
  dimension?: number,
): { from: number[]; axis: number[]; length: number } {
  const from = readPoint(given.from, ["from"], dimension);
  const span = readPoint(given.to, ["to"], from.length).map((end, axis) => end - from[axis]);
  const length = Math.sqrt(dot(span, span));
  if (length === 0) throw new InputError(["to"], "must differ from the other end");
  return { from, axis: span.map((part) => part / length), length };
}

/** The distance from an axis, and the place along it. */
function aboutAxis(frame: Frame, origin: Vector, axis: Vector): [Expression, Expression] {
  const part = (index: number): number => axis[index] ?? 0;
  const across = affine((row, column) => identity(row, column) - part(row) * part(column), origin);
  const along = affine((_, column) => part(column), origin);
  return [
    norm(coordinates(within(frame, across)).slice(0, axis.length)),
    coordinates(within(frame, along))[0],
  ];
}
