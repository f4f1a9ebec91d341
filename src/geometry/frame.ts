// Affine maps from a problem's coordinates to a shape's own. Motions are multiplied together on the
// way down to each primitive, so nesting them costs nothing a point.
import { apply, chain, constant, type Expression, variable } from "../fields/expression.js";

/** Three rows, each the factors of x, y and z and then a constant. */
export type Affine = readonly (readonly number[])[];

export interface Frame {
  map: Affine;
  time: number;
}

export const AXES = [0, 1, 2] as const;

/** The map p → linear (p − from) + to. Short vectors end in zeros. */
export function affine(
  linear: (row: number, column: number) => number,
  from: readonly number[] = [],
  to: readonly number[] = [],
): Affine {
  return AXES.map((row) => {
    const factors = AXES.map((column) => linear(row, column));
    return [...factors, (to[row] ?? 0) - dot(from, factors)];
  });
}

export function identity(row: number, column: number): number {
  return Number(row === column);
}

export function dot(a: readonly number[], b: readonly number[]): number {
  return a.reduce((sum, value, axis) => sum + value * b[axis], 0);
}

/** The frame in which `inner` follows the frame's own map. */
export function within({ map, time }: Frame, inner: Affine): Frame {
  const product = inner.map((row) =>
    [0, 1, 2, 3].map((column) =>
      AXES.reduce<number>((sum, k) => sum + row[k] * map[k][column], column === 3 ? row[3] : 0),
    ),
  );
  return { map: product, time };
}

/** The shape's own x, y and z. */
export function coordinates({ map }: Frame): Expression[] {
  return map.map((row) => {
    const terms = AXES.filter((axis) => row[axis] !== 0).map((axis) =>
      times(variable(axis), row[axis]),
    );
    return chain("add", row[3] === 0 && terms.length > 0 ? terms : [...terms, constant(row[3])]);
  });
}

export function times(expression: Expression, factor: number): Expression {
  return factor === 1 ? expression : apply("multiply", expression, constant(factor));
}

export function minus(expression: Expression, amount: number): Expression {
  return amount === 0 ? expression : apply("subtract", expression, constant(amount));
}

export function norm(parts: Expression[]): Expression {
  return apply(
    "sqrt",
    chain(
      "add",
      parts.map((part) => apply("square", part)),
    ),
  );
}

/** Negative between two values. */
export function slab(coordinate: Expression, low: number, high: number): Expression {
  return apply("max", apply("subtract", constant(low), coordinate), minus(coordinate, high));
}
