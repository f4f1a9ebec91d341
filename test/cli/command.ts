import { writeFileSync } from "node:fs";
import { run } from "../../src/cli/program.js";
import { scratchFile } from "../io/scratch.js";

/** Its solution is u = 0.5625 − x² − y², which the scheme reproduces. */
export const DISC = `box: { min: [-1, -1], max: [1, 1] }
levels: { min: 3, max: 5 }
domain: hypot(x, y) - 0.75
source: 4
boundary: { dirichlet: 0 }
`;

export const BALL = `box: { min: [-1, -1, -1], max: [1, 1, 1] }
levels: { min: 2, max: 4 }
domain: hypot(x, y, z) - 0.75
source: 6
boundary: { dirichlet: 0 }
`;

export function problemFile(contents: string | Uint8Array, name = "problem.yaml"): string {
  const file = scratchFile(name);
  writeFileSync(file, contents);
  return file;
}

/** Runs the command in this process. */
export async function command(args: string[], terminal: { isTTY?: true; columns?: number } = {}) {
  const printed = { stdout: "", stderr: "" };
  const code = await run(args, {
    stdout: { write: (text) => (printed.stdout += text) },
    stderr: { write: (text) => (printed.stderr += text), ...terminal },
  });
  return { code, ...printed };
}

export function solve(contents: string | Uint8Array, ...flags: string[]) {
  return command(["solve", problemFile(contents), ...flags]);
}
