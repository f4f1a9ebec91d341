// Marques, Nave and Rosales (2017): the rates of Table 1, as slopes of the max-norm error over grids
// of many sizes. The paper does not give its boxes or its grids.
import type { BoundaryScalar, Solution } from "supratree";
import { type IntegralOptions, solveByIntegrals } from "supratree/integral";
import { atMost, type Check, type Exact, maxError, near, orderOf } from "./check.js";
import { paraboloid, type Piece, uniformGrid } from "./marques.js";

const { sin, cos, exp, hypot, atan2 } = Math;

export const star =
  (radius: number, depth: number): Exact =>
  (x, y) =>
    hypot(x, y) - radius - depth * sin(5 * atan2(y, x));

export const waves = (offset: number): Piece => ({
  value: (x, y) => cos(x) * sin(y) + offset,
  gradient: (x, y) => [-sin(x) * sin(y), cos(x) * cos(y)],
  source: (x, y) => 2 * cos(x) * sin(y),
});

const WIDTH = 0.0008;
const bell = (x: number, y: number): number => exp(-(x * x + y * y) / WIDTH);
const BELL: Piece = {
  value: bell,
  gradient: (x, y) => [x, y].map((part) => (-2 * part * bell(x, y)) / WIDTH),
  source: (x, y) => (4 / WIDTH) * (1 - (x * x + y * y) / WIDTH) * bell(x, y),
};

/** A solution that is known everywhere, in a box that reaches `reach` from the origin. */
export interface Example {
  reach: number;
  domain?: Exact;
  outer: Piece;
  inner?: { shape: Exact; piece: Piece };
}

const EXAMPLES: Record<1 | 2 | 3, Example> = {
  1: { reach: 1.5, domain: star(1, 0.3), outer: waves(0) },
  2: { reach: 0.42, outer: BELL, inner: { shape: star(0.1, 0.03), piece: waves(1.5) } },
  3: {
    reach: 1.15,
    domain: star(1, 0),
    outer: paraboloid(1),
    inner: { shape: star(0.5, 0.1), piece: waves(2) },
  },
};

export type Kind = "dirichlet" | "neumann";

/** The data that give an example's solution, for these coefficients inside and outside. */
export function optionsOf(
  { reach, domain, outer, inner }: Example,
  cells: number,
  kind: Kind = "dirichlet",
  [inside, outside] = [1, 1],
): IntegralOptions {
  const slope = ({ gradient }: Piece, x: number, y: number, nx: number, ny: number): number => {
    const [gx, gy] = gradient(x, y, 0);
    return gx * nx + gy * ny;
  };
  const pieceAt = (x: number, y: number): Piece =>
    inner && inner.shape(x, y, 0) < 0 ? inner.piece : outer;
  const dirichlet: Exact = (x, y) => pieceAt(x, y).value(x, y, 0);
  const neumann: BoundaryScalar = (x, y, _z, _t, nx, ny) => slope(pieceAt(x, y), x, y, nx, ny);
  return {
    ...uniformGrid([-reach, -reach], [reach, reach], cells),
    domain,
    boundary: domain && (kind === "dirichlet" ? { dirichlet } : { neumann }),
    coefficient: outside,
    source: (x, y) => outside * outer.source(x, y, 0),
    interface: inner && {
      shape: inner.shape,
      inside: { coefficient: inside, source: (x, y) => inside * inner.piece.source(x, y, 0) },
      jump: (x, y) => outer.value(x, y, 0) - inner.piece.value(x, y, 0),
      fluxJump: (x, y, _z, _t, nx, ny) =>
        outside * slope(outer, x, y, nx, ny) - inside * slope(inner.piece, x, y, nx, ny),
    },
    solver: { tolerance: 1e-11 },
  };
}

/** A solution with Neumann data is first shifted to be right at `anchor`, as in the paper. */
export function errorOf(u: Solution, example: Example, kind: Kind, anchor = [0, 0]): number {
  const { outer, inner } = example;
  const exact: Exact = (x, y) =>
    (inner && inner.shape(x, y, 0) < 0 ? inner.piece : outer).value(x, y, 0);
  const [x0, y0] = anchor;
  const shift = kind === "neumann" ? u.at(x0, y0) - exact(x0, y0, 0) : 0;
  return maxError(u, (x, y) => exact(x, y, 0) + shift);
}

const [SOFT, STIFF]: [number, number][] = [
  [1, 1e6],
  [1e6, 1],
];

/** The rows of Table 1, each with our bounds on its rate and on its last error. */
const CASES: [string, Example, Kind, [number, number], number, [number, number]][] = [
  ["1, Dirichlet", EXAMPLES[1], "dirichlet", [1, 1], 3.8, [4.1, 3e-7]],
  ["1, Neumann", EXAMPLES[1], "neumann", [1, 1], 3.2, [4.1, 2.6e-7]],
  ["2 (i)", EXAMPLES[2], "dirichlet", SOFT, 2.8, [3.2, 1.2e-5]],
  ["2 (ii)", EXAMPLES[2], "dirichlet", STIFF, 3.1, [3.0, 9.4e-6]],
  ["3 (i), Dirichlet", EXAMPLES[3], "dirichlet", SOFT, 3.3, [4.1, 1.3e-5]],
  ["3 (i), Neumann", EXAMPLES[3], "neumann", SOFT, 3.4, [4.2, 1.6e-5]],
  ["3 (ii), Dirichlet", EXAMPLES[3], "dirichlet", STIFF, 3.3, [4.2, 1.1e-5]],
  ["3 (ii), Neumann", EXAMPLES[3], "neumann", STIFF, 3.1, [4.0, 9.9e-6]],
];

const SIZES = [48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256];

export function marques2017(sizes = SIZES): Check[] {
  const rates = CASES.flatMap(([name, example, kind, coefficients, published, bounds]) => {
    // The star of example 2 is small beside its box.
    const own = sizes.map((cells) => (example.domain ? cells : 2 * cells));
    const errors = own.map((cells) =>
      errorOf(solveByIntegrals(optionsOf(example, cells, kind, coefficients)), example, kind),
    );
    return [
      orderOf(`Example ${name}, rate`, own, errors, published, bounds[0]),
      atMost(`Example ${name}, error at ${own.at(-1)}`, errors[errors.length - 1], bounds[1]),
    ];
  });
  // The constraint is the integral of the jump of du/dn.
  const u = solveByIntegrals(optionsOf(EXAMPLES[3], 128, "dirichlet", STIFF));
  const { points, normals, areas, normalDerivatives } = u.boundary("interface");
  const constraint = areas.reduce((sum, area, i) => {
    const outer = 2 * (points[2 * i] * normals[2 * i] + points[2 * i + 1] * normals[2 * i + 1]);
    return sum + area * (outer - normalDerivatives[i]);
  }, 0);
  return [...rates, near("Example 3, the constraint (53)", constraint, 3.2044, 2e-5)];
}
