// Marks, for each node, the arms on which the shape changes sign. Only arms of the finest level
// can be cut, because every cell whose corners differ in sign is split.
import { Bytes, Doubles, Ints, shareStart } from "../../../kernels/assembly/arrays";
import { local, reserve } from "../../../kernels/assembly/thread";
import { Sites } from "../../../trees/assembly/lattice";
import {
  armShift,
  findToward,
  foundStretch,
  Line,
  NodeTable,
  searchIn,
  Segment,
} from "../../../trees/assembly/nodes";

/** A mark's low six bits are the cut directions. These are the others. */
export const enum Doubt {
  /** The shape dips toward zero or beyond within a cell's width, unlike a resolved boundary. */
  Thin,
  /** The node hangs on a larger leaf of the other sign, which should have been split. */
  Unresolved,
}

export const CUTS = 63;

/** @inline */
export function doubtBit(doubt: Doubt): i32 {
  return 64 << doubt;
}

const BATCH = 64;
/** The shape at the neighbours of a batch of nodes, direction by direction. */
const NEIGHBORS = reserve(8 * 6 * BATCH);

/** `doubts` gets a 1 for each kind of doubt that arose. */
export function markCuts(
  task: i32,
  tasks: i32,
  table: NodeTable,
  shape: Doubles,
  marks: Bytes,
  doubts: Ints,
): void {
  searchIn(table);
  const end = shareStart(task + 1, tasks, table.lineCount);
  for (let index = shareStart(task, tasks, table.lineCount); index < end; index++) {
    const line = table.lines[index];
    for (let s = line.start; s < table.lines[index + 1].start; s++) {
      const segment = table.segments[s];
      let finest = 0;
      for (let direction = 0; direction < 6; direction++) {
        finest |= (<i32>(armShift(segment.arms, direction) === 0)) << direction;
      }
      if (finest === 0) {
        for (let k = 0; k < segment.count; k++) marks[segment.first + k] = 0;
        continue;
      }
      for (let k = 0; k < segment.count; k += BATCH) {
        const count = min(BATCH, segment.count - k);
        loadNeighbors(shape, line, segment, k, count, finest, table.lattice.extent[0] - 1);
        markBatch(
          shape.from(segment.first + k),
          marks.from(segment.first + k),
          count,
          finest,
          table.lattice.dimension,
          doubts,
        );
      }
    }
  }
}

/** @inline */
function loadNeighbors(
  shape: Doubles,
  line: Line,
  segment: Segment,
  start: i32,
  count: i32,
  finest: i32,
  lastX: i32,
): void {
  const shift = segment.shift;
  for (let directions = finest; directions !== 0; directions &= directions - 1) {
    const direction = ctz(directions);
    const values = local<Doubles>(NEIGHBORS).from(BATCH * direction);
    for (let k = 0; k < count;) {
      const x = segment.x + ((start + k) << shift);
      // Along a line, only the ends need a search: a periodic seam may lie there.
      const inLine = direction < 2 && x > 0 && x < lastX;
      let neighbor = segment.first + start + k + 2 * direction - 1;
      let stretch = 1;
      if (!inLine) {
        neighbor = findToward(x, line.y, line.z, direction, 1);
        stretch = min(count - k, foundStretch(neighbor, shift));
      }
      do values[k++] = shape[neighbor++];
      while (--stretch > 0);
    }
  }
}

/** @inline */
function markBatch(
  shape: Doubles,
  marks: Bytes,
  count: i32,
  finest: i32,
  dimension: i32,
  doubts: Ints,
): void {
  const neighbors = local<Doubles>(NEIGHBORS);
  for (let k = 0; k < count; k++) {
    const inside = <i32>(shape[k] < 0);
    const own = abs(shape[k]);
    let cuts = 0;
    let dips = 0;
    for (let axis = 0; axis < dimension; axis++) {
      const low = neighbors[BATCH * 2 * axis + k];
      const high = neighbors[BATCH * (2 * axis + 1) + k];
      cuts |= (((<i32>(low < 0)) ^ inside) | (((<i32>(high < 0)) ^ inside) << 1)) << (2 * axis);
      const least = (<i32>(abs(low) >= own)) & (<i32>(abs(high) >= own));
      const sharp = <i32>(abs(low) + abs(high) > 2.5 * own);
      dips |= least & sharp & (<i32>(((finest >> (2 * axis)) & 3) === 3));
    }
    cuts &= finest;
    if (cuts === 0 ? dips !== 0 : cuts === (1 << (2 * dimension)) - 1) {
      cuts |= doubtBit(Doubt.Thin);
      doubts[Doubt.Thin] = 1;
    }
    marks[k] = <u8>cuts;
  }
}

/** Lists the nodes with a doubt, tagged with their cuts, up to `capacity`. Returns how many there are. */
export function listDoubts(
  table: NodeTable,
  marks: Bytes,
  doubt: Doubt,
  out: Sites,
  capacity: i32,
): i32 {
  let count = 0;
  for (let index = 0; index < table.lineCount; index++) {
    const line = table.lines[index];
    for (let s = line.start; s < table.lines[index + 1].start; s++) {
      const segment = table.segments[s];
      for (let k = 0; k < segment.count; k++) {
        const mark = <i32>marks[segment.first + k];
        if ((mark & doubtBit(doubt)) === 0) continue;
        if (count < capacity)
          out[count].place(segment.x + (k << segment.shift), line.y, line.z, mark & CUTS);
        count++;
      }
    }
  }
  return count;
}
