import { createNavierStokes, createSmoke, createTwoFluids, createWater } from "supratree";
import { describe, expect, test } from "vitest";
import { ball, fastest, unitBox } from "./support.js";

describe.each([2, 3])("a force that a pressure can balance moves nothing in %iD", (dimension) => {
  const up = "xyz"[dimension - 1];
  const vector = (aside: string | number, upward: string | number) =>
    dimension === 2 ? [aside, upward] : [aside, 0, upward];
  const grid = {
    box: unitBox(dimension),
    levels: { min: 2, max: 9 - 2 * dimension },
    refine: ({ center }) => center[0] < 0.3 && center[1] < 0.4,
    timeStep: 0.05,
  };
  const solid = ball(dimension, 0.3, 0.2);
  // The gradient of (1 + t) sin 3x cos 2y.
  const wavy = vector(`3*cos(3*x) * cos(2*${up}) * (1+t)`, `-2*sin(3*x) * sin(2*${up}) * (1+t)`);
  const speedOf = (flow) => (flow.advanceTo(0.1), fastest(flow));

  test("in a viscous fluid, whose pressure is then hydrostatic", () => {
    const flow = createNavierStokes({ ...grid, solid, viscosity: 0.01, force: vector(0, -9.81) });
    expect(speedOf(flow)).toBeLessThan(1e-12);
    const at = (height: number) => flow.pressureAt(0.1, ...vector(0.5, height).slice(1));
    expect(at(0.1) - at(0.9)).toBeCloseTo(0.8 * 9.81, 8);
    expect(
      speedOf(createNavierStokes({ ...grid, solid, viscosity: 0.01, force: wavy })),
    ).toBeLessThan(2e-8);
  });

  test("in smoke, even if the force is its own buoyancy", () => {
    expect(speedOf(createSmoke({ ...grid, solid, force: wavy }))).toBeLessThan(1e-6);
    const layered = { ...grid, levels: { min: 2, max: 4 }, temperature: `5 * ${up}`, adapt: {} };
    expect(speedOf(createSmoke(layered))).toBeLessThan(1e-6);
  });

  test("under a surface", () => {
    const pool = {
      ...grid,
      levels: { min: 1, max: 7 - dimension },
      gravity: 0,
      force: vector(0, `-9 * exp(${up})`),
    };
    const level = `${up} - 0.78`;
    const fluids = { inside: { density: 1000 }, outside: { density: 1 } };
    for (const flow of [
      createWater({ ...pool, liquid: level, particles: false }),
      createTwoFluids({ ...pool, ...fluids, shape: level }),
    ]) {
      flow.step();
      expect(fastest(flow)).toBeLessThan(2e-6);
    }
  });
});

test("gravity lifts a solid by the weight of the fluid, and leaves a weak current as it is", () => {
  const [light, heavy] = [0, 9.81].map((gravity) => {
    const flow = createNavierStokes({
      box: { ...unitBox(2), periodic: [true, false] },
      levels: { min: 3, max: 5 },
      solid: ball(2, 0.5, 0.2),
      viscosity: 0.1,
      force: [1e-6, -gravity],
      timeStep: 0.1,
    });
    flow.advanceTo(0.3);
    return flow;
  });
  expect(heavy.velocityAt(0.5, 0.85)[0] / light.velocityAt(0.5, 0.85)[0]).toBeCloseTo(1, 1);
  expect(heavy.forceOnSolid()[1] / (9.81 * Math.PI * 0.04)).toBeCloseTo(1, 1.7);
});

test("water that is drawn flush with its tank has no surface along the walls", () => {
  const liquid = "max(-x, x - 1, -y, y - 0.43)";
  const water = createWater({
    box: unitBox(2),
    levels: { min: 3, max: 4 },
    liquid,
    surfaceTension: 10,
  });
  water.advanceTo(0.1);
  expect(water.levelSet.area()).toBeCloseTo(1, 3);
  expect(fastest(water)).toBeLessThan(1e-5);
});

test("a pool under slanted gravity stays nearly still, though its surface meets cells' centres", () => {
  const pool = { box: unitBox(2), levels: { min: 3, max: 6 }, liquid: "y - 0.4 - 0.2 * x" };
  const water = createWater({ ...pool, gravity: [2, -10], particles: false });
  water.advanceTo(0.03);
  expect(fastest(water)).toBeLessThan(2e-3);
});
