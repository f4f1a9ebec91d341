// Raeli, Bergmann and Iollo (2018), examples 6.1 to 6.6, in the max norm and with the definite cost.
// Their trees are shown only in figures, so ours follow the text and match their finest level.
import { buildTree, type Cell, type Grid, type PoissonOptions, solvePoisson } from "supratree";
import { type Check, type Exact, samplePoint, type Table, tableOf } from "./check.js";
import { randomCells, subdivided } from "./grids.js";

const unitBox = (dimension: number): Grid["box"] => ({
  min: Array<number>(dimension).fill(0),
  max: Array<number>(dimension).fill(1),
});
const radiusIn =
  (dimension: number): Exact =>
  (x, y, z) =>
    Math.hypot(x - 0.5, y - 0.5, dimension === 3 ? z - 0.5 : 0);

interface Example extends Table {
  name: string;
  /** About how many cells the first row has. */
  cells: number;
  dimension: number;
  /** What a row adds to the problem with u = sin r². */
  row: (index: number) => Grid & Partial<PoissonOptions>;
  exact?: Exact;
  /** The error counts outside this radius. */
  hole?: number;
}

/** One tree, subdivided for each further row. */
function family(
  dimension: number,
  min: number,
  max: number,
  refine: (cell: Cell) => boolean,
  balance = false,
): Example["row"] {
  return (index) =>
    subdivided(
      buildTree({ box: unitBox(dimension), levels: { min, max }, refine, balance }),
      index,
    );
}

/** Whether a cell comes within a range of radii. */
function within(low: number, high: number): (cell: Cell) => boolean {
  return ({ center, size }) => {
    const reach = (sign: number): number =>
      Math.hypot(...center.map((x) => Math.max(0, Math.abs(x - 0.5) + (sign * size[0]) / 2)));
    return reach(-1) <= high && reach(1) >= low;
  };
}

function penalized(
  dimension: number,
  radius: number,
  rows: Example["row"],
  value?: Exact,
): Example["row"] {
  const shape: Exact = (x, y, z) => radiusIn(dimension)(x, y, z) - radius;
  return (index) => ({
    ...rows(index),
    penalization: { shape, value: value ?? Math.sin(radius ** 2) },
  });
}

const sine =
  (dimension: number): Exact =>
  (x, y, z) =>
    Math.sin(radiusIn(dimension)(x, y, z) ** 2);

const twoMaterials: Example["row"] = (index) => ({
  ...family(2, 3, 7, within(0.17, 0.33), true)(index),
  coefficient: { shape: "hypot(x - 0.5, y - 0.5) - 0.25", inside: 100, outside: 1, steepness: 100 },
  source: 1,
});

/** Their (6) and (7), against which Table 8 measures. */
const sharpSolution: Exact = (x, y) => {
  const square = radiusIn(2)(x, y, 0) ** 2;
  return 1 / 8 - Math.min(square, 1 / 16) / 400 - Math.max(square, 1 / 16) / 4 + 1 / 6400;
};

/**
 * The solution of 6.5 with the smoothed coefficient itself, from u' = −r / 2k by Simpson's rule.
 * At their steepness of 100 the sharp solution differs from it by 3e-3, which hides the scheme's error.
 */
function smoothedSolution(): Exact {
  const [steps, reach] = [2 ** 18, 0.75];
  const h = reach / steps;
  const slope = (r: number): number => -r / (2 * (50.5 - 49.5 * Math.tanh(100 * (r - 0.25))));
  const table = new Float64Array(steps + 1);
  for (let i = 0; i < steps; i++)
    table[i + 1] =
      table[i] + (h / 6) * (slope(i * h) + 4 * slope((i + 0.5) * h) + slope((i + 1) * h));
  return (x, y) => {
    const r = radiusIn(2)(x, y, 0);
    const i = Math.floor(r / h);
    return table[i] + (r - i * h) * slope((r + i * h) / 2);
  };
}

const EXAMPLES: Example[] = [
  {
    name: "6.1, Table 2",
    published: [5.02265e-4, 9.92104e-5, 2.23894e-5, 5.36436e-6, 1.31696e-6],
    bounds: [5e-4, 9.9e-5, 3.4e-5, 9.2e-6, 2.4e-6],
    order: 2,
    cells: 112,
    dimension: 2,
    row: (index) => ({
      box: unitBox(2),
      levels: { min: index + 3, max: index + 4 },
      refine: ({ center, size }) => center.every((x, axis) => Math.floor(x / size[0]) % 2 === axis),
    }),
  },
  {
    name: "6.2, Table 3",
    published: [1.18078e-4, 2.93059e-5, 6.40356e-6, 1.52669e-6, 3.72553e-7, 9.20017e-8, 2.28589e-8],
    bounds: [1.1e-4, 2.9e-5, 8.5e-6, 2.2e-6, 5.8e-7, 1.5e-7, 3.7e-8],
    order: 2,
    cells: 800,
    dimension: 2,
    row: family(2, 4, 6, randomCells(1, 0.3)),
  },
  {
    name: "6.3, Table 4",
    published: [1.39209e-2, 7.16906e-3, 3.84769e-3, 1.95191e-3, 9.72571e-4, 4.88266e-4],
    bounds: [1e-2, 6.5e-3, 3.8e-3, 1.9e-3, 9.7e-4, 4.8e-4],
    order: 1,
    cells: 800,
    dimension: 2,
    row: penalized(2, 0.25, family(2, 4, 5, within(0.05, 0.45))),
    hole: 0.25,
  },
  {
    name: "6.4, Table 5",
    published: [1.07e-5, 7.99e-6, 2.87e-6, 1.49e-6, 7.33e-7, 3.81e-7],
    bounds: [1.1e-5, 8.4e-6, 4e-6, 2e-6, 9.8e-7, 5.8e-7],
    order: 1,
    cells: 4900,
    dimension: 2,
    row: penalized(2, 0.01, family(2, 6, 10, within(0, 0.012), true)),
    hole: 0.01,
  },
  {
    name: "6.5, Table 8",
    published: [2.40592e-2, 2.43815e-2, 3.86077e-2, 1.86597e-2, 2.87779e-3],
    bounds: [4e-3, 4e-3, 4e-3, 4e-3, 4e-3],
    cells: 7000,
    dimension: 2,
    exact: sharpSolution,
    row: twoMaterials,
  },
  {
    name: "6.5, against the smoothed solution",
    bounds: [7.6e-5, 1.9e-5, 4.6e-6, 1.2e-6, 2.9e-7],
    cells: 7000,
    dimension: 2,
    exact: smoothedSolution(),
    row: twoMaterials,
  },
  {
    name: "6.6.1, Table 14",
    published: [3.9367e-4, 1.25677e-4, 3.54814e-5, 9.42605e-6],
    bounds: [6.7e-4, 2.5e-4, 7.4e-5, 2e-5],
    order: 2,
    cells: 8000,
    dimension: 3,
    row: family(3, 3, 6, within(0, 0.13), true),
  },
  {
    name: "6.6.2, Table 15",
    published: [2.55285e-2, 4.78024e-3, 9.45935e-5, 2.52537e-5, 6.53981e-6],
    bounds: [1.1e-3, 4e-4, 9.4e-5, 2.5e-5, 6.5e-6],
    order: 2,
    cells: 800,
    dimension: 3,
    row: family(3, 3, 4, randomCells(1, 0.06)),
  },
  {
    name: "6.6.3, Table 16",
    published: [2.38244e-4, 7.45466e-5, 2.43216e-5, 5.37193e-6],
    bounds: [6.3e-4, 2.3e-4, 6.9e-5, 1.9e-5],
    order: 2,
    cells: 3000,
    dimension: 3,
    row: penalized(3, 0.05, family(3, 3, 6, within(0, 0.06), true), sine(3)),
    hole: 0.05,
  },
  {
    name: "6.6.3, Table 17",
    published: [1.30976e-3, 6.17589e-4, 3.50834e-4],
    bounds: [3.5e-4, 2.3e-4, 1.2e-4],
    order: 1,
    cells: 40000,
    dimension: 3,
    row: penalized(3, 0.05, family(3, 5, 8, within(0.045, 0.055), true)),
    hole: 0.05,
  },
];

function errorOf(
  { dimension, row, exact = sine(dimension), hole = 0 }: Example,
  index: number,
): number {
  const radius = radiusIn(dimension);
  const u = solvePoisson({
    scheme: "raeli",
    source: (x, y, z) => {
      const square = radius(x, y, z) ** 2;
      return 4 * square * Math.sin(square) - 2 * dimension * Math.cos(square);
    },
    walls: { dirichlet: exact },
    solver: { tolerance: 1e-12 },
    ...row(index),
  });
  return u.values.reduce((most, value, i) => {
    const point = samplePoint(u, i);
    return radius(...point) < hole ? most : Math.max(most, Math.abs(value - exact(...point)));
  }, 0);
}

/** Leaves out the rows with more cells than `mostCells`, and the order of a table that lacks any. */
export function raeli(mostCells = Infinity): Check[] {
  return EXAMPLES.flatMap((example) => {
    const { name, bounds, cells, dimension } = example;
    const errors = bounds
      .filter((_, index) => cells * 2 ** (dimension * index) <= mostCells)
      .map((_, index) => errorOf(example, index));
    return tableOf(name, errors, example);
  });
}
