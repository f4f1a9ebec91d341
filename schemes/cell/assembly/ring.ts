// The ring of a cell: every unknown that touches it at a face, an edge or a corner.
import { Doubles, Ints, Records } from "../../../kernels/assembly/arrays";
import { fail, Failure } from "../../../kernels/assembly/heap";
import { local, reserve } from "../../../kernels/assembly/thread";
import { MAX_ROW_ENTRIES } from "../../../kernels/assembly/writer";
import { cellCursor, CellTable, listLeavesAt, WALL } from "../../../trees/assembly/cells";
import { Site } from "../../../trees/assembly/lattice";

const CAPACITY = MAX_ROW_ENTRIES - 64;

/** An offset from the cell's centre, in its own sides. */
@unmanaged
export class Offset {
  x: f64;
  y: f64;
  z: f64;

  /** @inline */
  @operator("[]")
  along(axis: i32): f64 {
    return changetype<Doubles>(this)[axis];
  }

  /** @inline */
  equals(other: Offset): bool {
    return this.x === other.x && this.y === other.y && this.z === other.z;
  }
}

@unmanaged
export class Ring {
  size: i32;
  /** Whether a wall or the outside took the place of a face neighbour. */
  meetsBoundary: bool;

  /** @inline */
  get unknowns(): Ints {
    return changetype<Ints>(changetype<usize>(this) + 16);
  }

  /** @inline */
  get offsets(): Records<Offset> {
    return changetype<Records<Offset>>(this.unknowns.address(MAX_ROW_ENTRIES));
  }
}

const RING = reserve(16 + (4 + 24) * MAX_ROW_ENTRIES);
const TOUCHING = reserve(4 * MAX_ROW_ENTRIES);

/** The ring never reaches past a face neighbour that is missing, and so never through a thin wall. */
export function gatherRing(table: CellTable, unknownOf: Ints, site: Site): Ring {
  const ring = local<Ring>(RING);
  const dimension = table.lattice.dimension;
  let blocked = 0;
  for (let direction = 0; direction < 2 * dimension; direction++) {
    const stride = direction < 2 ? 1 : direction < 4 ? 3 : 9;
    const cursor = cellCursor(13 + (2 * (direction & 1) - 1) * stride);
    const found = cursor.across(table, site, direction);
    if (found === WALL || (found < 0 && unknownOf[~found] < 0)) blocked |= 1 << direction;
  }
  ring.size = 0;
  ring.meetsBoundary = blocked !== 0;

  const reachZ = dimension - 2;
  for (let k = -reachZ; k <= reachZ; k++) {
    for (let j = -1; j <= 1; j++) {
      for (let i = -1; i <= 1; i++) {
        const directions = directionBit(0, i) | directionBit(1, j) | directionBit(2, k);
        if (directions !== 0 && (directions & blocked) === 0)
          addTouching(ring, table, unknownOf, site, i, j, k);
      }
    }
  }
  return ring;
}

/** @inline */
function directionBit(axis: i32, step: i32): i32 {
  return abs(step) << (2 * axis + <i32>(step > 0));
}

/** Adds the leaves that touch the cell from the place (i, j, k) beside it. @inline */
function addTouching(
  ring: Ring,
  table: CellTable,
  unknownOf: Ints,
  site: Site,
  i: i32,
  j: i32,
  k: i32,
): void {
  const cursor = cellCursor(13 + i + 3 * j + 9 * k);
  const found = cursor.beside(table, site, i, j, k);
  const leaves = local<Ints>(TOUCHING);
  let count = 1;
  leaves[0] = ~found;
  if (found >= 0) {
    const fixed = abs(i) | (abs(j) << 1) | (abs(k) << 2);
    const high = (<i32>(i < 0)) | ((<i32>(j < 0)) << 1) | ((<i32>(k < 0)) << 2);
    count = listLeavesAt(table, found, fixed, high, leaves, 0, CAPACITY);
  }
  if (ring.size + count > CAPACITY) fail(Failure.RowTooLong);

  const perSide = 1 / <f64>(1 << site.tag);
  for (let index = 0; index < count; index++) {
    const unknown = unknownOf[leaves[index]];
    if (unknown < 0) continue;
    // Measuring from the place that was searched steps over a periodic seam.
    const other = table.sites[leaves[index]];
    const offset = ring.offsets[ring.size];
    offset.x = <f64>i + perSide * <f64>(other.x - cursor.x);
    offset.y = <f64>j + perSide * <f64>(other.y - cursor.y);
    offset.z = <f64>k + perSide * <f64>(other.z - cursor.z);
    if (other.tag > site.tag && isListed(ring, offset)) continue;
    ring.unknowns[ring.size++] = unknown;
  }
}

function isListed(ring: Ring, offset: Offset): bool {
  for (let index = 0; index < ring.size; index++)
    if (ring.offsets[index].equals(offset)) return true;
  return false;
}
