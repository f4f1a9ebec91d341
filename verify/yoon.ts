// Yoon and Min, Tables 1 and 2: Shortley-Weller on the unit disc and ball, on N nodes a side of
// [−1.5, 1.5]^d. The paper states neither that box nor the z² in the denominator of its 3D
// solution, but its figures need both. It mostly truncates digits, hence the 1%.
import { type Solution, solvePoisson } from "supratree";
import { type Check, type Exact, maxError, near, samplePoint } from "./check.js";

interface Table {
  dimension: number;
  exact: Exact;
  source: Exact;
  /** N, then the max and L2 errors. */
  rows: [number, number, number][];
}

const TABLES: Table[] = [
  {
    dimension: 2,
    exact: (x, y) => y / ((x + 2) ** 2 + y * y),
    source: () => 0,
    rows: [
      [40, 1.28e-4, 9.52e-5],
      [80, 3.35e-5, 2.45e-5],
      [160, 8.54e-6, 6.24e-6],
      [320, 2.16e-6, 1.57e-6],
    ],
  },
  {
    dimension: 3,
    exact: (x, y, z) => Math.exp(-(x * x + y * y + z * z)) / ((2 + x) ** 2 + y * y + z * z),
    source: (x, y, z) => {
      const r2 = x * x + y * y + z * z;
      const q = r2 + 4 * x + 4;
      return (-Math.exp(-r2) / q) * (4 * r2 - 6 + (8 * (r2 + 2 * x) + 2) / q);
    },
    rows: [
      [20, 2.22e-3, 1.34e-3],
      [40, 5.63e-4, 3.38e-4],
      [80, 1.4e-4, 8.41e-5],
      [160, 3.48e-5, 2.09e-5],
    ],
  },
];

/** The paper's norm (7), which weights a node by the product of its mean arms. */
function l2Error(u: Solution, exact: Exact, h: number): number {
  const squares = u.values.map((value, i) => {
    const point = samplePoint(u, i);
    const volume = point.slice(0, u.tree.dimension).reduce((product, position) => {
      const halfChord = Math.sqrt(1 - Math.hypot(...point) ** 2 + position ** 2);
      return (
        (product * (Math.min(h, halfChord - position) + Math.min(h, halfChord + position))) / 2
      );
    }, 1);
    return volume * (value - exact(...point)) ** 2;
  });
  return Math.sqrt(squares.reduce((sum, square) => sum + square));
}

export function yoon(rowCount = 4): Check[] {
  return TABLES.flatMap(({ dimension, exact, source, rows }, table) =>
    rows.slice(0, rowCount).flatMap(([nodes, ...published]) => {
      const each = (value: number): number[] => Array<number>(dimension).fill(value);
      const u = solvePoisson({
        box: { min: each(-1.5), max: each(1.5), cells: each(nodes - 1) },
        levels: { min: 0, max: 0 },
        scheme: "node",
        domain: (x, y, z) => x * x + y * y + z * z - 1,
        source,
        boundary: { dirichlet: exact },
      });
      return [maxError(u, exact), l2Error(u, exact, 3 / (nodes - 1))].map((computed, column) =>
        near(
          `Table ${table + 1}, N = ${nodes}, ${column === 0 ? "max" : "L2"}`,
          computed,
          published[column],
          0.01,
        ),
      );
    }),
  );
}
