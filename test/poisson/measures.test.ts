// Integrals, fluxes, boundary samples and norms.
import { buildTree, solvePoisson } from "supratree";
import { describe, expect, it } from "vitest";
import { fittedOrder } from "../support/exact.js";
import { cube, DIMENSIONS, subdivided } from "../support/grids.js";
import { dot } from "../support/vectors.js";

const total = (values: Float64Array) => values.reduce((sum, value) => sum + value, 0);

describe.each(DIMENSIONS)("a solution in %iD", (dimension) => {
  const levels = dimension === 2 ? [5, 6, 7, 8] : [4, 5, 6];
  const sizes = levels.map((level) => 2 ** level);
  const radius = 0.7;
  const area = 2 * (dimension - 1) * Math.PI * radius ** (dimension - 1);
  const volume = (area * radius) / dimension;
  const grid = (max: number) => ({ box: cube(dimension), levels: { min: max - 2, max } });
  const ball = { domain: `hypot(x - 0.013, y + 0.021, z) - ${radius}`, source: 2 * dimension };

  it.each(["node", "losasso2", "raeli"] as const)(
    "gives integrals at second order by %s",
    (scheme) => {
      const base = buildTree({ ...grid(levels[0]), shape: ball.domain });
      const solutions = levels.map((_, times) =>
        solvePoisson({ ...subdivided(base, times), ...ball, scheme, boundary: { dirichlet: 1 } }),
      );
      const integral = volume * (1 + (2 * radius ** 2) / (dimension + 2));
      const misses = solutions.map((u) => Math.abs(u.integral() / integral - 1));
      expect(fittedOrder(sizes, misses)).toBeGreaterThan(1.8);
      expect(misses.at(-1)).toBeLessThan(3e-3);
      const u = solutions.at(-1)!;
      expect(total(u.weights()) / volume).toBeCloseTo(1, 2);
      expect(total(u.boundary().areas) / area).toBeCloseTo(1, 3);
      expect(u.flux() / (2 * dimension * volume)).toBeCloseTo(1, scheme === "node" ? 3 : 1);
    },
  );

  it("gives values and normal derivatives on the boundary", () => {
    const u = solvePoisson({
      ...grid(levels[1]),
      ...ball,
      boundary: { robin: { a: 2, b: 1, value: 0 } },
    });
    const { points, normals, values, normalDerivatives } = u.boundary();
    expect(values.length).toBeGreaterThan(100);
    values.forEach((value, i) => {
      expect(value).toBeCloseTo(radius, 6);
      expect(normalDerivatives[i]).toBeCloseTo(-2 * radius, 5);
      expect(normals[dimension * i]).toBeCloseTo((points[dimension * i] - 0.013) / radius, 6);
    });
  });

  it("carries one current through two electrodes, and none through the insulator", () => {
    // u = x in a tube with round ends.
    const u = solvePoisson({
      ...grid(levels.at(-1)!),
      domain: "hypot(max(abs(x) - 0.4, 0), y - 0.01, z) - 0.4",
      coefficient: 3,
      boundary: [
        { name: "cathode", where: "x + 0.39", dirichlet: "x" },
        { name: "anode", where: "0.39 - x", dirichlet: "x" },
        { name: "side", neumann: 0 },
      ],
    });
    const current = 3 * (dimension === 2 ? 0.8 : Math.PI * 0.16);
    expect(u.flux("cathode") / current).toBeCloseTo(1, 2);
    expect(u.flux("anode") / current).toBeCloseTo(-1, 2);
    expect(u.flux("side")).toBeCloseTo(0, 6);
    expect(() => u.flux("anod")).toThrow(/^part: "anod" names no wall.*"anode"/);
  });

  it("gives the flux through walls and through an interface", () => {
    const u = solvePoisson({
      ...grid(levels.at(-1)!),
      interface: { shape: ball.domain, inside: { coefficient: 5, source: 1 } },
      walls: { dirichlet: 0 },
    });
    expect(u.flux("interface") / volume).toBeCloseTo(1, 2);
    const walls = ["xMin", "xMax", "yMin", "yMax", "zMin", "zMax"].slice(0, 2 * dimension);
    expect(walls.reduce((sum, wall) => sum + u.flux(wall), 0) / volume).toBeCloseTo(1, 1);
    expect(total(u.boundary("yMax").areas)).toBeCloseTo(2 ** (dimension - 1), 12);
  });

  it("measures errors in three norms", () => {
    const u = solvePoisson({ ...grid(levels[1]), walls: { dirichlet: "x" } });
    const { max, l1, l2 } = u.errors("x + 0.5");
    expect(max).toBeCloseTo(0.5, 8);
    expect(l1).toBeCloseTo(0.5 * 2 ** dimension, 8);
    expect(l2).toBeCloseTo(0.5 * 2 ** (dimension / 2), 8);
    expect(dot(u.weights(), u.values)).toBeCloseTo(0, 8);
  });
});
