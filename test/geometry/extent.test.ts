import fc from "fast-check";
import {
  circle,
  cylinder,
  polygon,
  rectangle,
  rotate,
  torus,
  union,
  voxels,
} from "supratree/geometry";
import { expect, it } from "vitest";
import { fittedBox } from "../../src/cli/fitted-box.js";

/** The box holds the bounds, and exceeds them by less than a sixth of their size on each side. */
function expectFit(domain: unknown, min: number[], max: number[]) {
  const box = fittedBox({ domain })!;
  expect(box.min).toHaveLength(min.length);
  min.forEach((low, axis) => {
    for (const gap of [low - box.min[axis], box.max[axis] - max[axis]]) {
      expect(gap).toBeGreaterThan(0);
      expect(gap).toBeLessThan((max[axis] - low) / 6);
    }
  });
}

it.each([
  ["x^4 + y^4 + z^4 < 16", [-2, -2, -2], [2, 2, 2]],
  ["hypot(x, y) - 0.5 - 0.1 * cos(4 * atan2(y, x))", [-0.6, -0.6], [0.6, 0.6]],
  ["0 < x < 3 && 0 < y < exp(-x)", [0, 0], [3, 1]],
  [union("0 < x < 1 && 0 < y < 2", "hypot(x, y) <= 1"), [-1, -1], [1, 2]],
  [torus({ radius: 2e-6, tube: 5e-7 }), [-2.5e-6, -2.5e-6, -5e-7], [2.5e-6, 2.5e-6, 5e-7]],
  [cylinder({ from: [0, 0, 5], to: [0, 0, 105], radius: 1 }), [-1, -1, 5], [1, 1, 105]],
  [rotate(rectangle({ min: [0, 0], max: [2, 1] }), { degrees: 90 }), [-1, 0], [0, 2]],
  [
    polygon({
      points: [
        [300, 0],
        [340, 0],
        [300, 10],
      ],
    }),
    [300, 0],
    [340, 10],
  ],
  [
    voxels({ values: [0, 1, 1, 0, 0, 0], counts: [3, 2], min: [0, 0], max: [3, 2] }),
    [1, 0],
    [3, 1],
  ],
])("fits a box to shape %#", expectFit);

it("loses no small part, wherever it lies", () => {
  const place = fc.integer({ min: -1000, max: 1000 });
  fc.assert(
    fc.property(place, place, (x, y) => {
      const speck = circle({ center: [x, y], radius: 1e-6 });
      expectFit(
        union(circle({ radius: 1 }), speck),
        [Math.min(x, -1), Math.min(y, -1)],
        [Math.max(x, 1), Math.max(y, 1)],
      );
    }),
    { seed: 1, numRuns: 10 },
  );
});

it("refuses a shape without an end, and an empty one", () => {
  expect(() => fittedBox({ domain: "abs(x) - 1" })).toThrow(/no known end along y/);
  expect(() => fittedBox({ materials: [{ shape: "hypot(x, y) - 1" }] })).toThrow(
    /^box: is missing; give one, or a domain/,
  );
  expect(() => fittedBox({ domain: "x^2 + y^2 + 1" })).toThrow(/the domain is empty/);
});
