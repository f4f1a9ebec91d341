// The operator −div(coefficient grad u) + reaction u, and the sampling of its fields.
import type { Arena } from "../kernels/arena.js";
import { formatPoint, InputError } from "../kernels/errors.js";
import { type Field, type Points, positionOf, SITE_WORDS } from "../trees/field.js";
import type { Conditions } from "./conditions.js";

export interface Equation {
  coefficient: Field;
  reaction: Field;
  conditions: Conditions;
}

export function sampleField(arena: Arena, field: Field, points: Points): Float64Array {
  const values = arena.doubles(points.sites.length / SITE_WORDS);
  field.sample(points, values);
  return values;
}

/** Samples a coefficient, which may be zero at a point but never negative. Returns its maximum. */
export function sampleCoefficient(field: Field, points: Points, out: Float64Array): number {
  field.sample(points, out);
  let largest = 0;
  for (let i = 0; i < out.length; i++) {
    if (out[i] > largest) largest = out[i];
    if (out[i] >= 0) continue;
    const point = positionOf(points, i);
    throw new InputError(
      field.path,
      `must not be negative, but is ${out[i]} at ${formatPoint(point)}`,
      point,
    );
  }
  return largest;
}
