// A binary hierarchy of boxes over segments, triangles or oriented points (see geometry/hierarchy.ts).
import { Doubles, Ints } from "../../../kernels/assembly/arrays";
import { reserve } from "../../../kernels/assembly/thread";

export const enum TableKind {
  segments,
  triangles,
  points,
  grid,
}

const MAX_PENDING = 128;
/** The nodes that a search has yet to visit, and the squares of their distances. */
export const PENDING_NODES = reserve(4 * MAX_PENDING);
export const PENDING_GAPS = reserve(8 * MAX_PENDING);

@unmanaged
export class Hierarchy {
  kind: i32;
  /** Twelve numbers a node: low x, y, z and high x, y, z, each for both of its children. */
  boxes: Doubles;
  /** Two a node. A leaf is ~(8 × its first item + its count). */
  children: Ints;
  items: Doubles;
  /** How far the weight of a point reaches. */
  radius: f64;
}

/** @inline */
export function firstItem(leaf: i32): i32 {
  return ~leaf >> 3;
}

/** @inline */
export function endItem(leaf: i32): i32 {
  return (~leaf >> 3) + (~leaf & 7);
}

/** @inline */
function gapsAlong(box: usize, position: f64): v128 {
  const p = f64x2.splat(position);
  const beyond = f64x2.pmax(f64x2.sub(v128.load(box), p), f64x2.sub(p, v128.load(box, 48)));
  const gap = f64x2.pmax(beyond, f64x2.splat(0));
  return f64x2.mul(gap, gap);
}

/** The squares of the distances to both children of a node. @inline */
export function childGaps(boxes: Doubles, node: i32, x: f64, y: f64, z: f64): v128 {
  const box = boxes.address(12 * node);
  return f64x2.add(f64x2.add(gapsAlong(box, x), gapsAlong(box + 16, y)), gapsAlong(box + 32, z));
}
