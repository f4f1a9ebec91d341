// A surface through oriented points. An octree drops repeated points, orders the rest and measures
// their spacing. Its search for the nearest point is slower than a plain loop, so the kernels do that.
import { PointOctree } from "sparse-octree";
import { Vector3 } from "three";
import { formatPoint, InputError } from "../../kernels/errors.js";
import { gather, tableOf } from "./hierarchy.js";
import { checkCount } from "./limits.js";
import { type Recipe, tablePiece } from "./shape.js";
import { type Bounds, boundsOf, longestSide } from "./vectors.js";

/** A weight typically reaches this many points. */
const NEIGHBOURS = 16;
const PROBES = 101;

/** `points` holds a place and a normal for each. */
export function cloudPiece(points: ArrayLike<number>): Recipe {
  checkCount(points.length / 6, "points");
  const bounds = boundsOf(points, 3, 6);
  const size = longestSide(bounds);
  const scaled = (point: number): Vector3 =>
    new Vector3(...bounds.min.map((low, axis) => (points[6 * point + axis] - low) / size));
  const octree = new PointOctree<number>(
    new Vector3(-0.01, -0.01, -0.01),
    new Vector3(1.01, 1.01, 1.01),
    0,
    16,
    24,
  );
  for (let point = 0; size > 0 && 6 * point < points.length; point++)
    octree.set(scaled(point), point);
  const order: number[] = [];
  for (const leaf of octree) leaf.data?.data.forEach((point) => order.push(point));
  if (order.length <= NEIGHBOURS)
    throw new InputError(
      [],
      `a surface needs more than ${NEIGHBOURS} distinct points, but it has ${order.length}`,
    );

  const reaches = Array.from({ length: PROBES }, (_, probe) => {
    const center = scaled(order[Math.floor((probe * order.length) / PROBES)]);
    for (let radius = 0.1 / Math.sqrt(order.length); ; radius *= 2) {
      const near = octree.findPoints(center, radius).map(({ distance }) => distance);
      if (near.length > NEIGHBOURS) return near.sort((a, b) => a - b)[NEIGHBOURS];
    }
  });
  const radius = size * reaches.sort((a, b) => a - b)[PROBES >> 1];
  const items = gather(points, 6, order);
  turnOutward(items, bounds);
  return tablePiece(3, tableOf({ kind: "points", items, radius }));
}

/** Makes the normals unit ones. The outermost points show which way they point. */
function turnOutward(items: Float64Array, { min, max }: Bounds): void {
  const extremes = new Float64Array(6);
  for (let at = 0; at < items.length; at += 6) {
    const length = Math.hypot(items[at + 3], items[at + 4], items[at + 5]);
    if (length === 0)
      throw new InputError(
        [],
        `the point ${formatPoint([...items.subarray(at, at + 3)])} has a normal of no length`,
      );
    for (let axis = 0; axis < 3; axis++) {
      const part = (items[at + 3 + axis] /= length);
      if (items[at + axis] === min[axis]) extremes[2 * axis] -= part;
      if (items[at + axis] === max[axis]) extremes[2 * axis + 1] += part;
    }
  }
  const way = Math.sign(extremes[0]);
  const odd = extremes.findIndex((outward) => !(outward * way > 0));
  if (odd >= 0)
    throw new InputError(
      [],
      `the points do not close a surface with normals that all point out, or all in: see those of ${odd & 1 ? "greatest" : "least"} ${"xyz"[odd >> 1]}`,
    );
  for (let at = 0; at < items.length; at++) if (at % 6 >= 3) items[at] *= way;
}
