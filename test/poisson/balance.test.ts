// A jump of u must not change the verdict on whether a floating problem has a solution.
import { createPoissonSolver, type PoissonOptions, type SchemeName, solvePoisson } from "supratree";
import { createElectroporation } from "supratree/electroporation";
import { describe, expect, it } from "vitest";

/** Inside a ball u = r², and outside u = r² + jump. The flux through the walls is `share` of what balances. */
function floating(dimension: number, scheme: SchemeName, jump: number | string, share: number) {
  const level = dimension === 2 ? 6 : 4;
  return {
    box: { min: Array(dimension).fill(-1), max: Array(dimension).fill(1) },
    levels: { min: level, max: level },
    scheme,
    source: -2 * dimension,
    walls: { neumann: 2 * share },
    interface: { shape: "hypot(x - 0.03, y + 0.02, z) - 0.52", jump },
  } satisfies PoissonOptions;
}

const UNBALANCED = /^source: no boundary fixes u, so the source must balance the Neumann flux/;

describe.each<[number, SchemeName]>([
  [2, "node"],
  [2, "immersed4"],
  [2, "immersed6"],
  [2, "correction2"],
  [2, "correction4"],
  [3, "node"],
])("in %dD by %s", (dimension, scheme) => {
  it("solves what balances, with no warning", () => {
    const u = solvePoisson(floating(dimension, scheme, 100, 1));
    expect(u.report.warnings).toEqual([]);
    expect(u.at(0.9, 0, 0) - u.at(0, 0, 0)).toBeCloseTo(100.81, 4);
  });

  it("warns of a small imbalance, with its size", () => {
    const { warnings } = solvePoisson(floating(dimension, scheme, 100, 1.05)).report;
    expect(warnings).toHaveLength(1);
    expect(Number(/a mean of (\S+) was removed/.exec(warnings[0])?.[1])).toBeCloseTo(
      0.1 * dimension,
      3,
    );
  });

  it("refuses a large one", () => {
    expect(() => solvePoisson(floating(dimension, scheme, "100 + x", 1.5))).toThrow(UNBALANCED);
  });

  it.each([0, "1e-12 * x^2"])("takes a jump as the only datum, beside a source of %s", (source) => {
    const u = solvePoisson({ ...floating(dimension, scheme, "sin(3 * x + y)", 0), source });
    expect(u.report.warnings).toEqual([]);
  });
});

it("judges a list of interfaces, a kept solver and a solve to an accuracy alike", () => {
  const problem = floating(2, "correction2", 100, 1.5);
  expect(() => solvePoisson({ ...problem, interface: [problem.interface] })).toThrow(UNBALANCED);
  const solver = createPoissonSolver(floating(2, "node", 100, 1));
  expect(() => solver.solve({ walls: problem.walls })).toThrow(UNBALANCED);
  solver.dispose();
  expect(() =>
    solvePoisson({ ...problem, scheme: "node", levels: undefined, accuracy: 1e-3 }),
  ).toThrow(UNBALANCED);
});

it("refuses a net current into a bath whose membrane is charged", () => {
  const cell = createElectroporation({
    box: { min: [-1, -1], max: [1, 1] },
    levels: { min: 5, max: 5 },
    shape: "hypot(x - 0.05, y) - 0.5",
    conductivity: { inside: 1, outside: 1 },
    membrane: { capacitance: 1 },
    // The current stops, and a far weaker one flows in on all sides.
    walls: { neumann: (_x, _y, _z, t, nx) => (t <= 1 ? nx : 1e-3) },
    timeStep: 0.25,
  });
  cell.advanceTo(1);
  expect(() => cell.advanceTo(1.25)).toThrow(/must balance/);
  cell.dispose();
});
