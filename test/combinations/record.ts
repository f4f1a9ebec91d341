// The errors of the usual draws, as last recorded. A suite's cap must admit its hardest problem, so it
// is far above the error of most, and only the record shows that one of those has got worse.
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import type { Choice } from "./draws.js";
import { labelOf, type Outcome, type Suite } from "./suite.js";

const FILE = new URL("errors.txt", import.meta.url);
const GROWTH = 2.5;
/** A solver's tolerance decides the errors below this. */
const NOISE = 1e-7;

/** Each line is `key: name error, name error`. */
const lines = new Map(
  readFileSync(FILE, "utf8")
    .trim()
    .split("\n")
    .map((line) => line.split(": ") as [string, string]),
);

/** The index seeds the problem, and the hash tells when a change of the features has drawn another. */
export const keyOf = ({ name }: Suite, choice: Choice, index: number) =>
  `${name} ${index} ${createHash("sha1").update(labelOf(choice)).digest("hex").slice(0, 6)}`;

/** It is NaN for an error that has no record, so that its check fails. */
export function recordedBound(key: string, name: string) {
  const entries = (lines.get(key) ?? "").split(", ").map((entry) => entry.split(" "));
  return GROWTH * Number(entries.find(([own]) => own === name)?.[1]) + NOISE;
}

export function record(key: string, { errors }: Outcome) {
  const entries = Object.entries(errors).map(
    ([name, [error]]) => `${name} ${error.toExponential(1)}`,
  );
  lines.set(key, entries.join(", "));
}

/** Keeps the lines of these draws alone, whether or not this run has made them. */
export function saveRecord(keys: string[]) {
  const kept = keys.filter((key) => lines.has(key));
  writeFileSync(FILE, kept.map((key) => `${key}: ${lines.get(key)}\n`).join(""));
}
