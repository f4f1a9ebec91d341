// The simple shapes. Each is a signed distance, except where it says otherwise.
import { InputError } from "../../kernels/errors.js";
import { apply, chain, constant, type Expression } from "../fields/expression.js";
import {
  type Input,
  nonNegative,
  object,
  list,
  optional,
  parse,
  perAxis,
  refuse,
} from "../fields/schema/index.js";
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
  coordinate,
  coordinateIn,
  CORNERS,
  direction,
  length,
  ORDERED,
  point,
  unit,
  type Vector,
} from "./vectors.js";

const CENTER = {
  /** The default is the origin. */
  center: optional(point),
};

const ENDS = {
  /** One end of the axis. */
  from: point,
  /** The other end. */
  to: point,
};

const RADIUS = {
  /** The radius. */
  radius: length,
};

export const BALL = object({ ...CENTER, ...RADIUS });
export const ROD = object({ ...ENDS, ...RADIUS });

export const ELLIPSE = object({
  /** One an axis. */
  radii: perAxis(length),
  ...CENTER,
});

export const BLOCK = object(
  {
    ...CORNERS,
    /** Rounds the corners. */
    radius: optional(nonNegative, 0),
  },
  ORDERED,
);

export const SHEET = object(CORNERS, {
  check({ min, max }) {
    const flat = max.findIndex((high, axis) => high === min[axis]);
    if (flat < 0) throw new InputError(["max"], "must equal min along one axis, across the sheet");
    ORDERED.check({ min, max: max.with(flat, Infinity) });
  },
});

export const HALF_SPACE = object({
  /** It points outward. */
  normal: direction,
  /** A point on the plane. The default is the origin. */
  point: optional(point),
});

export const CONE = object({
  ...ENDS,
  /** The radius at each end. */
  radii: list(coordinateIn(nonNegative), "a list of 2 entries, one per end", 2, 2),
});

export const TORUS = object({
  ...CENTER,
  /** The default is z. */
  axis: optional(direction, [0, 0, 1]),
  /** From the axis to the middle of the tube. */
  radius: length,
  /** The tube's radius. */
  tube: length,
});

const RING = list(
  list(coordinate, "a list of 2 entries, one per axis", 2, 2),
  "a list of 3 points or more",
  3,
);

export const POLYGON = object({
  /** The vertices, in either winding. */
  points: RING,
  /** The vertices of each hole. */
  holes: optional(list(RING, "a list of lists of points")),
});

/** A disc in 2D. The default centre is the origin. */
export function circle(options: Input<typeof BALL>): Shape {
  return ball(2, options);
}

/** A ball in 3D. The default centre is the origin. */
export function sphere(options: Input<typeof BALL>): Shape {
  return ball(3, options);
}

/** An ellipse in 2D, or an ellipsoid in 3D. Its values may fall short of the distance. */
export function ellipse(options: Input<typeof ELLIPSE>): Shape {
  const { center, radii } = parse(ELLIPSE, options, [], options?.radii?.length);
  const dimension = radii.length;
  const map = affine((row, column) => identity(row, column) / (radii[row] ?? 1), center);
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
export function rectangle(options: Input<typeof BLOCK>): Shape {
  return block(2, options);
}

/** A block between two corners. `radius` rounds its edges. */
export function cuboid(options: Input<typeof BLOCK>): Shape {
  return block(3, options);
}

/** A segment in 2D or a rectangle in 3D, of no thickness. Taken out of a domain, it leaves an electrode or a crack. */
export function sheet(options: Input<typeof SHEET>): Shape {
  const { min, max } = parse(SHEET, options, [], options?.min?.length);
  return shapeOf(
    piece(min.length, (frame) => {
      const point = coordinates(frame);
      // The cutting of a domain knows a slit by its abs.
      const slabs = min.map((low, axis) =>
        low === max[axis]
          ? apply("abs", minus(point[axis], low))
          : slab(point[axis], low, max[axis]),
      );
      return chain("corner", slabs);
    }),
  );
}

/** All that lies behind a line or a plane. `normal` points out of it. */
export function halfSpace(options: Input<typeof HALF_SPACE>): Shape {
  const given = parse(HALF_SPACE, options, [], options?.normal?.length);
  const normal = unit(given.normal);
  const map = affine((_, column) => normal[column] ?? 0, given.point);
  return shapeOf(piece(normal.length, (frame) => coordinates(within(frame, map))[0]));
}

/** The points within `radius` of a segment, in 2D or 3D. */
export function capsule(options: Input<typeof ROD>): Shape {
  const { from, to, radius } = parse(ROD, options, [], options?.from?.length);
  const { axis, length } = segmentOf(from, to);
  return shapeOf(
    piece(from.length, (frame) => {
      const [across, along] = aboutAxis(frame, from, axis);
      return minus(norm([across, apply("max", slab(along, 0, length), constant(0))]), radius);
    }),
  );
}

/** A solid in 3D, with flat ends whose centres are `from` and `to`. */
export function cylinder(options: Input<typeof ROD>): Shape {
  const { from, to, radius } = parse(ROD, options, [], 3);
  return frustum(from, to, radius, radius);
}

/**
 * A cone or a frustum in 3D. `radii` holds the radius at each end. Beyond the rims, its values only approximate the
 * distance.
 */
export function cone(options: Input<typeof CONE>): Shape {
  const { from, to, radii } = parse(CONE, options, [], 3);
  const [first, second] = radii;
  if (first + second === 0) throw new InputError(["radii"], "must not both be 0");
  return frustum(from, to, first, second);
}

/** A tube of radius `tube` around a circle of radius `radius`. The default axis is z. */
export function torus(options: Input<typeof TORUS>): Shape {
  const { center = [], axis, radius, tube } = parse(TORUS, options, [], 3);
  return shapeOf(
    piece(3, (frame) => {
      const [across, along] = aboutAxis(frame, center, unit(axis));
      return minus(norm([minus(across, radius), along]), tube);
    }),
  );
}

/** `names` are the shape's in 2D and in 3D. One who gives a point of the other dimension has mistaken them. */
function checkName(names: [string, string], dimension: number, key: string, point: unknown): void {
  const other = 5 - dimension;
  if (Array.isArray(point) && point.length === other)
    throw new InputError(
      [key],
      `has ${other} entries, but a ${names[dimension - 2]} is ${dimension}D; use ${names[other - 2]}`,
    );
}

function ball(dimension: number, options: Input<typeof BALL>): Shape {
  checkName(["circle", "sphere"], dimension, "center", options?.center);
  const { center, radius } = parse(BALL, options, [], dimension);
  const map = affine(identity, center);
  return shapeOf(
    piece(dimension, (frame) =>
      minus(norm(coordinates(within(frame, map)).slice(0, dimension)), radius),
    ),
  );
}

function block(dimension: number, options: Input<typeof BLOCK>): Shape {
  checkName(["rectangle", "cuboid"], dimension, "min", options?.min);
  const { min, max, radius } = parse(BLOCK, options, [], dimension);
  const most = Math.min(...max.map((high, axis) => high - min[axis])) / 2;
  if (radius > most * (1 + 1e-12))
    throw refuse(["radius"], "a number from 0 to half the shortest side", radius);
  return shapeOf(
    piece(dimension, (frame) => {
      const point = coordinates(frame);
      const slabs = min.map((low, axis) => slab(point[axis], low + radius, max[axis] - radius));
      return minus(chain("corner", slabs), radius);
    }),
  );
}

function frustum(from: Vector, to: Vector, first: number, second: number): Shape {
  const { axis, length } = segmentOf(from, to);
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

function segmentOf(from: Vector, to: Vector): { axis: number[]; length: number } {
  const span = to.map((end, axis) => end - from[axis]);
  const length = Math.sqrt(dot(span, span));
  if (length === 0) throw new InputError(["to"], "must differ from the other end");
  return { axis: span.map((part) => part / length), length };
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
