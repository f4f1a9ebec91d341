import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { STARTERS } from "../../src/cli/starters.js";
import { scratchFile, scratchFolder } from "../io/scratch.js";
import { command, problemFile } from "./command.js";
import { besidesBalance } from "../support/warnings.js";

const cases = Object.keys(STARTERS).flatMap((kind) => ["2", "3"].map((axes) => [kind, axes]));

test.each(cases)(
  "the starter for %s in %sD runs, with its comments or without",
  async (kind, axes) => {
    const file = scratchFile("a.yaml");
    const { stdout } = await command(["init", file, "--kind", kind, "--dimension", axes]);
    const [, name] = /supratree (\w+)/.exec(stdout.split("Try:")[1])!;
    const text = readFileSync(file, "utf8").replace(/^levels:.*/m, "levels: { min: 3, max: 4 }");
    for (const variant of axes === "2" ? [text, text.replace(/^# (?=[a-z]\w*: )/gm, "")] : [text]) {
      const result = await command([name, problemFile(variant)]);
      const stderr = besidesBalance(result.stderr.split("\n")).join("");
      expect({ ...result, stderr }).toEqual({
        code: 0,
        stdout: expect.stringContaining(`${axes}D`),
        stderr: "",
      });
    }
  },
);

test("the starter points editors to the package's schema", async () => {
  const file = scratchFile("a.yaml");
  await command(["init", file]);
  const [, schema] = /^# yaml-language-server: \$schema=(\S+)\n/.exec(readFileSync(file, "utf8"))!;
  expect(new URL(schema, pathToFileURL(file)).href).toBe(
    pathToFileURL(resolve("dist/schema.json")).href,
  );
});

test("never writes over a file, or through a link", async () => {
  const file = problemFile("mine");
  const link = join(dirname(file), "link.yaml");
  symlinkSync("missing.yaml", link);
  for (const taken of [file, link]) {
    const { code, stderr } = await command(["init", taken]);
    expect([code, stderr]).toEqual([6, expect.stringContaining("exists already")]);
  }
  expect(readFileSync(file, "utf8")).toBe("mine");
  expect(readdirSync(dirname(file)).sort()).toEqual(["link.yaml", "problem.yaml"]);
});

test.each([
  ["a.json", [], 2, "must end in .yaml"],
  ["a.yaml", ["--kind", "wave"], 2, "poisson, heat"],
  ["no/a.yaml", [], 6, "does not exist"],
])("refuses %s %j", async (name, flags, code, message) => {
  const folder = scratchFolder();
  const result = await command(["init", join(folder, name), ...flags]);
  expect(result).toEqual({ code, stdout: "", stderr: expect.stringContaining(message) });
  expect(readdirSync(folder)).toEqual([]);
});
