import { ConvergenceError, InputError, type NonlinearTerm, solvePoisson } from "supratree";
import { describe, expect, it } from "vitest";
import { lastOrder, sourceOf, thrown, wave } from "../support/exact.js";
import { cube, DIMENSIONS, randomGrid } from "../support/grids.js";
import { largeIf } from "../support/large.js";

describe.each(DIMENSIONS)("a semilinear problem in %iD", (dimension) => {
  const u = wave(dimension, [2, 1.5, 1]);
  const terms: [string, NonlinearTerm, (u: number) => number][] = [
    [
      "Newton",
      { term: "10 * sinh(3 * u)", derivative: "30 * cosh(3 * u)" },
      (u) => 10 * Math.sinh(3 * u),
    ],
    ["secants", { term: "10 * sinh(3 * u)" }, (u) => 10 * Math.sinh(3 * u)],
    ["secants at a kink", { term: (u) => 50 * Math.max(u, 0) }, (u) => 50 * Math.max(u, 0)],
  ];

  describe.each(["node", "losasso2"] as const)("with %s", (scheme) =>
    it.each(terms)("is second order by %s", largeIf(dimension === 3), (_, nonlinear, term) => {
      const errors = (dimension === 2 ? [3, 4] : [2, 3]).map((times) => {
        const solution = solvePoisson({
          ...randomGrid(cube(dimension), { min: 2, times }),
          scheme,
          nonlinear,
          source: (x, y, z) => sourceOf(u)(x, y, z) + term(u.value(x, y, z)),
          walls: { dirichlet: u.value },
        });
        expect(solution.report.residual).toBeLessThanOrEqual(1e-10);
        return solution.errors(u.value).max;
      });
      expect(lastOrder(errors)).toBeGreaterThan(1.75);
      expect(errors[1]).toBeLessThan(dimension === 2 ? 1e-3 : 2e-2);
    }),
  );

  const grid = { box: cube(dimension), levels: { min: 3, max: 5 }, domain: "hypot(x, y, z) - 0.8" };

  it("damps steps that would overflow", () => {
    const nonlinear = { term: "exp(u)", derivative: "exp(u)" };
    const solution = solvePoisson({ ...grid, nonlinear, source: 1e6, boundary: { neumann: 0 } });
    expect(solution.errors("log(1e6)").max).toBeLessThan(1e-8);
  });

  it("fixes the constant that Neumann data leave free", () => {
    const nonlinear = { term: "u^3", derivative: "3 * u^2" };
    const solution = solvePoisson({ ...grid, nonlinear, source: 8, boundary: { neumann: 0 } });
    expect(solution.errors(2).max).toBeLessThan(1e-8);
  });

  it("follows its guess to either of two solutions", () => {
    const nonlinear = { term: "u^3 - 4 * u", derivative: "3 * u^2 - 4" };
    for (const sign of [-1, 1]) {
      const options = {
        ...grid,
        nonlinear: { ...nonlinear, guess: 3 * sign },
        boundary: { neumann: 0 },
      };
      expect(solvePoisson(options).errors(2 * sign).max).toBeLessThan(1e-6);
    }
  });

  it.each([
    [
      { term: "-30 * exp(u)", derivative: "-30 * exp(u)" },
      /^nonlinear: Newton's iteration (diverges|has not converged)/,
    ],
    [{ term: "-30 * exp(u)" }, /^nonlinear: the secant iteration (diverges|has not converged)/],
    [{ term: "exp(u)", maxIterations: 1 }, /has not converged in nonlinear.maxIterations = 1/],
  ])("says why %j has no answer", (nonlinear, message) => {
    const error = thrown(() => solvePoisson({ ...grid, nonlinear, boundary: { dirichlet: 0 } }));
    expect(error).toBeInstanceOf(ConvergenceError);
    expect(error.message).toMatch(message);
  });

  it("names a term that is not finite at the guess", () => {
    const nonlinear = { term: "log(u)" };
    const error = thrown(() => solvePoisson({ ...grid, nonlinear, boundary: { dirichlet: 1 } }));
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(/^nonlinear.term: .* -Infinity for u = 0 at \(/);
  });
});
