// `supratree init`: writes a starter file, and never over another.
import { closeSync, lstatSync, openSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { systemReason } from "../io/system-error.js";
import { checkWritable, OutputError, writeWhole } from "../io/whole-file.js";
import { ExitCode, Failure } from "./failure.js";
import type { InitFlags } from "./flags.js";
import { commandFor, starterText } from "./starters.js";
import { printLine, type Streams } from "./streams.js";

export function init(file: string, { kind, dimension }: InitFlags, streams: Streams): void {
  if (!/\.ya?ml$/i.test(file))
    throw new Failure(ExitCode.usage, `${file}: the name must end in .yaml or .yml`);
  try {
    writeNew(file, starterText(kind, Number(dimension), basename(file), schemaFrom(dirname(file))));
  } catch (error) {
    if (error instanceof OutputError) throw new Failure(ExitCode.output, error.message);
    const reason = systemReason(error);
    throw reason ? new Failure(ExitCode.output, `cannot write ${file}: ${reason}`) : error;
  }
  printLine(streams.stdout, `Wrote ${file}. Try:\n  ${commandFor(kind, file)}`);
}

function writeNew(file: string, text: string): void {
  if (lstatSync(file, { throwIfNoEntry: false }))
    throw new OutputError(file, "it exists already; give another name");
  checkWritable(file);
  // Claims the name, which fails if another process has just taken it.
  closeSync(openSync(file, "wx"));
  try {
    writeWhole(file, [text]);
  } catch (error) {
    rmSync(file, { force: true });
    throw error;
  }
}

/** A relative path survives a move of the whole project. An editor reads it up to the first space. */
function schemaFrom(folder: string): string {
  const root = dirname(createRequire(import.meta.url).resolve("supratree/package.json"));
  const schema = join(root, "dist", "schema.json");
  const path = relative(folder, schema).replaceAll("\\", "/");
  return /^[\w./@+-]+$/.test(path) ? path : pathToFileURL(schema).href;
}
