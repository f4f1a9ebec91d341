import {
  buildTree,
  createPoissonSolver,
  InputError,
  type PoissonOptions,
  solveHeat,
  solvePoisson,
} from "supratree";
import { describe, expect, it } from "vitest";
import { fittedOrder, maxGradientError } from "../../verify/check.js";
import { onAdaptiveTrees, onUniformGrids, spectrum } from "../../verify/gabbard.js";
import { random, randomCells, subdivided } from "../../verify/grids.js";
import { cube, DIMENSIONS } from "../support/grids.js";
import { LARGE } from "../support/large.js";
import { besidesBalance } from "../support/warnings.js";

const { abs, cos, exp, max, sin } = Math;

describe.each([4, 6] as const)("order %i", (order) => {
  const scheme = `immersed${order}` as const;

  it("reproduces Gabbard, Paris and van Rees", LARGE, () => {
    const checks = [
      ...onUniformGrids("A, Dirichlet", order, [48, 64, 96, 128]),
      ...onUniformGrids("A, Neumann", order, [48, 64, 96, 128]),
      ...onAdaptiveTrees("A, Dirichlet", order, [96, 112, 128, 160, 192, 224, 256]),
      ...spectrum(order),
    ];
    expect(checks.filter(({ passes }) => !passes)).toEqual([]);
  });

  describe.each(DIMENSIONS)("in %iD", (dimension) => {
    // u = s^order, with s linear.
    const [a, b, c] = [0.3, -0.4, dimension === 3 ? 0.2 : 0];
    const s = `(0.5 + ${a} * x + ${b} * y + ${c} * z)`;
    const u = `${s}^${order}`;
    const slope = `(${order} * ${s}^${order - 1})`;
    const dudn = `${slope} * (${a} * nx + ${b} * ny + ${c} * nz)`;
    const minusLaplacian = `(-${order * (order - 1) * (a * a + b * b + c * c)} * ${s}^${order - 2})`;
    const gradient = (x: number, y: number, z: number) =>
      [a, b, c].map((part) => order * part * (0.5 + a * x + b * y + c * z) ** (order - 1));
    const exact = (x: number, y: number, z: number) => (0.5 + a * x + b * y + c * z) ** order;
    const robin = { robin: { a: "2 + x", b: 0.5, value: `(2 + x) * ${u} + 0.5 * ${dudn}` } };
    const ball = (radius: number, x = 0.03) => `hypot(x - ${x}, y + 0.02, z) - ${radius}`;
    const levels = dimension === 2 ? { min: 3, max: 7 } : { min: 3, max: 4 };
    const grid = { box: cube(dimension), levels, scheme, solver: { tolerance: 1e-13 } };
    const boundary = { dirichlet: u };

    const problems: Record<string, Partial<PoissonOptions>> = {
      "each kind of wall on a non-graded tree": {
        levels: { min: 3, max: 9 - dimension - Number(dimension === 3) },
        refine: randomCells(3, 0.6 - 0.15 * dimension),
        walls: { xMin: robin, yMax: { neumann: dudn } },
      },
      "a Dirichlet boundary": { domain: ball(0.9) },
      "a Robin hole": { domain: `-(${ball(0.45)})`, boundary: robin, walls: boundary },
      "two parts of a boundary": {
        domain: ball(0.9),
        boundary: [{ where: "y", neumann: dudn }, boundary],
      },
      "a variable coefficient and reaction": {
        domain: ball(0.9),
        boundary: robin,
        coefficient: "exp(x)",
        reaction: "1 + y^2",
        source: `exp(x) * (${minusLaplacian} - ${a} * ${slope}) + (1 + y^2) * ${u}`,
      },
      "stretched cells": {
        box: { ...cube(dimension), cells: [2, 1, 1].slice(0, dimension) },
        domain: ball(0.9),
        boundary: robin,
      },
    };

    it.each(Object.keys(problems))("is exact for polynomials of its degree with %s", (name) => {
      const solution = solvePoisson({
        ...grid,
        source: minusLaplacian,
        boundary,
        ...problems[name],
      });
      expect(
        besidesBalance(solution.report.warnings).filter((warning) => !warning.includes("rounding")),
      ).toEqual([]);
      expect(solution.errors(u).max).toBeLessThan(2e-9);
      expect(maxGradientError(solution, gradient)).toBeLessThan(1e-7);
      const next = random(order);
      for (let trial = 0; trial < 300; trial++) {
        const [x, y, z] = [0, 1, 2].map((axis) => (axis < dimension ? 2 * next() - 1 : 0));
        if (!solution.contains(x, y, z)) continue;
        expect(abs(solution.at(x, y, z) - exact(x, y, z))).toBeLessThan(2e-9);
        const misses = solution
          .gradientAt(x, y, z)
          .map((part, axis) => abs(part - gradient(x, y, z)[axis]));
        expect(max(...misses)).toBeLessThan(1e-7);
      }
    });

    it.each([1e-4, 1e4])("is exact across an interface with a ratio of %d", (ratio) => {
      const solution = solvePoisson({
        ...grid,
        box: { ...cube(dimension), cells: Array(dimension).fill(3) },
        levels: { min: 2, max: levels.max - 1 },
        boundary,
        source: minusLaplacian,
        interface: {
          shape: ball(0.45, -0.22),
          inside: { coefficient: ratio, source: `${ratio} * ${minusLaplacian}` },
          jump: "-x",
          fluxJump: `${1 - ratio} * ${dudn} - ${ratio} * nx`,
        },
      });
      expect(abs(solution.at(0.225, 0, 0) - exact(0.225, 0, 0) - 0.225)).toBeLessThan(1e-8);
      expect(abs(solution.at(0.235, 0, 0) - exact(0.235, 0, 0))).toBeLessThan(1e-8);
    });

    it("gives the same bits on any number of threads", () => {
      const [one, three] = [1, 3].map((threads) =>
        solvePoisson({
          ...grid,
          solver: {},
          levels: { min: 3, max: 13 - 2 * dimension - (dimension - 1) },
          threads,
          domain: `-(${ball(0.3)})`,
          source: 1,
          boundary: robin,
        }),
      );
      expect(three.values).toEqual(one.values);
      expect(three.gradients()).toEqual(one.gradients());
    });
  });

  const wave = "exp(x) * sin(3 * y)";
  const square = { box: cube(2), scheme, solver: { tolerance: 1e-13 } };

  it("keeps its order at level jumps, at and between the nodes", () => {
    const base = buildTree({
      box: cube(2),
      levels: { min: 2, max: 4 },
      refine: randomCells(1, 0.3),
    });
    const errors = [3, 4, 5].map((times) => {
      const u = solvePoisson({
        ...subdivided(base, times),
        ...square,
        source: `8 * ${wave}`,
        walls: { dirichlet: wave },
      });
      const next = random(1);
      const between = Array.from({ length: 2000 }, () => {
        const [x, y] = [2 * next() - 1, 2 * next() - 1];
        return abs(u.at(x, y) - exp(x) * sin(3 * y));
      });
      return [
        u.errors(wave).max,
        max(...between),
        maxGradientError(u, (x, y) => [exp(x) * sin(3 * y), 3 * exp(x) * cos(3 * y)]),
      ];
    });
    for (const kind of [0, 1, 2])
      expect(
        fittedOrder(
          [1, 2, 4],
          errors.map((row) => row[kind]),
        ),
      ).toBeGreaterThan(order - 0.3);
    expect(errors[2][0]).toBeLessThan(order === 4 ? 2e-7 : 2e-10);
  });

  it.each(DIMENSIONS)("stays accurate where a boundary meets the walls in %iD", (dimension) => {
    const solve = (cells: number) =>
      solvePoisson({
        ...square,
        box: { ...cube(dimension), cells: Array(dimension).fill(cells) },
        levels: { min: 0, max: 0 },
        domain: "hypot(x + 0.9, y + 0.8, z + 0.7) - 1.5",
        source: `8 * ${wave}`,
        boundary: { dirichlet: wave },
        walls: { xMin: { neumann: `-${wave}` } },
      });
    const sizes = dimension === 2 ? [24, 32, 48, 64, 96] : [16, 32];
    const solutions = sizes.map(solve);
    const errors = solutions.map((u) => u.errors(wave).max);
    expect(fittedOrder(sizes, errors)).toBeGreaterThan(Math.min(order, 5) - 0.3);
    expect(errors.at(-1)).toBeLessThan(dimension === 2 ? 1e-6 : 1e-4);
    expect(solutions[1].gradients().every(Number.isFinite)).toBe(true);
  });

  it("does not fit through a thin wall", () => {
    const side = (x: number, y: number) => (x < 0 ? 1 + y : 5 - y);
    const u = solvePoisson({
      ...square,
      levels: { min: 4, max: 5 },
      domain: "0.04 - abs(x)",
      boundary: { dirichlet: side },
    });
    expect(u.errors(side).max).toBeLessThan(1e-10);
    expect(u.at(0.05, 0.3)).toBeCloseTo(4.7, 9);
  });

  it("lowers its degree in a thin region, and says so", () => {
    const u = solvePoisson({
      ...square,
      levels: { min: 3, max: 5 },
      domain: "abs(y - 0.01) - 0.1",
      source: -2,
      boundary: { dirichlet: "y^2 + x" },
    });
    expect(u.report.warnings.join()).toMatch(/too thin .* falls to degree [23]/);
    expect(u.errors("y^2 + x").max).toBeLessThan(1e-10);
  });

  it("doubts a coefficient that jumps", () => {
    const u = solvePoisson({
      ...square,
      levels: { min: 5, max: 5 },
      coefficient: (x) => (x < 0.01 ? 1 : 2),
      source: 1,
      boundary: { dirichlet: 0 },
    });
    expect(u.report.warnings.join()).toMatch(/coefficient jumps.* at \(0/);
  });

  it("serves new data, nonlinear terms and time steps", () => {
    const disc = {
      ...square,
      levels: { min: 6, max: 6 },
      domain: "hypot(x, y) - 0.8",
      boundary: { dirichlet: wave },
    };
    const bound = order === 4 ? 1e-5 : 1e-7;
    const solver = createPoissonSolver({ ...disc, boundary: { dirichlet: 1 } });
    expect(solver.solve().errors(1).max).toBeLessThan(1e-10);
    const again = solver.solve({ source: `8 * ${wave}`, boundary: disc.boundary });
    solver.dispose();
    expect(abs(again.at(0.3, 0.7) - exp(0.3) * sin(2.1))).toBeLessThan(bound);
    const cubic = solvePoisson({
      ...disc,
      source: `8 * ${wave} + (${wave})^3`,
      nonlinear: { term: "u^3" },
    });
    expect(cubic.errors(wave).max).toBeLessThan(bound);
    const growing = `(1 + t) * ${wave}`;
    const heat = solveHeat({
      ...disc,
      initial: wave,
      source: `(9 + 8 * t) * ${wave}`,
      boundary: { dirichlet: growing },
      time: { end: 0.2, step: 0.1 },
    });
    expect(heat.errors(growing).max).toBeLessThan(bound);
  });

  it.each([
    [{ levels: { min: 1, max: 2 } }, /levels.max: must be at least 3/],
    [{ closure: "cubic" }, /closure: needs the scheme "node"/],
    [{ penalization: { shape: "x", value: 0 } }, /penalization: needs the scheme "node"/],
  ] as const)("refuses %j", (own, message) => {
    const solve = () =>
      solvePoisson({ ...square, levels: { min: 4, max: 4 }, boundary: { dirichlet: 0 }, ...own });
    expect(solve).toThrow(InputError);
    expect(solve).toThrow(message);
  });
});
