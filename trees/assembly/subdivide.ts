// Adds one level to a node table by merging the nodes of the new families into its lines. Each
// node is made once and nothing is hashed, so a shape is sampled once a node.
import { Doubles, Ints, isNull, shareStart, Slice } from "../../kernels/assembly/arrays";
import { sortByKey } from "../../kernels/assembly/sort";
import { local, reserve } from "../../kernels/assembly/thread";
import { Generation } from "./families";
import { Sites } from "./lattice";
import { armField, armShift, EVERY_ARM, NO_ARM, NO_ARMS, NodeTable } from "./nodes";

/** Lists where each row of families starts, and the end. Returns the number of rows. */
export function listRows(generation: Generation, rowStart: Ints): i32 {
  const families = generation.families;
  let rows = 0;
  for (let i = 0; i < generation.count; i++) {
    if (i === 0 || families[i].y !== families[i - 1].y || families[i].z !== families[i - 1].z) {
      rowStart[rows++] = i;
    }
  }
  rowStart[rows] = generation.count;
  return rows;
}

/** What goes into each new line: at most one old line and four rows of families. */
@unmanaged
export class Subdivision {
  coarse: NodeTable;
  generation: Generation;
  rowStart: Ints;
  /** A line's z and y, once for each of its sources. */
  keys: Slice<u64>;
  /** ~line for an old line, or 16 × row + 4 × k + j for line (j, k) of a row's 3 × 3. */
  sources: Ints;
  /** The first source of each new line, and the end. */
  sourceStart: Ints;
}

/** Returns the number of new lines. */
export function planLines(plan: Subdivision, rows: i32): i32 {
  const coarse = plan.coarse;
  const lattice = coarse.lattice;
  const shift = plan.generation.shift;
  let count = 0;
  for (let line = 0; line < coarse.lineCount; line++) {
    plan.keys[count] = ((<u64>coarse.lines[line].z) << 32) | (<u64>coarse.lines[line].y);
    plan.sources[count++] = ~line;
  }
  for (let row = 0; row < rows; row++) {
    const family = plan.generation.families[plan.rowStart[row]];
    for (let k = 0; k < (lattice.dimension === 3 ? 3 : 1); k++) {
      const z = lattice.wrap(2, family.z + (k << shift));
      for (let j = 0; j < 3; j++) {
        plan.keys[count] = ((<u64>z) << 32) | (<u64>lattice.wrap(1, family.y + (j << shift)));
        plan.sources[count++] = 16 * row + 4 * k + j;
      }
    }
  }
  sortByKey(plan.keys, plan.sources, count);

  let lines = 0;
  for (let i = 0; i < count; i++) {
    if (i === 0 || plan.keys[i] !== plan.keys[i - 1]) plan.sourceStart[lines++] = i;
  }
  plan.sourceStart[lines] = count;
  return lines;
}

/** Where the merged nodes go. With no `table`, they are only counted. */
@unmanaged
export class MergeTarget {
  table: NodeTable;
  /** The shape at the old nodes and at the merged ones, or null. */
  coarseShape: Doubles;
  shape: Doubles;
  /** The new nodes, tagged with their numbers, at which the shape is still to be sampled. */
  fresh: Sites;
  /** For each task: segments, nodes and new nodes. First their counts, then where they start. */
  tallies: Ints;
}

/** The merge of one line. */
@unmanaged
class Merge {
  target: MergeTarget;
  coarse: NodeTable;
  /** The new cells' size in every arm field. */
  newArms: i32;
  y: i32;
  z: i32;
  segments: i32;
  nodes: i32;
  freshNodes: i32;
  lastArms: i32;
  /** The next old node: its segment, its place there, and its x. */
  oldSegment: i32;
  oldEnd: i32;
  oldIndex: i32;
  oldX: i32;

  /** @inline */
  seekOld(segment: i32, index: i32): void {
    this.oldSegment = segment;
    this.oldIndex = index;
    const held = this.coarse.segments[segment];
    this.oldX = segment < this.oldEnd ? held.x + (index << held.shift) : i32.MAX_VALUE;
  }

  /** Carries over the old nodes below `x`. */
  copyOldBelow(x: i32): void {
    while (this.oldX < x) {
      const segment = this.coarse.segments[this.oldSegment];
      const below = ((x - this.oldX - 1) >> segment.shift) + 1;
      this.copyOld(min(below, segment.count - this.oldIndex), 0);
    }
  }

  /** The node at `x` belongs to new cells that cover the arm fields in `cover`. @inline */
  touch(x: i32, cover: i32): void {
    if (this.oldX < x) this.copyOldBelow(x);
    if (this.oldX === x) {
      this.copyOld(1, cover);
      return;
    }
    const fresh = this.target.fresh;
    if (!isNull(fresh)) fresh[this.freshNodes].place(x, this.y, this.z, this.nodes);
    this.freshNodes++;
    this.emit(x, 1, (NO_ARMS & ~cover) | (this.newArms & cover));
  }

  /** @inline */
  private copyOld(count: i32, cover: i32): void {
    const segment = this.coarse.segments[this.oldSegment];
    const target = this.target;
    if (!isNull(target.shape)) {
      const values = target.coarseShape.from(segment.first + this.oldIndex);
      for (let k = 0; k < count; k++) target.shape[this.nodes + k] = values[k];
    }
    this.emit(this.oldX, count, (segment.arms & ~cover) | (this.newArms & cover));
    if (this.oldIndex + count === segment.count) this.seekOld(this.oldSegment + 1, 0);
    else this.seekOld(this.oldSegment, this.oldIndex + count);
  }

  /** @inline */
  private emit(x: i32, count: i32, arms: i32): void {
    const table = this.target.table;
    if (arms !== this.lastArms) {
      if (!isNull(table)) table.segments[this.segments].assign(x, count, this.nodes, arms);
      this.segments++;
      this.lastArms = armShift(arms, 1) === NO_ARM ? -1 : arms;
    } else if (!isNull(table)) {
      table.segments[this.segments - 1].count += count;
    }
    this.nodes += count;
  }
}

const MERGE = reserve(offsetof<Merge>());
/** For each of four rows: its next family, its end, and the arms that it covers. */
const HEADS = reserve(4 * 12);

export function mergeLines(
  task: i32,
  tasks: i32,
  plan: Subdivision,
  lines: i32,
  target: MergeTarget,
): void {
  const merge = local<Merge>(MERGE);
  const counting = isNull(target.table);
  const tally = target.tallies.from(3 * task);
  merge.target = target;
  merge.coarse = plan.coarse;
  merge.newArms = plan.generation.shift * EVERY_ARM;
  merge.segments = counting ? 0 : tally[0];
  merge.nodes = counting ? 0 : tally[1];
  merge.freshNodes = counting ? 0 : tally[2];

  const end = shareStart(task + 1, tasks, lines);
  for (let line = shareStart(task, tasks, lines); line < end; line++) {
    const key = plan.keys[plan.sourceStart[line]];
    merge.y = <i32>key;
    merge.z = <i32>(key >> 32);
    merge.lastArms = -1;
    if (!counting) {
      const written = target.table.lines[line];
      written.y = merge.y;
      written.z = merge.z;
      written.start = merge.segments;
    }
    mergeRows(plan, merge, openSources(plan, merge, line));
    merge.copyOldBelow(i32.MAX_VALUE);
  }
  if (counting) {
    tally[0] = merge.segments;
    tally[1] = merge.nodes;
    tally[2] = merge.freshNodes;
  }
}

/** Returns the number of rows that touch the line. */
function openSources(plan: Subdivision, merge: Merge, line: i32): i32 {
  const heads = local<Ints>(HEADS);
  const flat = plan.coarse.lattice.dimension === 2;
  let rows = 0;
  merge.oldX = i32.MAX_VALUE;
  for (let i = plan.sourceStart[line]; i < plan.sourceStart[line + 1]; i++) {
    const source = plan.sources[i];
    if (source < 0) {
      merge.oldEnd = plan.coarse.lines[~source + 1].start;
      merge.seekOld(plan.coarse.lines[~source].start, 0);
      continue;
    }
    heads[3 * rows] = plan.rowStart[source >> 4];
    heads[3 * rows + 1] = plan.rowStart[(source >> 4) + 1];
    heads[3 * rows + 2] =
      coveredArms(1, source & 3) | (flat ? 0 : coveredArms(2, (source >> 2) & 3));
    rows++;
  }
  return rows;
}

/** The arms along an axis that a family gives to its node 0, 1 or 2 on that axis. @inline */
function coveredArms(axis: i32, place: i32): i32 {
  return (place > 0 ? armField(2 * axis) : 0) | (place < 2 ? armField(2 * axis + 1) : 0);
}

function mergeRows(plan: Subdivision, merge: Merge, rows: i32): void {
  const heads = local<Ints>(HEADS);
  const families = plan.generation.families;
  const lattice = plan.coarse.lattice;
  const size = 1 << plan.generation.shift;
  const seam = lattice.isPeriodic(0) ? lattice.extent[0] : -1;

  // A family's last node waits, because the next family may share it. Across a periodic seam it
  // is the first node of the line.
  let waitingX = 0;
  let waitingCover = 0;
  for (let row = 0; row < rows; row++) {
    if (families[heads[3 * row + 1] - 1].x + 2 * size !== seam) continue;
    waitingCover |= heads[3 * row + 2] | coveredArms(0, 2);
  }
  while (rows > 0) {
    let x = i32.MAX_VALUE;
    for (let row = 0; row < rows; row++) x = min(x, families[heads[3 * row]].x);
    let cover = 0;
    for (let row = rows - 1; row >= 0; row--) {
      const head = heads.from(3 * row);
      if (families[head[0]].x !== x) continue;
      cover |= head[2];
      head[0]++;
      if (head[0] < head[1]) continue;
      rows--;
      for (let word = 0; word < 3; word++) head[word] = heads[3 * rows + word];
    }
    if (waitingCover !== 0 && waitingX !== x) merge.touch(waitingX, waitingCover);
    merge.touch(x, cover | coveredArms(0, 0) | (waitingX === x ? waitingCover : 0));
    merge.touch(x + size, cover | coveredArms(0, 1));
    waitingX = x + 2 * size;
    waitingCover = cover | coveredArms(0, 2);
  }
  if (waitingCover !== 0 && waitingX !== seam) merge.touch(waitingX, waitingCover);
}
