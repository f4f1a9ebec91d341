import { expect, test } from "vitest";
import { command, problemFile } from "./command.js";

const GRID = "box: { min: [0, 0], max: [1, 1] }\nlevels: { min: 3, max: 3 }\n";

test.each(["solid: x - 0.4", "viscosity: 1"])(
  "with %s, time.step and timeStep mean the same, and exclude each other",
  async (kind) => {
    const run = (time: string) =>
      command(["run", problemFile(`${GRID}${kind}\n${time}`), "--json"]);
    const stepsOf = async (time: string) => JSON.parse((await run(time)).stdout).report.steps;
    const steps = await stepsOf("time: { end: 1, step: 0.03125 }");
    expect(steps).toBeGreaterThanOrEqual(32);
    expect(await stepsOf("time: { end: 1 }\ntimeStep: 0.03125")).toBe(steps);
    const { code, stderr } = await run("time: { end: 1, step: 0.25 }\ntimeStep: 0.5");
    expect(stderr).toContain("timeStep: cannot stand beside time.step");
    expect(code).toBe(3);
  },
);
