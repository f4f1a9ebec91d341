// The schemas that hold others: objects, lists and alternatives.
import * as v from "valibot";
import { InputError, type OptionPath } from "../../../kernels/errors.js";
import { checkLength, isList } from "../../../kernels/lists.js";
import { suggestion } from "../../../kernels/spelling.js";
import { isSampled } from "../sampled.js";
import {
  axes,
  checked,
  define,
  type Input,
  type Parsed,
  refuse,
  type Rule,
  type Schema,
  step,
} from "./schema.js";

/** The schemas of an object's keys. The doc comment of each is its description. */
export type Entries = Record<string, Schema>;

/** What a user may give for these entries. A key is optional if it may be undefined. */
export type InputOf<E extends Entries> = Flat<
  { [K in keyof E as undefined extends Input<E[K]> ? never : K]: Input<E[K]> } & {
    [K in keyof E as undefined extends Input<E[K]> ? Taken<K, E[K]> : never]?: Input<E[K]>;
  }
>;

/** These entries once they are parsed. */
export type ParsedOf<E extends Entries> = Flat<
  { [K in keyof E as undefined extends Parsed<E[K]> ? never : K]: Parsed<E[K]> } & {
    [K in keyof E as undefined extends Parsed<E[K]> ? Taken<K, E[K]> : never]?: Parsed<E[K]>;
  }
>;

/** An object with exactly one of these entries. */
export type OneOf<E extends Entries> = {
  [Key in keyof E]: { [K in keyof E as K extends Key ? K : never]: Input<E[K]> };
}[keyof E];

/** The key of an entry, unless the entry is `refused`. */
type Taken<Key, S extends Schema> = Input<S> extends undefined ? never : Key;
type Flat<T> = { [K in keyof T]: T[K] } & {};

// Each container's type keeps the types of its parts. Declaration files then hold the entries
// themselves, with their doc comments, and only once.
export interface ObjectSchema<E extends Entries> extends Keyed<E, InputOf<E>, ParsedOf<E>> {}
export interface OneOfSchema<E extends Entries> extends Keyed<E, OneOf<E>, Partial<ParsedOf<E>>> {}
export interface Optional<S extends Schema> extends Schema<
  Input<S> | undefined,
  Parsed<S> | undefined
> {}
export interface Defaulted<S extends Schema> extends Schema<Input<S> | undefined, Parsed<S>> {}
export interface List<S extends Schema> extends Schema<readonly Input<S>[], Parsed<S>[]> {}
export interface Named<S extends Schema> extends Schema<
  Readonly<Record<string, Input<S>>>,
  Record<string, Parsed<S>>
> {}
export interface Either<S extends Schema> extends Schema<Input<S>, Parsed<S>> {}

/** The schema of an object. Spread its `entries` to extend it. */
export interface Keyed<E extends Entries, Given, Checked> extends Schema<Given, Checked> {
  readonly entries: E;
  readonly rules: Rule<Checked>[];
}

/** An entry that may be left out. With a `fallback`, that is what `parse` gives for it. */
export function optional<S extends Schema>(schema: S): Optional<S>;
export function optional<S extends Schema>(schema: S, fallback: Input<S>): Defaulted<S>;
export function optional(schema: Schema, fallback?: unknown): Schema {
  return define(schema.wanted, schema.fits, () => v.optional(v.lazy(schema.valibot), fallback));
}

/** An entry that users may well try, with the reason why it is not taken. It is in no type. */
export function refused(reason: string): Schema<undefined> {
  const never = (): v.GenericSchema => v.pipe(v.never(reason), v.metadata({ forPrograms: true }));
  return optional(define<never>("left out", () => false, never));
}

/** An object with these keys and no others. */
export function object<E extends Entries>(
  entries: E,
  ...rules: Rule<ParsedOf<E>>[]
): ObjectSchema<E> {
  const keys = Object.keys(entries);
  const wanted = `an object with keys among ${keys.join(", ")}`;
  const schema = define<InputOf<E>, ParsedOf<E>>(wanted, isRecord, (message) => {
    const built = Object.fromEntries(keys.map((key) => [key, entries[key].valibot()]));
    const required = keys.filter((key) => built[key].type !== "optional");
    // A misspelt key is reported before the key that is then missing, and each entry words its own absence.
    const prepare = (given: Record<string, unknown>): object => {
      checkKeys(given, keys);
      const present = keys.filter((key) => key in given || required.includes(key));
      return Object.fromEntries(present.map((key) => [key, given[key]]));
    };
    return v.pipe(v.custom(isRecord, message), step(prepare), v.strictObject(built));
  });
  return { ...checked(schema, ...rules), entries, rules };
}

/** Refuses the first key of an object that is not known. */
export function checkKeys(given: object, known: readonly string[], path: OptionPath = []): void {
  const stranger = Object.keys(given).find((key) => !known.includes(key));
  if (stranger === undefined) return;
  const hint = suggestion(stranger, known) || `; the options here are ${known.join(", ")}`;
  throw new InputError([...path, stranger], `unknown option${hint}`);
}

/** An object with exactly one of these keys. */
export function oneOf<E extends Entries>(entries: E): OneOfSchema<E> {
  return object(allOptional(entries), exactlyOne(...Object.keys(entries))) as never;
}

export function allOptional<E extends Entries>(entries: E): { [K in keyof E]: Optional<E[K]> } {
  const pairs = Object.entries(entries).map(([key, schema]) => [key, optional(schema)]);
  return Object.fromEntries(pairs) as never;
}

/** The rule that an object holds exactly one of these keys. */
export function exactlyOne(...keys: string[]): Rule<object> {
  return {
    check(given) {
      const held = keysIn(given, keys);
      if (held.length === 1) return;
      const found = held.join(" and ") || "none";
      throw new InputError([], `must hold exactly one of ${keys.join(", ")}, but holds ${found}`);
    },
    json: { oneOf: keys.map((key) => ({ required: [key] })) },
  };
}

/** Those of the keys that have a value in an object. */
export function keysIn<Key extends string>(given: object, keys: readonly Key[]): Key[] {
  return keys.filter((key) => (given as Record<Key, unknown>)[key] !== undefined);
}

/** An object whose keys are the user's own names. */
export function record<S extends Schema>(item: S, wanted: string): Named<S> {
  return define(wanted, isRecord, (message) =>
    v.pipe(v.custom(isRecord, message), v.record(v.string(), item.valibot())),
  );
}

/** An array or a typed array, with `least` to `most` items. */
export function list<S extends Schema>(
  item: S,
  wanted = "a list",
  least = 0,
  most = Infinity,
): List<S> {
  return listOf(item, wanted, least, most, () => [wanted, least, most]);
}

/** A list of two items. */
export function pair<Given, Checked>(
  item: Schema<Given, Checked>,
  wanted: string,
): Schema<readonly [Given, Given], [Checked, Checked]> {
  return list(item, wanted, 2, 2) as never;
}

/** A list with one item for each axis. Its length is checked against the dimension that `parse` knows. */
export function perAxis<S extends Schema>(item: S): List<S> {
  return listOf(item, "a list with one entry an axis", 2, 3, () => [
    `a list of ${axes ?? "2 or 3"} entries, one per axis`,
    axes ?? 2,
    axes ?? 3,
  ]);
}

function listOf<S extends Schema>(
  item: S,
  wanted: string,
  minItems: number,
  maxItems: number,
  expected: () => [wanted: string, least: number, most: number],
): List<S> {
  const toArray = (value: unknown): unknown[] => {
    const [wanted, least, most] = expected();
    if (isList(value) && value.length >= least && value.length <= most) return Array.from(value);
    throw refuse([], wanted, value);
  };
  const json = { minItems, ...(maxItems < Infinity && { maxItems }) };
  return define(wanted, isList, () =>
    v.pipe(v.unknown(), step(toArray), v.array(item.valibot()), v.metadata(json)),
  );
}

/** A copy of a list with one finite number for each item. Lists of data are too long for a schema. */
export function readFiniteList(
  value: unknown,
  name: string,
  count: number,
  item: string,
): Float64Array {
  checkLength(value, name, count, item);
  const copy = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    const entry = value[i];
    if (typeof entry !== "number" || entry - entry !== 0)
      throw refuse([name, i], "a finite number", entry);
    copy[i] = entry;
  }
  return copy;
}

/** Alternatives of different forms. The first whose form fits a value checks it, and words any fault. */
export function either<S extends Schema[]>(...options: S): Either<S[number]> {
  const fitting = (value: unknown): Schema | undefined => options.find(({ fits }) => fits(value));
  const fits = (value: unknown): boolean => fitting(value) !== undefined;
  return define(options.map(({ wanted }) => wanted).join(", or "), fits, (message) => {
    // Only the JSON Schema sees the union, as it asks with no value.
    const all = (): v.GenericSchema => v.union(options.map((option) => option.valibot()));
    return v.pipe(
      v.custom(fits, message),
      v.lazy((value) => fitting(value)?.valibot() ?? all()),
    );
  });
}

function isRecord(value: unknown): boolean {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !isSampled(value);
}
