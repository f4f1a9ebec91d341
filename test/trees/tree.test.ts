import { buildTree, InputError, LimitError, type Tree } from "supratree";
import { describe, expect, it } from "vitest";
import { thrown } from "../support/exact.js";
import { cube, DIMENSIONS, onRandomTrees, randomCells } from "../support/grids.js";

const cellsOf = (tree: Tree) => Array.from(tree.levels, (_, leaf) => tree.cell(leaf));

/** The root, then the child taken at each level: text that sorts in Morton order. */
function mortonPath(tree: Tree, leaf: number) {
  const { center, level } = tree.cell(leaf);
  const digit = (l: number) =>
    center.reduce((bits, x, axis) => bits + ((Math.floor(x * 2 ** l) % 2) << axis), 0);
  const root = center.map(Math.floor).reverse().join("");
  return root + Array.from({ length: level }, (_, l) => digit(l + 1)).join("");
}

/** The gap between two cells along each axis: zero where they touch, negative where they overlap. */
function gaps(tree: Tree, a: ReturnType<Tree["cell"]>, b: ReturnType<Tree["cell"]>) {
  return a.center.map((x, axis) => {
    const apart = Math.abs(x - b.center[axis]);
    const nearest = tree.box.periodic[axis] ? Math.min(apart, tree.box.max[axis] - apart) : apart;
    return nearest - (a.size[axis] + b.size[axis]) / 2;
  });
}

function expectValid(tree: Tree) {
  const cells = cellsOf(tree);
  const paths = cells.map((_, leaf) => mortonPath(tree, leaf));
  expect(paths.every((path, leaf) => leaf === 0 || paths[leaf - 1] < path)).toBe(true);
  const volume = (size: readonly number[]) => size.reduce((a, b) => a * b);
  expect(cells.reduce((sum, { size }) => sum + volume(size), 0)).toBe(volume(tree.box.max));
  expect(cells.every(({ center: [x, y, z] }, leaf) => tree.locate(x, y, z) === leaf)).toBe(true);
}

describe.each(DIMENSIONS)("random trees in %iD", (dimension) => {
  const holds = (check: (tree: Tree) => void) => onRandomTrees(dimension, check);

  it("tile the box in Morton order, and find each leaf from its centre", () => holds(expectValid));

  it("list exactly the leaves that share a face", () =>
    holds((tree) => {
      const cells = cellsOf(tree);
      for (let leaf = 0; leaf < cells.length; leaf += 1 + (cells.length >> 5)) {
        const own = cells[leaf];
        for (let direction = 0; direction < 2 * dimension; direction++) {
          const [axis, side] = [direction >> 1, direction & 1 ? 1 : -1] as const;
          const sharing = cells.flatMap((other, index) => {
            const reach = (side * (own.size[axis] + other.size[axis])) / 2;
            const miss = Math.abs(own.center[axis] + reach - other.center[axis]);
            const meets = miss === 0 || (tree.box.periodic[axis] && miss === tree.box.max[axis]);
            const overlaps = gaps(tree, own, other).every((gap, a) => a === axis || gap < 0);
            return meets && overlaps ? [index] : [];
          });
          expect(tree.neighbors(leaf, axis, side)).toEqual(sharing);
        }
      }
    }));

  it("number each corner once", () =>
    holds((tree) => {
      const { max, periodic } = tree.box;
      const corners = cellsOf(tree).flatMap(({ center, size }) =>
        Array.from({ length: 2 ** dimension }, (_, corner) =>
          center.map((x, axis) => {
            const position = x + (((corner >> axis) & 1) - 0.5) * size[axis];
            return periodic[axis] ? position % max[axis] : position;
          }),
        ),
      );
      expect(tree.nodeCount).toBe(new Set(corners.map(String)).size);
      const points = tree.nodePoints();
      const numbers = Array.from(tree.leafCorners());
      const placeOf = (node: number) => points.slice(dimension * node, dimension * (node + 1));
      expect(numbers.map((node) => String(placeOf(node)))).toEqual(corners.map(String));
      expect(corners.map(([x, y, z]) => tree.nodeAt(x, y, z))).toEqual(numbers);
    }));

  it("balance across faces, edges and corners, once and for all", () =>
    holds((tree) => {
      const balanced = tree.balance();
      expectValid(balanced);
      const cells = cellsOf(balanced);
      const touchesFiner = (cell: (typeof cells)[number], by: number) =>
        cells.some(
          (other) => other.level >= cell.level + by && gaps(tree, cell, other).every((g) => g <= 0),
        );
      const some = cells.filter((_, leaf) => leaf % (1 + (cells.length >> 7)) === 0);
      expect(some.some((cell) => touchesFiner(cell, 2))).toBe(false);
      expect(balanced.balance().levels).toEqual(balanced.levels);

      // Nothing was split without need.
      const needless = balanced.coarsen((parent) => {
        const [x, y, z] = parent.center;
        return tree.levels[tree.locate(x, y, z)] <= parent.level && !touchesFiner(parent, 2);
      });
      expect(needless.leafCount).toBe(balanced.leafCount);
    }));

  it("come back from refining by coarsening", () =>
    holds((tree) => {
      const finer = tree.refine(randomCells(5, 0.3));
      expectValid(finer);
      const wasLeaf = ({ center: [x, y, z], level }: { center: number[]; level: number }) =>
        tree.levels[tree.locate(x, y, z)] === level;
      expect(finer.coarsen(wasLeaf).levels).toEqual(tree.levels);
      expect(finer.leafCount - tree.leafCount).toBe(
        (2 ** dimension - 1) * cellsOf(tree).filter(randomCells(5, 0.3)).length,
      );
    }));
});

describe.each(DIMENSIONS)("refinement by a shape in %iD", (dimension) => {
  const distance = (x: number, y: number, z = 0) => Math.hypot(x - 0.1, y + 0.05, z) - 0.55;
  const grid = { box: cube(dimension), levels: { min: 1, max: 11 - 2 * dimension } };

  it("splits by the corner rule when lipschitz is given", () => {
    const byRule = buildTree({
      ...grid,
      refine: ({ center, size }) =>
        Array.from({ length: 2 ** dimension }, (_, corner) => {
          const [x, y, z] = center.map((c, a) => c + (((corner >> a) & 1) - 0.5) * size[a]);
          return Math.abs(distance(x, y, z));
        }).some((value) => value <= (1.2 * Math.hypot(...size)) / 2),
    });
    expect(buildTree({ ...grid, shape: distance, lipschitz: 1.2 }).levels).toEqual(byRule.levels);
  });

  it.each([
    ["scaled up", (d: number) => 1e6 * d],
    ["scaled down", (d: number) => 1e-6 * d],
    ["squared", (d: number) => (d + 0.55) ** 2 - 0.55 ** 2],
    ["steep outside", (d: number) => Math.expm1(8 * d)],
  ])("is finest on the boundary of a shape that is %s", (_, warp) => {
    const tree = buildTree({ ...grid, shape: (x, y, z) => warp(distance(x, y, z)) });
    const crossed = cellsOf(tree).filter(
      ({ center: [x, y, z], size }) => Math.abs(distance(x, y, z)) < size[0] / 2,
    );
    expect(new Set(crossed.map(({ level }) => level))).toEqual(new Set([grid.levels.max]));
    // An estimated slope may be twice the steepest on the boundary.
    expect(tree.leafCount).toBeLessThan(2.5 * buildTree({ ...grid, shape: distance }).leafCount);
  });
});

describe("depth", () => {
  const towardPoint = (dimension: number, level: number) =>
    buildTree({
      box: cube(dimension, 0, 1),
      levels: { min: 0, max: level },
      refine: ({ center, size }) => center.every((x, axis) => Math.abs(x - 0.7) < size[axis] / 2),
    });

  it.each([
    ...[15, 16, 17, 26, 27, 30].map((level) => [2, level]),
    ...[10, 11, 17, 18, 20, 30].map((level) => [3, level]),
  ])("keeps the order in %iD at level %i", (dimension, level) => {
    const tree = towardPoint(dimension, level);
    expect(tree.leafCount).toBe(1 + (2 ** dimension - 1) * level);
    expect(tree.nodeCount).toBe(2 ** dimension + (3 ** dimension - 2 ** dimension) * level);
    const paths = Array.from(tree.levels, (_, leaf) => mortonPath(tree, leaf));
    expect(paths).toEqual([...new Set(paths)].sort());
    expect(cellsOf(tree).map(({ center: [x, y, z] }) => tree.locate(x, y, z))).toEqual([
      ...tree.levels.keys(),
    ]);
  });

  it.each(DIMENSIONS)("refuses level 31 in %iD", (dimension) => {
    const error = thrown(() => towardPoint(dimension, 31));
    expect(error).toBeInstanceOf(LimitError);
    expect(error.message).toMatch(/levels.max: level 31 .* deepest level is 30/);
    expect(() => towardPoint(dimension, 30).refine(({ level }) => level === 30)).toThrow(
      LimitError,
    );
  });
});

describe("queries", () => {
  const tree = buildTree({
    box: { ...cube(2), periodic: [true, false] },
    levels: { min: 1, max: 1 },
  });

  it("wrap on a periodic axis and stop at a wall", () => {
    expect([tree.locate(1.5, -0.5), tree.locate(0.5, 1), tree.locate(0.5, 1.1)]).toEqual([
      0, 3, -1,
    ]);
    expect([tree.locate(NaN, 0), tree.nodeAt(0.5, 0)]).toEqual([-1, -1]);
  });

  it("refuse a leaf that does not exist", () => {
    expect(() => tree.cell(4)).toThrow(InputError);
    expect(() => tree.neighbors(0, 2, 1)).toThrow(/axis: must be an integer from 0 to 1, got 2/);
  });
});
