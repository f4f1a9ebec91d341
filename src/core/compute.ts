// Formulas over fields. They run in the kernels, on all threads.
import { InputError } from "../../kernels/errors.js";
import { checkNames, Formula, type FormulaOrigin, type Names } from "../fields/bound-formula.js";
import { boundaryScalar, parse, record, text } from "../fields/schema/index.js";
import { isSampled } from "../fields/sampled.js";
import type { BoundaryScalar } from "../fields/types.js";
import { checkField, checkSameBox, Field } from "./field.js";

/** The keys whose texts name parts, or are shapes. */
const LABELS = ["name", "part", "where", "between"];
const NAMES = record(boundaryScalar, "an object with a field or a number for each name");

/**
 * Makes a formula that may use these named fields and numbers, and the derivatives dx(u), dy(u) and dz(u). Unlike
 * `compute`, it is evaluated later, at the points that the call which receives it needs.
 */
export function formula(
  value: BoundaryScalar,
  names: Names = {},
  origin: FormulaOrigin = {},
): Formula {
  // A step has many small formulas, and their names are nearly always fields and numbers.
  const isPlain = (value: unknown): boolean => typeof value === "number" || value instanceof Field;
  const arePlain = names?.constructor === Object && Object.values(names).every(isPlain);
  checkNames(arePlain ? names : parse(NAMES, names, ["names"]), []);
  return new Formula(value, { ...names }, origin);
}

/** Returns a copy of conditions or contacts in which every formula may use these fields and numbers. */
export function withNames<T>(options: T, names: Names): T {
  if (typeof options === "string") return formula(options, names) as T;
  if (Array.isArray(options)) return options.map((item: unknown) => withNames(item, names)) as T;
  if (options?.constructor !== Object || isSampled(options)) return options;
  const entries = Object.entries(options).map(([key, item]) => [
    key,
    LABELS.includes(key) ? item : withNames<unknown>(item, names),
  ]);
  return Object.fromEntries(entries) as T;
}

/**
 * Evaluates a formula over named fields and numbers, and returns a field with the sample points of the first field
 * named.
 *
 * @example
 * ```ts
 * import { compute, domain } from "supratree/core";
 *
 * const on = domain({ box: { min: [0, 0], max: [1, 1] }, levels: { min: 4, max: 4 } });
 * const u = on.field("x^2");
 * console.log(compute("k * dx(u)", { u, k: 3 }).at(0.5, 0.5)); // 3.000
 * ```
 */
export function compute(expression: string, names: Names): Field {
  const bound = formula(parse(text, expression, ["formula"]), names);
  const fields = Object.entries(names).filter(
    (entry): entry is [string, Field] => entry[1] instanceof Field,
  );
  if (fields.length === 0)
    throw new InputError(
      ["names"],
      "hold no field, so the result has no domain; use field() of a domain",
    );
  const [[firstName, first]] = fields;
  for (const [name, { domain }] of fields) checkSameBox(first.domain, domain, name, firstName);
  return first.domain.evaluate(first.space, bound, ["formula"]);
}

/** Returns the divergence of a vector, which has one field per axis. */
export function div(vector: readonly Field[]): Field {
  const [u, v, w = 0] = vector.map((part) => checkField(part, "vector"));
  if (vector.length !== u?.domain.dimension)
    throw new InputError(["vector"], "must have one field an axis");
  return compute("dx(u) + dy(v) + dz(w)", { u, v, w });
}
