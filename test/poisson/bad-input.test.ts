import { buildTree, createPoissonSolver, InputError, LimitError, solvePoisson } from "supratree";
import { describe, expect, it } from "vitest";
import { thrown } from "../support/exact.js";
import { cube } from "../support/grids.js";

const disc = {
  box: cube(2),
  levels: { min: 3, max: 5 },
  domain: "hypot(x, y) - 0.75",
  boundary: { dirichlet: 0 },
};
const refusal = (changes: object) => thrown(() => solvePoisson({ ...disc, ...changes }));

describe("solvePoisson", () => {
  it.each<[object, RegExp]>([
    [{ sorce: 1 }, /^sorce: unknown option.*"source"/],
    [{ solver: { tolerence: 1 } }, /^solver.tolerence: unknown option.*"tolerance"/],
    [{ boundary: { dirichlett: 0 } }, /^boundary.dirichlett: unknown option.*"dirichlet"/],
    [{ scheme: "nod" }, /^scheme: must be .*got "nod".*"node"/],
    [{ box: undefined }, /^box: is missing/],
    [{ box: { min: [0], max: [1] } }, /^box.min: must be a list of 2 or 3 .* got \[0\]/],
    [{ box: { min: [0, 0], max: [1, 0] } }, /^box.max\[1\]: must exceed .* got 0/],
    [{ levels: { min: 4, max: 3 } }, /^levels.max: must be an integer of at least 4, got 3/],
    [{ threads: 0 }, /^threads: must be an integer from 1/],
    [{ solver: { tolerance: 0 } }, /^solver.tolerance: must be a number between 0 and 1, got 0/],
    [{ source: null }, /^source: must be a number, a formula or a function, got null/],
    [{ source: () => undefined }, /^source: must be a finite number, but is undefined at \(/],
    [{ source: "sqrt(x)" }, /^source: must be a finite number, but is NaN at \(-/],
    [{ domain: () => NaN }, /^domain: must be a finite number, but is NaN at \(/],
    [{ boundary: { dirichlet: "log(y)" } }, /^boundary.dirichlet: .* NaN at \(/],
    [{ coefficient: -1 }, /^coefficient: must be positive, got -1/],
    [{ coefficient: "x" }, /^coefficient: must not be negative, but is -0\.\d+ at \(-0\./],
    [{ coefficient: "max(x, 0)" }, /^coefficient: is 0 all around \(-/],
    [{ domain: "hypot(x, y) + 1" }, /^domain: the domain is empty/],
    [{ boundary: undefined }, /^boundary: missing boundary condition .* at \(/],
    [{ domain: undefined, boundary: undefined }, /^walls.xMin: missing boundary condition/],
    [{ boundary: { dirichlet: 0, neumann: 0 } }, /^boundary: must hold exactly one of/],
    [{ walls: { zMin: { dirichlet: 0 } } }, /^walls.zMin: unknown option/],
    [
      { domain: undefined, source: 1, walls: { neumann: 0 } },
      /^source: no boundary fixes u.* a mean of 1$/,
    ],
  ])("refuses %o", (changes, message) => {
    const error = refusal(changes);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
  });

  it("gives the option and the point as data", () => {
    const error = refusal({ reaction: (x: number, y: number) => (x === 0 && y === 0 ? NaN : 1) });
    expect([error.path, error.point]).toEqual([["reaction"], [0, 0]]);
  });

  it("never calls the source or the coefficient outside the domain", () => {
    const inside = "sqrt(0.75001 - hypot(x, y))";
    const u = solvePoisson({ ...disc, source: inside, coefficient: `1 + ${inside}` });
    expect(u.values.every((value) => value >= 0)).toBe(true);
  });

  it("passes on what a user's function throws", () => {
    const own = new RangeError("mine");
    const source = () => {
      throw own;
    };
    expect(refusal({ source })).toBe(own);
  });

  it("refuses a new kind of wall on a solver that is set up", () => {
    const solver = createPoissonSolver({ ...disc, domain: undefined });
    expect(() => solver.solve({ walls: { neumann: 0 } })).toThrow(/needs a new solver/);
    expect(solver.solve({ walls: { dirichlet: 2 } }).at(0, 0)).toBeCloseTo(2, 8);
    solver.dispose();
  });
});

describe("a tree beyond the limit", () => {
  it.each([
    ["uniform", { box: cube(3), levels: { min: 12, max: 12 } }],
    ["around a circle", { box: cube(2), levels: { min: 2, max: 28 }, shape: disc.domain }],
    [
      "around a sphere",
      { box: cube(3), levels: { min: 2, max: 16 }, shape: "hypot(x, y, z) - 0.7" },
    ],
  ])("is refused before it is built: %s", (_, options) => {
    const before = process.memoryUsage.rss();
    const error = thrown(() => buildTree(options));
    expect(error).toBeInstanceOf(LimitError);
    expect(error.message).toMatch(/^levels.m(in|ax): .* the limit is 50,000,000/);
    expect(process.memoryUsage.rss() - before).toBeLessThan(200e6);
  });
});
