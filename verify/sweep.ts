// Problems as users write them, with no scheme named: round coordinates, flush and touching shapes,
// corners and layers. They are judged by what needs no exact solution: the balance, the maximum
// principle, and the same answer in another place, in other units and from a rescaled shape.
import { type PoissonOptions, type Scalar, solvePoisson } from "supratree";
import { random as stream } from "../kernels/random.js";
import { atMost, type Check } from "./check.js";

/** How a problem on the unit box, with u from 0 to 1, is written down. */
interface Frame {
  origin: number;
  length: number;
  coefficient: number;
  /** u is `offset` plus `range` times that of the unit problem. */
  offset: number;
  range: number;
  /** A factor on every shape. */
  steepness: number;
}

const PLAIN: Frame = { origin: 0, length: 1, coefficient: 1, offset: 0, range: 1, steepness: 1 };
const CHANGES = {
  "moving the box": [{ origin: -0.5 }, { origin: 0.1 }, { origin: 100 }],
  "rescaling the shapes": [{ steepness: 1e-6 }, { steepness: 3 }, { steepness: 1e6 }],
  "changing units": [
    { length: 1e-3, coefficient: 400, offset: 293.15, range: 80 },
    { length: 1e-6, coefficient: 8.854e-12, range: 5 },
    { length: 2e3, coefficient: 1e-9, offset: 101_325, range: 100 },
  ],
} satisfies Record<string, Partial<Frame>[]>;
type Change = keyof typeof CHANGES;

/** The same seed gives the same problem in every frame. */
export function drawProblem(seed: number, change: Partial<Frame> = {}): PoissonOptions {
  const { origin, length, coefficient, offset, range, steepness } = { ...PLAIN, ...change };
  const random = stream(104_729 * (seed + 1));
  const pick = <T>(...choices: T[]): T => choices[Math.floor(random() * choices.length)];
  const axes = seed % 5 === 4 ? ["x", "y", "z"] : ["x", "y"];
  const round = (): number => pick(0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8);
  const from = (axis: string, place: number): string => `(${axis} - (${origin + length * place}))`;
  const between = (axis: string, low: number, high: number): string =>
    `max(-${from(axis, low)}, ${from(axis, high)})`;
  const side = (axis: string, low = pick(0, round(), round())): string =>
    between(axis, low, low + pick(0.1, 0.2, 0.25, 0.5));
  const block = (): string => `max(${axes.map((axis) => side(axis)).join()})`;
  const ball = (): string =>
    `hypot(${axes.map((axis) => from(axis, round())).join()}) - ${length * pick(0.1, 0.2, 0.25)}`;
  const layer = (axis = pick(...axes), low = round()): string =>
    between(axis, low, low + pick(0.002, 0.01, 0.05, 0.125));
  const part = (): string => pick(block, block, ball, layer)();
  const hole = (): string => pick(block, ball)();
  const outline = pick<() => string | undefined>(
    () => undefined,
    () => between("y", pick(0, 0.25, 0.3), pick(0.5, 0.7, 1)),
    () => `min(${from("x", round())}, ${from("y", round())})`,
    () => `-(${hole()})`,
    () => `-min(${hole()}, ${hole()})`,
    () =>
      `max(hypot(${axes.map((axis) => from(axis, 0)).join()}) - ${length * 0.75}, -${from("y", 0)})`,
  )();
  const shapeOf = (formula: string): string => `${steepness} * (${formula})`;

  const contrast = (): number => pick(1e-3, 0.02, 0.5, 4, 100, 1e4);
  const filling = pick<() => Partial<PoissonOptions>>(
    () => ({ coefficient }),
    () => ({
      coefficient: `${coefficient} * (1 + ${contrast() - 1} * (1 - sign(${part()})) / 2)`,
    }),
    () => ({
      materials: [
        ...Array.from({ length: pick(1, 2, 3) }, () => ({
          shape: shapeOf(part()),
          coefficient: coefficient * contrast(),
        })),
        { coefficient },
      ],
    }),
  )();
  const source: Scalar = pick(0, 0, (coefficient * range) / length ** 2);
  const cooled = { convection: { h: (pick(0.1, 10) * coefficient) / length, ambient: offset } };
  const [held, insulated] = [{ dirichlet: offset }, { neumann: 0 }];
  const max = axes.length === 2 ? pick(5, 6, 7) : pick(4, 5);
  const others = axes.slice(1).flatMap((axis) => [`${axis}Min`, `${axis}Max`]);
  return {
    box: { min: axes.map(() => origin), max: axes.map(() => origin + length) },
    levels: { min: Math.min(max, axes.length === 2 ? 7 : 4) - pick(0, 1, 2), max },
    domain: outline && shapeOf(outline),
    ...filling,
    source,
    boundary: pick<PoissonOptions["boundary"]>(insulated, insulated, cooled),
    walls: {
      ...Object.fromEntries(others.map((wall) => [wall, insulated])),
      xMin: { dirichlet: offset + range },
      xMax: pick<typeof held | typeof cooled>(held, held, cooled),
    },
  };
}

/** In the units of the plain problem. */
interface Reading {
  flux: number;
  integral: number;
  mismatch: number;
  /** The same, if the conservative scheme was chosen. */
  conservativeMismatch: number;
  overshoot: number;
  warnings: string[];
}

function read(seed: number, change: Partial<Frame> = {}): Reading {
  const { length, coefficient, offset, range } = { ...PLAIN, ...change };
  const options = drawProblem(seed, change);
  const u = solvePoisson(options);
  const { dimension } = u.tree;
  const { mismatch } = u.report.balance!;
  const volume = offset && u.weights().reduce((sum, weight) => sum + weight);
  const beyond = (value: number): number =>
    Math.max(offset - value, options.source === 0 ? value - offset - range : 0) / range;
  return {
    flux: u.flux("xMin") / (coefficient * range * length ** (dimension - 2)),
    integral: (u.integral() - offset * volume) / (range * length ** dimension),
    mismatch,
    conservativeMismatch: u.report.scheme === "conservative" ? mismatch : 0,
    overshoot: u.values.reduce((most, value) => Math.max(most, beyond(value)), 0),
    warnings: u.report.warnings.filter((warning) => !warning.includes("holds no point")),
  };
}

type Verdict = Pick<Reading, "mismatch" | "conservativeMismatch" | "overshoot" | "warnings"> &
  Record<Change, number>;

export function judgeProblem(seed: number): Verdict {
  const plain = read(seed);
  const readings = [plain];
  const changeBy = (name: Change): number => {
    const other = read(seed, CHANGES[name][seed % 3]);
    readings.push(other);
    // A flux of nothing is judged beside that of the least conductive layer.
    const differences = (["flux", "integral"] as const).map(
      (key) => Math.abs(other[key] - plain[key]) / Math.max(Math.abs(plain[key]), 1e-3),
    );
    return Math.max(...differences);
  };
  return {
    "moving the box": changeBy("moving the box"),
    "rescaling the shapes": changeBy("rescaling the shapes"),
    "changing units": changeBy("changing units"),
    mismatch: Math.max(...readings.map(({ mismatch }) => mismatch)),
    conservativeMismatch: Math.max(...readings.map((own) => own.conservativeMismatch)),
    overshoot: Math.max(...readings.map(({ overshoot }) => overshoot)),
    warnings: readings.flatMap(({ warnings }) => warnings),
  };
}

const BOUNDS = {
  mismatch: ["balance", 3e-9],
  conservativeMismatch: ["balance of the conservative scheme", 3e-9],
  overshoot: ["beyond the maximum principle", 0.01],
  "moving the box": ["change by moving the box", 1e-4],
  "rescaling the shapes": ["change by rescaling the shapes", 4e-6],
  "changing units": ["change by other units", 1.5e-5],
} as const;

/** Each check names its worst seed, which `drawProblem` turns into options. */
export function sweep(count = 200): Check[] {
  const verdicts = Array.from({ length: count }, (_, seed) => judgeProblem(seed));
  return Object.entries(BOUNDS).map(([key, [figure, bound]]) => {
    const values = verdicts.map((verdict) => verdict[key as keyof typeof BOUNDS]);
    const worst = Math.max(...values);
    return atMost(`${figure}, worst at seed ${values.indexOf(worst)}`, worst, bound);
  });
}
