// Lists the faces of a tree. A face is the whole side of the smaller of its two cells, which owns
// it. Between equals, the high cell does. Faces are numbered by owner, and then by direction.
import { Bytes, Doubles, Ints, shareStart } from "../../kernels/assembly/arrays";
import { cellCursor, CellTable, listFacing, resetCellCursors, WALL } from "./cells";

@unmanaged
export class FaceList {
  table: CellTable;
  /** For each leaf, a bit for each direction in which it owns a face, and the first such face. */
  owned: Bytes;
  firstFace: Ints;
  /** For each task: its faces, its groups and their members. Then where each starts. */
  tallies: Ints;
  centers: Doubles;
  axes: Bytes;
  areas: Doubles;
  volumes: Doubles;
  cells: Ints;
  /** A group is the faces on one side of a larger cell. */
  groupStart: Ints;
  groupFaces: Ints;
}

export function countFaces(task: i32, tasks: i32, list: FaceList): void {
  const table = list.table;
  const tally = list.tallies.from(3 * task);
  let faces = 0;
  let groups = 0;
  let members = 0;
  resetCellCursors();
  const end = shareStart(task + 1, tasks, table.leafCount);
  for (let leaf = shareStart(task, tasks, table.leafCount); leaf < end; leaf++) {
    const site = table.sites[leaf];
    let owned = 0;
    for (let direction = 0; direction < 2 * table.lattice.dimension; direction++) {
      const cursor = cellCursor(direction);
      const found = cursor.across(table, site, direction);
      if (found >= 0) {
        groups++;
        members += listFacing(table, found, direction, changetype<Ints>(0), i32.MAX_VALUE);
      } else if (found === WALL || cursor.shift > site.tag || (direction & 1) === 0) {
        owned |= 1 << direction;
      }
    }
    list.owned[leaf] = <u8>owned;
    faces += popcnt(owned);
  }
  tally[0] = faces;
  tally[1] = groups;
  tally[2] = members;
}

export function describeFaces(task: i32, tasks: i32, list: FaceList): void {
  const table = list.table;
  let face = list.tallies[3 * task];
  resetCellCursors();
  const end = shareStart(task + 1, tasks, table.leafCount);
  for (let leaf = shareStart(task, tasks, table.leafCount); leaf < end; leaf++) {
    list.firstFace[leaf] = face;
    for (let owned = <i32>list.owned[leaf]; owned !== 0; owned &= owned - 1)
      describeFace(list, face++, leaf, ctz(owned));
  }
}

/** @inline */
function describeFace(list: FaceList, face: i32, leaf: i32, direction: i32): void {
  const lattice = list.table.lattice;
  const site = list.table.sites[leaf];
  const cursor = cellCursor(direction);
  const found = cursor.across(list.table, site, direction);
  const normal = direction >> 1;
  const high = direction & 1;
  const half = 1 << (site.tag - 1);
  let area: f64 = 1;
  for (let axis = 0; axis < lattice.dimension; axis++) {
    const steps = site[axis] + (axis === normal ? (2 * high - 1) * half : 0);
    const position = lattice.min[axis] + <f64>steps * lattice.unit[axis];
    list.centers[lattice.dimension * face + axis] =
      steps === lattice.extent[axis] ? lattice.max[axis] : position;
    if (axis !== normal) area *= 2 * <f64>half * lattice.unit[axis];
  }
  const apart = half + (found === WALL ? 0 : 1 << (cursor.shift - 1));
  list.axes[face] = <u8>normal;
  list.areas[face] = area;
  list.volumes[face] = area * <f64>apart * lattice.unit[normal];
  list.cells[2 * face + 1 - high] = leaf;
  list.cells[2 * face + high] = found === WALL ? -1 : ~found;
}

export function groupFaces(task: i32, tasks: i32, list: FaceList): void {
  const table = list.table;
  const sides = (1 << (2 * table.lattice.dimension)) - 1;
  let group = list.tallies[3 * task + 1];
  let member = list.tallies[3 * task + 2];
  resetCellCursors();
  const end = shareStart(task + 1, tasks, table.leafCount);
  for (let leaf = shareStart(task, tasks, table.leafCount); leaf < end; leaf++) {
    for (let others = sides & ~(<i32>list.owned[leaf]); others !== 0; others &= others - 1) {
      const direction = ctz(others);
      const found = cellCursor(direction).across(table, table.sites[leaf], direction);
      if (found < 0) continue;
      const faces = list.groupFaces.from(member);
      const count = listFacing(table, found, direction, faces, i32.MAX_VALUE);
      const before = (1 << (direction ^ 1)) - 1;
      for (let i = 0; i < count; i++)
        faces[i] = list.firstFace[faces[i]] + popcnt((<i32>list.owned[faces[i]]) & before);
      list.groupStart[group++] = member;
      member += count;
    }
  }
}
