// Rewrites the lists of the public API in api/ from the built package. With --check it writes
// nothing, and fails if they differ. Either way it fails on an export that is not fit to be kept.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { entryPoints } from "../entry-points.js";
import { commandOutline } from "./command.js";
import { readExports } from "./exports.js";
import { formatOutline, linesMissing } from "./outline.js";
import { problemFileOutline, type Schema } from "./problem-files.js";

const checksOnly = process.argv.includes("--check");
const { outline, faults } = readExports(entryPoints());
const lists = {
  "api/exports.txt": outline,
  "api/problem-files.txt": problemFileOutline(
    JSON.parse(readFileSync("dist/schema.json", "utf8")) as Schema,
  ),
  "api/command.txt": commandOutline(),
};

const changes = Object.entries(lists).flatMap(([file, items]) => {
  const kept = existsSync(file) ? readFileSync(file, "utf8") : "";
  const now = formatOutline(items);
  if (!checksOnly) writeFileSync(file, now);
  return [
    ...linesMissing(kept, now).map((line) => `gone or changed: ${line}`),
    ...linesMissing(now, kept).map((line) => `new: ${line}`),
  ];
});

for (const line of [...changes, ...faults]) console.log(line);
if (checksOnly && changes.length > 0)
  console.log(
    "The API differs from api/. What is listed there must keep working; if it does, run npm run api.",
  );
if (faults.length > 0 || (checksOnly && changes.length > 0)) process.exitCode = 1;
