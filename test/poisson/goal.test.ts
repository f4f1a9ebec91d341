import fc from "fast-check";
import { AccuracyError, solveHeat, solvePoisson, solveSystem } from "supratree";
import { Extrapolation } from "../../src/core/accuracy/extrapolation.js";
import { circle, complement, difference, named, rectangle, sheet } from "supratree/geometry";
import { describe, expect, it } from "vitest";
import { thrown } from "../support/exact.js";
import { LARGE } from "../support/large.js";

const { PI } = Math;
const SQUARE = { min: [0, 0], max: [1, 1] };
const ASKEW = { min: [-1.13, -1.07], max: [1.09, 1.21] };
const TORSION = { box: SQUARE, source: 2, walls: { dirichlet: 0 } };
const ring = (radius: number, x = 0) =>
  difference(named("out", circle({ radius: 1 })), named("in", circle({ radius, center: [x, 0] })));

it.each([
  ["an integral", TORSION, "integral", 0.1405770149552 / 2, 3e-4],
  [
    "the flux from a thin wire",
    {
      box: ASKEW,
      domain: ring(0.01, 0.3),
      boundary: [
        { part: "in", dirichlet: 1 },
        { part: "out", dirichlet: 0 },
      ],
    },
    { flux: "out" },
    (2 * PI) / Math.acosh((1 + 1e-4 - 0.09) / 0.02),
    3e-3,
  ],
  [
    "the energy round a floating conductor",
    {
      box: ASKEW,
      domain: ring(0.2),
      boundary: [
        { part: "in", floating: 1 },
        { part: "out", dirichlet: 0 },
      ],
    },
    "energy",
    Math.log(5) / (4 * PI),
    1e-3,
  ],
  [
    "a value in a radiating ball, about an axis",
    {
      box: { min: [0, -1.1], max: [1.1, 1.2] },
      coordinates: "axisymmetric",
      domain: "hypot(x, y) < 1",
      coefficient: 10,
      source: 3 * 5.670374419e4,
      boundary: { radiation: { emissivity: 1, ambient: 0 } },
    },
    { at: [0, 0] },
    1000 + 5.670374419e4 / 20,
    1e-4,
  ],
  [
    "the charge of a disc of no thickness",
    {
      box: { min: [0, -1.5], max: [1.5, 1.5] },
      coordinates: "axisymmetric",
      domain: complement(sheet({ min: [-1, 0], max: [1, 0] })),
      boundary: { dirichlet: 1 },
      walls: "open",
    },
    { flux: "boundary" },
    -8,
    3e-3,
  ],
  [
    "the integral under a narrow source",
    {
      box: ASKEW,
      domain: "hypot(x, y) < 0.9",
      source: "exp(-((x - 0.3)^2 + y^2) / 1e-5) / (pi * 1e-5)",
      boundary: { dirichlet: 0 },
    },
    "integral",
    (0.81 - 0.09 - 1e-5) / 4,
    1e-4,
  ],
  [
    "a value in 3D",
    { box: { min: [0, 0, 0], max: [1, 1, 1] }, source: 1, walls: { dirichlet: 0 } },
    { at: [0.5, 0.5, 0.5] },
    0.0562128298,
    3e-3,
  ],
])("meets an accuracy for %s, and knows its error", (_, problem, of, exact, relative) => {
  const { goal, estimate, warnings } = solvePoisson({
    ...problem,
    accuracy: { of, relative },
  } as never).report;
  const error = Math.abs(goal! - exact);
  expect(error).toBeLessThan(relative * Math.abs(exact));
  expect(estimate! / error).toBeGreaterThan(0.5);
  expect(estimate! / error).toBeLessThan(3);
  expect(warnings).toEqual([]);
});

it("refines only what matters to the number", () => {
  // Both ends are singular, but what happens at one dies away long before the other.
  const u = solvePoisson({
    box: { min: [0, 0], max: [8, 1] },
    domain: "y > 0.5 || 1 < x < 7",
    source: 1,
    boundary: { dirichlet: 0 },
    accuracy: { of: { at: [1.2, 0.6] }, relative: 1e-4 },
  });
  const levelAt = (x: number) => u.tree.levels[u.tree.locate(x, 0.5)];
  expect(levelAt(1)).toBeGreaterThan(levelAt(7) + 3);
  expect(u.report.goal).toBe(u.at(1.2, 0.6));
});

it("meets it wherever a corner lies in its cell", LARGE, () => {
  const gap = fc.integer({ min: 1, max: 300 }).map((own) => 1 + own / 1000);
  fc.assert(
    fc.property(gap, gap, (left, top) => {
      const { goal } = solvePoisson({
        box: { min: [-left, -1.2], max: [1.1, top] },
        domain: "max(abs(x), abs(y)) < 1 && (x < 0 || y > 0)",
        boundary: [
          { where: "x > 0.999999", dirichlet: 1 },
          { name: "end", where: "y < -0.999999", dirichlet: 0 },
          { neumann: 0 },
        ],
        accuracy: { of: { flux: "end" }, relative: 1e-3 },
      }).report;
      // A right-angled bend counts as 1 − 2 ln 2 / π squares, if its legs are long.
      expect(goal! * 2.5585).toBeCloseTo(1, 2.7);
    }),
    { seed: 3, numRuns: 6 },
  );
});

it("says what is out of reach, and keeps the best", () => {
  const error = thrown(() =>
    solvePoisson({ ...TORSION, levels: { max: 6 }, accuracy: { of: "integral", relative: 1e-6 } }),
  );
  expect(error).toBeInstanceOf(AccuracyError);
  expect(error.message).toMatch(/levels.max is 6; .* raise levels.max, or ask for 1.\de-3/);
  expect((error as unknown as AccuracyError).solution.integral()).toBeCloseTo(0.0703, 3);
});

it("takes an absolute error for a number that is 0", () => {
  const problem = { box: ASKEW, domain: "hypot(x, y) < 1", boundary: { dirichlet: "x * y" } };
  const { goal } = solvePoisson({
    ...problem,
    accuracy: { of: "integral", relative: 1e-3, absolute: 1e-4 },
  }).report;
  expect(Math.abs(goal!)).toBeLessThan(1e-4);
});

it.each([
  [{ accuracy: { of: "integral" } }, /accuracy.relative: is missing/],
  [{ accuracy: { of: "enrgy", relative: 0.1 } }, /did you mean "energy"/],
  [{ accuracy: { of: { flux: "xMni" }, relative: 0.1 } }, /accuracy.of.flux: "xMni" names no wall/],
  [
    { accuracy: { of: { at: [2, 0] }, relative: 0.1 } },
    /accuracy.of.at: the point \(2, 0\) is outside/,
  ],
  [
    { accuracy: { of: "energy", relative: 0.1 }, scheme: "node" },
    /scheme: .* needs the scheme "conservative"/,
  ],
  [{ accuracy: 0.1, pointSources: [{ at: [0.5, 0.5], strength: 1 }] }, /accuracy: u is infinite/],
])("refuses %j", (options, message) => {
  expect(() => solvePoisson({ ...TORSION, ...options } as never)).toThrow(message);
});

it("looks upstream of a probe in a flow", LARGE, () => {
  // A front that enters at the left spreads as an error function, and bends nothing behind the probe.
  const u = solvePoisson({
    box: { min: [0, 0], max: [2, 1], cells: [2, 1] },
    coefficient: 1e-3,
    velocity: [1, 0],
    walls: { xMin: { dirichlet: "exp(-200 * (y - 0.5)^2)" } },
    boundary: { influx: 0 },
    accuracy: { of: { at: [1, 0.5] }, relative: 1e-3 },
  });
  expect(Math.abs(u.report.goal! * Math.sqrt(1.8) - 1)).toBeLessThan(1.5e-3);
  const upstream = u.points.filter((x, i) => i % 2 === 0 && x < 1).length;
  expect(upstream / u.values.length).toBeGreaterThan(0.65);
});

it("covers the steps too, for a number at the end of a run", () => {
  const times: number[] = [];
  const decay = { box: SQUARE, initial: "sin(pi * x) * sin(pi * y)", walls: { dirichlet: 0 } };
  const accuracy = { of: "integral", relative: 1e-3 } as const;
  const u = solveHeat({
    ...decay,
    time: { end: 0.1, step: 0.1, outputs: [0.05] },
    accuracy,
    onOutput: ({ time }) => times.push(time),
  });
  const error = Math.abs(u.integral() - (4 / PI ** 2) * Math.exp(-0.2 * PI ** 2));
  expect(error / u.report.goal!).toBeLessThan(1e-3);
  expect(u.report.estimate! / error).toBeGreaterThan(0.5);
  expect(u.report.estimate! / error).toBeLessThan(3);
  expect(times).toEqual([0.05, 0.1]);
  expect(() => solveHeat({ ...decay, time: { end: 1, tolerance: 0.1 }, accuracy })).toThrow(
    /time.tolerance: cannot stand beside accuracy/,
  );
});

describe("a number of coupled fields", () => {
  const plate = {
    box: SQUARE,
    walls: { dirichlet: 0 },
    fields: { m: { source: 1 }, w: { source: "m" } },
  };
  const accuracy = { field: "w", of: { at: [0.5, 0.5] }, relative: 1e-4 };

  it("is the deflection of a simply supported plate, by Navier's series", () => {
    const { m, w } = solveSystem({ ...plate, accuracy });
    expect(w.report.estimate! / Math.abs(w.at(0.5, 0.5) - 0.00406235266)).toBeCloseTo(1.2, 1);
    expect(w.report.estimate).toBeLessThan(4.07e-7);
    expect(m.report.goal).toBe(w.at(0.5, 0.5));
  });

  it.each([
    [{ accuracy: { ...accuracy, field: undefined } }, /^accuracy.field: is missing/],
    [{ accuracy: { ...accuracy, field: "v" } }, /^accuracy.field: "v" is none of m, w/],
    [{ accuracy, time: { end: 1, step: 1 } }, /^time: cannot stand beside accuracy/],
  ])("refuses %j", (changes, message) => {
    expect(() => solveSystem({ ...plate, ...changes })).toThrow(message);
  });
});

describe("the estimate", () => {
  const sequence = (parts: [size: number, rate: number][]): number[] =>
    [2, 1, 0].map((levels) => parts.reduce((sum, [size, rate]) => sum - size * rate ** levels, 7));

  it("is the error, with its margin, for a slow part or a fast one beside the second order", () => {
    const [slow, fast] = [2.5, 8].map(
      (rate) =>
        new Extrapolation(
          sequence([
            [1, 4],
            [0.2, rate],
          ]),
        ),
    );
    expect(slow.estimate(1) / 1.2).toBeCloseTo(1.2, 1);
    expect(fast.estimate(0) / 1.2).toBeCloseTo(1.2, 1);
    expect(fast.bound).toBeGreaterThan(fast.estimate(0));
  });

  it("knows what interpolation misses, wherever a point falls among the nodes", () => {
    // The nodes are exact for this u, so that is all of its error.
    for (const x of [0.11, 0.37, 0.52, 0.8]) {
      const { goal, estimate } = solvePoisson({
        ...{ box: { min: [0, 0], max: [1, 1] }, source: -2, boundary: { dirichlet: "1 + x^2" } },
        accuracy: { of: { at: [x, 0.3] }, relative: 1e-2 },
      }).report;
      expect(estimate! / Math.abs(goal! - 1 - x * x)).toBeCloseTo(1.2, 3);
    }
  });
});

// The fluxes are our own, from runs to 2e-5. On coarse trees, these seem to converge sooner than they do.
it.each([
  [[-0.05, -0.19], [0.55, 0.33], 1e-3, 0.860467],
  [[-0.44, -0.18], [-0.1, 0.56], 1e-3, 0.825646],
])("meets its accuracy round a poor conductor from %j to %j", (min, max, relative, flux) => {
  const { goal, estimate } = solvePoisson({
    box: { min: [-1, -1], max: [1, 1] },
    materials: [{ shape: rectangle({ min, max }), coefficient: 0.025 }, { coefficient: 1 }],
    walls: {
      xMin: { dirichlet: 1 },
      xMax: { dirichlet: 0 },
      yMin: { influx: 0 },
      yMax: { influx: 0 },
    },
    accuracy: { of: { flux: "xMax" }, relative },
  }).report;
  expect(Math.abs(goal - flux)).toBeLessThan(Math.min(relative * flux, 2 * estimate));
});
