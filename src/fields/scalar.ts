// Turns a user's constant, formula or function into a field that can be sampled and that checks
// every value it gives. Formulas run on all threads; a function can only run on the caller's.
import { type Arena, withArena } from "../../kernels/arena.js";
import { formatPoint, formatValue, InputError, type OptionPath } from "../../kernels/errors.js";
import { alongside, call, run, tasksFor } from "../../kernels/pool.js";
import type { Pointer } from "../../kernels/runtime.js";
import { type Field, type Points, positionOf } from "../../trees/field.js";
import { constantOf, evaluator, type Expression } from "./expression.js";
import { parseFormula } from "./formula.js";

type UserFunction = (x: number, y: number, z: number, t: number) => unknown;

export interface FieldContext {
  path: OptionPath;
  dimension: number;
  /** Only its sign and its zeros matter, so it may be infinite. */
  isShape?: boolean;
}

/** Stands in for an infinite shape, and leaves room to take differences. */
const FAR = 1e300;
const BATCH = 1024;

type Sampler = Pick<Field, "constant" | "at" | "sample"> & Partial<Pick<Field, "sampleDuring">>;

export function toField(scalar: unknown, context: FieldContext): Field {
  return fieldOf(context.path, scalar, toSampler(scalar, context));
}

/** A field that is computed from others. */
export function derivedField(path: OptionPath, sampler: Pick<Field, "at" | "sample">): Field {
  return fieldOf(path, sampler, { constant: undefined, ...sampler });
}

function fieldOf(path: OptionPath, given: unknown, sampler: Sampler): Field {
  const sampleDuring: Field["sampleDuring"] = (points, out, work) => {
    sampler.sample(points, out);
    return work();
  };
  return { path, given, sampleDuring, ...sampler };
}

function toSampler(scalar: unknown, context: FieldContext): Sampler {
  if (typeof scalar === "function") return functionSampler(scalar as UserFunction, context);
  if (typeof scalar === "number") return constantSampler(scalar, context);
  if (typeof scalar !== "string") {
    const wanted = "must be a number, a formula or a function";
    const reason =
      scalar === undefined ? `is missing; it ${wanted}` : `${wanted}, got ${formatValue(scalar)}`;
    throw new InputError(context.path, reason);
  }
  const expression = parseFormula(scalar, context.path);
  const value = constantOf(expression);
  return value === undefined
    ? formulaSampler(expression, context)
    : constantSampler(value, context);
}

function constantSampler(constant: number, { path }: FieldContext): Sampler {
  if (!Number.isFinite(constant)) throw new InputError(path, `must be finite, got ${constant}`);
  return { constant, at: () => constant, sample: (_points, out) => void out.fill(constant) };
}

function functionSampler(user: UserFunction, context: FieldContext): Sampler {
  const callAll =
    CALLERS[context.isShape ? "shape" : context.path[0] === "source" ? "source" : "other"];
  const sampleDuring: Field["sampleDuring"] = (points, out, work) =>
    withArena((scratch) => {
      const uploaded = upload(scratch, points);
      const p = scratch.doubles(3 * BATCH);
      const flawed = (value: unknown, i: number): number =>
        checked(value, context, p[i], p[BATCH + i], p[2 * BATCH + i]);
      let start = 0;
      const step = (): boolean => {
        const batch = out.subarray(start, start + BATCH);
        call("listPositions", uploaded, start, batch.length, p, BATCH);
        callAll(user, p, batch, flawed);
        return (start += BATCH) < out.length;
      };
      return alongside(step, work);
    });
  return {
    constant: undefined,
    at: (x, y, z) => checked(user(x, y, z, 0), context, x, y, z),
    sample: (points, out) => sampleDuring(points, out, () => undefined),
    sampleDuring,
  };
}

type Caller = (
  user: UserFunction,
  p: Float64Array,
  out: Float64Array,
  flawed: (value: unknown, i: number) => number,
) => void;

// The same loop three times. An engine inlines a callee only at a call that has seen no other, and
// otherwise boxes every coordinate, so the two busiest roles get a call of their own.
const CALLERS: Record<"shape" | "source" | "other", Caller> = {
  shape(user, p, out, flawed) {
    for (let i = 0; i < out.length; i++) {
      const value = user(p[i], p[BATCH + i], p[2 * BATCH + i], 0);
      out[i] = isFiniteNumber(value) ? value : flawed(value, i);
    }
  },
  source(user, p, out, flawed) {
    for (let i = 0; i < out.length; i++) {
      const value = user(p[i], p[BATCH + i], p[2 * BATCH + i], 0);
      out[i] = isFiniteNumber(value) ? value : flawed(value, i);
    }
  },
  other(user, p, out, flawed) {
    for (let i = 0; i < out.length; i++) {
      const value = user(p[i], p[BATCH + i], p[2 * BATCH + i], 0);
      out[i] = isFiniteNumber(value) ? value : flawed(value, i);
    }
  },
};

function isFiniteNumber(value: unknown): value is number {
  return typeof value === "number" && value - value === 0;
}

function formulaSampler(expression: Expression, context: FieldContext): Sampler {
  const evaluate = evaluator(expression);
  return {
    constant: undefined,
    at: (x, y, z) => checked(evaluate(x, y, z), context, x, y, z),
    sample: (points, out) =>
      withArena((scratch) => {
        const program = scratch.struct("Program", {
          length: expression.length,
          operations: scratch.intsOf(expression.map(({ operation }) => operation)),
          constants: scratch.doublesOf(expression.map(({ value }) => value)),
        });
        const flawed = scratch.intsOf([0]);
        const tasks = tasksFor(out.length, 4096);
        run(
          "evaluateFormula",
          tasks,
          tasks,
          program,
          upload(scratch, points),
          out.length,
          out,
          flawed,
        );
        for (let i = 0; flawed[0] && i < out.length; i++) {
          if (!Number.isFinite(out[i])) out[i] = repair(out[i], context, positionOf(points, i));
        }
      }),
  };
}

function upload(arena: Arena, { lattice, sites, offsets }: Points): Pointer {
  return arena.struct("Points", { lattice: lattice.upload(arena), sites, offsets });
}

function checked(value: unknown, context: FieldContext, x: number, y: number, z: number): number {
  if (isFiniteNumber(value)) return value;
  return repair(value, context, [x, y, z].slice(0, context.dimension));
}

function repair(value: unknown, { path, isShape }: FieldContext, point: number[]): number {
  if (isShape && (value === Infinity || value === -Infinity)) return Math.sign(value) * FAR;
  const reason = `must be a finite number, but is ${formatValue(value)} at ${formatPoint(point)}`;
  throw new InputError(path, reason, point);
}
