// Decides which cells of a rank's tree may split: those of its stretch, and of the ghost layer round it.
import { SITE_WORDS } from "./field.js";
import type { Generation } from "./growth.js";
import type { Partition } from "./partition.js";
import type { Refinement } from "./rules.js";

/** A cell is split only within this many of its own sides of the stretch. */
const GHOST_CELLS = 2;
/** In a leaf's sides: how far the cell-centred schemes look from it, at however small cells. */
const LEAF_REACH = 2;

export class GhostLayer {
  /** Level by level, the cells beyond the stretch in which every split is needed. */
  readonly #claimed: Set<string>[] = [];

  /** The cells round a `landmark` are seen too. */
  constructor(
    readonly refinement: Refinement,
    readonly partition: Partition,
    readonly landmark: number[] | undefined,
  ) {}

  /** Clears the marks of the cells that the rank need not split. It must see each level in turn. */
  keepVisible({ level, families }: Generation): void {
    const { lattice, ghostCells = GHOST_CELLS, ghostsFollowLeaves } = this.refinement;
    const { extent, dimension } = lattice;
    const side = 2 ** (lattice.depth - level);
    const margin = ghostCells * side;
    this.#claimed[level] = new Set();
    for (let word = 0; word < families.length; word += SITE_WORDS) {
      const marks = families[word + 3];
      // All children touch the middle of the family.
      const isNear =
        level > 0 &&
        marks !== 0 &&
        this.partition.isNear(
          families[word] + side,
          families[word + 1] + side,
          families[word + 2] + side,
          0,
          margin,
        );
      for (
        let child = 0;
        child < 2 ** dimension && (ghostsFollowLeaves || (marks !== 0 && !isNear));
        child++
      ) {
        const x = families[word] + (child & 1) * side;
        const y = families[word + 1] + ((child >> 1) & 1) * side;
        const z = families[word + 2] + (child >> 2) * side;
        const exists = x < extent[0] && y < extent[1] && (z < extent[2] || z === 0);
        if (!(marks & (1 << child))) {
          if (exists && ghostsFollowLeaves) this.#claimAround(level, x, y, z, side);
        } else if (!exists || !(isNear || this.#sees(level, x, y, z, side, margin))) {
          families[word + 3] &= ~(1 << child);
        }
      }
    }
  }

  #sees(level: number, x: number, y: number, z: number, side: number, margin: number): boolean {
    if (this.partition.isNear(x, y, z, side, margin)) return true;
    const { landmark } = this;
    if (
      landmark &&
      [x, y, z].every((low, axis) => Math.abs(low + side / 2 - landmark[axis]) <= side / 2 + margin)
    )
      return true;
    return this.#claimed.some((cells, coarser) => {
      const mask = -side << (level - coarser);
      return cells.size > 0 && cells.has(`${x & mask} ${y & mask} ${z & mask}`);
    });
  }

  /** For a leaf that the rank owns or touches. */
  #claimAround(level: number, x: number, y: number, z: number, side: number): void {
    const { partition } = this;
    const { lattice } = partition;
    if (side <= 2 || !partition.isNear(x, y, z, side, 1)) return;
    const reach = partition.holds(x, y, z, side) ? LEAF_REACH : 1;
    const along = (axis: number, low: number, step: number, size: number): number[] =>
      axis === lattice.dimension
        ? [0]
        : Array.from(
            { length: (2 * reach) / step + 1 },
            (_, i) =>
              lattice.cellIndex(axis, lattice.clamp(axis, low + (i * step - reach) * side)) & -size,
          );
    const outside = (step: number, size: number): number[][] =>
      along(2, z, step, size)
        .flatMap((k) =>
          along(1, y, step, size).flatMap((j) => along(0, x, step, size).map((i) => [i, j, k])),
        )
        .filter(([i, j, k]) => !partition.holds(i, j, k, size));
    // Most leaves lie deep in the stretch, as a few larger cells round them show.
    if (level >= 2 && outside(2 * reach, 4 * side).length === 0) return;
    for (const cell of outside(1, side)) this.#claimed[level].add(cell.join(" "));
  }
}
