// What the papers' tables share.
import type { SampledField } from "supratree";

/** One recomputed figure beside the published one. */
export interface Check {
  figure: string;
  computed: number;
  published: number;
  passes: boolean;
}

export function near(figure: string, computed: number, published: number, share: number): Check {
  return { figure, computed, published, passes: Math.abs(computed / published - 1) <= share };
}

export function atMost(figure: string, computed: number, bound: number, published = bound): Check {
  return { figure, computed, published, passes: computed <= bound };
}

/** The least-squares slope of −log error against log size. */
export function fittedOrder(sizes: number[], errors: number[]): number {
  const mean = sizes.reduce((sum, size) => sum + Math.log(size), 0) / sizes.length;
  const offsets = sizes.map((size) => Math.log(size) - mean);
  const rise = offsets.reduce((sum, offset, i) => sum - offset * Math.log(errors[i]), 0);
  return rise / offsets.reduce((sum, offset) => sum + offset * offset, 0);
}

/** An order may be 0.2 too low. */
export function orderOf(
  figure: string,
  sizes: number[],
  errors: number[],
  published: number,
): Check {
  const computed = fittedOrder(sizes, errors);
  return { figure, computed, published, passes: computed >= published - 0.2 };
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

/**
 * For a table whose grids are not given, which fixes the order and the size of its errors. Each
 * error may be three times the published one, and the order over the finer half 0.2 too low.
 */
export function orderAndSize(
  name: string,
  errors: number[],
  published: number[],
  order: number,
): Check[] {
  const sizes = errors.map((computed, row) => ({
    figure: `${name}, row ${row + 1}`,
    computed,
    published: published[row],
    passes: computed <= 3 * published[row],
  }));
  if (errors.length < 3) return sizes;
  const steps = errors.length >> 1;
  const last = errors.length - 1;
  const computed = Math.log2(errors[last - steps] / errors[last]) / steps;
  return [
    ...sizes,
    { figure: `${name}, order`, computed, published: order, passes: computed >= order - 0.2 },
  ];
}
