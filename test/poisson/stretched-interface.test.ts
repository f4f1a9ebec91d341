import { solvePoisson } from "supratree";
import { expect, it } from "vitest";

// On stretched cells, a hanging arm draws on a third node, which may lie across the interface.
it.each([
  { cells: [1, 3], min: 3, radius: 0.7 },
  { cells: [1, 4], min: 4, radius: 0.7 },
  { cells: [1, 2], min: 5, radius: 0.8 },
  { cells: [1, 3, 1], min: 2, radius: 0.7 },
])("keeps a jump apart on root cells $cells", ({ cells, min, radius }) => {
  const u = solvePoisson({
    box: { min: cells.map(() => -1), max: cells.map((_, axis) => (axis === 0 ? 1.2 : 1)), cells },
    levels: { min, max: min + 2 },
    walls: { dirichlet: 1 },
    interface: { shape: `hypot(x, y, z) - ${radius}`, jump: 1 },
  });
  expect(u.errors((x, y, z) => Number(Math.hypot(x, y, z) >= radius)).max).toBeLessThan(1e-7);
});
