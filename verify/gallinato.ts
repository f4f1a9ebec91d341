// Gallinato and Poignard (2015): Tables 1 to 3, and the orders of Table 21. Their points are the
// centres of N² cells on [−0.5, 0.5]², so those are our nodes.
import { createQuasiStaticFront, type PoissonOptions, solvePoisson } from "supratree";
import { atMost, type Check, near, orderOf, samplePoint } from "./check.js";

const { cos, hypot, PI, sin } = Math;

type Closure = keyof typeof ONE_SIDED;
/** Equations (10), (13) and (17): the weights of a slope from a node and those behind it, over 2h. */
const ONE_SIDED = { linear: [-2, 2], quadratic: [-3, 4, -1], cubic: [-4, 7, -4, 1] };

interface Case {
  /** u, its two derivatives and its Laplacian. */
  jet: (x: number, y: number) => number[];
  options: (u: (x: number, y: number) => number) => Partial<PoissonOptions>;
}

const DISC: Case = {
  jet(x, y) {
    const [c, s] = [cos(PI * (4 * x + y)), sin(PI * (4 * x + y))];
    const laplacian = (2 - 17 * PI * PI * x * x) * c - 16 * PI * x * s;
    return [x * x * c, 2 * x * c - 4 * PI * x * x * s, -PI * x * x * s, laplacian];
  },
  options: (u) => ({ domain: "hypot(x, y) - 0.25", boundary: { dirichlet: u } }),
};

/** Their case 6. */
const HOLE: Case = {
  jet(x, y) {
    const r = hypot(x, y);
    return [r * r + r * x, 2 * x + r + (x * x) / r, 2 * y + (x * y) / r, 4 + (3 * x) / r];
  },
  options: (u) => ({
    domain: "0.25 - hypot(x, y)",
    walls: { dirichlet: u },
    boundary: { robin: { a: "4 * x * y", b: 1, value: "(x * y / 4 - 0.5) * (1 + 4 * x)" } },
  }),
};

type Quantity = "u" | "grad" | "div grad" | "gradients()";
type Norms = Record<Quantity, { max: number; l1: number }>;

/** The errors at the points within `radius`, by the paper's differences and by our own gradient. */
function measure({ jet, options }: Case, closure: Closure, n: number, radius: number): Norms {
  const edge = 0.5 - 0.5 / n;
  const solution = solvePoisson({
    box: { min: [-edge, -edge], max: [edge, edge], cells: [n - 1, n - 1] },
    levels: { min: 0, max: 0 },
    source: (x, y) => -jet(x, y)[3],
    scheme: "node",
    closure,
    solver: { tolerance: 1e-13 },
    ...options((x, y) => jet(x, y)[0]),
  });
  const points = Array.from(solution.values, (_, i) => samplePoint(solution, i));
  // Rows are padded, so that a wall looks like any other boundary.
  const row = n + 1;
  const places = points.map(
    ([x, y]) => Math.round((x + edge) * n) + row * Math.round((y + edge) * n),
  );
  const u = new Float64Array(row * n).fill(NaN);
  places.forEach((place, i) => (u[place] = solution.values[i]));

  const differentiate = (field: Float64Array, stride: number): Float64Array =>
    field.map((own, place) => {
      const [low, high] = [field[place - stride] ?? NaN, field[place + stride] ?? NaN];
      if (!Number.isNaN(low + high)) return ((high - low) * n) / 2 + 0 * own;
      const way = Number.isNaN(low) ? 1 : -1;
      const terms = ONE_SIDED[closure].map((weight, k) => weight * field[place + way * k * stride]);
      return (way * n * terms.reduce((sum, term) => sum + term)) / 2;
    });
  const [ux, uy] = [differentiate(u, 1), differentiate(u, row)];
  const [uxx, uyy] = [differentiate(ux, 1), differentiate(uy, row)];
  const own = solution.gradients();

  const norms = (miss: (exact: number[], place: number, i: number) => number): Norms["u"] => {
    const misses = points.map(([x, y], i) =>
      hypot(x, y) < radius ? Math.abs(miss(jet(x, y), places[i], i)) : 0,
    );
    return {
      max: misses.reduce((a, b) => Math.max(a, b)),
      l1: misses.reduce((a, b) => a + b) / n ** 2,
    };
  };
  return {
    u: norms(([value], place) => u[place] - value),
    grad: norms(([, x, y], place) => hypot(ux[place] - x, uy[place] - y)),
    "div grad": norms((exact, place) => uxx[place] + uyy[place] - exact[3]),
    "gradients()": norms(([, x, y], _, i) => hypot(own[2 * i] - x, own[2 * i + 1] - y)),
  };
}

const SIZES = [64, 96, 144, 216];

/** The table, the closure, the quantity, and then the L1 and the max errors for each size. */
// prettier-ignore
const COLUMNS: [number, Closure, Quantity, number[], number[]][] = [
  [1, "linear", "u", [1.112e-5, 4.765e-6, 2.14e-6, 9.567e-7], [2.066e-4, 9.662e-5, 4.43e-5, 2.016e-5]],
  [1, "linear", "grad", [8.532e-4, 3.966e-4, 1.821e-4, 8.345e-5], [6.598e-2, 4.36e-2, 2.934e-2, 2e-2]],
  [2, "linear", "grad", [1.925e-4, 8.903e-5, 3.939e-5, 1.742e-5], [3.811e-3, 1.771e-3, 7.812e-4, 3.466e-4]],
  [2, "linear", "div grad", [1.303e-2, 5.93e-3, 2.634e-3, 1.169e-3], [1.873e-1, 8.356e-2, 3.727e-2, 1.659e-2]],
  [3, "quadratic", "grad", [5.692e-4, 2.312e-4, 9.73e-5, 4.18e-5], [2.149e-2, 9.814e-3, 4.421e-3, 1.977e-3]],
  [3, "quadratic", "div grad", [5.079e-2, 2.355e-2, 1.087e-2, 4.931e-3], [2.718, 1.831, 1.229, 8.229e-1]],
  [3, "cubic", "grad", [4.211e-4, 1.87e-4, 8.406e-5, 3.787e-5], [6.206e-3, 2.816e-3, 1.272e-3, 5.709e-4]],
  [3, "cubic", "div grad", [2.149e-2, 9.135e-3, 3.991e-3, 1.759e-3], [5.927e-1, 2.7e-1, 1.187e-1, 5.314e-2]],
];

/** Table 21: the orders of u, grad and div grad. */
const ORDERS: [string, Case, Record<Closure, number[]>][] = [
  ["Dirichlet", DISC, { linear: [2, 1, 0], quadratic: [2, 2, 1], cubic: [2, 2, 2] }],
  ["Robin", HOLE, { linear: [1, 1, 0], quadratic: [2, 2, 1], cubic: [2, 2, 2] }],
];

/** Equation (47). */
function protrusionFlux(x: number, y: number): number {
  const angle = Math.atan2(y, x);
  const bump = (from: number, to: number): number => {
    const product = (angle - (from * PI) / 15) * (angle - (to * PI) / 15);
    return product < 0 ? Math.exp(0.1 / product) : 0;
  };
  return 0.05 + 3 * bump(-10, -8) + 2 * bump(-7, -5);
}

/** Table 20, for the quadratic closure: the largest distance from a finer run's front at t = 0.3. */
export function protrusion(): Check[] {
  const sizes = [96, 144, 216, 324, 486];
  const [reference, ...fronts] = [1000, ...sizes].map((n) => {
    const cell = createQuasiStaticFront({
      box: { min: [-0.5, -0.5], max: [0.5, 0.5], cells: [n / 2, n / 2] },
      levels: { min: 0, max: 1 },
      shape: "hypot(x, y) - 0.3",
      flux: protrusionFlux,
    });
    cell.advanceTo(0.3);
    return cell.levelSet;
  });
  const [{ points }] = reference.contour();
  const errors = fronts.map((front) =>
    points.reduce(
      (most, x, i) =>
        i & 1
          ? most
          : Math.max(most, Math.abs(front.at(x, points[i + 1]) - reference.at(x, points[i + 1]))),
      0,
    ),
  );
  const bounds = [1.5e-3, 7.2e-4, 4.1e-4, 1.8e-4, 6.7e-5];
  return [
    ...[7.378e-4, 2.86e-4, 1.284e-4, 6.583e-5, 3.224e-5].map((published, row) =>
      atMost(`Table 20, N = ${sizes[row]}`, errors[row], bounds[row], published),
    ),
    orderOf("Table 20, order", sizes, errors, 2),
  ];
}

export function gallinato(): Check[] {
  const tables = COLUMNS.flatMap(([table, closure, quantity, l1, max]) =>
    SIZES.flatMap((n, row) => {
      const norms = measure(DISC, closure, n, table === 2 ? 0.21 : 1);
      const name = (what: string): string => `Table ${table}, ${closure}, ${what}, N = ${n}`;
      const checks = [
        near(name(`${quantity}, L1`), norms[quantity].l1, l1[row], 0.01),
        near(name(`${quantity}, max`), norms[quantity].max, max[row], 0.01),
      ];
      if (quantity !== "grad") return checks;
      // With the quadratic closure, ours also uses the boundary's values.
      const bound = (closure === "quadratic" ? 0.5 : 1.01) * max[row];
      return [...checks, atMost(name("gradients()"), norms["gradients()"].max, bound, max[row])];
    }),
  );
  const sizes = [...SIZES, 324];
  const orders = ORDERS.flatMap(([condition, problem, byClosure]) =>
    Object.entries(byClosure).flatMap(([closure, published]) => {
      // The box's own walls are no part of the claim.
      const rows = sizes.map((n) => measure(problem, closure as Closure, n, 0.4));
      return (["u", "grad", "div grad"] as const).map((quantity, column) =>
        orderOf(
          `Table 21, ${condition}, ${closure}, ${quantity}`,
          sizes,
          rows.map((norms) => norms[quantity].max),
          published[column],
        ),
      );
    }),
  );
  return [...tables, ...orders];
}
