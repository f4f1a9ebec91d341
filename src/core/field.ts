// A field: values on a domain, in ordinary memory. It never changes, so a step that fails loses nothing.
import ddot from "@stdlib/blas-base-ddot";
import { withArena } from "../../kernels/arena.js";
import { firstOver, rangeOver } from "../../kernels/communicator.js";
import { InputError, type OptionPath } from "../../kernels/errors.js";
import { sampleAtOwners } from "../../trees/remote.js";
import { freePoints, type Sampler, samplerOf } from "../../trees/sampler.js";
import type { Tree } from "../../trees/tree.js";
import { integer, parse } from "../fields/schema/index.js";
import {
  checkDimension,
  formatBox,
  isSameBox,
  pointsOn,
  refuseDistributed,
  SAMPLER,
} from "../fields/sampled.js";
import { type SamplerContext, toSampler } from "../fields/scalar.js";
import type { Scalar } from "../fields/types.js";
import { under } from "../geometry/error-paths.js";
import type { Domain } from "./domain.js";
import { inCall } from "./options/grid.js";
import { joinErrors } from "./solution/distributed.js";
import { measureErrors } from "./solution/solution.js";
import type { Space } from "./spaces/space.js";
import type { ErrorNorms, SampledField } from "./types.js";

/** Values on a domain. A field never changes, needs no disposal, and can be used wherever a formula can. */
export class Field implements SampledField {
  readonly #derivatives: Field[] = [];
  #values: Float64Array | undefined;

  /** @internal */
  constructor(
    /** @internal */
    readonly space: Space,
    /** One number for each place of the space, which with a `comm` includes a rank's ghosts. @internal */
    readonly data: Float64Array,
  ) {}

  /** The domain that it lives on. */
  get domain(): Domain {
    return this.space.domain;
  }

  /** The tree of its domain. */
  get tree(): Tree {
    return this.domain.tree;
  }

  /** Whether the samples are the tree's nodes or its leaves' centres. */
  get sampledAt(): "nodes" | "cells" {
    return this.space.sampledAt;
  }

  /** One coordinate per axis for each sample. */
  get points(): Float64Array {
    return this.space.positions;
  }

  /** One value for each sample. Writing to them does not change the field. */
  get values(): Float64Array {
    return (this.#values ??= this.space.visible(this.data).slice());
  }

  /** Whether a point is in the domain or on its boundary. */
  contains(x: number, y: number, z?: number): boolean {
    return this.space.contains(x, y, z);
  }

  /** The value at a point. Throws an `InputError` outside the domain. */
  at(x: number, y: number, z?: number): number {
    const { space, data } = this;
    const { refinement, dimension, lattice } = this.domain;
    const steps = space.stepsOf(x, y, z);
    if (!refinement.comm) return space.valueAt(data, ...steps);
    return inCall(refinement, `at(${[x, y, z].slice(0, dimension).join(", ")})`, () =>
      withArena((scratch) => {
        const out = scratch.doubles(1);
        space.samplerAnywhere(data).sample(freePoints(lattice, scratch.doublesOf(steps)), out);
        return out[0];
      }),
    );
  }

  /** The derivative along an axis, at the same places. */
  derivative(axis: number): Field {
    parse(integer(0, this.domain.dimension - 1), axis, ["axis"]);
    return (this.#derivatives[axis] ??= new Field(
      this.space,
      this.space.derivative(this.data, axis),
    ));
  }

  /** The axis along which a value is this field's derivative, if it is. @internal */
  axisOf(value: unknown): number | undefined {
    const axis = value instanceof Field ? this.#derivatives.indexOf(value) : -1;
    return axis < 0 ? undefined : axis;
  }

  /** The gradient at a point. */
  gradientAt(x: number, y: number, z?: number): number[] {
    return grad(this).map((part) => part.at(x, y, z));
  }

  /** The gradient at each sample, laid out like `points`. */
  gradients(): Float64Array {
    const parts = grad(this).map(({ values }) => values);
    const { length } = parts;
    return new Float64Array(length * parts[0].length).map(
      (_, i) => parts[i % length][Math.floor(i / length)],
    );
  }

  /** The volume that each sample stands for. */
  weights(): Float64Array {
    return this.space.weights();
  }

  /** Its integral over the domain. */
  integral(): number {
    return this.domain.total([ddot(this.data.length, this.space.volumes, 1, this.data, 1)])[0];
  }

  /** The least and the greatest of its values. */
  range(): [min: number, max: number] {
    return rangeOver(this.domain.refinement.comm, this.space.visible(this.data));
  }

  /** The largest magnitude of its values, or 0 if it has no samples. */
  maxNorm(): number {
    const [min, max] = this.range();
    return Math.max(0, -min, max);
  }

  /** The point of the sample with that magnitude, or the box's first corner if it has none. */
  peakPoint(): number[] {
    const [{ values, points }, largest] = [this, this.maxNorm()];
    const { dimension, refinement, lattice } = this.domain;
    const start = dimension * values.findIndex((value) => Math.abs(value) === largest);
    const own = start < 0 ? undefined : Array.from(points.subarray(start, start + dimension));
    return firstOver(refinement.comm, own) ?? [...lattice.box.min];
  }

  /** The norms of its difference from `exact`, over the samples. */
  errors(exact: Scalar): ErrorNorms {
    const { dimension, lattice, refinement } = this.domain;
    const sampler = sampledFor(this.space, () => toSampler(exact, { path: ["exact"], dimension }));
    return joinErrors(refinement.comm, measureErrors(lattice, this, this.weights(), sampler));
  }

  /** The same field on another tree of the same box. On a domain with shapes, it keeps its integral. */
  to(domain: Domain): Field {
    return transfer([this], domain)[0];
  }

  /** For the library alone. @hidden */
  [SAMPLER](context: SamplerContext): Sampler {
    const { path } = context;
    checkDimension(this.domain.dimension, context);
    const { space, data } = broughtNear(this, path);
    const { lattice } = space.domain;
    const steps = (axis: number, position: number): number =>
      axis < lattice.dimension ? (position - lattice.box.min[axis]) / lattice.unit[axis] : 0;
    return samplerOf(path, this, {
      at: (x, y, z) =>
        under(path, () => space.valueAt(data, steps(0, x), steps(1, y), steps(2, z))),
      sample: (points, out) =>
        withArena((scratch) => {
          const own = pointsOn(scratch, points, lattice, path);
          under(path, () => space.sample(data, own, out));
        }),
    });
  }
}

/** The space on several ranks whose places the samplers that are being made will be asked for, and the spaces of their fields. */
let asking: { space: Space; sources: Set<Space> } | "anywhere" | undefined;

/**
 * Runs `make`, which turns options into samplers for the places of a space, on all ranks together. A rank knows a field
 * only near its own leaves, so the fields of other domains are brought to those places first. `sources` gets the spaces
 * of all distributed fields.
 */
export function sampledFor<T>(space: Space, make: () => T, sources = new Set<Space>()): T {
  const outer = asking;
  asking = space.domain.refinement.comm && { space, sources };
  try {
    return make();
  } finally {
    asking = outer;
  }
}

/** The sampler that `make` gives, but right anywhere in the box, as the owners sample its fields. All ranks must sample it together. */
export function sampledAnywhere(on: Domain, value: unknown, make: () => Sampler): Sampler {
  const home = value instanceof Field ? value.space : on.space("nodes");
  const [{ partition }, sources] = [home.domain.refinement, new Set<Space>()];
  const near = sampledFor(home, make, sources);
  if (!partition || sources.size === 0) return near;
  return samplerOf(near.path, near.given, {
    at: (x, y, z) => near.at(x, y, z),
    sample: (points, out) =>
      home.isAt?.(points)
        ? near.sample(points, out)
        : sampleAtOwners(partition, points, [out], (some, [own]) => near.sample(some, own)),
  });
}

/** Runs `make` for a caller whose samplers will be asked anywhere and by each rank alone, which no distributed field can answer. */
export function refusingSharedFields<T>(make: () => T): T {
  const outer = asking;
  asking = "anywhere";
  try {
    return make();
  } finally {
    asking = outer;
  }
}

function broughtNear(field: Field, path: OptionPath): Field {
  const { space, data, domain } = field;
  if (!asking || !domain.refinement.comm) return field;
  if (asking === "anywhere") return refuseDistributed({ path, dimension: domain.dimension });
  asking.sources.add(space);
  const target = asking.space;
  if (domain === target.domain) {
    if (space !== target) space.prefetch(data);
    return field;
  }
  const anywhere = space.samplerAnywhere(data);
  const sample: Sampler["sample"] = (points, out) =>
    withArena((scratch) => anywhere.sample(pointsOn(scratch, points, domain.lattice, path), out));
  return new Field(
    target,
    under(path, () => target.evaluate({ ...anywhere, sample })),
  );
}

/** The derivatives of a field along each axis. */
export function grad(field: Field): Field[] {
  return checkField(field, "field").domain.lattice.box.min.map((_, axis) => field.derivative(axis));
}

/** Transfers several fields to another tree of the same box. It is cheaper than calling `to` on each. */
export function transfer(fields: readonly Field[], to: Domain): Field[] {
  const moved = new Map<Field, Field>();
  for (const field of fields) {
    checkSameBox(field.domain, to, "to", "the field");
    const known = field.domain === to ? field : to.sampled.get(field);
    if (known) moved.set(field, known);
  }
  for (const { space } of fields) {
    const group = [...new Set(fields)].filter(
      (field) => field.space === space && !moved.has(field),
    );
    if (group.length === 0) continue;
    const target = space.counterpart(to);
    const given = group.map(({ data }) => data);
    const lists = to.isTwinOf(space.domain)
      ? given.map((data) => space.copyTo(target, data))
      : space.transfer(given, target);
    group.forEach((field, i) => moved.set(field, new Field(target, lists[i])));
  }
  return fields.map((field) => moved.get(field)!);
}

export function checkField(value: unknown, name: string): Field {
  if (value instanceof Field) return value;
  throw new InputError([name], "must be a field of the core; make one with field() of a domain");
}

/** `name` is the option to blame, and `other` says what it differs from. */
export function checkSameBox(first: Domain, second: Domain, name: string, other: string): void {
  if (first.dimension !== second.dimension)
    throw new InputError([name], `is ${second.dimension}D, but ${other} is ${first.dimension}D`);
  const [a, b] = [first.lattice.box, second.lattice.box];
  if (isSameBox(a, b) && String(a.periodic) === String(b.periodic)) return;
  const reason =
    formatBox(a) === formatBox(b)
      ? `has other root cells or periodic axes than ${other}`
      : `is on the box from ${formatBox(b)}, but ${other} is on that from ${formatBox(a)}`;
  throw new InputError([name], `${reason}; bring both to one domain with its field()`);
}
