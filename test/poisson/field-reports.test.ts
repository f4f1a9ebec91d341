// Faults that users of other solvers have reported, with their right answers.
import { ConvergenceError, InputError, type PoissonOptions, solvePoisson } from "supratree";
import { describe, expect, it } from "vitest";
import { maxError, maxGradientError, thrown } from "../support/exact.js";
import { cube, DIMENSIONS, each } from "../support/grids.js";

const { PI, sin } = Math;

describe.each(DIMENSIONS)("a boundary on grid lines in %iD", (dimension) => {
  const grid = { box: cube(dimension, 0, 1), levels: { min: 3, max: 5 } };

  it.each([0, 1e-12, -1e-12])("keeps the gradient's sign, shifted by %d", (shift) => {
    const u = solvePoisson({
      ...grid,
      domain: (_, y) => 0.125 - Math.abs(y - 0.5 - shift),
      boundary: { dirichlet: 1 },
      walls: {
        yMin: { dirichlet: 0 },
        yMax: { dirichlet: 2 },
        xMin: { neumann: 0 },
        xMax: { neumann: 0 },
        ...(dimension === 3 && { zMin: { neumann: 0 }, zMax: { neumann: 0 } }),
      },
    });
    expect(maxGradientError(u, () => [0, 8 / 3, 0])).toBeLessThan(1e-6);
    for (const y of [0, 0.2, 0.375 + shift, 0.625 + shift, 1]) {
      expect(u.gradientAt(0.3, y, 0.6)[1]).toBeCloseTo(8 / 3, 6);
    }
  });

  it("keeps the condition on a channel's walls", () => {
    const u = solvePoisson({
      ...grid,
      box: { ...grid.box, periodic: each(dimension, true).with(1, false) },
      domain: "abs(y - 0.5) - 0.25",
      source: 2,
      boundary: { dirichlet: 0 },
    });
    expect(maxError(u, (_, y) => (y - 0.25) * (0.75 - y))).toBeLessThan(1e-9);
    expect(u.at(0.9, 0.5, 0.1)).toBeCloseTo(1 / 16, 9);
  });
});

describe("a wire thinner than the first cells", () => {
  const radius = (x: number, y: number) => Math.hypot(x - 0.513, y - 0.487);
  const wires = [
    ["a distance", (r: number) => 0.002 - r],
    ["no distance", (r: number) => 0.002 ** 2 - r * r],
  ] as const;
  const solve = (wire: (r: number) => number, max: number) =>
    solvePoisson({
      box: cube(2, 0, 1),
      levels: { min: 2, max },
      domain: (x, y) => Math.max(wire(radius(x, y)), radius(x, y) - 0.4),
      boundary: { dirichlet: (x, y) => (radius(x, y) < 0.2 ? 1 : 0) },
    });

  it.each(wires)("is found when its shape is %s", (_, wire) => {
    const u = solve(wire, 12);
    const flux = Array.from({ length: 64 }, (_, i) => {
      const [nx, ny] = [Math.cos((i * PI) / 32), sin((i * PI) / 32)];
      const [ux, uy] = u.gradientAt(0.513 + 0.002 * nx, 0.487 + 0.002 * ny);
      return (-(ux * nx + uy * ny) * 0.002 * PI) / 32;
    }).reduce((sum, part) => sum + part);
    expect.soft(Math.abs(u.at(0.613, 0.487) / 0.261648 - 1)).toBeLessThan(0.03);
    expect.soft(Math.abs(flux / 1.185883 - 1)).toBeLessThan(0.03);
    expect(u.report.warnings).toEqual([]);
  });

  it.each(wires)("is reported when the levels stop short and its shape is %s", (_, wire) => {
    expect(solve(wire, 5).report.warnings).toEqual([
      expect.stringMatching(/feature near \(0\.51\d*, 0\.48\d*\) .* raise levels.max/),
    ]);
  });
});

describe("divergence", () => {
  const mode = (x: number, y: number) => sin(PI * x) * sin(PI * y);
  const solve = (source: PoissonOptions["source"], solver = {}) =>
    solvePoisson({
      box: cube(2, 0, 1),
      levels: { min: 6, max: 6 },
      source,
      walls: { dirichlet: 0 },
      solver,
    });

  it.each([1e200, 1e-200])("does not follow from an amplitude of %d", (amplitude) => {
    const u = solve((x, y) => 2 * PI * PI * amplitude * mode(x, y));
    expect(maxError(u, (x, y) => amplitude * mode(x, y)) / amplitude).toBeLessThan(3e-4);
  });

  it("is not hidden when the source is NaN somewhere", () => {
    const error = thrown(() => solve((x, y) => (x > 0.9 && y > 0.9 ? NaN : 1)));
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(/^source: .*NaN at \(0\.9\d*, 0\.9\d*\)/);
  });

  it("is reported when the iterations run out", () => {
    const error = thrown(() => solve(mode, { maxIterations: 1, tolerance: 1e-14 }));
    expect(error).toBeInstanceOf(ConvergenceError);
    expect(error.iterations).toBe(1);
    expect(error.residual).toBeGreaterThan(1e-14);
  });
});

describe.each(DIMENSIONS)("a boundary that the refinement rule misses in %iD", (dimension) => {
  const inside = (x: number, y: number, z: number) => Math.hypot(x - 0.1, y, z) - 0.6;

  it.each([
    ["lipschitz is too small", { domain: inside, lipschitz: 0 }],
    [
      "the shape is a step",
      { domain: (x: number, y: number, z: number) => Math.sign(inside(x, y, z)) },
    ],
  ])("is still resolved when %s", (_, shape) => {
    const u = solvePoisson({
      box: cube(dimension),
      levels: { min: 2, max: 11 - 2 * dimension },
      ...shape,
      source: 2 * dimension,
      boundary: { dirichlet: 0 },
    });
    expect(maxError(u, (x, y, z) => 0.36 - (inside(x, y, z) + 0.6) ** 2)).toBeLessThan(1e-8);
  });
});
