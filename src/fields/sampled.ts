// Objects that stand wherever a formula does: fields, solutions, level sets, and formulas over them.
import { type Arena } from "../../kernels/arena.js";
import { formatPoint, InputError, type OptionPath } from "../../kernels/errors.js";
import { run, tasksFor } from "../../kernels/pool.js";
import type { Box, Lattice } from "../../trees/lattice.js";
import {
  countOf,
  freePoints,
  type Points,
  type Sampler,
  uploadPoints,
} from "../../trees/sampler.js";
import type { SamplerContext } from "./scalar.js";

/** The key of the method by which the library samples such an object. */
export const SAMPLER = Symbol("sampler");

/** A field, a solution, a level set, or a formula over those. */
export interface Sampled {
  /** For the library alone. @hidden */
  [SAMPLER](context: SamplerContext): Sampler;
}

export function isSampled(value: unknown): value is Sampled {
  return typeof value === "object" && value !== null && SAMPLER in value;
}

/** The key of what a problem keeps of an object: a level set's present value, or a solution's values alone. */
export const PRESENT = Symbol("present");

/** Replaces what changes by its present value, also within plain objects and lists. */
export function frozen<T>(value: T): T {
  if (typeof value !== "object" || value === null) return value;
  if (PRESENT in value) return value[PRESENT] as T;
  const isPlain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
  if (!isPlain || isSampled(value)) return value;
  const entries = Object.entries(value).map(([key, item]) => [key, frozen<unknown>(item)] as const);
  if (entries.every(([key, item]) => item === value[key as keyof T])) return value;
  return Object.assign(Array.isArray(value) ? [] : {}, Object.fromEntries(entries)) as T;
}

export function checkDimension(own: number, { dimension, path }: SamplerContext): void {
  if (own !== dimension) throw new InputError(path, `is ${own}D, but the box is ${dimension}D`);
}

export function isSameBox(a: Box, b: Box): boolean {
  const keys = ["min", "max", "cells"] as const;
  return a === b || keys.every((key) => String(a[key]) === String(b[key]));
}

export function formatBox({ min, max }: Box): string {
  return `${formatPoint(min)} to ${formatPoint(max)}`;
}

/** The box of a field's `lattice` must cover that of the points at which it is sampled. */
export function checkCovers(lattice: Lattice, { box }: Lattice, path: OptionPath): void {
  const isOutside = (x: number, axis: number): boolean => Number.isNaN(lattice.steps(axis, x));
  if (!box.min.some(isOutside) && !box.max.some(isOutside)) return;
  throw new InputError(
    path,
    `is a field on the box from ${formatBox(lattice.box)}, which does not cover this one, from ${formatBox(box)}`,
  );
}

export function refuseDistributed({ path }: SamplerContext): never {
  throw new InputError(
    path,
    "is distributed over ranks, so it cannot stand for a formula; couple the two problems with solveSystem, or use fields of supratree/core",
  );
}

/** The same points on the box of a field's `lattice`, which must cover theirs. The depth may still differ. */
export function pointsOn(arena: Arena, points: Points, lattice: Lattice, path: OptionPath): Points {
  const from = points.lattice;
  if (isSameBox(from.box, lattice.box)) return points;
  checkCovers(lattice, from, path);
  const steps = arena.doubles(3 * countOf(points));
  const tasks = tasksFor(steps.length, 16384);
  run("listSteps", tasks, tasks, uploadPoints(arena, points), steps);
  for (let axis = 0; axis < lattice.dimension; axis++) {
    const scale = from.unit[axis] / lattice.unit[axis];
    const shift = (from.box.min[axis] - lattice.box.min[axis]) / lattice.unit[axis];
    for (let at = axis; at < steps.length; at += 3) steps[at] = shift + scale * steps[at];
  }
  return freePoints(lattice, steps);
}
