import { type PoissonOptions, solvePoisson } from "supratree";
import { expect, it } from "vitest";
import { maxError, sourceOf, wave } from "../support/exact.js";
import { cube } from "../support/grids.js";

const u = wave(3, [2, 1.5, 1]);
const k = wave(3, [1, 2, 1.5], [1, 0, 2], 2);
const ball = "hypot(x - 0.03, y, z + 0.02) - 0.7";

// Thin bands on an octree, where multigrid joins siblings.
it.each<[string, Partial<PoissonOptions>]>([
  ["inside a ball", { domain: ball, source: sourceOf(u) }],
  ["outside it", { domain: `-(${ball})`, source: sourceOf(u) }],
  ["with a variable coefficient", { domain: ball, coefficient: k.value, source: sourceOf(u, k) }],
])("needs as few cycles on a deep band as on a shallow one, %s", (_, options) => {
  const [shallow, deep] = [6, 7].map((max) =>
    solvePoisson({
      box: cube(3),
      levels: { min: max - 3, max },
      boundary: { dirichlet: u.value },
      ...options,
    }),
  );
  expect(deep.report.iterations).toBeLessThanOrEqual(Math.min(14, shallow.report.iterations + 2));
  expect(maxError(deep, u.value)).toBeLessThan(2.5e-3);
});
