import { spawnSync, type SpawnSyncOptions } from "node:child_process";
import { fileURLToPath } from "node:url";

export const CHECKOUT = fileURLToPath(new URL("../..", import.meta.url));

/** Debian's packages belong to this Python, which need not be the first on the PATH. */
export const SYSTEM_PYTHON = "/usr/bin/python3";

/** A program that never ends by itself is stopped, and fails the test. */
export function spawn(program: string, args: string[], options: SpawnSyncOptions = {}) {
  const { error, status, stdout, stderr } = spawnSync(program, args, {
    timeout: 500_000,
    maxBuffer: 2 ** 28,
    ...options,
    encoding: "utf8",
  });
  if (error) throw error;
  return { status, stdout, stderr };
}

/** The output of a program that must succeed. */
export function outputOf(program: string, args: string[], options?: SpawnSyncOptions): string {
  const { status, stdout, stderr } = spawn(program, args, options);
  if (status === 0) return stdout;
  throw new Error(`${program} ${args.join(" ")} exited with ${status}\n${stdout}${stderr}`);
}
