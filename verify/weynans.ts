// Weynans' least-squares finite volumes (habilitation, section III.5.2). The text gives no table,
// only the claim of second order. This is the unit square with its middle refined once.
import { solvePoisson } from "supratree";
import { type Check, maxError } from "./check.js";

export function weynans(): Check[] {
  const exact = (x: number, y: number): number => Math.sin(2 * x + 1) * Math.cos(3 * y);
  const errors = [4, 5, 6, 7].map((max) => {
    const u = solvePoisson({
      box: { min: [0, 0], max: [1, 1] },
      levels: { min: max - 1, max },
      refine: ({ center }) => center.every((x) => Math.abs(x - 0.5) < 0.25),
      scheme: "weynans",
      source: (x, y) => 13 * exact(x, y),
      walls: { dirichlet: exact },
    });
    return maxError(u, exact);
  });
  return errors.slice(1).map((error, row) => {
    const computed = Math.log2(errors[row] / error);
    return {
      figure: `III.5.2, order at level ${row + 5}`,
      computed,
      published: 2,
      passes: computed >= 1.9,
    };
  });
}
