import { createFlow, createNavierStokes, InputError } from "supratree";
import { describe, expect, test } from "vitest";
import { fittedOrder, maxError } from "../../verify/check.js";
import { array, cylinder, heatedCavity, oscillation, settling } from "../../verify/flows.js";
import { command, problemFile } from "../cli/command.js";
import { LARGE, largeIf } from "../support/large.js";
import { ball, fastest, unitBox } from "./support.js";

const share = (value: number, exact: number) => Math.abs(value / exact - 1);

test("a viscous flow may name CG for its pressure, unless its method is nodal", () => {
  const options = {
    box: unitBox(2),
    levels: { min: 3, max: 3 },
    viscosity: 0.1,
    walls: { xMin: { inflow: 1 }, xMax: "outflow" },
    solver: { method: "cg" },
  };
  const flow = createFlow(options);
  flow.advanceTo(0.05);
  expect(flow.flowRate(0, 0.5)).toBeCloseTo(1, 6);
  expect(() => createNavierStokes({ ...options, method: "nodal" })).toThrow(
    /^solver.method: "cg" needs a symmetric system/,
  );
});

for (const dimension of [2, 3])
  test(
    `a drifting vortex is second order on a non-graded tree in ${dimension}D`,
    largeIf(dimension === 3),
    () => {
      const errors = [4, 5].map((level) => {
        const flow = createFlow({
          box: { ...unitBox(dimension), periodic: Array(dimension).fill(true) },
          levels: { min: level, max: level + 2 },
          refine: ({ center }) => center.every((x) => x > 0.25 && x < 0.5),
          adapt: {},
          viscosity: 0.005,
          velocity: ["1 - cos(2*pi*x) * sin(2*pi*y)", "sin(2*pi*x) * cos(2*pi*y)", 0.5].slice(
            0,
            dimension,
          ),
          timeStep: 0.2 / 2 ** level,
          cfl: 100,
        });
        flow.advanceTo(0.1);
        const fading = Math.exp(-0.004 * Math.PI ** 2);
        return maxError(
          flow.velocity[0],
          (x, y) => 1 - fading * Math.cos(2 * Math.PI * (x - 0.1)) * Math.sin(2 * Math.PI * y),
        );
      });
      expect(fittedOrder([1, 2], errors)).toBeGreaterThan(1.8);
      expect(errors[1]).toBeLessThan(0.025);
    },
  );

describe("mass and momentum", () => {
  test("an array of cylinders has one flow through all sections, whatever the step", LARGE, () => {
    const [short, long] = [1e-3, 2e-2].map((step) => array(0.5, 5, step));
    expect(share(long.drag, 532.55)).toBeLessThan(0.008);
    expect(share(short.drag, long.drag)).toBeLessThan(1e-5);
    expect(long.sections).toBeLessThan(1e-7);
    expect(Math.abs(long.balance)).toBeLessThan(0.003);
  });

  test.each([2, 3])("a channel with a post passes its inflow in %iD", (dimension) => {
    const flow = createFlow({
      box: unitBox(dimension),
      levels: { min: 2, max: 7 - dimension },
      viscosity: 0.02,
      solid: "max(abs(x - 0.375) - 0.125, y - 0.5)",
      walls: { xMin: { inflow: 1 }, xMax: "outflow" },
    });
    flow.advanceTo(0.15);
    for (const x of [0, 0.3, 0.61, 1]) expect(flow.flowRate(0, x)).toBeCloseTo(1, 7);
  });

  test("a slanted gap of three cells has Poiseuille's flow, and its walls bear the force", () => {
    const flow = createFlow({
      box: { ...unitBox(2), periodic: [true, true] },
      levels: { min: 5, max: 5 },
      viscosity: 1,
      force: [1, 1],
      solid: "0.07 - abs(x - y - 0.013 - floor(x - y + 0.487))",
      timeStep: 0.005,
    });
    flow.advanceTo(0.15);
    const width = 0.07 * Math.SQRT2;
    expect(share(flow.flowRate(0, 0), (Math.SQRT2 * width ** 3) / 12)).toBeLessThan(1e-3);
    for (const force of flow.forceOnSolid()) expect(share(force, 0.14)).toBeLessThan(1e-3);
  });

  test("the cylinder in a channel has Schäfer and Turek's drag", LARGE, () => {
    const flow = cylinder(6, 0.3, { cfl: 8 });
    flow.advanceTo(6);
    expect(share(flow.forceOnSolid()[0] / 0.002, 5.5795)).toBeLessThan(0.01);
  });

  test("a turning cylinder has Couette's torque, and each solid its own", () => {
    const flow = createFlow({
      box: { min: [-1, -1], max: [1, 1] },
      levels: { min: 4, max: 6 },
      density: 900,
      viscosity: 450,
      solid: ["hypot(x, y) - 0.4", "0.9 - hypot(x, y)"],
      solidVelocity: ["-y", "x"].map((part) => `${part} * max(0, sign(0.6 - hypot(x, y)))`),
      cfl: 4,
    });
    flow.advanceTo(2);
    const exact = (4 * Math.PI * 450 * 0.16 * 0.81) / (0.81 - 0.16);
    expect(share(flow.torqueOnSolid([0, 0], "hypot(x, y) - 0.4")[0], -exact)).toBeLessThan(0.005);
    expect(share(flow.torqueOnSolid([0, 0], "0.9 - hypot(x, y)")[0], exact)).toBeLessThan(0.005);
  });

  test("a pipe has Hagen and Poiseuille's flow", () => {
    const flow = createFlow({
      box: { min: [0, 0], max: [0.01, 0.01], periodic: [false, true] },
      levels: { min: 3, max: 5 },
      coordinates: "axisymmetric",
      density: 1000,
      viscosity: 1e-3,
      force: [0, 1e-3],
      solid: "0.0083 - x",
      cfl: 1e3,
      timeStep: 10,
    });
    flow.advanceTo(200);
    expect(share(flow.flowRate(1, 0), (Math.PI * 0.0083 ** 4) / 8e-3)).toBeLessThan(0.004);
    expect(share(flow.forceOnSolid()[1], Math.PI * 0.0083 ** 2 * 0.01)).toBeLessThan(0.002);
  });
});

describe("solids that move", () => {
  test("a cylinder feels the same force in motion as in a stream", LARGE, () => {
    const [still, moving] = [0, 1].map((speed) => {
      const flow = createFlow({
        box: { ...unitBox(2), periodic: [true, false] },
        levels: { min: 4, max: 6 },
        viscosity: 0.02,
        solid: `hypot(x - 0.3 - ${speed} * t, y - 0.5) - 0.15`,
        solidVelocity: [speed, 0],
        velocity: [speed - 1, 0],
        walls: { velocity: [speed - 1, 0] },
        timeStep: 0.01,
      });
      flow.advanceTo(0.3);
      return flow.forceOnSolid()[0];
    });
    expect(share(moving, still)).toBeLessThan(0.03);
  });

  test("an oscillating cylinder is near that of Dütsch and others", LARGE, () => {
    expect(oscillation(9, 2).filter(({ passes }) => !passes)).toEqual([]);
  });

  test("a sphere settles as ten Cate and others saw it", LARGE, () => {
    expect(settling(2, 6).passes).toBe(true);
  });

  // In a round vessel, the added mass is known.
  test.each([
    [2, 0.1],
    [2, 3],
    [3, 3],
  ])("in %iD, a ball of density %d starts as its added mass says", LARGE, (dimension, density) => {
    const flow = createFlow({
      box: unitBox(dimension),
      levels: { min: 3, max: dimension === 2 ? 6 : 4 },
      gravity: 1,
      solid: `-(${ball(dimension, 0.5, 0.47)})`,
      bodies: [{ shape: ball(dimension, 0.5, 0.2), density }],
      timeStep: 0.01,
    });
    const speedAt = (time: number) => (
      flow.advanceTo(time),
      flow.bodies[0].velocity[dimension - 1]
    );
    const filled = (0.2 / 0.47) ** dimension;
    const added = (1 / (dimension - 1) + filled) / (1 - filled);
    const rate = -(speedAt(0.05) - speedAt(0.1)) / 0.05;
    expect(share(rate, (1 - density) / (density + added))).toBeLessThan(
      dimension === 2 ? 0.02 : 0.05,
    );
  });

  test("a disc in shear turns at half its rate", LARGE, () => {
    const flow = createFlow({
      box: { min: [0, 0], max: [1, 1], periodic: [true, false] },
      levels: { min: 3, max: 5 },
      viscosity: 0.3,
      velocity: ["y - 0.5", 0],
      walls: { velocity: ["y - 0.5", 0] },
      bodies: [{ shape: ball(2, 0.5, 0.12), density: 1 }],
      timeStep: 0.02,
    });
    flow.advanceTo(1.5);
    expect(share(flow.bodies[0].angularVelocity[0], -0.5)).toBeLessThan(0.05);
  });

  test("a body that lands stays on the floor, with a warning", () => {
    const flow = createFlow({
      box: unitBox(2),
      levels: { min: 3, max: 5 },
      viscosity: 0.01,
      gravity: 10,
      bodies: [{ shape: ball(2, 0.3, 0.15), density: 3 }],
    });
    flow.advanceTo(0.8);
    expect(flow.bodies[0].center[1]).toBeCloseTo(0.17, 1.3);
    expect(flow.report.warnings).toEqual([expect.stringMatching(/^A body has come within a cell/)]);
  });
});

describe("scalars", () => {
  test("a heated cavity has de Vahl Davis's Nusselt number, and its walls balance", () => {
    const { nusselt, imbalance } = heatedCavity(1e5, { min: 4, max: 5 });
    expect(share(nusselt, 4.519)).toBeLessThan(0.01);
    expect(Math.abs(imbalance)).toBeLessThan(1e-4);
  });

  test.each([2, 3])("are kept on a tree that follows them, in %iD", (dimension) => {
    const blob = `max(0, min(0.5 - 20 * (${ball(dimension, 0.3, 0.15)}), 1))`;
    const flow = createFlow({
      box: unitBox(dimension),
      levels: { min: 2, max: 10 - 2 * dimension },
      viscosity: 1e-3,
      scalars: { dye: { initial: blob }, heat: { initial: blob, diffusivity: 1e-3, buoyancy: 3 } },
    });
    const amount = flow.amountOf("dye");
    flow.advanceTo(0.4);
    for (const name of ["dye", "heat"])
      expect(share(flow.amountOf(name), amount)).toBeLessThan(1e-5);
    expect(flow.scalars.dye.values.every((value) => value > -1e-12 && value < 1 + 1e-12)).toBe(
      true,
    );
    expect(flow.scalars.dye.at(0.5, 0.47, 0.47)).toBeGreaterThan(0.3);
  });

  test.each([0, 0.01])("with a diffusivity of %d, a wave is second order", (diffusivity) => {
    const errors = [4, 5].map((level) => {
      const flow = createFlow({
        box: { ...unitBox(2), periodic: [true, true] },
        levels: { min: level, max: level },
        velocity: [1, 0.5],
        scalars: { wave: { initial: "sin(2*pi*(x + y))", diffusivity, decay: 1, source: 2 } },
        cfl: 0.7,
      });
      flow.advanceTo(0.3);
      const { points, values } = flow.scalars.wave;
      const height = Math.exp(-0.3 * (1 + 8 * Math.PI ** 2 * diffusivity));
      const exact = (i: number) =>
        height * Math.sin(2 * Math.PI * (points[2 * i] + points[2 * i + 1] - 0.45)) +
        2 * (1 - Math.exp(-0.3));
      return values.reduce((sum, value, i) => sum + Math.abs(value - exact(i)), 0) / values.length;
    });
    expect(fittedOrder([1, 2], errors)).toBeGreaterThan(1.7);
    expect(errors[1]).toBeLessThan(0.03);
  });

  test("a hot solid and a heated wall give their exact fluxes", () => {
    const flow = createFlow({
      box: unitBox(2),
      levels: { min: 2, max: 5 },
      solid: "x - 0.213",
      scalars: {
        held: { diffusivity: 2, solid: 1, walls: { xMax: { value: 0 } } },
        heated: { diffusivity: 2, solid: 0, walls: { xMax: { influx: 3 } } },
      },
      timeStep: 0.1,
    });
    flow.advanceTo(3);
    expect(flow.wallFlux("held", "xMax")).toBeCloseTo(2 / 0.787, 5);
    expect(flow.scalars.heated.at(0.8, 0.4)).toBeCloseTo(1.5 * 0.587, 5);
  });
});

test("runs from a problem file", async () => {
  const problem = {
    box: unitBox(2),
    levels: { min: 2, max: 4 },
    scalars: { heat: { initial: "x", buoyancy: 1 } },
    time: { end: 0.2 },
  };
  const file = problemFile(JSON.stringify(problem));
  const { code, stderr } = await command(["run", file, "--out", `${file}.pvd`]);
  expect(code, stderr).toBe(0);
});

test("a fluid at rest asks for no cells", () => {
  const flow = createFlow({
    box: unitBox(2),
    levels: { min: 2, max: 7 },
    viscosity: 0.1,
    gravity: 9.81,
    timeStep: 0.1,
  });
  flow.advanceTo(2);
  expect([flow.tree.leafCount, fastest(flow) < 1e-12]).toEqual([16, true]);
});

test.each([
  [{ outside: { density: 1 } }, /^liquid: is missing/],
  [{ liquid: "y - 0.5", viscosity: 1 }, /^outside: is missing/],
  [{ coordinates: "axisymmetric", walls: { xMin: "no-slip" } }, /^walls.xMin: is the axis/],
  [{ coordinates: "axisymmetric", gravity: [1, 0] }, /^gravity: must point along the axis/],
  [{ bodies: [{ shape: "hypot(x - 5, y) - 1", density: 1 }] }, /^bodies\[0\].shape: holds no node/],
  [
    { bodies: [{ shape: "x - 0.3", density: 1, angularVelocity: [1, 2] }] },
    /^bodies\[0\].angularVelocity/,
  ],
  [
    { scalars: { a: { walls: { xMin: { influx: 1 } } } } },
    /^scalars.a.walls.xMin.influx: needs a diffusivity/,
  ],
  [{ scalars: { a: { initial: "q" } } }, /^scalars.a.initial/],
])("refuses %j", (options, message) => {
  const create = () =>
    createFlow({ box: unitBox(2), levels: { min: 2, max: 3 }, ...(options as object) });
  expect(create).toThrow(InputError);
  expect(create).toThrow(message);
});
