// Chen, Min and Gibou (2007), examples 5.1.1 to 5.1.7 and 5.2.1 to 5.2.6. Their trees are shown only
// in figures, so ours (by their rule, down to level 10) stand beside their 1024² rows. So does u on
// the leaner trees that come of leaving `lipschitz` out.
import { type PoissonOptions, solveHeat, solvePoisson } from "supratree";
import { atMost, type Check, maxError, maxGradientError } from "./check.js";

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
  /** Ours on those, and on u with the leaner tree. */
  bounds: [number, number, number];
}

const EXAMPLES: Example[] = [
  {
    u: gaussian,
    k: () => [1, 0, 0],
    domain: (x, y) => hypot(x, y - 1) - 1.5,
    slope: 1,
    published: [5.188e-4, 2.919e-3],
    bounds: [2.3e-5, 8.5e-5, 2.3e-5],
  },
  {
    u: wave(1, 0, PI / 2),
    k: expXY,
    domain: (x, y) => hypot(x, y) - 0.75,
    slope: 1,
    published: [2.45e-5, 2.293e-4],
    bounds: [3.9e-7, 3.2e-5, 3.9e-7],
  },
  {
    u: wave(PI, 0, 0),
    k: (x, y) => [sin(x * y) + 2, y * cos(x * y), x * cos(x * y)],
    domain: (x, y) => x * x + 4 * y * y - 0.25,
    slope: 4.2,
    published: [5.615e-5, 1.498e-3],
    bounds: [1.5e-5, 8.1e-4, 9.3e-6],
  },
  {
    u: expXY,
    k: radiusSquared,
    domain: (x, y) => abs(y) + 1.5 * abs(x) - 0.75,
    slope: 1.81,
    published: [9.879e-5, 1.489e-3],
    bounds: [3.3e-6, 2.1e-4, 3.3e-6],
  },
  {
    u: wave(PI, PI / 2, 0),
    k: expXY,
    domain: (x, y) => ((3 * (x * x + y * y) - x) ** 2 - x * x - y * y) / 47,
    slope: 1,
    published: [7.774e-5, 1.176e-3],
    bounds: [4e-6, 1.1e-4, 1.5e-5],
  },
  {
    u: expXY,
    k: radiusSquared,
    domain: (x, y) => hypot(x, y) - 0.5 - sin(5 * atan2(y, x)) / 3,
    slope: 10,
    published: [8.278e-6, 3.356e-4],
    bounds: [8.2e-6, 3.3e-4, 8.2e-6],
  },
  {
    u: wave(PI, PI / 2, 0),
    k: wave(PI, 0, PI / 2, 2),
    domain: (x, y) => 16 * y ** 4 - x ** 4 - 32 * y * y + 9 * x * x,
    halfWidth: 2,
    slope: 70,
    published: [5.598e-4, 5.182e-3],
    bounds: [3.4e-4, 3.4e-3, 4e-4],
  },
];

/** Each decays as one mode: u = exp(k t Δmode / mode) × mode. */
interface HeatExample {
  mode: Jet;
  k: number;
  /** The Poisson example whose shape it has. */
  shape: number;
  halfWidth?: number;
  published: [number, number];
  bounds: [number, number];
}

const waveSum: Jet = (x, y) => [sin(x) + cos(y), cos(x), -sin(y), -sin(x) - cos(y)];

const HEAT_EXAMPLES: HeatExample[] = [
  {
    mode: wave(1, 0, PI / 2),
    k: 1,
    shape: 1,
    halfWidth: PI,
    published: [7.378e-4, 8.212e-3],
    bounds: [2.9e-6, 3.7e-5],
  },
  {
    mode: wave(PI, 0, 0),
    k: 0.2,
    shape: 2,
    published: [1.237e-4, 1.395e-3],
    bounds: [4.4e-6, 4.6e-5],
  },
  {
    mode: wave(PI, PI / 2, 0),
    k: 1,
    shape: 4,
    published: [4.344e-6, 3.388e-5],
    bounds: [2.2e-8, 1.2e-6],
  },
  {
    mode: wave(1, PI / 2, PI / 2),
    k: 1,
    shape: 5,
    published: [1.08e-6, 1.662e-5],
    bounds: [9.9e-8, 2e-6],
  },
  { mode: waveSum, k: 8, shape: 6, published: [4.556e-8, 2.284e-6], bounds: [1.6e-8, 1e-6] },
  {
    mode: wave(PI, PI / 2, 0),
    k: 0.2,
    shape: 7,
    halfWidth: 2,
    published: [2.498e-4, 2.029e-3],
    bounds: [3.3e-5, 3e-4],
  },
];

export const chenMin = (): Check[] => [...chenMinPoisson(), ...chenMinHeat()];

/** To t = 0.25, in steps of half a finest cell. From level 8, example 5 would be 5% above its row. */
export function chenMinHeat(chosen = [1, 2, 3, 4, 5, 6]): Check[] {
  return chosen.flatMap((example) => {
    const { mode, k, shape, halfWidth = 1, published, bounds } = HEAT_EXAMPLES[example - 1];
    const { domain, slope } = EXAMPLES[shape - 1];
    const rate = (k * mode(0.3, 0.2)[3]) / mode(0.3, 0.2)[0];
    const exact = (x: number, y: number, _z: number, t: number): number =>
      exp(rate * t) * mode(x, y)[0];
    const u = solveHeat({
      box: { min: [-halfWidth, -halfWidth], max: [halfWidth, halfWidth] },
      levels: { min: 9, max: 10 },
      lipschitz: 1.2 * slope,
      scheme: "node",
      domain,
      coefficient: k,
      initial: exact,
      boundary: { dirichlet: exact },
      time: { end: 0.25, step: halfWidth / 1024 },
      solver: { tolerance: 1e-12 },
    });
    const gradient = (x: number, y: number): number[] =>
      mode(x, y)
        .slice(1)
        .map((part) => exp(rate * u.time) * part);
    return [
      atMost(`5.2.${example}, u`, u.errors(exact).max, bounds[0], published[0]),
      atMost(`5.2.${example}, gradient`, maxGradientError(u, gradient), bounds[1], published[1]),
    ];
  });
}

export function chenMinPoisson(): Check[] {
  return EXAMPLES.flatMap(({ u, k, domain, halfWidth = 1, slope, published, bounds }, index) => {
    const exact = (x: number, y: number): number => u(x, y)[0];
    const problem: PoissonOptions = {
      box: { min: [-halfWidth, -halfWidth], max: [halfWidth, halfWidth] },
      levels: { min: 8, max: 10 },
      scheme: "node",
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
    return rows.map(([name, computed, theirs], row) =>
      atMost(`5.1.${index + 1}, ${name}`, computed, bounds[row], theirs),
    );
  });
}
