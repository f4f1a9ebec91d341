// Runs that are resumed in new processes.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { createStefan } from "supratree";
import { expect, it } from "vitest";
import { problemFile } from "../cli/command.js";
import { scratchFile } from "../io/scratch.js";
import { melting } from "../support/fronts.js";

it("reaches the same bits at step 40 from steps 0, 1 and 17", () => {
  const options = melting(1, 0.6200626, 7);
  const stefan = createStefan(options);
  const saved = Array.from({ length: 40 }, () => {
    const bytes = stefan.save();
    stefan.step();
    return bytes;
  });
  const script = `
    import { readFileSync } from "node:fs";
    import { createStefan } from "supratree";
    const stefan = createStefan({ ...JSON.parse(process.argv[1]), checkpoint: readFileSync(process.argv[2]) });
    while (stefan.report.steps < 40) stefan.step();
    process.stdout.write(stefan.save());`;
  for (const step of [0, 1, 17]) {
    const file = scratchFile("state.ckpt");
    writeFileSync(file, saved[step]);
    const args = [
      "--input-type=module",
      "-e",
      script,
      JSON.stringify({ ...options, temperature: undefined }),
      file,
    ];
    expect(Buffer.compare(execFileSync(process.execPath, args), stefan.save())).toBe(0);
  }
});

it("survives kills and Ctrl-C at any moment", async () => {
  const problem = problemFile(`box: { min: [-1, -1], max: [1, 1] }
levels: { min: 3, max: 6 }
solid: hypot(x, y) - 0.5
temperature: { solid: 0, liquid: 0.1 }
time: { end: 0.3, step: 0.001 }
`);
  const [whole, broken] = [scratchFile("whole.ckpt"), scratchFile("broken.ckpt")];
  const command = (file: string, ...flags: string[]) => [
    "dist/src/cli/main.js",
    "run",
    problem,
    "--checkpoint",
    file,
    ...flags,
  ];
  execFileSync(process.execPath, command(whole));
  const contents = () => (existsSync(broken) ? readFileSync(broken, "latin1") : "");
  for (const [round, signal] of (["SIGKILL", "SIGKILL", "SIGINT", "SIGKILL"] as const).entries()) {
    const before = contents();
    const child = spawn(
      process.execPath,
      command(broken, "--checkpoint-every", "0", ...(round > 0 ? ["--resume"] : [])),
    );
    const exit = once(child, "exit");
    while (contents() === before && child.exitCode === null) await setTimeout(5);
    await setTimeout(7 * round);
    child.kill(signal);
    expect(await exit).toEqual(signal === "SIGINT" ? [130, null] : [null, signal]);
  }
  execFileSync(process.execPath, command(broken, "--resume"));
  expect(readFileSync(broken).equals(readFileSync(whole))).toBe(true);
});
