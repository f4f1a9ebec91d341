// Rules that mark the children of a generation for splitting, and keep the marks that are there.
import { Doubles, shareStart } from "../../kernels/assembly/arrays";
import { cellCursor, CellTable, resetCellCursors } from "./cells";
import { Generation } from "./families";
import { Lattice, Sites } from "./lattice";

/** Marks the cells that are split in another tree on the same lattice. */
export function markSplitIn(task: i32, tasks: i32, generation: Generation, table: CellTable): void {
  const extent = table.lattice.extent;
  const side = 2 << generation.shift;
  resetCellCursors();
  const end = shareStart(task + 1, tasks, generation.count);
  for (let index = shareStart(task, tasks, generation.count); index < end; index++) {
    const family = generation.families[index];
    for (let child = 0; child < 1 << table.lattice.dimension; child++) {
      const x = 2 * family.x + (child & 1) * side;
      const y = 2 * family.y + ((child >> 1) & 1) * side;
      const z = 2 * family.z + (child >> 2) * side;
      if (x >= extent[0] || y >= extent[1] || z >= max(extent[2], 1)) continue;
      family.tag |=
        (<i32>(cellCursor(0).locate(table, x, y, z, generation.shift + 1) >= 0)) << child;
    }
  }
}

/** Marks the cells that come within `margin` steps of a point, one step at most. A point is three steps. */
export function markAround(
  generation: Generation,
  lattice: Lattice,
  points: Doubles,
  count: i32,
  margin: f64,
): void {
  const shift = generation.shift;
  for (let i = 0; i < count; i++) {
    const point = points.from(3 * i);
    for (let corner = 0; corner < 1 << lattice.dimension; corner++) {
      const x = cellBeside(lattice, 0, point[0], corner, margin, shift);
      const y = cellBeside(lattice, 1, point[1], corner, margin, shift);
      const z =
        lattice.dimension === 3 ? cellBeside(lattice, 2, point[2], corner, margin, shift) : 0;
      if ((x | y | z) >= 0) markCell(generation, x, y, z);
    }
  }
}

/** The low corner of the cell on one side, or −1 if the other side has named it. @inline */
function cellBeside(
  lattice: Lattice,
  axis: i32,
  steps: f64,
  corner: i32,
  margin: f64,
  shift: i32,
): i32 {
  const last = lattice.extent[axis] - 1;
  const low = min(<i32>lattice.confine(axis, steps - margin), last) & (-1 << shift);
  if (((corner >> axis) & 1) === 0) return low;
  const high = min(<i32>lattice.confine(axis, steps + margin), last) & (-1 << shift);
  return high === low ? -1 : high;
}

/**
 * Marks each cell whose window along an axis holds a cell that is marked in `before`. The window
 * reaches `margin` cells either way, and beside a wall it shifts inward.
 */
export function widenMarks(
  task: i32,
  tasks: i32,
  generation: Generation,
  before: Sites,
  lattice: Lattice,
  axis: i32,
  margin: i32,
): void {
  const shift = generation.shift;
  const cells = lattice.extent[axis] >> shift;
  const lowChildren = axis === 0 ? 0x55 : axis === 1 ? 0x33 : 0x0f;
  const end = shareStart(task + 1, tasks, generation.count);
  for (let index = shareStart(task, tasks, generation.count); index < end; index++) {
    const family = generation.families[index];
    if (family.tag === (1 << (1 << lattice.dimension)) - 1) continue;
    for (let child = 0, own = family[axis] >> shift; child < 2 && own < cells; child++, own++) {
      const wraps = lattice.isPeriodic(axis);
      const first = wraps ? own - margin : max(0, min(own - margin, cells - 1 - 2 * margin));
      const last = wraps ? own + margin : min(first + 2 * margin, cells - 1);
      for (let other = first, pair = -1, tag = 0; other <= last; other++) {
        const cell = ((other % cells) + cells) % cells;
        if (cell >> 1 !== pair) {
          pair = cell >> 1;
          const at = pair << (shift + 1);
          const found =
            before[
              familyUpTo(
                generation,
                axis === 0 ? at : family.x,
                axis === 1 ? at : family.y,
                axis === 2 ? at : family.z,
              )
            ];
          const offsets =
            ((found.x - family.x) * <i32>(axis !== 0)) |
            ((found.y - family.y) * <i32>(axis !== 1)) |
            ((found.z - family.z) * <i32>(axis !== 2));
          tag = offsets === 0 && found[axis] === at ? found.tag : 0;
        }
        family.tag |= ((tag >> ((cell & 1) << axis)) & lowChildren) << (child << axis);
      }
    }
  }
}

/** The last family whose low corner is not after this one. */
function familyUpTo(generation: Generation, x: i32, y: i32, z: i32): i32 {
  let index = 0;
  for (let size = generation.count; size > 1; size -= size >> 1) {
    const family = generation.families[index + (size >> 1)];
    const order = family.z - z || family.y - y || family.x - x;
    if (order <= 0) index += size >> 1;
  }
  return index;
}

function markCell(generation: Generation, x: i32, y: i32, z: i32): void {
  const shift = generation.shift;
  const parent = -2 << shift;
  const index = familyUpTo(generation, x & parent, y & parent, z & parent);
  const child = ((x >> shift) & 1) | (((y >> shift) & 1) << 1) | (((z >> shift) & 1) << 2);
  // A rank's part of a tree may lack the cell.
  const family = generation.families[index];
  const offsets = (family.x ^ (x & parent)) | (family.y ^ (y & parent)) | (family.z ^ (z & parent));
  if (generation.count > 0 && offsets === 0) family.tag |= 1 << child;
}
