import { type PoissonOptions, solvePoisson } from "supratree";
import { describe, expect, it } from "vitest";
import { maxError, sourceOf, wave } from "../support/exact.js";
import { cube, DIMENSIONS } from "../support/grids.js";

// Thin bands and variable coefficients, where multigrid joins siblings and smooths by slices.
describe.each(DIMENSIONS)("multigrid on irregular rows in %iD", (dimension) => {
  const u = wave(dimension, [2, 1.5, 1]);
  const k = wave(dimension, [1, 2, 1.5], [1, 0, 2], 2);
  const ball = "hypot(x - 0.03, y + 0.02, z) - 0.7";
  const [depths, band, cap] = dimension === 2 ? [[10, 13], 5, 1e-4] : [[6, 7], 3, 2.5e-3];

  it.each<[string, Partial<PoissonOptions>]>([
    ["inside a ball", { domain: ball, source: sourceOf(u) }],
    ["outside it", { domain: `-(${ball})`, source: sourceOf(u) }],
    ["with a variable coefficient", { domain: ball, coefficient: k.value, source: sourceOf(u, k) }],
  ])("needs as few cycles on a deep tree as on a shallow one, %s", (_, options) => {
    const [shallow, deep] = depths.map((max) =>
      solvePoisson({
        box: cube(dimension),
        levels: { min: max - band, max },
        boundary: { dirichlet: u.value },
        ...options,
      }),
    );
    expect(deep.report.iterations).toBeLessThanOrEqual(Math.min(14, shallow.report.iterations + 2));
    expect(maxError(deep, u.value)).toBeLessThan(cap);
  });
});
