import fc from "fast-check";
import { buildTree, type Cell, type Grid, type Tree } from "supratree";

export const DIMENSIONS = [2, 3];

export const each = <T>(dimension: number, value: T) => Array<T>(dimension).fill(value);

export function cube(dimension: number, low = -1, high = 1) {
  return { min: each(dimension, low), max: each(dimension, high) };
}

/** A repeatable stream of numbers in [0, 1). */
export function random(seed: number) {
  let state = seed | 0;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  };
}

/** Chooses a share of the cells, by their place alone. */
export function randomCells(seed: number, share: number) {
  return ({ center, level }: Cell) => {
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

/** A random non-graded tree, subdivided. */
export function randomGrid(
  box: Grid["box"],
  { seed = 1, min = 1, max = 4, share = box.min.length === 2 ? 0.5 : 0.3, times = 0 } = {},
): Grid {
  const base = buildTree({ box, levels: { min, max }, refine: randomCells(seed, share) });
  return subdivided(base, times);
}

/** Non-graded trees on unit root cells, periodic or not. */
function randomTrees(dimension: number) {
  const perAxis = <T>(item: fc.Arbitrary<T>) => fc.tuple(...each(dimension, item));
  return fc
    .record({
      seed: fc.nat(),
      cells: perAxis(fc.integer({ min: 1, max: 5 - dimension })),
      periodic: perAxis(fc.boolean()),
      min: fc.integer({ min: 0, max: 1 }),
    })
    .map(({ seed, cells, periodic, min }) =>
      buildTree({
        box: { min: each(dimension, 0), max: cells, cells, periodic },
        levels: { min, max: 7 - dimension },
        refine: randomCells(seed, dimension === 2 ? 0.45 : 0.2),
      }),
    );
}

/** Checks a property on seeded random trees, with random numbers to go with each. */
export function onRandomTrees(dimension: number, check: (tree: Tree, next: () => number) => void) {
  const property = fc.property(randomTrees(dimension), fc.nat(), (tree, seed) =>
    check(tree, random(seed)),
  );
  fc.assert(property, { seed: 1, numRuns: 25, endOnFailure: true });
}
