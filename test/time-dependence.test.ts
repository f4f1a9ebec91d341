import { describe, expect, it } from "vitest";
import { createHeatStepper, type HeatOptions, solveHeat, solvePoisson } from "supratree";
import { translate } from "supratree/geometry";
import { cube } from "./support/grids.js";

const { PI, exp, hypot } = Math;
const square = { box: cube(2, 0, 1), levels: { min: 4, max: 4 } };

describe("a function, however it is written,", () => {
  const insulated = { ...square, walls: { neumann: 0 }, time: { step: 0.02, end: 1 } };
  const both = (formula: Partial<HeatOptions>, written: Partial<HeatOptions>) =>
    [formula, written].map((part) => solveHeat({ ...insulated, initial: 1, ...part }).at(0.5, 0.5));

  it("may depend on time in the operator", () => {
    const [, u] = both({}, { reaction: (_x, _y, z = 0, t = 0) => z + 2 * t });
    expect(u).toBeCloseTo(exp(-1), 3);
  });

  it.each<[Partial<HeatOptions>, Partial<HeatOptions>]>([
    [{ source: "t" }, { source: (_x, ...rest) => rest[2] }],
    [{ walls: { dirichlet: "t" } }, { walls: { dirichlet: (_x, _y, _z, t = 0) => t } }],
    [
      { walls: { robin: { a: "max(t - 0.5, 0) * x", b: 1, value: 0 } } },
      { walls: { robin: { a: (x, _y, _z, t = 0) => Math.max(t - 0.5, 0) * x, b: 1, value: 0 } } },
    ],
  ])("gives what the formula in %j does", (formula, written) => {
    const [expected, found] = both(formula, written);
    expect(found).toBeCloseTo(expected, 12);
  });

  it("builds one solver while its values stay", () => {
    let built = 0;
    solveHeat({
      ...insulated,
      coefficient: (x, _y, _z, t) => 1 + x + Number(t > 0.5),
      time: { step: 0.1, end: 1, method: "crank-nicolson" },
      onProgress: ({ stage }) => void (built += Number(stage === "multigrid")),
    });
    expect(built).toBe(2);
  });

  it("is refused as a shape only if it moves", () => {
    const disc = (x: number, y: number) => hypot(x - 0.5, y - 0.5) - 0.3;
    const start = (domain: HeatOptions["domain"]) =>
      createHeatStepper({ ...square, domain, boundary: { dirichlet: 0 }, time: { step: 0.1 } });
    const moving = (x: number, y: number, z = 0, t = 0) => disc(x - t, y + z);
    expect(() => start(moving)).toThrow(/^domain: depends on t/);
    expect(() => start(translate(moving, [0.1, 0]))).toThrow(/^domain: depends on t/);
    const briefly = start((x, y, _z, t) => disc(x, y) + (t > 0.45 && t < 0.55 ? 0.1 : 0));
    briefly.advanceTo(0.4);
    expect(() => briefly.step()).toThrow(/^domain: depends on t/);
    briefly.dispose();
  });

  it.each([2, 3])("may depend on the normal in %iD", (dimension) => {
    const ball = {
      box: cube(dimension),
      levels: { min: 4, max: 4 },
      domain: "hypot(x, y, z) - 0.7",
    };
    const value = (x: number, _y: number, _z: number, _t: number, nx = 0) => x + nx;
    const u = solvePoisson({ ...ball, boundary: { robin: { a: 1, b: 1, value } } });
    expect(u.errors("x").max).toBeLessThan(1e-7);
    const sign = (x: number, ...rest: number[]) => (x > 0.6 && rest[3] > 0 ? 1 : 0);
    expect(
      solvePoisson({ ...ball, boundary: { dirichlet: sign } }).at(0.625, 0, 0),
    ).toBeGreaterThan(0.5);
  });

  it("needs no normal that it does not read", () => {
    const domain = (x: number, y: number) => (hypot(x - 0.5, y - 0.5) < 0.3 ? -1 : 1);
    const u = solvePoisson({ ...square, domain, boundary: { dirichlet: (...point) => point[0] } });
    expect(u.errors("x").max).toBeLessThan(1e-8);
  });
});

describe.each([2, 3])("a small change on a large offset in %iD", (dimension) => {
  const mode = `sin(pi * x) * sin(pi * y)${dimension === 3 ? " * sin(pi * z)" : ""}`;
  const amplitude = (offset: number, more: Partial<HeatOptions>) => {
    const level = dimension === 2 ? 4 : 3;
    const u = solveHeat({
      box: cube(dimension, 0, 1),
      levels: { min: level, max: level },
      initial: `${offset} + 0.01 * ${mode}`,
      walls: { dirichlet: offset },
      time: { step: 1e-4, end: 0.004 },
      ...more,
    });
    expect(u.report.warnings).toEqual([]);
    return (u.at(0.5, 0.5, 0.5) - offset) / 0.01;
  };

  it("decays as it does without one", () => {
    const plain = amplitude(0, {});
    expect(plain).toBeCloseTo(exp(-dimension * PI * PI * 0.004), 2);
    expect(amplitude(1e5, {})).toBeCloseTo(plain, 6);
  });

  it("does so with a nonlinear term", () => {
    const cubic = (offset: number) => ({ nonlinear: { term: `1e5 * (u - ${offset})^3` } });
    expect(amplitude(1e5, cubic(1e5))).toBeCloseTo(amplitude(0, cubic(0)), 5);
  });
});
