// `step(until)` means the same in everything that steps itself.
import { createHeatStepper, createNavierStokes } from "supratree";
import { createMaxwell } from "supratree/maxwell";
import { expect, it } from "vitest";

const grid = { box: { min: [0, 0], max: [8, 8] }, levels: { min: 3, max: 3 } };

it.each([
  ["heat", () => createHeatStepper({ ...grid, walls: { dirichlet: 0 }, time: { step: 0.3 } })],
  ["a flow", () => createNavierStokes({ ...grid, viscosity: 1, timeStep: 0.3 })],
  ["a wave", () => createMaxwell({ ...grid, timeStep: 0.3 })],
])("%s takes the next of the equal steps that land on a time", (_, create) => {
  const run = create();
  for (const time of [0.25, 0.5, 0.75, 1, 1]) {
    run.step(1);
    expect(run.time).toBe(time);
  }
  expect(run.report.steps).toBe(4);
  expect(() => run.step(0.5)).toThrow("at least the present time");
  run.step();
  expect(run.time).toBeCloseTo(1.3, 14);
});
