// Marques, Nave and Rosales (2011): examples 1 to 5 at fourth order, and 1s to 3s at second. The paper
// has plots and no table, so these are orders: slopes in the max norm, over grids of many sizes.
import {
  type Grid,
  type InterfaceList,
  type PoissonOptions,
  type Solution,
  solvePoisson,
} from "supratree";
import { type Check, type Exact, maxError, maxGradientError, orderOf } from "./check.js";

/** The solution in one region, with its source −Δu. */
export interface Piece {
  value: Exact;
  gradient: (x: number, y: number, z: number) => number[];
  source: Exact;
}

/** A solution that is known everywhere. Each inner piece lies within `around`, or else the outer one. */
export interface Piecewise {
  outer: Piece;
  inner: { shape: Exact; piece: Piece; around?: Piece }[];
}

export function pieceAt({ outer, inner }: Piecewise, x: number, y: number, z: number): Piece {
  return inner.findLast(({ shape }) => shape(x, y, z) < 0)?.piece ?? outer;
}

/** The data that give this solution, for a coefficient of 1. */
export function dataOf(
  exact: Piecewise,
): Pick<PoissonOptions, "source" | "boundary"> & { interface: InterfaceList } {
  const { outer, inner } = exact;
  return {
    source: outer.source,
    boundary: { dirichlet: (x, y, z) => pieceAt(exact, x, y, z).value(x, y, z) },
    interface: inner.map(({ shape, piece, around = outer }) => ({
      shape,
      inside: { source: piece.source },
      jump: (x, y, z) => around.value(x, y, z) - piece.value(x, y, z),
      fluxJump: (x, y, z, _t, nx, ny, nz) => {
        const [[ax, ay, az = 0], [bx, by, bz = 0]] = [
          around.gradient(x, y, z),
          piece.gradient(x, y, z),
        ];
        return (ax - bx) * nx + (ay - by) * ny + (az - bz) * nz;
      },
    })),
  };
}

/** The largest errors of u and of its gradient. */
export function errorsOf(u: Solution, exact: Piecewise): number[] {
  return [
    maxError(u, (...point) => pieceAt(exact, ...point).value(...point)),
    maxGradientError(u, (...point) => pieceAt(exact, ...point).gradient(...point)),
  ];
}

const { sin, cos, exp, hypot, PI } = Math;

const sines = (offset: number): Piece => ({
  value: (x, y) => sin(PI * x) * sin(PI * y) + offset,
  gradient: (x, y) => [PI * cos(PI * x) * sin(PI * y), PI * sin(PI * x) * cos(PI * y)],
  source: (x, y) => 2 * PI * PI * sin(PI * x) * sin(PI * y),
});
export const paraboloid = (factor: number, offset = 0): Piece => ({
  value: (x, y) => factor * (x * x + y * y) + offset,
  gradient: (x, y) => [2 * factor * x, 2 * factor * y],
  source: () => -4 * factor,
});
const GROWING: Piece = {
  value: (x, y) => sin(PI * x) * (sin(PI * y) - exp(PI * y)),
  gradient: (x, y) => [
    PI * cos(PI * x) * (sin(PI * y) - exp(PI * y)),
    PI * sin(PI * x) * (cos(PI * y) - exp(PI * y)),
  ],
  source: sines(0).source,
};
const MIXED: Piece = {
  value: (x, y) => exp(x) * (x * x * sin(y) + y * y),
  gradient: (x, y) => [
    exp(x) * ((x * x + 2 * x) * sin(y) + y * y),
    exp(x) * (x * x * cos(y) + 2 * y),
  ],
  source: (x, y) => -exp(x) * (2 + y * y + (2 + 4 * x) * sin(y)),
};
const HARMONIC: Piece = {
  value: (x, y) => exp(x) * cos(y),
  gradient: (x, y) => [exp(x) * cos(y), -exp(x) * sin(y)],
  source: () => 0,
};
const LOGARITHM: Piece = {
  value: (x, y) => 1 + Math.log(2 * hypot(x, y)),
  gradient: (x, y) => [x / (x * x + y * y), y / (x * x + y * y)],
  source: () => 0,
};

/** As in the paper, it is no distance. */
const disc =
  (cx: number, cy: number, radius: number): Exact =>
  (x, y) =>
    (x - cx) ** 2 + (y - cy) ** 2 - radius ** 2;
const starRadius = (x: number, y: number): number =>
  0.25 + 0.05 * sin(5 * Math.atan2(y - 0.5, x - 0.5));
const [LOWER, UPPER, BIG] = [disc(0.25, 0.25, 0.15), disc(0.75, 0.75, 0.1), disc(0.5, 0.5, 0.3)];
/** The paper prints a radius of 0.3, which fits neither example. */
const touching = (distance: number): Exact =>
  disc(0.5 + distance * cos(PI / exp(2)), 0.5 + distance * sin(PI / exp(2)), 0.1);

const one = (outer: Piece, shape: Exact, piece: Piece): Piecewise => ({
  outer,
  inner: [{ shape, piece }],
});

/** Each has the low corner of its box, whose high corner is (1, 1). */
const EXAMPLES: Record<string, Piecewise & { low?: number }> = {
  "1": one(sines(0), disc(0.5, 0.5, 0.1), GROWING),
  "2": one(paraboloid(0), (x, y) => disc(0.5, 0.5, starRadius(x, y))(x, y, 0), HARMONIC),
  "3": one(MIXED, (...point) => LOWER(...point) * UPPER(...point), paraboloid(10)),
  "4": {
    outer: MIXED,
    inner: [
      { shape: BIG, piece: sines(5) },
      { shape: touching(0.4), piece: GROWING },
    ],
  },
  "5": {
    outer: MIXED,
    inner: [
      { shape: BIG, piece: GROWING },
      { shape: touching(0.2), piece: sines(5), around: GROWING },
    ],
  },
  "1s": one(paraboloid(1), (x, y) => hypot(x - 0.5, y - 0.5) - starRadius(x, y), HARMONIC),
  "2s": { ...one(LOGARITHM, (x, y) => hypot(x, y) - 0.5, paraboloid(0, 1)), low: -1 },
  "3s": { ...one(paraboloid(0), (x, y) => hypot(x, y) - 0.5, HARMONIC), low: -1 },
};

export function uniformGrid(min: number[], max: number[], cells: number): Grid {
  return { box: { min, max, cells: min.map(() => cells) }, levels: { min: 0, max: 0 } };
}

const SIZES = [24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256];
/** Errors below this are those of rounding, and have no order. */
const ROUNDING = 5e-14;

export function marques(sizes = SIZES): Check[] {
  return Object.entries(EXAMPLES).flatMap(([name, example]) => {
    const order = name.endsWith("s") ? 2 : 4;
    const { low = 0 } = example;
    const errors = sizes.map((cells) => {
      const u = solvePoisson({
        ...uniformGrid([low, low], [1, 1], cells),
        ...dataOf(example),
        scheme: `correction${order}`,
        solver: { tolerance: 1e-14 },
      });
      return errorsOf(u, example);
    });
    // The paper loses an order in the gradient, but for example 2s. This holds it to the full one.
    return ["u", "the gradient"].map((quantity, kind) => {
      const rows = [...sizes.keys()].filter((row) => errors[row][kind] > ROUNDING);
      return orderOf(
        `Example ${name}, order of ${quantity}`,
        rows.map((row) => sizes[row]),
        rows.map((row) => errors[row][kind]),
        kind === 0 || name === "2s" ? order : order - 1,
        order - 0.2,
      );
    });
  });
}
