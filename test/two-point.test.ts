import { ConvergenceError, InputError } from "supratree";
import { solveTwoPoint, type TwoPointOptions } from "supratree/two-point";
import { describe, expect, it } from "vitest";
import { listOf } from "./support/vectors.js";

const even = (n: number, length = 1) => listOf(n + 1, (i) => (length * i) / n);
/** Five cells of unlike widths on [−1, 2], each cut into n. */
const uneven = (n: number) =>
  [-1, -0.9, -0.1, 0.2, 1.3]
    .flatMap((x, i, list) =>
      Array.from(even(n), (s) => x + s * ((list[i + 1] ?? 2) - x)).slice(0, n),
    )
    .concat(2);

function worst(list: ArrayLike<number>, exact: (x: number) => number, at: ArrayLike<number>) {
  return Array.from(at).reduce((most, x, i) => Math.max(most, Math.abs(list[i] - exact(x))), 0);
}

const wave = (x: number) => Math.sin(2 * x) + 0.5;
const slope = (x: number) => 2 * Math.cos(2 * x);
const ROBIN = { robin: { a: 2, b: 3, value: "2 * sin(2 * x) + 1 + 6 * nx * cos(2 * x)" } };
const SMOOTH = {
  coefficient: "2 + x^2",
  reaction: "2 + x",
  source: "4 * (2 + x^2) * sin(2 * x) - 4 * x * cos(2 * x) + (2 + x) * (sin(2 * x) + 0.5)",
};
const CUBIC = { source: `${SMOOTH.source} + (sin(2 * x) + 0.5)^3` };
const HELD = { dirichlet: wave };

describe.each([
  ["green", 4, 1e-7],
  ["collocation", 4, 1e-7],
  ["differences", 2, 1e-3],
] as const)("the scheme %s", (scheme, order, cap) => {
  it.each<[string, Omit<TwoPointOptions, "nodes">]>([
    ["Robin data", { walls: ROBIN }],
    ["a value and a flux", { walls: { xMin: { neumann: -slope(-1) }, xMax: HELD } }],
    ["two fluxes", { walls: { neumann: (x, _y, _z, _t, nx) => nx * slope(x) } }],
    [
      "a term",
      { ...CUBIC, walls: ROBIN, nonlinear: { term: (u) => u ** 3, derivative: "3 * u^2" } },
    ],
    ["a term with no derivative", { ...CUBIC, walls: HELD, nonlinear: { term: "u^3" } }],
  ])("has its order with %s, and knows its error", (_, options) => {
    const between = listOf(301, (i) => -1 + i / 100);
    const [coarse, fine] = [16, 64].map((n) => {
      const u = solveTwoPoint({ ...SMOOTH, ...options, scheme, nodes: uneven(n) });
      const error = worst(u.values, wave, u.points);
      expect(u.report.warnings).toEqual([]);
      expect(u.report.estimate / error).toBeGreaterThan(0.7);
      expect(u.report.estimate / error).toBeLessThan(1.1);
      const inCells = Array.from(between, (x) => u.at(x));
      return [error, worst(u.gradients(), slope, u.points), worst(inCells, wave, between)];
    });
    fine.forEach((error, i) => {
      expect(Math.log2(coarse[i] / error) / 2).toBeGreaterThan(order - 0.2);
      expect(error).toBeLessThan(cap);
    });
  });

  it("carries the flux across a jump at a node", () => {
    const u = solveTwoPoint({
      scheme,
      nodes: [0, 0.1, 0.1 + 0.2, 0.7, 1],
      coefficient: (x) => (x < 0.3 ? 1 : 1000),
      walls: { dirichlet: "x" },
    });
    const flux = 1 / (0.3 + 0.7 / 1000);
    expect(u.at(0.2)).toBeCloseTo(0.2 * flux, 12);
    expect(u.gradientAt(0.5)).toBeCloseTo(flux / 1000, 12);
    expect(u.report.warnings).toEqual([]);
  });

  it("keeps its digits on many nodes, and beside a tiny cell", () => {
    const nodes = Array.from(even(50_000)).toSpliced(25_001, 0, 0.5 + 1e-12);
    const u = solveTwoPoint({ scheme, nodes, reaction: 1, walls: { dirichlet: "exp(x)" } });
    expect(worst(u.values, Math.exp, nodes)).toBeLessThan(1e-10);
  });

  it.each([1e-9, 1e9])("does not mind a unit of length of %d", (length) => {
    const solve = (unit: number) =>
      solveTwoPoint({
        scheme,
        nodes: even(10, unit),
        coefficient: (x) => unit ** 2 * (1 + x / unit),
        source: 1,
        walls: { robin: { a: 1, b: unit, value: 1 } },
      });
    expect(solve(length).at(0.33 * length)).toBeCloseTo(solve(1).at(0.33), 12);
  });

  it("resolves a layer whose homogeneous solutions overflow f64", () => {
    const u = solveTwoPoint({
      scheme,
      nodes: even(20_000),
      reaction: 4e6,
      source: 4e6,
      walls: { dirichlet: 0 },
    });
    const exact = (x: number) => 1 - Math.exp(-2000 * x) - Math.exp(2000 * (x - 1));
    expect(worst(u.values, exact, u.points)).toBeLessThan(0.1 ** order / 20);
  });

  it("reaches ends beyond the nodes", () => {
    const nodes = even(40).map((x) => x + 0.02);
    const u = solveTwoPoint({ ...SMOOTH, scheme, nodes, interval: [0, 1.03], walls: HELD });
    expect(u.points).toEqual(nodes);
    expect(u.at(0)).toBeCloseTo(wave(0), 12);
    expect(Math.abs(u.at(1.025) - wave(1.025))).toBeLessThan(cap);
    expect(worst(u.values, wave, nodes)).toBeLessThan(10 * cap);
  });

  it("finds both of Bratu's solutions, none beyond the fold, and a solution of zero", () => {
    const middle = (term: string, guess: string) =>
      solveTwoPoint({
        scheme,
        nodes: even(200),
        nonlinear: { term, guess },
        walls: { dirichlet: 0 },
      }).at(0.5);
    // 2 log cosh(θ / 4), where θ = √2 cosh(θ / 4).
    expect(middle("-exp(u)", "0")).toBeCloseTo(0.140539214, order === 4 ? 7 : 3);
    expect(middle("-exp(u)", "4 * sin(pi * x)")).toBeCloseTo(4.091467246, order === 4 ? 6 : 3);
    expect(() => middle("-4 * exp(u)", "0")).toThrow(ConvergenceError);
    expect(middle("sinh(u)", "3")).toBeCloseTo(0, 20);
  });

  it("doubts or refuses what its nodes cannot show", () => {
    const solve = (options: Partial<TwoPointOptions>) =>
      solveTwoPoint({ scheme, nodes: even(10), source: 1, walls: { dirichlet: 0 }, ...options });
    expect(solve({ reaction: 3000 }).report.warnings.join()).toMatch(/too far apart/);
    expect(solve({ coefficient: (x) => (x < 0.33 ? 1 : 2) }).report.warnings[0]).toMatch(
      /not smooth between the nodes 0.3 and 0.4/,
    );
    expect(() => solve({ reaction: "-pi^2" })).toThrow(/nearly singular/);
  });
});

it.each<[object, string]>([
  [{ node: [] }, 'node: unknown option; did you mean "nodes"?'],
  [{ nodes: [0] }, "nodes: must be a list of at least two"],
  [{ nodes: [0, 0.5, 0.5, 1] }, "nodes[2]: must be above the node before"],
  [{ nodes: [0, NaN] }, "nodes[1]: must be a finite number"],
  [{ interval: [0.1, 1] }, "interval[0]: must be at most the first node"],
  [{ interval: [0, 2], scheme: "collocation" }, "put a node at 2"],
  [{ coefficient: "0.5 - x" }, "coefficient: must be positive, but is 0 at (0.5)"],
  [{ source: "1 / (x - 0.125)" }, "source: must be a finite number, but is Infinity at (0.125)"],
  [{ walls: { xMin: { dirichlet: 0 } } }, "walls.xMax: is missing"],
  [{ walls: { neumann: 0 } }, "walls: with no reaction, this pair of conditions is singular"],
  [{ walls: { robin: { a: -2, b: 1, value: 0 } } }, "this pair of conditions is singular"],
  [{ walls: { robin: { a: 0, b: 0, value: 0 } } }, "walls.robin: a and b are both zero at (0)"],
  [{ nonlinear: { term: "log(u)" } }, "nonlinear.term: must be a finite number, but is -Infinity"],
  [{ nonlinear: { term: "u^3", derivative: "3 * u^2" }, walls: { neumann: 1 } }, "nonlinear.guess"],
])("refuses %j", (options, message) => {
  const solve = () => solveTwoPoint({ nodes: even(4), walls: { dirichlet: 0 }, ...options });
  expect(solve).toThrow(InputError);
  expect(solve).toThrow(message);
});

it("refuses a point outside the interval", () => {
  const u = solveTwoPoint({ nodes: [0, 1], walls: { dirichlet: "x" } });
  expect(u.at(1)).toBe(1);
  expect(() => u.at(1.01)).toThrow("the point (1.01) is outside the interval");
});
