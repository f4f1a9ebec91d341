// VTK, the library under ParaView, reads our files back.
import { buildTree } from "supratree";
import { writeTreeVtu, writeVtu } from "supratree/io";
import { describe, expect, test } from "vitest";
import { awkwardTree, quadratic, solveBall } from "../io/fixtures.js";
import { cube } from "../support/grids.js";
import { scratchFile } from "../io/scratch.js";
import { readVtu } from "./vtk.js";

function readWithVtk(write: (file: string) => void) {
  const file = scratchFile("u.vtu");
  write(file);
  return readVtu(file);
}

test("extreme values, NaN, a 2D vector and awkward names", () => {
  const { tree, fields } = awkwardTree();
  const grid = readWithVtk((file) => writeTreeVtu(file, tree, fields));
  expect(grid.measures).toEqual([1, 1, 1, 1, 4, 4, 4].map((n) => expect.closeTo(n / 16, 14)));
  expect(grid.points).toHaveLength(14);
  expect(new Set(grid.points.map(String)).size).toBe(14);
  expect(grid.pointField("position")).toEqual(grid.points);
  expect(grid.pointField("extremes").flat()).toEqual(
    grid.points.map(([x, y]) => fields.nodeFields.extremes[tree.nodeAt(x, y)]),
  );
  for (const [name, values] of Object.entries(fields.cellFields)) {
    expect(grid.cellField(name)).toEqual(values);
  }
});

describe.each([
  [2, 9, 8],
  [3, 12, 5],
])("in %dD", (dimension, cellType, level) => {
  test("a solution", () => {
    const solution = solveBall(dimension);
    const grid = readWithVtk((file) => writeVtu(file, solution));
    expect(grid.types).toEqual([cellType]);
    expect(grid.measures).toEqual(
      grid.cellField("level").map((depth) => expect.closeTo((2 / 2 ** depth) ** dimension, 12)),
    );
    const [u, gradient] = [grid.pointField("u").flat(), grid.pointField("gradient")];
    expect(u.filter(Number.isFinite).sort()).toEqual([...solution.values].sort());
    grid.points.forEach(([x, y, z], point) => {
      const exact = [quadratic(x, y, z), 2 * x, 2, dimension === 3 ? -3 : 0];
      const outside = Math.hypot(x, y, z) > 0.7;
      expect([u[point], ...gradient[point]]).toEqual(
        exact.map((value) => (outside ? NaN : expect.closeTo(value, 5))),
      );
    });
  });

  test("a solution at cells", () => {
    const solution = solveBall(dimension, { scheme: "raeli" });
    const grid = readWithVtk((file) => writeVtu(file, solution));
    expect(grid.cellField("u").sort()).toEqual([...solution.values].sort());
    const slopesAlongY = grid.cellField("gradient").filter((_, i) => i % 3 === 1);
    expect(slopesAlongY).toEqual(Array.from(solution.values, () => expect.closeTo(2, 5)));
  });

  test("a periodic tree whose arrays fill several compressed blocks, some exactly", () => {
    const box = { ...cube(dimension, 0, 1), periodic: Array<boolean>(dimension).fill(true) };
    const tree = buildTree({ box, levels: { min: level, max: level } });
    const leaf = Array.from(tree.levels, (_, i) => i);
    const grid = readWithVtk((file) => writeTreeVtu(file, tree, { cellFields: { leaf } }));
    expect(grid.points).toHaveLength((2 ** level + 1) ** dimension);
    expect(grid.cellField("leaf")).toEqual(leaf);
    expect(grid.measures.filter((size) => Math.abs(size * leaf.length - 1) > 1e-9)).toEqual([]);
  });
});
