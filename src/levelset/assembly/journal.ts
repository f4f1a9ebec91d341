// What ranks tell each other of a fast march. A node beside a larger leaf draws on distances that are
// not final yet, so a rank needs every value that its ghosts have had, and when.
//
// A moment is the clock, which is the largest distance taken so far, and a tick. Taking a node moves the
// tick to a multiple of 8, and updating its neighbour in direction k adds k + 1. The first values come
// before that, in order of the nodes' places, with a negative clock.
import { Bytes, Doubles, Ints } from "../../../kernels/assembly/arrays";
import { Site } from "../../../trees/assembly/lattice";

/** The clock, the tick and the value, for each of a node's entries. */
const ENTRY = 3;
const ENTRIES = 8;
export const JOURNAL_PAGE_WORDS = ENTRY * ENTRIES;

@unmanaged
export class Journal {
  owned: Bytes;
  /** For each node, the place of its page of entries in `pages`, or −1. An unused entry has an infinite clock. */
  pageOf: Ints;
  pages: Doubles;
  /** The ghosts' entries in order of time: the place of each, and its node. */
  heard: Ints;
  heardCount: i32;
  /** The first of those whose value is not yet written, and the first not yet looked at for a take. */
  written: i32;
  taken: i32;
  clock: f64;
  tick: i32;

  /** @inline */
  private entry(index: i32): Doubles {
    return this.pages.from(this.heard[2 * index]);
  }

  /** Notes an owned node's new value. */
  tell(node: i32, value: f64): void {
    if (this.pageOf[node] < 0) return;
    let entry = this.pages.from(this.pageOf[node]);
    for (let used = 1; used < ENTRIES && entry[0] < Infinity; used++) entry = entry.from(ENTRY);
    entry[0] = this.clock;
    entry[1] = this.tick;
    entry[2] = value;
  }

  /** Goes on to a tick, and gives the ghosts the values that they have then. */
  goTo(tick: i32, distances: Doubles): void {
    this.tick = tick;
    for (; this.written < this.heardCount; this.written++) {
      const entry = this.entry(this.written);
      if (entry[0] > this.clock || (entry[0] === this.clock && entry[1] > tick)) return;
      distances[this.heard[2 * this.written + 1]] = entry[2];
    }
  }

  /** Goes on to the first value of a node. */
  goToStart(site: Site, extent: Ints, distances: Doubles): void {
    this.clock = <f64>(site.z - extent[2] - 1) * <f64>(extent[1] + 1) + <f64>site.y;
    this.goTo(8 * min(site.x, 1 << 27) + 1, distances);
  }

  /** Goes on to the next take. Returns its ghost, or −1 if this rank's own least distance comes first. */
  nextTake(least: f64, distances: Doubles): i32 {
    const clock = max(least, this.clock);
    const tick = least > this.clock ? 0 : (this.tick | 7) + 1;
    while (this.taken < this.heardCount && ((<i32>this.entry(this.taken)[1]) & 7) !== 0)
      this.taken++;
    if (this.taken < this.heardCount) {
      const entry = this.entry(this.taken);
      if (entry[0] < clock || (entry[0] === clock && entry[1] < tick)) {
        this.clock = entry[0];
        this.goTo(<i32>entry[1], distances);
        return this.heard[2 * this.taken++ + 1];
      }
    }
    this.clock = clock;
    this.goTo(tick, distances);
    return -1;
  }
}
