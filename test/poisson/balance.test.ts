import { describe, expect, it } from "vitest";
import {
  createHeatStepper,
  createPoissonSolver,
  type PoissonOptions,
  type SchemeName,
  solveHeat,
  solvePoisson,
} from "supratree";
import { rectangle, union } from "supratree/geometry";
import { cube, randomCells } from "../support/grids.js";

const { PI, abs, exp } = Math;
const uniform = (level: number) => ({ min: level, max: level });
const ball = (radius: number) => `hypot(x - 0.03, y + 0.02, z) - ${radius}`;
const volume = (dimension: number, r: number) =>
  dimension === 2 ? PI * r * r : (4 / 3) * PI * r ** 3;
const scattered = randomCells(3, 0.5);
const SCHEMES: SchemeName[] = [
  "node",
  "losasso1",
  "losasso2",
  "weynans",
  "raeli",
  "immersed4",
  "correction2",
];

function expectBalance(options: PoissonOptions, sources: number, share: number) {
  const { balance, warnings, scheme } = solvePoisson(options).report;
  expect(scheme).toBe(options.scheme ?? "node");
  expect(abs(balance!.sources / sources - 1)).toBeLessThan(share);
  expect(abs(balance!.outflow / sources - 1)).toBeLessThan(share);
  expect(balance!.mismatch).toBeLessThan(share);
  expect(warnings).toEqual([]);
}

describe.each([2, 3])("the balance in %iD", (dimension) => {
  const box = cube(dimension);
  const levels = dimension === 2 ? { min: 4, max: 6 } : { min: 3, max: 5 };
  const round = { box, levels, domain: ball(0.8), source: 2, boundary: { dirichlet: "x" } };

  it.each(SCHEMES)("closes on a ball with %s", (scheme) => {
    expectBalance({ ...round, scheme, coefficient: 3 }, 2 * volume(dimension, 0.8), 5e-3);
  });

  it("is exact for a parabola on a non-graded tree, with each kind of wall", () => {
    const held = { dirichlet: "1 - x^2 - y^2" };
    const robin = { robin: { a: 1, b: 1, value: "-2 - y^2" } };
    const tree = { box, levels: { min: 1, max: 5 }, refine: scattered, source: 4 };
    const whole = 4 * 2 ** dimension;
    expectBalance({ ...tree, walls: held }, whole, 1e-8);
    const ends = dimension === 3 && { zMin: { neumann: 0 }, zMax: held };
    const walls = { xMin: robin, xMax: held, yMin: held, yMax: { neumann: -2 }, ...ends };
    expectBalance({ ...tree, walls }, whole, 1e-8);
    const periodic = [true, false, true].slice(0, dimension);
    expectBalance({ ...tree, box: { ...box, periodic }, walls: { dirichlet: 0 } }, whole, 1e-8);
  });

  it("takes the flux of a Robin boundary, with a coefficient that varies", () => {
    const boundary = { robin: { a: 2, b: 1, value: "y" } };
    expectBalance({ ...round, boundary, coefficient: "2 + x" }, 2 * volume(dimension, 0.8), 5e-3);
  });

  it.each<SchemeName>(["node", "immersed4", "correction2", "correction4"])(
    "counts a jump of the flux and each side's source with %s",
    (scheme) => {
      const inside = volume(dimension, 0.5);
      const jumps = { shape: ball(0.5), inside: { source: 5 }, jump: "x", fluxJump: -1 };
      expectBalance(
        { box, levels: uniform(levels.max), scheme, interface: jumps, walls: { dirichlet: 0 } },
        5 * inside + (dimension * inside) / 0.5,
        dimension === 2 ? 4e-3 : 2e-2,
      );
    },
  );

  it.each<SchemeName>(["node", "losasso2", "raeli"])(
    "finds nothing amiss in a constant with %s",
    (scheme) => {
      const constant = { ...round, scheme, source: 0, boundary: { dirichlet: 300 } };
      const { balance, warnings } = solvePoisson(constant).report;
      expect([balance!.mismatch, warnings]).toEqual([0, []]);
    },
  );
});

describe("the balance", () => {
  const box = cube(2);

  it("subtracts the reaction and the nonlinear term", () => {
    // u = 1 − x², whose outflow is 8.
    const problem = { box, levels: uniform(6), walls: { dirichlet: "1 - x^2" }, reaction: "3 + y" };
    const source = "2 + (3 + y) * (1 - x^2)";
    expectBalance({ ...problem, source }, 8, 1e-8);
    const cubic = { source: `${source} + (1 - x^2)^3`, nonlinear: { term: "u^3" } };
    expectBalance({ ...problem, ...cubic }, 8, 1e-8);
  });

  it("measures faces that lie between the grid's lines", () => {
    const strip = { box, scheme: "node", levels: uniform(5), source: 1, boundary: { neumann: 0 } };
    const domain = "abs(y - 0.01) - 0.27";
    expectBalance({ ...strip, domain, walls: { dirichlet: 0 } }, 2 * 0.54, 1e-8);
    const boundary = [{ where: "0.71 - abs(x) - 1e-9", dirichlet: 0 }, { neumann: 0 }];
    expectBalance(
      { ...strip, domain: `max(${domain}, abs(x) - 0.71)`, boundary },
      1.42 * 0.54,
      5e-3,
    );
  });

  it("follows a solver's new data, and comes with an accuracy", () => {
    const disc = { box, domain: ball(0.8), boundary: { dirichlet: 0 } };
    const solver = createPoissonSolver({ ...disc, levels: uniform(6) });
    const reports = [
      solver.solve({ source: 1 }).report,
      solvePoisson({ ...disc, source: 1, accuracy: 1e-4 }).report,
    ];
    for (const { balance } of reports) expect(balance!.outflow / volume(2, 0.8)).toBeCloseTo(1, 2);
    expect(solver.solve({ source: -3 }).report.balance!.outflow).toBeCloseTo(
      -3 * reports[0].balance!.outflow,
      7,
    );
    solver.dispose();
  });

  it("warns of the heat that the node scheme makes at a heat sink's corners", () => {
    const fins = [1, 10, 19, 28, 37].map((x) => rectangle({ min: [x, -1], max: [x + 2, 24] }));
    const { balance, warnings } = solvePoisson({
      box: { min: [-3.1, 0], max: [43.1, 46.2] },
      levels: uniform(7),
      scheme: "node",
      domain: union(rectangle({ min: [0, -1], max: [40, 4] }), ...fins),
      coefficient: 200,
      walls: { yMin: { neumann: 20 / 200 } },
      boundary: { robin: { a: 0.025, b: 200, value: 0 } },
    }).report;
    // 800 enters. The sink comes out at 162.9 for 131.8, so its surface gives off that much more.
    const excess = 800 * (162.9 / 131.81 - 1);
    expect(balance!.outflow / excess).toBeCloseTo(1, 1);
    expect(balance!.mismatch).toBeCloseTo(excess / (1600 + excess), 2);
    expect(warnings.at(-1)).toMatch(
      /balance does not close.*Raise the levels, or use scheme: "conservative"/,
    );
  });
});

describe("the balance of heat", () => {
  const box = cube(2);

  it.each(["tr-bdf2", "crank-nicolson"] as const)(
    "is exact for finite volumes and %s",
    (method) => {
      const stepper = createHeatStepper({
        box,
        levels: { min: 3, max: 5 },
        refine: scattered,
        scheme: "losasso2",
        coefficient: "2 + x",
        reaction: "1 + t",
        source: "exp(x + 3 * t)",
        walls: { robin: { a: 1, b: 2, value: "sin(9 * t) + y" } },
        time: { step: 0.1, method },
      });
      expect(stepper.report.balance).toBeUndefined();
      for (let step = 0; step < 3; step++) {
        const before = stepper.solution.integral();
        stepper.step();
        const { sources, outflow, storage } = stepper.report.balance!;
        expect(storage).toBeCloseTo((stepper.solution.integral() - before) / 0.1, 10);
        expect(sources - outflow).toBeCloseTo(storage!, 7);
      }
      stepper.dispose();
    },
  );

  it("gives the rates of a decaying mode", () => {
    const { balance, scheme, warnings } = solveHeat({
      box,
      levels: uniform(6),
      initial: "cos(pi * x / 2) * cos(pi * y / 2)",
      walls: { dirichlet: 0 },
      time: { step: 0.01, end: 0.1 },
    }).report;
    const rate = 8 * exp((-PI * PI * 0.095) / 2);
    expect([scheme, warnings, balance!.sources]).toEqual(["node", [], 0]);
    expect(balance!.outflow / rate).toBeCloseTo(1, 2);
    expect(balance!.storage! / rate).toBeCloseTo(-1, 2);
  });

  it("finds nothing amiss at rest", () => {
    const { balance, warnings } = solveHeat({
      box,
      levels: { min: 3, max: 5 },
      domain: ball(0.8),
      initial: 293.15,
      boundary: { robin: { a: 3, b: 1, value: 3 * 293.15 } },
      time: { step: 0.01, end: 0.03 },
    }).report;
    expect([balance!.mismatch, warnings]).toEqual([0, []]);
  });
});
