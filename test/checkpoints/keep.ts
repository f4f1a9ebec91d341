// Keeps a checkpoint of each case in today's format, with its readings. It replaces none that exists.
// Run it with `npx tsx test/checkpoints/keep.ts` after adding a case or a format version.
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { CASES, type Readings, versionOf } from "./cases.js";

for (const [name, { times, open }] of Object.entries(CASES)) {
  const run = open();
  run.advanceTo(times[0]);
  const [checkpoint, saved] = [run.save(), run.readings()];
  const folder = new URL(`version-${versionOf(checkpoint)}/`, import.meta.url);
  if (existsSync(new URL(`${name}.ckpt`, folder))) continue;
  run.advanceTo(times[1]);
  const readings: Readings = { saved, later: run.readings() };
  mkdirSync(folder, { recursive: true });
  writeFileSync(new URL(`${name}.ckpt`, folder), checkpoint);
  writeFileSync(new URL(`${name}.json`, folder), `${JSON.stringify(readings)}\n`);
  console.log(`Kept ${name}`);
}
