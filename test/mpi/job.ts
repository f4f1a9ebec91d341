// Runs a script of this folder under mpirun, on this machine alone, with the built package.
import { spawnSync } from "node:child_process";
import { basename, join } from "node:path";
import { buildSync } from "esbuild";
import { mpirunArguments } from "../../bench/mpirun.js";

const BUILD = "bench/build/mpi";

export function compiled(script: string): string {
  const outfile = join(BUILD, `${basename(script, ".ts")}.js`);
  buildSync({
    entryPoints: [join("test/mpi/scripts", script)],
    outfile,
    bundle: true,
    format: "esm",
    platform: "node",
    packages: "external",
    tsconfigRaw: "{}",
  });
  return outfile;
}

export function underMpi(ranks: number, ...command: string[]) {
  const { status, stdout, stderr } = spawnSync(
    "mpirun",
    [...mpirunArguments(ranks), process.execPath, ...command],
    { encoding: "utf8", timeout: 110_000, maxBuffer: 2 ** 28 },
  );
  return { status, stdout, stderr };
}

/** What the script prints, as JSON. */
export function findings(ranks: number, script: string, ...values: string[]) {
  const { status, stdout, stderr } = underMpi(ranks, compiled(script), ...values);
  if (status !== 0) throw new Error(`The job ended with ${status}:\n${stderr}`);
  return JSON.parse(stdout);
}
