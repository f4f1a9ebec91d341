import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { problemSchema } from "../../src/cli/schema/index.js";
import { SIMULATIONS } from "../../src/cli/schema/simulations.js";
import { STARTERS, starterText } from "../../src/cli/starters.js";
import { scratchFolder } from "../io/scratch.js";
import { command, DISC, problemFile } from "./command.js";
import { DATA_FILES, SAMPLES } from "./schema-samples.js";

type Data = Record<string, unknown>;

const schema = problemSchema();
const validate = new Ajv({ allErrors: true, verbose: true, allowUnionTypes: true }).compile(schema);
const faults = (data: unknown) => (validate(data) ? [] : validate.errors!);

/** Too far from every key for a suggestion, so the library lists them all. */
const STRANGER = "qqqqqqqqqqqqqqqq";
/** Options that no file can hold. */
const FOR_PROGRAMS = ["refine", "onProgress", "onOutput", "checkpoint", "comm"];

/** Each object in some data, with its JSON pointer. */
function objectsIn(data: unknown, pointer = ""): [Data, string][] {
  if (typeof data !== "object" || data === null) return [];
  const inner = Object.entries(data).flatMap(([key, item]) => objectsIn(item, `${pointer}/${key}`));
  return Array.isArray(data) ? inner : [[data as Data, pointer], ...inner];
}

const closedObjects = objectsIn(schema).filter(([node]) => node.additionalProperties === false);

const files = [
  ...readdirSync("examples", { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".yaml") && !name.includes("node_modules"))
    .map((name) => [name, readFileSync(join("examples", name), "utf8")]),
  ...Object.keys(STARTERS).flatMap((kind) =>
    [2, 3].map((dimension) => [
      `the ${dimension}D starter for ${kind}`,
      starterText(kind, dimension, "a.yaml", "schema.json").replace(/^# (?=[a-z]\w*: )/gm, ""),
    ]),
  ),
];

test.each(files)("accepts %s, but not with any key misspelt", (_, text) => {
  const data = parse(text);
  expect(faults(data).map(({ instancePath, message }) => `${instancePath} ${message}`)).toEqual([]);
  for (const [object, pointer] of objectsIn(data)) {
    for (const [key, value] of Object.entries(object)) {
      delete object[key];
      object[`${key}x`] = value;
      expect(validate(data), `${pointer}/${key}x`).toBe(false);
      delete object[`${key}x`];
      object[key] = value;
    }
  }
});

test("every object has the keys that the library takes there", async () => {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries(DATA_FILES)) writeFileSync(join(folder, name), text);
  const file = join(folder, "problem.json");
  // By the keys of an object in the schema, which all its uses share.
  const taken = new Map<unknown, string[]>();
  for (const [name, text] of SAMPLES) {
    const data = parse(text);
    expect(validate(data), text).toBe(true);
    for (const [object, pointer] of objectsIn(data)) {
      object[STRANGER] = 1;
      writeFileSync(file, JSON.stringify(data));
      const { stderr } = await command([name, file]);
      const listed = new RegExp(`${STRANGER}: unknown option; the options here are (.*)`).exec(
        stderr,
      );
      expect(listed, `${pointer}: ${stderr}`).not.toBeNull();
      // The command takes its own keys out before the library sees the rest.
      const own = name === "run" && pointer === "" ? commandKeys(object) : [];
      const fits = ({ properties }: Data) =>
        Object.keys(object).every((key) => key === STRANGER || key in (properties as Data));
      for (const { instancePath, keyword, parentSchema } of faults(data)) {
        if (instancePath !== pointer || keyword !== "additionalProperties" || !fits(parentSchema!))
          continue;
        taken.set(parentSchema!.properties, [
          ...(taken.get(parentSchema!.properties) ?? []),
          ...listed![1].split(", "),
          ...own,
        ]);
      }
      delete object[STRANGER];
    }
  }
  for (const [node, pointer] of closedObjects) {
    const library = (taken.get(node.properties) ?? []).filter((key) => !FOR_PROGRAMS.includes(key));
    expect.soft(new Set(Object.keys(node.properties as Data)), pointer).toEqual(new Set(library));
  }
});

function commandKeys(problem: Data): string[] {
  const isLevelSet = "shape" in problem && !("flux" in problem || "inside" in problem);
  return ["simulation", "time", ...(isLevelSet ? ["velocity", "motion", "reinitialize"] : [])];
}

test("knows the kinds that the command runs, in its order", async () => {
  const { stderr } = await command(["run", problemFile(DISC)]);
  expect(stderr).toContain(`one of ${Object.keys(SIMULATIONS).join(", ")}.`);
});

test("describes every key", () => {
  const keys = closedObjects.flatMap(([node]) =>
    Object.entries(node.properties as Record<string, Data>),
  );
  expect(keys.length).toBeGreaterThan(100);
  expect(keys.filter(([, { description }]) => !description)).toEqual([]);
});

test.each([
  "scheme: nodes",
  "initial: 1",
  "time: { end: 1 }",
  "simulation: stephan",
  "simulation: stefan\ntime: { end: 1 }",
  "walls: { dirichlet: 0, xMin: { neumann: 0 } }",
  "walls: { xMin: { dirichlet: 0, neumann: 0 } }",
  "reaction: { circle: { radius: 1 }, sphere: { radius: 1 } }",
  "reaction: { circle: { radius: 1 }, invert: true }",
  "threads: 1.5",
  "accuracy: 0",
  "accuracy: 0.1\ntime: { end: 1, step: 1 }",
])("refuses a disc with %j, as the command does", async (line) => {
  expect(validate(parse(DISC + line))).toBe(false);
  expect((await command(["solve", problemFile(DISC + line)])).code).toBe(3);
});
