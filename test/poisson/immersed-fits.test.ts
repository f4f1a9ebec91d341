// The immersed schemes where their polynomials are hardest to fit.
import { solvePoisson } from "supratree";
import { expect, it } from "vitest";
import { maxGradientError, sourceOf, wave } from "../support/exact.js";
import { cube } from "../support/grids.js";

// Few layers of nodes lie in the wedge between a ball and a wall.
it.each([
  { dimension: 2, scheme: "immersed4", cap: 8e-4 },
  { dimension: 2, scheme: "immersed6", cap: 8e-5 },
  { dimension: 3, scheme: "immersed4", cap: 2.5e-3 },
] as const)(
  "$scheme keeps its gradients where a boundary meets a wall in $dimension dimensions",
  ({ dimension, scheme, cap }) => {
    const exact = wave(dimension, [2, 2.3, 2.5]);
    const errors = [];
    for (const shift of dimension === 2 ? [0, 0.007, 0.013, 0.021, 0.03, 0.04] : [0.013]) {
      const center = [0.98 - shift, 1.01 - shift, dimension === 3 ? 0.97 : 0];
      const u = solvePoisson({
        box: cube(dimension),
        levels: { min: 5, max: 5 },
        scheme,
        domain: `0.42 - hypot(x - ${center[0]}, y - ${center[1]}, z - ${center[2]})`,
        source: sourceOf(exact),
        boundary: { dirichlet: exact.value },
      });
      errors.push(maxGradientError(u, exact.gradient));
    }
    expect(Math.max(...errors)).toBeLessThan(cap);
  },
);
