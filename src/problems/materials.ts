// Two devices of Raeli, Bergmann and Iollo (2018) that need no cut cell. Both only change the
// equation's fields, so they work with every scheme, and the tree follows their shapes.
import { withArena } from "../../kernels/arena.js";
import { sampleField } from "../../schemes/equation.js";
import { type Field, someOf } from "../../trees/field.js";
import type { Box } from "../../trees/lattice.js";
import { derivedField, toField } from "../fields/scalar.js";
import { optional, readNumber, readObject } from "./read.js";

const positive = (value: unknown, ...path: string[]): number =>
  readNumber(value, path, "a positive number", (n) => n > 0);

/** Their equation (4): k passes from `inside` to `outside` as tanh(steepness × shape). */
export function readSmoothedCoefficient(
  value: unknown,
  dimension: number,
): { shape: Field; coefficient: Field } {
  const given = readObject(value, ["coefficient"], ["shape", "inside", "outside", "steepness"]);
  const shape = toField(given.shape, { path: ["coefficient", "shape"], dimension, isShape: true });
  const [inside, outside, steepness] = (["inside", "outside", "steepness"] as const).map((key) =>
    positive(given[key], "coefficient", key),
  );
  // Two logistic terms, so that the smaller value is not lost in the rounding of the larger.
  const blend = (distance: number): number =>
    inside / (1 + Math.exp(2 * steepness * distance)) +
    outside / (1 + Math.exp(-2 * steepness * distance));
  const coefficient = derivedField(["coefficient"], {
    at: (x, y, z) => blend(shape.at(x, y, z)),
    sample(points, out) {
      shape.sample(points, out);
      for (let i = 0; i < out.length; i++) out[i] = blend(out[i]);
    },
  });
  return { shape, coefficient };
}

export interface Penalization {
  shape: Field;
  reaction: (plain: Field) => Field;
  source: (plain: Field) => Field;
}

/** Their equation (3): inside the shape, k (u − value) / (epsilon L²) joins the equation. */
export function readPenalization(value: unknown, box: Box, coefficient: Field): Penalization {
  const dimension = box.min.length;
  const given = readObject(value, ["penalization"], ["shape", "value", "epsilon"]);
  const shape = toField(given.shape, { path: ["penalization", "shape"], dimension, isShape: true });
  const held = toField(given.value, { path: ["penalization", "value"], dimension });
  const epsilon = optional(given.epsilon, (n) => positive(n, "penalization", "epsilon")) ?? 1e-11;
  const rate = 1 / (epsilon * Math.max(...box.max.map((high, axis) => high - box.min[axis])) ** 2);

  const plusPenalty = (plain: Field, factor: Field): Field =>
    derivedField(plain.path, {
      at: (x, y, z) =>
        plain.at(x, y, z) +
        (shape.at(x, y, z) < 0 ? rate * coefficient.at(x, y, z) * factor.at(x, y, z) : 0),
      sample: (points, out) =>
        withArena((scratch) => {
          const signs = sampleField(scratch, shape, points);
          const inside = new Int32Array(out.length).map((_, i) => i).filter((i) => signs[i] < 0);
          const some = someOf(scratch, points, inside);
          const [k, values] = [coefficient, factor].map((field) =>
            sampleField(scratch, field, some),
          );
          plain.sample(points, out);
          inside.forEach((point, i) => (out[point] += rate * k[i] * values[i]));
        }),
    });
  return {
    shape,
    reaction: (plain) => plusPenalty(plain, toField(1, { path: [], dimension })),
    source: (plain) => plusPenalty(plain, held),
  };
}
