import { createMacProjector } from "supratree";
import { describe, expect, it } from "vitest";
import { random } from "../support/grids.js";
import { distance, largest, listOf } from "../support/vectors.js";

const product = (list: number[]) => list.reduce((a, b) => a * b, 1);
const sizesFor = (cells: number[], axis: number) => cells.with(axis, cells[axis] + 1);
const placeOf = (index: number, sizes: number[]) =>
  sizes.map((size, axis) => Math.floor(index / product(sizes.slice(0, axis))) % size);
const indexOf = (place: number[], sizes: number[]) =>
  place.reduce((index, along, axis) => index + along * product(sizes.slice(0, axis)), 0);

function divergence(cells: number[], spacing: number[], velocity: ArrayLike<number>[]) {
  return listOf(product(cells), (cell) => {
    const place = placeOf(cell, cells);
    return velocity.reduce((sum, component, axis) => {
      const at = (along: number) =>
        component[indexOf(place.with(axis, along), sizesFor(cells, axis))];
      return sum + (at(place[axis] + 1) - at(place[axis])) / spacing[axis];
    }, 0);
  });
}

const noise = (cells: number[]) =>
  cells.map((_, axis) => listOf(product(sizesFor(cells, axis)), random(axis)));

describe("plain MAC arrays", () => {
  it.each([
    [
      [37, 23],
      [0.1, 0.1],
      [false, false],
    ],
    [
      [101, 3],
      [1, 7],
      [true, false],
    ],
    [
      [1, 1],
      [1, 1],
      [false, false],
    ],
    [
      [1, 9],
      [1, 1],
      [true, true],
    ],
    [
      [13, 7, 18],
      [0.5, 1, 2],
      [false, true, false],
    ],
    [
      [2, 31, 1],
      [1, 1, 1],
      [true, true, true],
    ],
  ])("of %j cells become free of divergence", (cells, spacing, periodic) => {
    const velocity = noise(cells);
    const { iterations } = createMacProjector({ cells, spacing, periodic }).project(velocity);
    expect(largest(divergence(cells, spacing, velocity))).toBeLessThan(1e-8);
    expect(iterations).toBeLessThanOrEqual(15);
  });

  it("lose the gradient of the pressure, in the cells' own order", () => {
    const cells = [12, 9];
    const [given, velocity] = [noise(cells), noise(cells)];
    const projector = createMacProjector({ cells, spacing: 0.5, density: 4 });
    projector.project(velocity, 0.1);
    const p = projector.pressure;
    expect(given[0][3 + 13 * 2] - velocity[0][3 + 13 * 2]).toBeCloseTo(
      (0.1 * (p[3 + 12 * 2] - p[2 + 12 * 2])) / 2,
      12,
    );
    expect(given[1][5 + 12 * 4] - velocity[1][5 + 12 * 4]).toBeCloseTo(
      (0.1 * (p[5 + 12 * 4] - p[5 + 12 * 3])) / 2,
      12,
    );
  });

  it("take a mask of solid cells, and single precision", () => {
    const cells = [20, 14];
    const solid = Int8Array.from({ length: 280 }, (_, cell) =>
      cell % 7 === 3 && cell % 3 > 0 ? -1 : 1,
    );
    const velocity = noise(cells).map((component) => Float32Array.from(component));
    createMacProjector({ cells, solid }).project(velocity);
    expect(largest(divergence(cells, [1, 1], velocity))).toBeLessThan(1e-6);
    expect([velocity[0][10], velocity[0][11], velocity[1][30]]).toEqual([0, 0, 0]);
    expect(largest(velocity[0])).toBeGreaterThan(0.3);
  });

  it("are left alone when one is the wrong size or holds NaN", () => {
    const projector = createMacProjector({ cells: [4, 5] });
    const [u, v] = noise([4, 5]);
    expect(() => projector.project([u, u])).toThrow(/^velocity\[1\]: must have 24 numbers/);
    expect(() => projector.project([u, v.with(7, NaN)])).toThrow(/^velocity\[1\]\[7\]: .*NaN/);
    expect(distance(u, noise([4, 5])[0])).toBe(0);
  });
});
