// Seeded random trees, and the uniform subdivision by which orders are measured.
import type { Cell, Grid, Tree } from "supratree";
import { random } from "../kernels/random.js";

export { random };

/** Chooses a share of the cells, by their place alone. */
export function randomCells(seed: number, share: number): (cell: Cell) => boolean {
  return ({ center, level }) => {
    const key = center.reduce((hash, x) => Math.imul(hash, 1000003) + Math.round(x * 2 ** 20), 7);
    return random(key ^ Math.imul(seed, 7919) ^ (level << 26))() < share;
  };
}

/** The tree with every leaf split `times` over. A shape adds nothing to it. */
export function subdivided(base: Tree, times: number): Grid {
  return {
    box: base.box,
    levels: { min: base.levels.reduce((a, b) => Math.min(a, b)) + times, max: base.depth + times },
    lipschitz: 0,
    refine: ({ center: [x, y, z], level }) => level < base.levels[base.locate(x, y, z)] + times,
  };
}
