import {
  buildTree,
  createProjector,
  InputError,
  interpolateVelocity,
  solvePoisson,
  transferVelocity,
  type Tree,
} from "supratree";
import { describe, expect, it } from "vitest";
import { lastOrder, samplePoint, wave } from "../support/exact.js";
import {
  cube,
  DIMENSIONS,
  onRandomTrees,
  randomCells,
  randomGrid,
  subdivided,
} from "../support/grids.js";
import { distance, dot, faceCenter, largest, listOf, onFaces } from "../support/vectors.js";

const isInner = (tree: Tree, face: number) =>
  tree.faces.cells.subarray(2 * face, 2 * face + 2).every((leaf) => leaf >= 0);

describe.each(DIMENSIONS)("the faces of random trees in %iD", (dimension) => {
  it("join exactly the neighbours, and their volumes tile the box along each axis", () =>
    onRandomTrees(dimension, (tree) => {
      const { count, cells, axes, volumes } = tree.faces;
      const expected = [...tree.levels.keys()].flatMap((leaf) =>
        tree.box.min.flatMap((_, axis) => {
          const above = tree.neighbors(leaf, axis, 1);
          const pairs = (above.length > 0 ? above : [-1]).map((high) => `${axis} ${leaf} ${high}`);
          return tree.neighbors(leaf, axis, -1).length > 0
            ? pairs
            : [...pairs, `${axis} -1 ${leaf}`];
        }),
      );
      const listed = Array.from(
        axes,
        (axis, face) => `${axis} ${cells[2 * face]} ${cells[2 * face + 1]}`,
      );
      expect(listed.sort()).toEqual(expected.sort());
      const boxVolume = tree.box.max.reduce((a, b) => a * b);
      for (let axis = 0; axis < dimension; axis++)
        expect(
          dot(
            volumes,
            listOf(count, (face) => Number(axes[face] === axis)),
          ),
        ).toBe(boxVolume);
    }));

  it("make D minus the adjoint of G", () =>
    onRandomTrees(dimension, (tree, next) => {
      const faces = tree.faces;
      const p = listOf(tree.leafCount, next);
      const u = listOf(faces.count, (face) => (isInner(tree, face) ? next() : 0));
      expect(dot(faces.divergence(u), p)).toBeCloseTo(
        -dot(u, faces.gradient(p), faces.volumes),
        11,
      );
    }));

  it("make W an orthogonal projection", () =>
    onRandomTrees(dimension, (tree, next) => {
      const faces = tree.faces;
      const [u, v] = [listOf(faces.count, next), listOf(faces.count, next)];
      const averaged = faces.average(u);
      expect(distance(faces.average(averaged), averaged)).toBeLessThan(1e-14);
      expect(dot(averaged, v, faces.volumes)).toBeCloseTo(
        dot(u, faces.average(v), faces.volumes),
        12,
      );
    }));

  it.each(["losasso1", "losasso2"] as const)("give %s its operator, which is symmetric", (scheme) =>
    onRandomTrees(dimension, (tree, next) => {
      const faces = tree.faces;
      const volumes = listOf(tree.leafCount, (leaf) =>
        tree.cell(leaf).size.reduce((a, b) => a * b),
      );
      const solve = (source: Float64Array) => {
        const u = solvePoisson({
          ...subdivided(tree, 0),
          scheme,
          reaction: 1,
          source: (x, y, z) => source[tree.locate(x, y, z)],
          walls: { neumann: 0 },
          solver: { tolerance: 1e-13 },
        });
        const byLeaf = new Float64Array(tree.leafCount);
        u.values.forEach((value, i) => (byLeaf[tree.locate(...samplePoint(u, i))] = value));
        return byLeaf;
      };
      const [f, g] = [listOf(tree.leafCount, next), listOf(tree.leafCount, next)];
      const [u, v] = [solve(f), solve(g)];
      expect(dot(u, g, volumes)).toBeCloseTo(dot(v, f, volumes), 10);

      const slopes = faces.gradient(u);
      const outflow = faces.divergence(scheme === "losasso2" ? faces.average(slopes) : slopes);
      expect(
        distance(
          outflow,
          listOf(u.length, (i) => volumes[i] * (u[i] - f[i])),
        ),
      ).toBeLessThan(1e-11);
    }),
  );

  it("make W G exact for a linear field, which G alone is not", () => {
    const tree = buildTree(randomGrid(cube(dimension), { min: 2, max: 5 }));
    const faces = tree.faces;
    const slope = [1, -2, 3];
    const slopes = faces.gradient(
      listOf(tree.leafCount, (leaf) => dot(tree.cell(leaf).center, slope)),
    );
    const exact = listOf(faces.count, (face) =>
      isInner(tree, face) ? slope[faces.axes[face]] : 0,
    );
    expect(distance(faces.average(slopes), exact)).toBeLessThan(1e-12);
    expect(distance(slopes, exact)).toBeGreaterThan(0.5);
  });
});

describe.each(DIMENSIONS)("the transfer of face velocities in %iD", (dimension) => {
  const readapt = (tree: Tree) =>
    tree
      .coarsen(randomCells(2, 0.5))
      .coarsen(randomCells(3, 0.5))
      .refine(randomCells(4, 0.3), tree.depth + 2);

  it("changes nothing on the same tree", () =>
    onRandomTrees(dimension, (tree, next) => {
      const velocity = listOf(tree.faces.count, next);
      expect(transferVelocity(tree, tree, velocity)).toEqual(velocity);
    }));

  it("keeps a projected velocity free of divergence", () =>
    onRandomTrees(dimension, (tree, next) => {
      const velocity = listOf(tree.faces.count, next);
      createProjector({ tree, walls: "open", solver: { tolerance: 1e-14 } }).project(velocity);
      const other = readapt(tree);
      const moved = transferVelocity(tree, other, velocity);
      expect(largest(moved)).toBeGreaterThan(0.01);
      expect(largest(other.faces.divergence(moved))).toBeLessThan(1e-12);
    }));

  it("is exact for linear fields", () => {
    const field = (x: number, y: number, z: number) => [
      1 + x - 2 * y + z,
      3 * x + y - z,
      x + 2 * y + 4 * z,
    ];
    const tree = buildTree(randomGrid(cube(dimension, 0, 3), { min: 2, max: 5 }));
    const other = readapt(tree);
    const moved = transferVelocity(tree, other, onFaces(tree.faces, field));
    expect(distance(moved, onFaces(other.faces, field))).toBeLessThan(1e-12);
    const component = interpolateVelocity(other, moved);
    const z = dimension === 3 ? 1.7 : 0;
    expect(component(1, 0.4, 2.9, z)).toBeCloseTo(field(0.4, 2.9, z)[1], 12);
    expect(component(0, -5, 3.2, z)).toBeCloseTo(field(0, 3, z)[0], 12);
    expect(() => component(0, NaN, 0, 0)).toThrow(InputError);
  });

  it("is second order", () => {
    const { gradient } = wave(dimension, [2, 1.5, 1]);
    const errors = [1, 2, 3].map((times) => {
      const [from, to] = [1, 2].map((seed) =>
        buildTree(randomGrid(cube(dimension), { seed, times, max: 3 })),
      );
      const moved = transferVelocity(from, to, onFaces(from.faces, gradient));
      return largest(
        moved.map(
          (value, face) => value - gradient(...faceCenter(to.faces, face))[to.faces.axes[face]],
        ),
      );
    });
    expect(lastOrder(errors)).toBeGreaterThan(1.8);
    expect(errors.at(-1)).toBeLessThan(0.03);
  });

  it("refuses another box, or a velocity of the wrong length", () => {
    const [tree, other] = [1, 2].map((high) =>
      buildTree({ box: cube(dimension, 0, high), levels: { min: 1, max: 1 } }),
    );
    expect(() => transferVelocity(tree, other, new Float64Array(tree.faces.count))).toThrow(
      InputError,
    );
    expect(() => transferVelocity(tree, tree, [1, 2])).toThrow(
      /velocity: must have \d+ numbers, one per face, got 2/,
    );
  });
});
