import { solveLinear, solvePoisson, type SolverOptions } from "supratree";
import { describe, expect, it } from "vitest";
import { cube, DIMENSIONS } from "./support/grids.js";
import { distance } from "./support/vectors.js";

const BY_LINES = ["line-jacobi", "line-ssor", "line-ilu"] as const;

/** Rows that are not symmetric, each coupled to those so many places away within its block. */
function banded(size: number, couplings: [stride: number, block: number][]) {
  const matrix = { size, rows: [] as number[], columns: [] as number[], values: [] as number[] };
  const add = (row: number, column: number, value: number) => {
    matrix.rows.push(row);
    matrix.columns.push(column);
    matrix.values.push(value);
  };
  for (let row = 0; row < size; row++) {
    add(row, row, 2.2 * couplings.length + Math.sin(row) ** 2);
    for (const [stride, block] of couplings) {
      if (row % block >= stride) add(row, row - stride, -1.3);
      if ((row % block) + stride < block) add(row, row + stride, -0.8 - 0.1 * Math.cos(row));
    }
  }
  return matrix;
}

function iterations(matrix: ReturnType<typeof banded>, preconditioner: (typeof BY_LINES)[number]) {
  const b = Array.from({ length: matrix.size }, (_, row) => Math.cos(row * row));
  return solveLinear(matrix, b, { method: "gmres", preconditioner, tolerance: 1e-6 }).report
    .iterations;
}

it.each(BY_LINES)("%s solves lines that stand apart at once", (preconditioner) => {
  expect(iterations(banded(200, [[1, 50]]), preconditioner)).toBe(1);
});

it("line-ilu is exact on lines of two, whose inverses have three bands", () => {
  const ladder = banded(200, [
    [1, 2],
    [2, 200],
  ]);
  expect(iterations(ladder, "line-ilu")).toBe(1);
  expect(iterations(ladder, "line-ssor")).toBeGreaterThan(3);
});

describe.each(DIMENSIONS)("in %iD", (dimension) => {
  const ones = Array<number>(dimension).fill(1);
  const level = dimension === 2 ? 5 : 4;

  it.each(["node", "losasso2"] as const)("lines follow the short side of %s's cells", (scheme) => {
    for (let axis = 0; axis < dimension; axis++) {
      const count = (preconditioner: SolverOptions["preconditioner"]) =>
        solvePoisson({
          box: { min: ones.map(() => 0), max: ones.with(axis, 0.01), cells: ones },
          levels: { min: level, max: level },
          scheme,
          source: "1 + x * y",
          walls: { dirichlet: 0 },
          solver: { preconditioner },
        }).report.iterations;
      for (const preconditioner of BY_LINES)
        expect(count(preconditioner)).toBeLessThan(count("ssor") / 2);
    }
  });

  it.each(BY_LINES)("%s serves an adaptive tree with an interface, on any threads", (name) => {
    const solve = (preconditioner: SolverOptions["preconditioner"], threads: number) =>
      solvePoisson({
        box: { ...cube(dimension), periodic: ones.map((_, axis) => axis === 0) },
        levels: { min: 2, max: level + 1 },
        interface: { shape: "hypot(x, y, z) - 0.5", inside: { coefficient: 5 } },
        source: 1,
        walls: { dirichlet: 0 },
        solver: { preconditioner },
        threads,
      }).values;
    const values = solve(name, 1);
    expect(distance(values, solve("multigrid", 1))).toBeLessThan(1e-6);
    expect(solve(name, 2)).toEqual(values);
  });
});

it("refuses a relaxation that is out of range or has no use", () => {
  const solve = (options: SolverOptions) => () => solveLinear(banded(2, [[1, 2]]), [1, 1], options);
  expect(solve({ preconditioner: "ssor", relaxation: 2 })).toThrow("between 0 and 2, got 2");
  expect(solve({ relaxation: 1 })).toThrow('relaxation: needs the preconditioner "ssor"');
});
