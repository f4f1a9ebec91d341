// Law, Marques and Nave (2020): examples 5.1 to 5.4. The paper has plots and no table, so these are
// orders: slopes in the max norm and the L1 norm at t = 0.5, over the paper's grids up to 132².
import {
  createMaxwell,
  type Maxwell,
  type MaxwellComponents,
  type MaxwellOptions,
  type MaxwellSamples,
} from "supratree/maxwell";
import { atLeast, atMost, type Check, fittedOrder, orderOf } from "./check.js";

const { sin, cos, exp, hypot, atan2, sqrt, PI } = Math;
const TAU = 2 * PI;
export const NAMES = ["ez", "hx", "hy"] as const;

type Moving = (x: number, y: number, z: number, t: number) => number;
type Shape = (x: number, y: number) => number;

/** The fields on one side, and the sources that keep them up. */
interface Side {
  initial: MaxwellComponents<Moving>;
  source?: Partial<MaxwellComponents<Moving>>;
}

export interface Example {
  shape: Shape;
  inside: Side;
  outside: Side;
}

/** The first set of fields is `factor` times a standing wave, plus constants. */
const standing = (factor: number, ez: number, hx: number, hy: number): Side => ({
  initial: {
    ez: (x, y, _, t) => factor * sin(TAU * x) * cos(TAU * y) * cos(TAU * t) + ez,
    hx: (x, y, _, t) => factor * sin(TAU * x) * sin(TAU * y) * sin(TAU * t) + hx,
    hy: (x, y, _, t) => factor * cos(TAU * x) * cos(TAU * y) * sin(TAU * t) + hy,
  },
  source: {
    ez: (x, y, _, t) =>
      factor * (TAU * sin(TAU * t) + cos(TAU * t)) * sin(TAU * x) * cos(TAU * y) + ez,
  },
});
const FIRST = { inside: standing(-2, 2, 5, 3), outside: standing(1, 0, 0, 0) };

const SECOND: Omit<Example, "shape"> = {
  inside: {
    initial: {
      ez: (x, y, _, t) => sin(TAU * x * y) * cos(TAU * t),
      hx: (x, y, _, t) => (2 - x * exp(-x * y)) * sin(TAU * t),
      hy: (x, y, _, t) => (3 + y * exp(-x * y)) * sin(TAU * t),
    },
    source: {
      ez: (x, y, _, t) =>
        ((x * x + y * y) * exp(-x * y) - TAU * sin(TAU * x * y)) * sin(TAU * t) +
        sin(TAU * x * y) * cos(TAU * t),
      hx: (x, y, _, t) => TAU * cos(TAU * t) * (2 - x * exp(-x * y) + x * cos(TAU * x * y)),
      hy: (x, y, _, t) => TAU * cos(TAU * t) * (3 + y * exp(-x * y) - y * cos(TAU * x * y)),
    },
  },
  outside: {
    initial: {
      ez: () => 0,
      hx: (x, y, _, t) => sin(2 * TAU * x) * sin(2 * TAU * y) * cos(TAU * t),
      hy: (x, y, _, t) => cos(2 * TAU * x) * cos(2 * TAU * y) * cos(TAU * t),
    },
    source: {
      ez: (x, y, _, t) => 4 * TAU * sin(2 * TAU * x) * cos(2 * TAU * y) * cos(TAU * t),
      hx: (x, y, _, t) => -TAU * sin(2 * TAU * x) * sin(2 * TAU * y) * sin(TAU * t),
      hy: (x, y, _, t) => -TAU * cos(2 * TAU * x) * cos(2 * TAU * y) * sin(TAU * t),
    },
  },
};

const star =
  (center: number, depth: number, arms: number): Shape =>
  (x, y) =>
    (x - center) ** 2 +
    (y - center) ** 2 -
    (0.25 + depth * sin(arms * atan2(y - center, x - center))) ** 2;

/** What three touching discs leave between them. The circle through the cusps shuts out the rest. */
const RADIUS = sqrt(3) / 2;
const cusps: Shape = (x, y) =>
  Math.max(
    RADIUS - hypot(x - 0.5 - RADIUS, y - 0.9),
    RADIUS - hypot(x - 0.5 + RADIUS, y - 0.9),
    RADIUS - hypot(x - 0.5, y + 0.6),
    hypot(x - 0.5, y - 0.4) - 0.5,
  );

export const EXAMPLES = {
  "5.1": { ...FIRST, shape: star(0.5, 0, 0) },
  "5.2": { ...SECOND, shape: star(0.5, 0.05, 5) },
  "5.3": { ...FIRST, shape: star(0.55, 0.15, 3) },
  "5.4": { ...FIRST, shape: cusps },
} satisfies Record<string, Example>;

/** On the periodic unit square. The default step is the paper's, half a cell. */
export function optionsOf(example: Example, cells: number, order: 2 | 4): MaxwellOptions {
  const { inside, outside } = example;
  const [ez, hx, hy] = NAMES.map((name): Moving => {
    const [within, around] = [inside.initial[name], outside.initial[name]];
    return (x, y, z, t) => around(x, y, z, t) - within(x, y, z, t);
  });
  return {
    box: { min: [0, 0], max: [1, 1], cells: [cells, cells], periodic: [true, true] },
    levels: { min: 0, max: 0 },
    conductivity: 1,
    order,
    interface: { ...example, jump: { ez, hx, hy } },
  };
}

/** The max norm and the L1 norm. */
function norms(misses: ArrayLike<number>): number[] {
  const sizes = Array.from(misses, Math.abs);
  return [sizes.reduce((a, b) => Math.max(a, b)), sizes.reduce((a, b) => a + b) / sizes.length];
}

/** Of all three components together. */
export function fieldErrors(run: Maxwell, { shape, inside, outside }: Example): number[] {
  const misses = NAMES.flatMap((name) => {
    const { points, values } = run.samples(name);
    return Array.from(values, (value, i) => {
      const [x, y] = [points[2 * i], points[2 * i + 1]];
      return value - (shape(x, y) < 0 ? inside : outside).initial[name](x, y, 0, run.time);
    });
  });
  return norms(misses);
}

/** The most that the divergence has changed by at a corner whose stencil keeps to one side. */
export function drift(
  before: MaxwellSamples,
  { points, values }: MaxwellSamples,
  shape: Shape,
  cells: number,
  order: number,
): number {
  const reaches = [-1.5, -0.5, 0.5, 1.5].filter((reach) => Math.abs(reach) < order / 2);
  return values.reduce((most, value, i) => {
    const [x, y] = [points[2 * i], points[2 * i + 1]];
    const around = reaches.flatMap((r) => [shape(x + r / cells, y), shape(x, y + r / cells)]);
    // A node on the interface is on either side, by rounding.
    const isWhole = around.every((level) => level * shape(x, y) > 1e-20);
    return isWhole ? Math.max(most, Math.abs(value - before.values[i])) : most;
  }, 0);
}

const SIZES = [20, 28, 40, 52, 72, 96, 132];
const FIGURES = ["fields, max", "fields, L1", "div H, max", "div H, L1"];
const PUBLISHED = { 2: [2, 2, 2, 3], 4: [3, 4, 2, 3] };
/** Ours, on the orders of the four figures. */
const BOUNDS: Record<string, number[]> = {
  "5.1 at order 2": [1.9, 1.9, 3.1, 4.2],
  "5.1 at order 4": [3.8, 3.8, 3.1, 4.2],
  "5.2 at order 2": [1.9, 1.9, 2.1, 4.2],
  "5.2 at order 4": [3, 4.1, 2, 4.2],
  "5.3 at order 2": [1.9, 1.9, 3.1, 4.2],
  "5.3 at order 4": [3.8, 3.8, 3.1, 4.2],
  "5.4 at order 4": [4.1, 3.9, 2.7, 4.2],
};

export function law(sizes = SIZES): Check[] {
  return Object.entries(EXAMPLES).flatMap(([name, example]) =>
    ([2, 4] as const).flatMap((order) => {
      // The paper runs 5.4 at the fourth order only.
      if (name === "5.4" && order === 2) return [];
      const errors = sizes.map((cells) => {
        const run = createMaxwell(optionsOf(example, cells, order));
        const before = run.divergence();
        run.advanceTo(0.5);
        const after = run.divergence();
        const kept = drift(before, after, example.shape, cells, order);
        return [...fieldErrors(run, example), ...norms(after.values), kept];
      });
      const column = (kind: number): number[] => errors.map((row) => row[kind]);
      const label = `${name} at order ${order}`;
      return [
        ...FIGURES.map((figure, kind) => {
          const [own, bound] = [`${label}, ${figure}`, BOUNDS[label][kind]];
          // For 5.4 the paper gives the L1 norm alone.
          return name === "5.4" && figure.endsWith("max")
            ? atLeast(own, fittedOrder(sizes, column(kind)), bound)
            : orderOf(own, sizes, column(kind), PUBLISHED[order][kind], bound);
        }),
        // The second set's magnetic source has a discrete divergence of its own.
        ...(name === "5.2"
          ? []
          : [atMost(`${label}, drift of div H`, Math.max(...column(4)), 1.5e-11)]),
      ];
    }),
  );
}
