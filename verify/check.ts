// What the papers' tables share.
import type { SampledField } from "supratree";

/** One computed figure, the bounds that we set on it, and what a paper prints for it. */
export interface Check {
  figure: string;
  computed: number;
  /** Ours: the least and the most that pass. They lie close enough to show a regression. */
  bounds: [number, number];
  passes: boolean;
  /** Only a figure that is in print, and of the same quantity. */
  published?: number;
  /** Whether we fall short of the published figure. A known miss passes, and is printed as a miss. */
  misses?: boolean;
}

/** By how much a value or an error may be worse than the published one, and an order lower. */
const [SHARE, ORDER_SLACK] = [0.01, 0.2];

export function between(figure: string, computed: number, least: number, most: number): Check {
  return { figure, computed, bounds: [least, most], passes: computed >= least && computed <= most };
}

export function atLeast(figure: string, computed: number, bound: number): Check {
  return between(figure, computed, bound, Infinity);
}

/** For an error or a count. */
export function atMost(figure: string, computed: number, bound: number, published?: number): Check {
  const check = between(figure, computed, -Infinity, bound);
  if (published === undefined) return check;
  return { ...check, published, misses: computed > (1 + SHARE) * published };
}

/** For a published value. Our bounds are `share` of it to either side. */
export function near(figure: string, computed: number, published: number, share: number): Check {
  const margin = share * Math.abs(published);
  return {
    ...between(figure, computed, published - margin, published + margin),
    published,
    misses: Math.abs(computed / published - 1) > SHARE,
  };
}

/** The least-squares slope of −log error against log size. */
export function fittedOrder(sizes: number[], errors: number[]): number {
  const mean = sizes.reduce((sum, size) => sum + Math.log(size), 0) / sizes.length;
  const offsets = sizes.map((size) => Math.log(size) - mean);
  const rise = offsets.reduce((sum, offset, i) => sum - offset * Math.log(errors[i]), 0);
  return rise / offsets.reduce((sum, offset) => sum + offset * offset, 0);
}

/** For a published order. Any other is `atLeast` a bound. */
export function orderOf(
  figure: string,
  sizes: number[],
  errors: number[],
  published: number,
  bound = published - ORDER_SLACK,
): Check {
  const computed = fittedOrder(sizes, errors);
  return {
    ...atLeast(figure, computed, bound),
    published,
    misses: computed < published - ORDER_SLACK,
  };
}

export type Exact = (x: number, y: number, z: number) => number;

/** The coordinates of a sample, with z = 0 in 2D. */
export function samplePoint(
  { points, tree: { dimension } }: SampledField,
  i: number,
): [number, number, number] {
  return [
    points[dimension * i],
    points[dimension * i + 1],
    dimension === 3 ? points[3 * i + 2] : 0,
  ];
}

export function maxError(u: SampledField, exact: Exact): number {
  return u.values.reduce(
    (most, value, i) => Math.max(most, Math.abs(value - exact(...samplePoint(u, i)))),
    0,
  );
}

/** The largest error of any component of the gradient. */
export function maxGradientError(
  u: SampledField,
  exact: (x: number, y: number, z: number) => number[],
): number {
  const { dimension } = u.tree;
  const gradients = u.gradients();
  return u.values.reduce((most, _, i) => {
    const truth = exact(...samplePoint(u, i)).slice(0, dimension);
    return Math.max(
      most,
      ...truth.map((value, axis) => Math.abs(value - gradients[dimension * i + axis])),
    );
  }, 0);
}

/** The errors of a table's rows, in each of which the cells halve. */
export interface Table {
  bounds: number[];
  published?: number[];
  /** The published one. It is compared with ours over the finer half of a whole table. */
  order?: number;
}

export function tableOf(
  name: string,
  errors: number[],
  { bounds, published, order }: Table,
): Check[] {
  const rows = errors.map((error, row) =>
    atMost(`${name}, row ${row + 1}`, error, bounds[row], published?.[row]),
  );
  if (order === undefined || errors.length < bounds.length) return rows;
  const steps = errors.length >> 1;
  const ends = [errors[errors.length - 1 - steps], errors[errors.length - 1]];
  return [...rows, orderOf(`${name}, order`, [1, 2 ** steps], ends, order)];
}
