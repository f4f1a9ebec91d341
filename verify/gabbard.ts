// Gabbard, Paris and van Rees: the star with a boundary (section 2.4) and as an interface (equation 15),
// the spectrum (2.5) and the sphere (4.2). They give neither the star's lobes nor the sphere's harmonic.
import {
  type BoundaryScalar,
  type PoissonOptions,
  type Progress,
  type Solution,
  solvePoisson,
} from "supratree";
import { atMost, type Check, type Exact, orderOf, samplePoint } from "./check.js";
import { spectralRadius } from "./spectrum.js";

const { atan2, cos, hypot, PI, sin } = Math;
type Problem = Omit<PoissonOptions, "box" | "levels">;
type Gradient = (x: number, y: number, z: number) => number[];

interface Example {
  problem: Problem;
  dimension: number;
  exact: Exact;
  /** On the side whose values `boundary` gives. */
  gradient: Gradient;
  /** Whether only differences of u are decided. */
  floats: boolean;
  /** The default is true in 2D. */
  periodic?: boolean;
}

const normalSlope =
  (gradient: Gradient, factor = 1): BoundaryScalar =>
  (x, y, z, _t, nx, ny, nz) => {
    const [alongX, alongY, alongZ = 0] = gradient(x, y, z);
    return factor * (alongX * nx + alongY * ny + alongZ * nz);
  };

const star: Exact = (x, y) =>
  hypot(x - 0.501, y - 0.502) - 0.28 - 0.025 * cos(5 * atan2(y - 0.502, x - 0.501));
const wave: Exact = (x, y) => sin(4 * PI * x) * sin(2 * PI * y);
const waveGradient: Gradient = (x, y) => [
  4 * PI * cos(4 * PI * x) * sin(2 * PI * y),
  2 * PI * sin(4 * PI * x) * cos(2 * PI * y),
];
const times =
  (factor: number, exact: Exact): Exact =>
  (x, y, z) =>
    factor * exact(x, y, z);

/** Radius 0.35, with a harmonic of degree 3 and amplitude 0.05. */
const ball: Exact = (x, y, z) => {
  const [dx, dy, dz] = [x - 0.501, y - 0.502, z - 0.503];
  const r = hypot(dx, dy, dz);
  return r - 0.35 - (0.05 * Math.sqrt(27) * dx * dy * dz) / r ** 3;
};
const waves: Exact = (x, y, z) => sin(4 * PI * x) + sin(4 * PI * y) + sin(4 * PI * z);
const wavesGradient: Gradient = (...point) => point.map((x) => 4 * PI * cos(4 * PI * x));

function bounded(dimension: number, floats: boolean): Example {
  const [domain, exact, gradient, rate] =
    dimension === 2 ? [times(-1, star), wave, waveGradient, 20] : [ball, waves, wavesGradient, 16];
  const boundary = floats ? { neumann: normalSlope(gradient) } : { dirichlet: exact };
  return {
    problem: { domain, boundary, source: times(rate * PI ** 2, exact) },
    dimension,
    exact,
    gradient,
    floats,
  };
}

function jumping(outside: number): Example {
  return {
    problem: {
      interface: {
        shape: star,
        inside: { source: times(20 * PI ** 2, wave) },
        outside: { coefficient: outside, source: times(8 * outside * PI ** 2, wave) },
        jump: (x, y, z) => 0.6 * (1 - wave(x, y, z)),
        fluxJump: normalSlope(waveGradient, 0.4 * outside - 1),
      },
    },
    dimension: 2,
    exact: (x, y, z) => (star(x, y, z) < 0 ? wave(x, y, z) : 0.6 + 0.4 * wave(x, y, z)),
    gradient: waveGradient,
    floats: true,
  };
}

const EXAMPLES = {
  "A, Dirichlet": bounded(2, false),
  "A, Neumann": bounded(2, true),
  B: jumping(0.5),
  "E, Dirichlet": bounded(3, false),
  "E, Neumann": bounded(3, true),
};
type Name = keyof typeof EXAMPLES;

function optionsOf(
  { problem, dimension, periodic = dimension === 2 }: Example,
  order: number,
  cells: number,
  levels = { min: 0, max: 0 },
): PoissonOptions {
  const each = <T>(value: T): T[] => Array<T>(dimension).fill(value);
  const box = { min: each(0), max: each(1), cells: each(cells), periodic: each(periodic) };
  return { ...problem, box, levels, scheme: order === 4 ? "immersed4" : "immersed6" };
}

/** The max errors of u and of its gradient on the boundary. */
function errorsOf({ exact, gradient, floats, problem }: Example, u: Solution): number[] {
  const misses = u.values.map((value, i) => value - exact(...samplePoint(u, i)));
  const mean = floats ? misses.reduce((sum, miss) => sum + miss) / misses.length : 0;
  const { points, normals, normalDerivatives } = u.boundary(problem.interface && "interface");
  const { dimension } = u.tree;
  const slopeError = normalDerivatives.reduce((most, slope, i) => {
    const [x, y, z = 0] = points.subarray(dimension * i, dimension * (i + 1));
    const truth = gradient(x, y, z);
    const normal = normals.subarray(dimension * i, dimension * (i + 1));
    const misses = [slope - normal.reduce((sum, part, axis) => sum + part * truth[axis], 0)];
    if (!problem.interface)
      misses.push(...u.gradientAt(x, y, z).map((part, axis) => part - truth[axis]));
    return Math.max(most, ...misses.map(Math.abs));
  }, 0);
  return [misses.reduce((most, miss) => Math.max(most, Math.abs(miss - mean)), 0), slopeError];
}

function slopes(
  label: string,
  example: Example,
  order: number,
  sizes: number[],
  grids: PoissonOptions[],
): Check[] {
  const runs = grids.map((options) => {
    // The default tolerance would hide the finest grids' errors.
    let iterations = Infinity;
    const onProgress = (progress: Progress): void => {
      if (progress.stage === "solve" && progress.residual <= 1e-10)
        iterations = Math.min(iterations, progress.iteration);
    };
    const u = solvePoisson({ ...options, solver: { tolerance: 1e-14 }, onProgress });
    return { errors: errorsOf(example, u), iterations };
  });
  const iterations = runs.map((run) => run.iterations);
  const name = `${label}, ${order}`;
  return [
    ...["order", "gradient"].map((figure, kind) =>
      orderOf(
        `${name}: ${figure}`,
        sizes,
        runs.map(({ errors }) => errors[kind]),
        order,
      ),
    ),
    atMost(`${name}: iterations`, Math.max(...iterations), 35),
    atMost(`${name}: their growth`, iterations[iterations.length - 1] / iterations[0], 1.3),
  ];
}

export function onUniformGrids(name: Name, order: number, sizes: number[]): Check[] {
  const example = EXAMPLES[name];
  return slopes(
    name,
    example,
    order,
    sizes,
    sizes.map((cells) => optionsOf(example, order, cells)),
  );
}

/** The cells are half as large within a fixed distance of the shape, and in one corner of the box. */
export function onAdaptiveTrees(name: Name, order: number, sizes: number[]): Check[] {
  const inner = EXAMPLES[name];
  const shape = inner.dimension === 2 ? star : ball;
  // With Dirichlet data, the small coarse core of the ball leaves an error that the boundary's own, of a
  // higher order, partly cancels on these grids. So its periodic outside is taken, as in their section 4.3.
  const problem = { ...inner.problem, domain: times(-1, ball) };
  const example = name !== "E, Dirichlet" ? inner : { ...inner, problem, periodic: true };
  const grids = sizes.map((cells): PoissonOptions => ({
    ...optionsOf(example, order, cells / 2, { min: 0, max: 1 }),
    refine: ({ center: [x, y, z = 0] }) => Math.abs(shape(x, y, z)) < 0.16 || x + y < 0.2,
  }));
  return slopes(`${name}, adaptive`, example, order, sizes, grids);
}

/** No eigenvalue is beyond the regular stencil's, but in the paper's one case, and none lets an explicit step grow. */
export function spectrum(order: number): Check[] {
  const bound = 2 * (order === 4 ? 16 / 3 : 272 / 45) * 64 ** 2;
  return (["A, Dirichlet", "A, Neumann", "B"] as const).flatMap((name) => {
    const options = optionsOf(EXAMPLES[name], order, 64);
    const [allowed, published] = order === 6 && name === "A, Neumann" ? [1.025, 1.033] : [1];
    return [
      atMost(
        `C for ${name}, ${order}: radius`,
        spectralRadius(options, 0, 1 / bound),
        allowed,
        published,
      ),
      atMost(`C for ${name}, ${order}: growth`, spectralRadius(options, 1, -1 / bound), 1),
    ];
  });
}

const SIZES = [
  [],
  [],
  [48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256],
  [48, 56, 64, 80, 96, 112],
];
const ADAPTIVE_SIZES = [
  [],
  [],
  [192, 224, 256, 288, 320, 384, 448, 512],
  [72, 80, 88, 96, 112, 128, 144],
];

export function gabbard(): Check[] {
  return [4, 6].flatMap((order) => [
    ...(Object.keys(EXAMPLES) as Name[]).flatMap((name) => [
      ...onUniformGrids(name, order, SIZES[EXAMPLES[name].dimension]),
      ...onAdaptiveTrees(name, order, ADAPTIVE_SIZES[EXAMPLES[name].dimension]),
    ]),
    ...spectrum(order),
    atMost(
      `B with a ratio of 1e-4, ${order}: iterations`,
      solvePoisson(optionsOf(jumping(1e-4), order, 128)).report.iterations,
      35,
    ),
  ]);
}
