// Chen, Min and Gibou (2007), examples 5.1.1 to 5.1.7. Their trees are shown only in figures, so
// ours (levels 8 to 10, by their rule) must be at least as accurate as their 1024² rows. So must u
// on the leaner trees that come of leaving `lipschitz` out.
import { type PoissonOptions, solvePoisson } from "supratree";
import { type Check, maxError, maxGradientError } from "./check.js";

const { abs, atan2, cos, exp, hypot, PI, sin } = Math;

/** A function's value, its two derivatives and, for a solution, its Laplacian. */
type Jet = (x: number, y: number) => number[];

const gaussian: Jet = (x, y) =>
  [1, -2 * x, -2 * y, 4 * (x * x + y * y - 1)].map((c) => c * exp(-x * x - y * y));
const expXY: Jet = (x, y) => [1, y, x, x * x + y * y].map((c) => c * exp(x * y));
const radiusSquared: Jet = (x, y) => [x * x + y * y, 2 * x, 2 * y];

/** offset + sin(kx + a) sin(ky + b) */
function wave(k: number, a: number, b: number, offset = 0): Jet {
  return (x, y) => {
    const value = sin(k * x + a) * sin(k * y + b);
    const slopes = [cos(k * x + a) * sin(k * y + b), sin(k * x + a) * cos(k * y + b)];
    return [offset + value, k * slopes[0], k * slopes[1], -2 * k * k * value];
  };
}

interface Example {
  u: Jet;
  k: Jet;
  domain: (x: number, y: number) => number;
  halfWidth?: number;
  /** The Lipschitz constant of the domain's shape. */
  slope: number;
  /** The max-norm errors of u and of its gradient. */
  published: [number, number];
}

const EXAMPLES: Example[] = [
  {
    u: gaussian,
    k: () => [1, 0, 0],
    domain: (x, y) => hypot(x, y - 1) - 1.5,
    slope: 1,
    published: [5.188e-4, 2.919e-3],
  },
  {
    u: wave(1, 0, PI / 2),
    k: expXY,
    domain: (x, y) => hypot(x, y) - 0.75,
    slope: 1,
    published: [2.45e-5, 2.293e-4],
  },
  {
    u: wave(PI, 0, 0),
    k: (x, y) => [sin(x * y) + 2, y * cos(x * y), x * cos(x * y)],
    domain: (x, y) => x * x + 4 * y * y - 0.25,
    slope: 4.2,
    published: [5.615e-5, 1.498e-3],
  },
  {
    u: expXY,
    k: radiusSquared,
    domain: (x, y) => abs(y) + 1.5 * abs(x) - 0.75,
    slope: 1.81,
    published: [9.879e-5, 1.489e-3],
  },
  {
    u: wave(PI, PI / 2, 0),
    k: expXY,
    domain: (x, y) => ((3 * (x * x + y * y) - x) ** 2 - x * x - y * y) / 47,
    slope: 1,
    published: [7.774e-5, 1.176e-3],
  },
  {
    u: expXY,
    k: radiusSquared,
    domain: (x, y) => hypot(x, y) - 0.5 - sin(5 * atan2(y, x)) / 3,
    slope: 10,
    published: [8.278e-6, 3.356e-4],
  },
  {
    u: wave(PI, PI / 2, 0),
    k: wave(PI, 0, PI / 2, 2),
    domain: (x, y) => 16 * y ** 4 - x ** 4 - 32 * y * y + 9 * x * x,
    halfWidth: 2,
    slope: 70,
    published: [5.598e-4, 5.182e-3],
  },
];

export function chenMin(): Check[] {
  return EXAMPLES.flatMap(({ u, k, domain, halfWidth = 1, slope, published }, index) => {
    const exact = (x: number, y: number): number => u(x, y)[0];
    const problem: PoissonOptions = {
      box: { min: [-halfWidth, -halfWidth], max: [halfWidth, halfWidth] },
      levels: { min: 8, max: 10 },
      domain,
      coefficient: (x, y) => k(x, y)[0],
      source: (x, y) => {
        const [[, ux, uy, laplacian], [value, kx, ky]] = [u(x, y), k(x, y)];
        return -(value * laplacian + kx * ux + ky * uy);
      },
      boundary: { dirichlet: exact },
    };
    const solution = solvePoisson({ ...problem, lipschitz: 1.2 * slope });
    const rows: [string, number, number][] = [
      ["u", maxError(solution, exact), published[0]],
      ["gradient", maxGradientError(solution, (x, y) => u(x, y).slice(1)), published[1]],
      ["u, default tree", maxError(solvePoisson(problem), exact), published[0]],
    ];
    return rows.map(([name, computed, bound]) => ({
      figure: `5.1.${index + 1}, ${name}`,
      computed,
      published: bound,
      passes: computed <= bound,
    }));
  });
}
