import fc from "fast-check";
import { buildTree, type Grid, type Tree } from "supratree";
import { random, randomCells, subdivided } from "../../verify/grids.js";

export { random, randomCells, subdivided };

export const DIMENSIONS = [2, 3];

export const each = <T>(dimension: number, value: T) => Array<T>(dimension).fill(value);

export function cube(dimension: number, low = -1, high = 1) {
  return { min: each(dimension, low), max: each(dimension, high) };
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
