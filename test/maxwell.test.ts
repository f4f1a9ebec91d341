import { InputError } from "supratree";
import { createMaxwell, type MaxwellOptions } from "supratree/maxwell";
import { describe, expect, it } from "vitest";
import { fittedOrder } from "../verify/check.js";
import { drift, type Example, EXAMPLES, fieldErrors, NAMES, optionsOf } from "../verify/law.js";

const { sin, cos, hypot, sqrt, PI } = Math;
const BOX = { box: { min: [0, 0], max: [1, 1] }, levels: { min: 5, max: 5 }, threads: 1 };
const DISC = "hypot(x - 0.5, y - 0.5) - 0.25";

function runTo(time: number, options: MaxwellOptions) {
  const run = createMaxwell({ threads: 1, ...options });
  run.advanceTo(time);
  return run;
}

describe("orders", () => {
  it.each([
    ["5.1", 2, "max", 1.9, 4e-3],
    ["5.1", 4, "max", 3.8, 2e-5],
    ["5.2", 4, "L1", 3.8, 4e-5],
  ] as const)("example %s at order %d, in the %s norm", (name, order, norm, least, cap) => {
    const sizes = [20, 28, 40];
    const errors = sizes.map(
      (cells) =>
        fieldErrors(runTo(0.5, optionsOf(EXAMPLES[name], cells, order)), EXAMPLES[name])[
          norm === "L1" ? 1 : 0
        ],
    );
    expect(fittedOrder(sizes, errors)).toBeGreaterThan(least);
    expect(errors[2]).toBeLessThan(cap);
  });

  it("holds in SI units, on oblong cells, and across a periodic seam", () => {
    // A plane wave within a disc that the seam cuts in two, and nothing around it.
    const [permittivity, permeability, length] = [8.854e-12, 1.2566e-6, 1e-3];
    const [speed, impedance] = [
      1 / sqrt(permittivity * permeability),
      sqrt(permeability / permittivity),
    ];
    const near = (x: number) => x / length - Math.round(x / length);
    const wave = (factor: number) => (x: number, y: number, _: number, t: number) =>
      factor * sin(5 * (0.6 * near(x) + (0.8 * y - speed * t) / length));
    const zero = { ez: () => 0, hx: () => 0, hy: () => 0 };
    const example: Example = {
      shape: (x, y) => hypot(near(x), y / length - 0.5) - 0.27,
      inside: { initial: { ez: wave(1), hx: wave(0.8 / impedance), hy: wave(-0.6 / impedance) } },
      outside: { initial: zero },
    };
    const run = runTo((0.6 * length) / speed, {
      ...optionsOf(example, 1, 4),
      box: { min: [0, 0], max: [length, length], cells: [40, 32], periodic: [true, false] },
      startTime: (0.1 * length) / speed,
      permittivity,
      permeability,
      conductivity: 0,
    });
    expect(run.report.warnings).toEqual([]);
    expect(fieldErrors(run, example)[0]).toBeLessThan(2e-5);
    for (const radius of [0.269, 0.271]) {
      for (let angle = 0; angle < 6.2; angle += 0.7) {
        const [x, y] = [radius * cos(angle) * length, (0.5 + radius * sin(angle)) * length];
        const exact = radius < 0.27 ? example.inside.initial : zero;
        const found = run.at(x, y);
        expect(found.ez).toBeCloseTo(exact.ez(x, y, 0, run.time), 4);
        expect(found.hy * impedance).toBeCloseTo(exact.hy(x, y, 0, run.time) * impedance, 4);
      }
    }
  });

  it("damps a cavity's mode at the rate that ε, μ and σ give", () => {
    const [permittivity, permeability, conductivity] = [2, 3, 0.8];
    const initial = { ez: "sin(pi * x) * sin(2 * pi * y)" };
    const run = runTo(2, { ...BOX, permittivity, permeability, conductivity, initial });
    const rate = conductivity / permittivity / 2;
    const frequency = sqrt((5 * PI * PI) / 6 - rate * rate);
    const amplitude =
      Math.exp(-2 * rate) * (cos(2 * frequency) - (rate / frequency) * sin(2 * frequency));
    for (const [x, y] of [
      [0.3, 0.2],
      [0.01, 0.99],
      [1, 0.3],
    ])
      expect(run.at(x, y).ez).toBeCloseTo(amplitude * sin(PI * x) * sin(2 * PI * y), 4);
  });

  it("scales each side's sources by ε and μ", () => {
    // Uniform fields that grow as source × t / ε or μ, inside only.
    const run = runTo(0.5, {
      ...BOX,
      permittivity: 2,
      permeability: 5,
      interface: {
        shape: DISC,
        inside: { source: { ez: "4 * t", hx: 5 } },
        jump: { ez: "-t^2", hx: "-t" },
      },
    });
    expect(run.at(0.5, 0.3)).toEqual({
      ez: expect.closeTo(0.25, 9),
      hx: expect.closeTo(0.5, 9),
      hy: expect.closeTo(0, 9),
    });
    expect(run.at(0.5, 0.24).ez).toBeCloseTo(0, 9);
  });
});

describe("steps", () => {
  it.each([2, 4] as const)(
    "keep the divergence wherever its stencil is whole, at order %d",
    (order) => {
      const example = EXAMPLES["5.1"];
      const sizes = [24, 48];
      const whereCut = sizes.map((cells) => {
        const run = createMaxwell(optionsOf(example, cells, order));
        const before = run.divergence();
        run.advanceTo(0.25);
        const after = run.divergence();
        expect(drift(before, after, example.shape, cells, order)).toBeLessThan(1e-11);
        return Math.max(...after.values.map(Math.abs));
      });
      // The error of H differs between the sides, so a cut stencil loses an order.
      expect(fittedOrder(sizes, whereCut)).toBeGreaterThan(order - 1.2);
    },
  );

  it("stay bounded for long at the longest step that is allowed", () => {
    const options = optionsOf(EXAMPLES["5.1"], 16, 4);
    expect(() => createMaxwell({ ...options, timeStep: 0.0493 })).toThrow(/at most 0.0492/);
    const run = runTo(10, { ...options, timeStep: 0.0492 });
    expect(fieldErrors(run, EXAMPLES["5.1"])[0]).toBeLessThan(0.02);
  });

  const pulse = "exp(-((t - 0.2) / 0.1)^2)";
  const SHEET = { shape: DISC, jump: { hx: `-ny * ${pulse}`, hy: `nx * ${pulse}` } };

  it("give the same bits on any number of threads, whatever is read between them", () => {
    const [one, three] = [1, 3].map((threads) => {
      const source = { ez: "sin(9 * x * y + t)" };
      const run = createMaxwell({
        ...BOX,
        levels: { min: 7, max: 7 },
        threads,
        source,
        interface: SHEET,
      });
      for (let step = 0; step < 8; step++) {
        run.step();
        if (threads > 1) run.at(0.5, 0.25);
      }
      return NAMES.map((name) => run.samples(name).values);
    });
    expect(three).toEqual(one);
  });

  it("leave the fields as they were when a source fails", () => {
    let fails = true;
    const source = {
      ez: (x: number, _y: number, _z: number, t: number) => (fails && t > 0.1 && x > 0.5 ? NaN : t),
    };
    const run = createMaxwell({ ...BOX, source });
    expect(() => run.advanceTo(0.25)).toThrow(/^source.ez: .*NaN at \(.* and t = 0.1/);
    expect(run.time).toBe(6 / 64);
    fails = false;
    run.advanceTo(0.25);
    expect(run.report.steps).toBe(16);
    expect(run.samples("ez")).toEqual(runTo(0.25, { ...BOX, source }).samples("ez"));
  });
});

describe("doubts", () => {
  const ring = "abs(hypot(x - 0.5, y - 0.5) - 0.25) - 0.04";
  it.each<[string, Partial<MaxwellOptions>, RegExp]>([
    [
      "a jump that starts at once",
      { interface: { shape: DISC, jump: { ez: 1 } } },
      /initial ez does not jump/,
    ],
    ["jumps that no fields have", { interface: { shape: DISC, jump: { ez: "t * x" } } }, /Faraday/],
    ["a thin layer", { interface: { shape: ring } }, /Two pieces/],
    [
      "a missed speck",
      { interface: { shape: `min(${DISC}, hypot(x - 0.195, y - 0.195) - 0.004)` } },
      /too small/,
    ],
    ["a divergent H", { initial: { hx: "sin(pi * x)" } }, /initial H has a divergence/],
    ["a thin skin", { conductivity: 100, interface: { shape: DISC } }, /layers thinner/],
  ])("warns of %s", (_, options, message) =>
    expect(runTo(0.3, { ...BOX, ...options }).report.warnings.join()).toMatch(message),
  );

  it.each<[object, RegExp]>([
    [{ permitivity: 1 }, /^permitivity: unknown option.*permittivity/],
    [{ initial: { ex: 1 } }, /^initial.ex: unknown option/],
    [
      { interface: { shape: DISC, inside: { permittivity: 2 } } },
      /^interface.inside.permittivity: unknown/,
    ],
    [{ permeability: 0 }, /^permeability: must be a positive/],
    [{ conductivity: -1 }, /^conductivity: /],
    [{ order: 3 }, /^order: must be 2 or 4/],
    [{ timeStep: 0.03 }, /^timeStep: 0.03 is unstable/],
    [{ timeStep: 0.01, conductivity: 1000 }, /^timeStep: .*at most 0.002599/],
    [{ levels: { min: 1, max: 1 } }, /^levels: must give 4 cells/],
    [{ levels: { min: 4, max: 5 } }, /^levels: .*uniform/],
    [{ source: { ez: "sin(" } }, /^source.ez: /],
    [
      { interface: { shape: "x - 0.5" } },
      /^interface.shape: comes within 4 cells of a wall near \(0.5, /,
    ],
    [{ interface: { shape: `${DISC} - t` } }, /^interface.shape: must not depend on t/],
    [{ interface: { shape: 1 } }, /^interface.shape: .*bounds nothing/],
    [
      { box: { ...BOX.box, periodic: [true, true] }, interface: { shape: "x - 0.5" } },
      /not periodic/,
    ],
  ])("refuses %j", (options, message) => {
    const create = () => createMaxwell({ ...BOX, ...options });
    expect(create).toThrow(InputError);
    expect(create).toThrow(message);
  });

  it("refuses a time, a point or a component that it does not have", () => {
    const run = runTo(0.1, BOX);
    expect(() => run.advanceTo(0.05)).toThrow(/^time: .*at least the present time/);
    expect(() => run.at(1.1, 0)).toThrow(/outside the box/);
    expect(() => run.samples("hz" as "hx")).toThrow(/^component: /);
  });
});
