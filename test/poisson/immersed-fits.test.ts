// The immersed schemes where their polynomials are hardest to fit.
import { solvePoisson } from "supratree";
import { expect, it } from "vitest";
import {
  fittedOrder,
  maxError,
  maxGradientError,
  normalSlope,
  sourceOf,
  wave,
} from "../support/exact.js";
import { cube, each } from "../support/grids.js";
import { LARGE } from "../support/large.js";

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

// The interface grazes lines of two nodes that start on a wall, so their windows are mostly ghosts.
it("keeps its gradients on lines that a wall and an interface pinch", () => {
  const exact = wave(2, [2, 2.25]);
  const u = solvePoisson({
    box: { min: [-1.1, -1], max: [1.2, 1.1], cells: [1, 2] },
    levels: { min: 5, max: 5 },
    scheme: "immersed4",
    source: sourceOf(exact),
    interface: { shape: "hypot(x + 1.10818, y + 0.98306) - 0.45" },
    walls: { xMin: { neumann: normalSlope(exact) } },
    boundary: { dirichlet: exact.value },
  });
  expect(maxGradientError(u, exact.gradient)).toBeLessThan(0.01);
});

it.for([4, 6] as const)("has order %i at an interface in 3D", LARGE, (order) => {
  const [inside, outside] = [wave(3, [5, 4, 3]), wave(3, [3, 5, 4], [1, 2, 3], 0.5)];
  // A ball with a harmonic of degree 3, and five times the coefficient within.
  const shape = (x: number, y: number, z: number) => {
    const [dx, dy, dz] = [x - 0.501, y - 0.502, z - 0.503];
    const r = Math.hypot(dx, dy, dz);
    return r - 0.3 - (0.1 * dx * dy * dz) / r ** 3;
  };
  const sideAt = (x: number, y: number, z: number) => (shape(x, y, z) < 0 ? inside : outside);
  const sizes = [24, 32, 40, 48];
  const solutions = sizes.map((cells) =>
    solvePoisson({
      box: { ...cube(3, 0, 1), cells: each(3, cells) },
      levels: { min: 0, max: 0 },
      scheme: `immersed${order}`,
      source: sourceOf(outside),
      walls: { dirichlet: outside.value },
      interface: {
        shape,
        inside: { coefficient: 5, source: (x, y, z) => 5 * sourceOf(inside)(x, y, z) },
        jump: (x, y, z) => outside.value(x, y, z) - inside.value(x, y, z),
        fluxJump: (x, y, z, t, nx, ny, nz) =>
          normalSlope(outside)(x, y, z, t, nx, ny, nz) -
          5 * normalSlope(inside)(x, y, z, t, nx, ny, nz),
      },
      solver: { tolerance: 1e-13 },
    }),
  );
  const values = solutions.map((u) => maxError(u, (...at) => sideAt(...at).value(...at)));
  const slopes = solutions.map((u) =>
    maxGradientError(u, (...at) => sideAt(...at).gradient(...at)),
  );
  for (const errors of [values, slopes])
    expect(fittedOrder(sizes, errors)).toBeGreaterThan(order - 0.2);
  expect(values.at(-1)).toBeLessThan(order === 4 ? 4e-5 : 5e-7);
  expect(slopes.at(-1)).toBeLessThan(order === 4 ? 4e-4 : 6e-6);
});
