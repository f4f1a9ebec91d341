// Tells the inside of a closed mesh by the triangles that a ray along x crosses. Neither their
// winding nor their shape matters, and a ray through an edge or a corner counts once.
import { Doubles, Ints } from "../../../kernels/assembly/arrays";
import { local } from "../../../kernels/assembly/thread";
import { endItem, firstItem, Hierarchy, PENDING_NODES } from "./hierarchy";

export function isEnclosed(table: Hierarchy, x: f64, y: f64, z: f64): bool {
  const nodes = local<Ints>(PENDING_NODES);
  // The ray takes the shorter way out of the mesh's box.
  const root = table.boxes;
  const way: f64 = 2 * x < min(root[0], root[1]) + max(root[6], root[7]) ? -1 : 1;
  const ahead: usize = way > 0 ? 48 : 0;
  const ys = f64x2.splat(y);
  const zs = f64x2.splat(z);
  let crossings = 0;
  let pending = 1;
  nodes[0] = 0;
  while (pending > 0) {
    const node = nodes[--pending];
    if (node < 0) {
      for (let item = firstItem(node); item < endItem(node); item++)
        crossings += <i32>crosses(table.items.from(9 * item), x, y, z, way);
      continue;
    }
    const box = table.boxes.address(12 * node);
    const inY = v128.and(f64x2.le(v128.load(box, 16), ys), f64x2.ge(v128.load(box, 64), ys));
    const inZ = v128.and(f64x2.le(v128.load(box, 32), zs), f64x2.ge(v128.load(box, 80), zs));
    const reach = f64x2.mul(f64x2.sub(v128.load(box + ahead), f64x2.splat(x)), f64x2.splat(way));
    const hits = i64x2.bitmask(v128.and(v128.and(inY, inZ), f64x2.ge(reach, f64x2.splat(0))));
    nodes[pending] = table.children[2 * node];
    pending += hits & 1;
    nodes[pending] = table.children[2 * node + 1];
    pending += hits >> 1;
  }
  return (crossings & 1) === 1;
}

/**
 * The side of an edge on which the ray passes. A ray that meets the edge is moved aside, by the
 * same rule for both of its triangles. @inline
 */
function sideOf(area: f64, ay: f64, az: f64, by: f64, bz: f64): f64 {
  return area !== 0 ? area : az !== bz ? az - bz : by - ay;
}

/** @inline */
function crosses(corners: Doubles, x: f64, y: f64, z: f64, way: f64): bool {
  const ay = corners[1] - y;
  const az = corners[2] - z;
  const by = corners[4] - y;
  const bz = corners[5] - z;
  const cy = corners[7] - y;
  const cz = corners[8] - z;
  const ab = ay * bz - az * by;
  const bc = by * cz - bz * cy;
  const ca = cy * az - cz * ay;
  const first = sideOf(ab, ay, az, by, bz);
  const second = sideOf(bc, by, bz, cy, cz);
  const third = sideOf(ca, cy, cz, ay, az);
  const isWithin = first > 0 ? second > 0 && third > 0 : first < 0 && second < 0 && third < 0;
  if (!isWithin) return false;
  const depth = bc * (corners[0] - x) + ca * (corners[3] - x) + ab * (corners[6] - x);
  return (first > 0 ? depth : -depth) * way > 0;
}
