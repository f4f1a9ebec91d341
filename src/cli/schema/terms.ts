// The terms in which the JSON Schema of problem files is written: draft 7, which editors know best.

export type Schema = Record<string, unknown>;
/** What a key holds, and its description. A key that ends in "!" is required. */
export type Keys = Record<string, readonly [Schema, string]>;

export const NUMBER: Schema = { type: "number" };
export const POSITIVE: Schema = { type: "number", exclusiveMinimum: 0 };
export const NOT_NEGATIVE: Schema = { type: "number", minimum: 0 };
export const BOOLEAN: Schema = { type: "boolean" };
export const TEXT: Schema = { type: "string" };
export const POINT = perAxis(NUMBER);
/** A number, a formula, a shape or gridded data. */
export const SCALAR = defined("scalar");

export function defined(name: string): Schema {
  return { $ref: `#/definitions/${name}` };
}

export function integer(minimum: number, maximum?: number): Schema {
  return { type: "integer", minimum, ...(maximum !== undefined && { maximum }) };
}

export function choice(...names: string[]): Schema {
  return { enum: names };
}

export function either(...schemas: Schema[]): Schema {
  return { anyOf: schemas };
}

export function list(items: Schema, minItems = 0, maxItems?: number): Schema {
  return { type: "array", items, minItems, ...(maxItems !== undefined && { maxItems }) };
}

export function perAxis(items: Schema): Schema {
  return list(items, 2, 3);
}

/** An object with these keys and no others. */
export function object(keys: Keys, rules: Schema = {}): Schema {
  const nameOf = (key: string): string => key.replace(/!$/, "");
  const required = Object.keys(keys).filter((key) => key.endsWith("!"));
  const properties = Object.entries(keys).map(([key, [schema, description]]): [string, Schema] => [
    nameOf(key),
    // Draft 7 ignores whatever stands beside a reference.
    { description, ...("$ref" in schema ? { allOf: [schema] } : schema) },
  ]);
  return {
    type: "object",
    properties: Object.fromEntries(properties),
    additionalProperties: false,
    ...(required.length > 0 && { required: required.map(nameOf) }),
    ...rules,
  };
}

/** A rule for `object`. */
export function exactlyOne(keys: string[]): Schema {
  return { oneOf: keys.map((key) => ({ required: [key] })) };
}
