// Weynans' habilitation (2018): fast sweeping (II.5.1), a circular interface (III.1.2), and
// least-squares finite volumes.
import { createLevelSet, solvePoisson } from "supratree";
import { type Check, maxError, near, orderOf, tableOf } from "./check.js";

const SIZES = [32, 64, 128, 256];

export function weynans(): Check[] {
  const published = [1.825e-4, 4.965e-5, 1.304e-5, 3.333e-6];
  return [
    ...tableOf("Table II.7, first order", distanceErrors("marching"), {
      published: [1.21e-2, 6.29e-3, 3.18e-3, 1.59e-3, 8.02e-4],
      bounds: [1.2e-2, 6.2e-3, 3.3e-3, 1.7e-3, 8.4e-4],
      order: 1,
    }),
    ...tableOf("Table II.7, second order", distanceErrors("sweeping"), {
      published: [1.56e-3, 5.44e-4, 1.58e-4, 4.27e-5, 1.11e-5],
      bounds: [2.6e-3, 8.1e-4, 2.2e-4, 5.6e-5, 1.4e-5],
      order: 2,
    }),
    ...SIZES.map((n, row) =>
      near(`Table III.1, N = ${n}`, circleError(1000, n), published[row], 0.02),
    ),
    ...tableOf(
      "Table III.2",
      SIZES.map((n) => circleError(0.001, n)),
      {
        published: [2.036, 3.522e-1, 7.255e-2, 1.807e-2],
        bounds: [1.8, 0.2, 5.2e-2, 1.2e-2],
        order: 2,
      },
    ),
    ...finiteVolumes(),
  ];
}

/** The mean error of the distance to a circle, on N² nodes, from a band of one cell. */
function distanceErrors(far: "marching" | "sweeping"): number[] {
  return [20, 40, 80, 160, 320].map((n) => {
    const circle = createLevelSet({
      box: { min: [-1, -1], max: [1, 1], cells: [n - 1, n - 1] },
      levels: { min: 0, max: 0 },
      shape: "x^2 + y^2 - 0.25",
    });
    circle.reinitialize({ far, sweeps: 8 });
    const { points, values } = circle;
    return (
      values.reduce(
        (sum, value, i) =>
          sum + Math.abs(value + 0.5 - Math.hypot(points[2 * i], points[2 * i + 1])),
        0,
      ) /
      n ** 2
    );
  });
}

/**
 * Her points are the centres of N² cells on [−1, 1]², with exact values one layer beyond. She states
 * no jump of the flux; 0.2 is that of LeVeque and Li, whose problem this is.
 */
function circleError(outside: number, n: number): number {
  const exact = (x: number, y: number): number => {
    const r = Math.hypot(x, y);
    return r < 0.5 ? r * r : 0.25 + (r ** 4 / 2 + r * r + 0.1 * Math.log(2 * r) - 9 / 32) / outside;
  };
  const edge = 1 + 1 / n;
  return solvePoisson({
    box: { min: [-edge, -edge], max: [edge, edge], cells: [n + 1, n + 1] },
    levels: { min: 0, max: 0 },
    scheme: "node",
    source: "-8 * (x^2 + y^2) - 4",
    interface: {
      shape: "hypot(x, y) - 0.5",
      inside: { coefficient: "1 + x^2 + y^2" },
      outside: { coefficient: outside },
      fluxJump: 0.2,
    },
    walls: { dirichlet: exact },
  }).errors(exact).max;
}

/** Section III.5.2 claims second order and has no table. This is a square with a refined middle. */
function finiteVolumes(): Check[] {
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
  return errors
    .slice(1)
    .map((error, row) =>
      orderOf(`III.5.2, order at level ${row + 5}`, [1, 2], [errors[row], error], 2, 1.9),
    );
}
