// Lists the keys of problem files from their JSON Schema, which a test holds to what the library takes.
import type { Item } from "./outline.js";

/** The keywords that give a value its form. */
export interface Schema {
  definitions?: Record<string, Schema>;
  $ref?: string;
  allOf?: Schema[];
  anyOf?: Schema[];
  type?: string | string[];
  enum?: unknown[];
  const?: unknown;
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
}

export function problemFileOutline({ definitions = {} }: Schema): Item[] {
  return Object.entries(definitions).map(([text, schema]) => ({
    text,
    children: describe("", schema),
  }));
}

/** One line for each form that the value at a path may take, and so for all within it. */
function describe(path: string, schema: Schema): Item[] {
  const { $ref, allOf = [], anyOf = [], type = [], items, properties = {}, required } = schema;
  const words = schema.enum ?? ("const" in schema ? [schema.const] : []);
  const forms = [
    ...($ref ? [`as ${$ref.split("/").at(-1)}`] : []),
    ...[type].flat().filter((name) => !(name === "array" && items) && name !== "object"),
    ...words.map((word) => JSON.stringify(word)),
  ];
  return [
    ...forms.map((form) => ({ text: `${path || "itself"}: ${form}` })),
    ...[...allOf, ...anyOf].flatMap((part) => describe(path, part)),
    ...(items ? describe(`${path}[]`, items) : []),
    ...Object.entries(properties).flatMap(([key, value]) => {
      const inner = path ? `${path}.${key}` : key;
      const need = required?.includes(key) ? [{ text: `${inner} is required` }] : [];
      return [...need, ...describe(inner, value)];
    }),
  ];
}
