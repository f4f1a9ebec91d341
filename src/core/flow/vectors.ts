// Vectors, with one field an axis, and the differences at the nodes that formulas have no name for.
import daxpy from "@stdlib/blas-base-daxpy";
import { withArena } from "../../../kernels/arena.js";
import { type Communicator, firstOver } from "../../../kernels/communicator.js";
import { BlowUpError, InputError } from "../../../kernels/errors.js";
import { largest } from "../../../kernels/lists.js";
import { run } from "../../../kernels/pool.js";
import type { Lattice } from "../../../trees/lattice.js";
import { formatBox, isSameBox } from "../../fields/sampled.js";
import { custom, integer, parse } from "../../fields/schema/index.js";
import type { Scalar } from "../../fields/types.js";
import { context } from "../context.js";
import type { Domain, Location } from "../domain.js";
import { checkField, Field } from "../field.js";

/** No flow has such a speed, and its square is still a number. */
export const RUNAWAY = 1e100;

export const field = custom<Field>("a field of the core", (value) => value instanceof Field);

/**
 * Returns the sum of fields, each times a factor. They must have the same sample points. It is faster than a formula.
 */
export function combine(...terms: (readonly [factor: number, field: Field])[]): Field {
  const { space, data } = checkField(terms[0]?.[1], "terms");
  const sum = new Float64Array(data.length);
  for (const [factor, field] of terms) {
    if (!Number.isFinite(factor) || field?.space !== space)
      throw new InputError(["terms"], "must be finite factors of fields at the same places");
    addTo(sum, factor, field.data);
  }
  return new Field(space, sum);
}

/** The length of a vector, at each of its places. */
export function magnitude(vector: readonly Field[]): Field {
  const { space, data } = checkField(vector?.[0], "vector");
  const lengths = new Float64Array(data.length);
  for (const part of vector) {
    if (part?.space !== space)
      throw new InputError(["vector"], "must be fields at the same places");
    const values = part.data;
    for (let i = 0; i < lengths.length; i++) lengths[i] += values[i] * values[i];
  }
  for (let i = 0; i < lengths.length; i++) lengths[i] = Math.sqrt(lengths[i]);
  return new Field(space, lengths);
}

/** Returns the curl of a vector, which has one component in 2D and three in 3D. */
export function curl(vector: readonly Field[]): Field[] {
  checkVector(vector);
  return (vector.length === 2 ? [2] : [0, 1, 2]).map((axis) => {
    const [a, b] = [(axis + 1) % 3, (axis + 2) % 3];
    return combine([1, vector[b].derivative(a)], [-1, vector[a].derivative(b)]);
  });
}

/** The second difference along an axis, of a field on the nodes. */
export function secondDerivative(field: Field, axis: number): Field {
  const { domain: on, space, data } = checkPlace(field, "field", "nodes");
  const scale = on.lattice.unit[parse(integer(0, on.dimension - 1), axis, ["axis"])] ** -2;
  const out = new Float64Array(data.length);
  on.use((cache) => {
    const { derivatives } = cache.atNodes(data);
    for (let node = 0; node < out.length; node++)
      out[node] = scale * derivatives[4 * node + axis + 1];
  });
  return new Field(space, space.share(out));
}

/** At each node, the distance along an axis to the nearer of its neighbours, in cells of the deepest level. */
export function spacing(on: Domain, axis: number): Field {
  parse(integer(0, on.dimension - 1), axis, ["axis"]);
  return on.use((cache) =>
    cache.keep(`spacing ${axis}`, () => {
      const { count, stride, arms } = cache.mesh;
      const [low, high] = [0, 1].map((end) => arms.lengths.subarray((2 * axis + end) * stride));
      const out = new Float64Array(count);
      for (let node = 0; node < count; node++) out[node] = Math.min(low[node], high[node]);
      cache.mesh.part?.halo.update(out);
      return new Field(on.space("nodes"), out);
    }),
  );
}

/** div(viscosity × (grad u + its transpose)), for a velocity on the nodes with no divergence. The viscosity may jump. */
export function stressDivergence(velocity: readonly Field[], viscosity: Scalar): Field[] {
  const { domain: on, space } = checkVector(velocity, undefined, "nodes");
  const { data } = on.evaluate(space, viscosity, ["viscosity"]);
  return on.use((cache) =>
    withArena((scratch) => {
      const { tasks, pointer, count } = cache.mesh;
      const viscosities = scratch.doublesOf(data);
      const parts = velocity.map((part) => cache.atNodes(part.data));
      return parts.map(({ withGhosts }, component) => {
        const out = scratch.doubles(count).fill(0);
        parts.forEach((other, axis) => {
          const turned = other.slope(component).share().slots;
          run("addStresses", tasks, tasks, pointer, axis, withGhosts, turned, viscosities, out);
        });
        return new Field(space, space.share(out.slice()));
      });
    }),
  );
}

/** The rising numbers of the entries with a sign. */
export function pointsWhere(values: Float64Array, kind: "positive" | "not negative"): Int32Array {
  const takesZero = kind === "not negative";
  const found: number[] = [];
  for (let i = 0; i < values.length; i++)
    if (values[i] > 0 || (takesZero && values[i] === 0)) found.push(i);
  return Int32Array.from(found);
}

export function checkPlace(value: unknown, name: string, ...locations: Location[]): Field {
  const field = checkField(value, name);
  const location = field.space.location as Location;
  if (locations.length === 0 || locations.includes(location)) return field;
  throw new InputError([name], `must be on ${locations.join(" or ")}, but is on ${location}`);
}

/** Returns the first component. `lattice` is that of the vector's container. */
export function checkVector(
  vector: readonly Field[],
  lattice?: Lattice,
  ...locations: Location[]
): Field {
  const first = checkPlace(Array.isArray(vector) && vector[0], "velocity", ...locations);
  const { dimension, box } = first.domain.lattice;
  if (vector.length !== dimension || vector.some((part) => part?.space !== first.space))
    throw new InputError(["velocity"], `must be ${dimension} fields at the same places`);
  if (!lattice || isSameBox(lattice.box, box)) return first;
  const reason = `is on the box from ${formatBox(lattice.box)}, but the velocity is on that from ${formatBox(box)}`;
  throw new InputError(["within"], reason);
}

/** Stops a run whose velocity has left all bounds, on all ranks. */
export function checkBounded(
  comm: Communicator | undefined,
  values: Float64Array,
  pointOf: (index: number) => number[],
): void {
  const most = largest(values);
  const index = most < RUNAWAY ? -1 : values.findIndex((value) => Object.is(Math.abs(value), most));
  const own =
    index < 0 ? undefined : { speed: values[index].toExponential(1), point: pointOf(index) };
  const found = firstOver(comm, own);
  if (found)
    throw new BlowUpError(
      `the velocity has reached ${found.speed}`,
      context()?.time ?? 0,
      found.point,
    );
}

/** out += factor × values */
export function addTo(out: Float64Array, factor: number, values: Float64Array): Float64Array {
  return daxpy(out.length, factor, values, 1, out, 1);
}
