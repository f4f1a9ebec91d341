import { existsSync, readFileSync } from "node:fs";
import {
  BlowUpError,
  CheckpointError,
  createNavierStokes,
  createSmoke,
  createTwoFluids,
  createWater,
  type Flow,
} from "supratree";
import { describe, expect, test } from "vitest";
import { command, problemFile } from "../cli/command.js";
import { largeIf } from "../support/large.js";
import { ball, fastest, unitBox } from "./support.js";

const FLOWS: Record<string, [(options: never) => Flow, (dimension: number) => object]> = {
  "navier-stokes": [
    createNavierStokes,
    (dimension) => ({
      viscosity: 0.01,
      solid: ball(dimension, 0.5, 0.2),
      walls: { xMin: { inflow: 1 }, xMax: "outflow" },
      adapt: { vorticity: 0.2, every: 2 },
    }),
  ],
  smoke: [
    createSmoke,
    (dimension) => ({
      sources: [{ shape: ball(dimension, 0.3, 0.2), temperature: 1 }],
      confinement: 0.5,
    }),
  ],
  water: [
    createWater,
    (dimension) => ({
      liquid: ball(dimension, 0.1, 0.4),
      surfaceTension: 0.07,
      keepVolume: true,
    }),
  ],
  "two-fluids": [
    createTwoFluids,
    (dimension) => ({
      shape: ball(dimension, 0.4, 0.25),
      inside: { density: 1 },
      outside: { density: 10, viscosity: 0.01 },
    }),
  ],
};

describe.each(Object.entries(FLOWS))("%s", (_, [make, own]) => {
  const create = (options: object) => make(options as never);
  const problem = (dimension: number) => ({
    box: unitBox(dimension),
    levels: { min: 2, max: 10 - 2 * dimension },
    ...own(dimension),
  });

  for (const dimension of [2, 3])
    test(`resumes to the bit in ${dimension}D, on other threads`, largeIf(dimension === 3), () => {
      const whole = create({ ...problem(dimension), threads: 1 });
      for (let step = 0; step < 3; step++) whole.step();
      const resumed = create({ ...problem(dimension), threads: 2, checkpoint: whole.save() });
      for (const flow of [whole, resumed]) for (let step = 0; step < 4; step++) flow.step();
      expect(fastest(whole)).toBeGreaterThan(0.01);
      expect(Buffer.compare(resumed.save(), whole.save())).toBe(0);
    });

  test("refuses the checkpoint of another problem", () => {
    const checkpoint = create(problem(2)).save();
    expect(() => create({ ...problem(2), force: [1, 0], checkpoint })).toThrow(CheckpointError);
  });

  test("runs from a problem file as it does from a program", async () => {
    const flow = create(problem(2));
    flow.advanceTo(0.1);
    const file = problemFile(JSON.stringify({ ...problem(2), time: { end: 0.1 } }));
    const { code, stderr } = await command([
      "run",
      file,
      "--checkpoint",
      `${file}.ckpt`,
      "--out",
      `${file}.pvd`,
    ]);
    expect(code, stderr).toBe(0);
    expect(Buffer.compare(readFileSync(`${file}.ckpt`), flow.save())).toBe(0);
  });

  const runaway = {
    force: [0, "max(0, t - 0.05) * 1e200 * exp(-4000 * hypot(x - 0.5, y - 0.25)^2)"],
    timeStep: 0.02,
  };

  test("says when and where it blows up, and keeps its last state", async () => {
    const flow = create({ ...problem(2), ...runaway });
    flow.advanceTo(0.04);
    let error!: BlowUpError;
    try {
      flow.advanceTo(1);
    } catch (thrown) {
      error = thrown as BlowUpError;
    }
    expect(error).toBeInstanceOf(BlowUpError);
    expect(error.time).toBeCloseTo(0.06, 1);
    expect(Math.hypot(error.point[0] - 0.5, error.point[1] - 0.25)).toBeLessThan(0.1);
    expect(fastest(flow)).toBeLessThan(5);

    const file = problemFile(JSON.stringify({ ...problem(2), ...runaway, time: { end: 1 } }));
    const { code, stderr } = await command(["run", file, "--checkpoint", `${file}.ckpt`]);
    expect([code > 0, existsSync(`${file}.ckpt`)]).toEqual([true, true]);
    expect(stderr).toMatch(/t = 0\.0\d.*\(0\.\d+, 0\.\d+\)/);
  });
});
