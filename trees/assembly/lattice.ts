// The integer lattice on which all corners of cells lie, and points on it.
//
// A direction is 2 × axis for the low side and 2 × axis + 1 for the high side.
import { Doubles, Ints, isNull, Records } from "../../kernels/assembly/arrays";

@unmanaged
export class Lattice {
  dimension: i32;
  /** Lattice steps across the box, for each of three axes. */
  extent: Ints;
  /** One bit for each periodic axis. */
  periodic: i32;
  min: Doubles;
  max: Doubles;
  /** The length of a step. */
  unit: Doubles;

  /** @inline */
  isPeriodic(axis: i32): bool {
    return ((this.periodic >> axis) & 1) !== 0;
  }

  /** Brings a coordinate that is at most one period away into the box. @inline */
  wrap(axis: i32, coordinate: i32): i32 {
    if (!this.isPeriodic(axis)) return coordinate;
    const extent = this.extent[axis];
    if (coordinate < 0) return coordinate + extent;
    return coordinate >= extent ? coordinate - extent : coordinate;
  }

  /** @inline */
  isWall(direction: i32, coordinate: i32): bool {
    const axis = direction >> 1;
    return coordinate === (direction & 1) * this.extent[axis] && !this.isPeriodic(axis);
  }

  /** @inline */
  position(axis: i32, steps: f64): f64 {
    const extent = <f64>this.extent[axis];
    if (steps === extent) return this.max[axis];
    return this.min[axis] + (steps < 0 ? steps + extent : steps) * this.unit[axis];
  }
}

/** A lattice point, with a word whose meaning the list decides. */
@unmanaged
export class Site {
  x: i32;
  y: i32;
  z: i32;
  tag: i32;

  /** @inline */
  @operator("[]")
  coordinate(axis: i32): i32 {
    return changetype<Ints>(this)[axis];
  }

  /** @inline */
  place(x: i32, y: i32, z: i32, tag: i32): void {
    this.x = x;
    this.y = y;
    this.z = z;
    this.tag = tag;
  }
}

export type Sites = Records<Site>;

/** Points at which to sample a field. */
@unmanaged
export class Points {
  lattice: Lattice;
  sites: Sites;
  /** If present, moves each site by a part of a step in the direction `tag & 7`. */
  offsets: Doubles;
}

/** Writes the positions of `count` points: all x, then all y, then all z, `stride` apart. */
export function listPositions(
  points: Points,
  start: i32,
  count: i32,
  out: Doubles,
  stride: i32,
): void {
  const lattice = points.lattice;
  for (let axis = 0; axis < 3; axis++) {
    const positions = out.from(axis * stride);
    for (let i = 0; i < count; i++) {
      const site = points.sites[start + i];
      let steps = <f64>site[axis];
      if (!isNull(points.offsets) && (site.tag & 7) >> 1 === axis) {
        steps += <f64>(2 * (site.tag & 1) - 1) * points.offsets[start + i];
      }
      positions[i] = lattice.position(axis, steps);
    }
  }
}
