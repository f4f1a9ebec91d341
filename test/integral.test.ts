import { InputError } from "supratree";
import { circle, rectangle, union } from "supratree/geometry";
import { type IntegralOptions, solveByIntegrals } from "supratree/integral";
import { describe, expect, it } from "vitest";
import { fittedOrder, maxError } from "../verify/check.js";
import { paraboloid } from "../verify/marques.js";
import { errorOf, type Example, optionsOf, star, waves } from "../verify/marques-2017.js";

const { hypot, log, exp, PI, LN2 } = Math;
const grid = (level: number, reach = 1.2) => ({
  box: { min: [-reach, -reach], max: [reach, reach] },
  levels: { min: level, max: level },
  threads: 1,
});
const DISC = { ...grid(5), domain: "hypot(x, y) - 1", boundary: { dirichlet: 0 } };
const disc = (cx: number, cy: number, r: number) => (x: number, y: number) =>
  hypot(x - cx, y - cy) - r;

describe("orders", () => {
  const example: Example = {
    reach: 1.25,
    domain: star(1, 0),
    outer: paraboloid(1),
    inner: { shape: (x, y) => hypot(x - 0.1, 1.3 * (y - 0.1)) - 0.5, piece: waves(2) },
  };
  it.each([
    ["dirichlet", 1e6, 1],
    ["neumann", 1e6, 1],
    ["dirichlet", 1, 1e6],
  ] as const)(
    "is of fourth order with %s data, %d inside and %d outside",
    (kind, inside, outside) => {
      const sizes = [32, 48, 96];
      const errors = sizes.map((cells) => {
        const u = solveByIntegrals({
          ...optionsOf(example, cells, kind, [inside, outside]),
          threads: 1,
        });
        expect(u.report.warnings).toEqual([]);
        return errorOf(u, example, kind);
      });
      expect(fittedOrder(sizes, errors)).toBeGreaterThan(3.6);
      expect(errors[2]).toBeLessThan(2e-6);
    },
  );

  it.each(["dirichlet", "neumann"] as const)("solves with holes and rings, %s", (kind) => {
    const [hole, other, ring] = [
      disc(-0.3, 0.1, 0.15),
      disc(0.55, -0.3, 0.15),
      disc(-0.3, 0.1, 0.4),
    ];
    const holed: Example = {
      reach: 1.15,
      domain: (x, y) => Math.max(hypot(x, y) - 1, -hole(x, y), -other(x, y)),
      outer: paraboloid(1),
      inner: { shape: (x, y) => ring(x, y) ** 2 - 0.08 ** 2, piece: waves(2) },
    };
    const u = solveByIntegrals({ ...optionsOf(holed, 96, kind, [1e6, 1]), threads: 1 });
    expect(u.report.warnings).toEqual([]);
    expect(errorOf(u, holed, kind, [0, -0.8])).toBeLessThan(1e-4);
  });
});

describe("the whole plane", () => {
  it("gives a charge its logarithm, with no constant", () => {
    const u = solveByIntegrals({ ...grid(6), source: "exp(-40 * ((x - 0.1)^2 + y^2)) * 40 / pi" });
    expect(u.report.warnings).toEqual([]);
    expect(u.at(1.2, -1.2)).toBeCloseTo(-log(hypot(1.1, 1.2)) / (2 * PI), 6);
    expect(u.at(0.1, 0)).toBeCloseTo((log(40) + 0.5772156649) / (4 * PI), 4);
  });

  it.each([1e6, 1e-6])("polarizes a cylinder of coefficient %d", (k) => {
    // This is what the cylinder adds to the potential x.
    const u = solveByIntegrals({
      ...grid(6),
      interface: {
        shape: circle({ center: [0, 0], radius: 0.5 }),
        inside: { coefficient: k },
        fluxJump: `${k - 1} * nx`,
      },
    });
    const exact = (x: number, y: number) =>
      ((1 - k) / (1 + k)) * x * Math.min(1, 0.25 / (x * x + y * y));
    expect(maxError(u, exact)).toBeLessThan(2e-6);
    expect(u.gradientAt(0.2, 0.1)[0]).toBeCloseTo((1 - k) / (1 + k), 5);
  });

  it("keeps the flux of each piece of a stiff shape apart", () => {
    const pieces = [-0.5, 0.5].map((x) => circle({ center: [x, 0], radius: 0.3 }));
    const u = solveByIntegrals({
      ...grid(6),
      interface: {
        shape: union(...pieces),
        inside: { coefficient: 1e9, source: "x / (0.5 * pi * 0.09)" },
      },
    });
    // They are two conductors with opposite unit charges.
    expect(u.at(0.5, 0.1) - u.at(-0.5, 0)).toBeCloseTo(Math.acosh(0.5 / 0.3) / PI, 5);
    const { points, areas, fluxes } = u.boundary("interface");
    const right = fluxes.reduce(
      (sum, flux, i) => sum + (points[2 * i] > 0 ? flux * areas[i] : 0),
      0,
    );
    expect(right).toBeCloseTo(1, 7);
  });
});

describe("solutions", () => {
  it.each([1e-4, 1, 1e4])(
    "carry a hole's flux through a list of layers, in units of %d",
    (unit) => {
      const r = (x: number, y: number) => hypot(x, y) / unit;
      const u = solveByIntegrals({
        ...grid(6, 1.1 * unit),
        domain: (x, y) => (r(x, y) - 1) * (r(x, y) - 0.25),
        boundary: { dirichlet: (x, y) => Number(r(x, y) < 0.5) },
        interface: [
          { shape: (x, y) => 1e8 * (r(x, y) - 0.75), inside: { coefficient: 1e6 } },
          { shape: (x, y) => r(x, y) - 0.5, inside: { coefficient: 2 } },
        ],
      });
      const resistance = LN2 / 2 + log(1.5) / 1e6 + log(4 / 3);
      expect(u.at(0.6 * unit, 0)).toBeCloseTo(log(4 / 3) / resistance, 4);
      expect(u.flux("interface") / 2).toBeCloseTo((2 * PI) / resistance, 2);
      expect(u.at(unit, 0)).toBeCloseTo(0, 4);
      expect(() => u.at(0, 0)).toThrow(/outside the domain/);
    },
  );

  it("give each floating piece a mean of zero", () => {
    const u = solveByIntegrals({
      ...grid(6),
      domain: "min(hypot(x - 0.5, y) - 0.4, hypot(x + 0.6, y) - 0.3)",
      boundary: { neumann: "nx" },
    });
    const exact = (x: number) => x - (x > 0 ? 0.5 : -0.6);
    expect(maxError(u, exact)).toBeLessThan(2e-4);
    expect(u.at(-0.5, 0.1)).toBeCloseTo(0.1, 3);
    expect(u.integral()).toBeCloseTo(0, 12);
    expect(u.boundary().areas.reduce((a, b) => a + b)).toBeCloseTo(1.4 * PI, 11);
    expect(u.gradients().every((part, i) => Math.abs(part - 1 + (i % 2)) < 1e-3)).toBe(true);
  });

  it("sample each source on its own side only, and work on oblong cells", () => {
    const only = (sign: number) => (x: number, y: number) =>
      sign * (hypot(x, y) - 0.5) < -1e-12 || hypot(x, y) > 1 + 1e-12 ? NaN : 4;
    const u = solveByIntegrals({
      ...DISC,
      box: { min: [-1.3, -1.2], max: [1.3, 1.2], cells: [5, 6] },
      levels: { min: 3, max: 3 },
      source: only(1),
      interface: { shape: disc(0, 0, 0.5), inside: { source: only(-1) } },
    });
    expect(u.errors("1 - x^2 - y^2").max).toBeLessThan(2e-5);
    expect(u.flux()).toBeCloseTo(4 * PI, 3);
  });

  it("have the same bits on any number of threads", () => {
    const [one, three] = [1, 3].map((threads) =>
      solveByIntegrals({
        ...DISC,
        ...grid(7),
        threads,
        source: "sin(3 * x)",
        interface: { shape: "hypot(x, y) - 0.4", inside: { coefficient: 50 }, jump: "y" },
      }),
    );
    expect(three.values).toEqual(one.values);
  });
});

describe("doubts", () => {
  const stiff = { shape: "hypot(x, y) - 0.5", inside: { coefficient: 1e14 } };
  it.each<[string, Partial<IntegralOptions>, RegExp]>([
    ["a tight bend", { domain: "hypot(x, 4.2 * y) - 1", source: 1 }, /do not resolve domain/],
    ["broken data", { boundary: { dirichlet: (x) => Number(x > 0.1) } }, /do not resolve domain/],
    [
      "a slight imbalance",
      { source: 2.02, boundary: { neumann: -1 } },
      /exceed the flux .* 0.06283/,
    ],
    [
      "a flux lost in rounding",
      { interface: { ...stiff, fluxJump: "1e14 * nx" } },
      /net flux out of interface .* unsure/,
    ],
    [
      "a source cut off",
      { domain: undefined, boundary: undefined, source: (x, y) => exp(-10 * (x * x + y * y)) },
      /cut off/,
    ],
  ])("warns of %s", (_, options, message) =>
    expect(solveByIntegrals({ ...DISC, ...options }).report.warnings.join()).toMatch(message),
  );

  it.each<[object, RegExp]>([
    [{ sorce: 1 }, /^sorce: unknown option.*source/],
    [{ box: { min: [0, 0, 0], max: [1, 1, 1] } }, /^box.min: .*2D only/],
    [{ box: { ...DISC.box, periodic: [true, false] } }, /^box.periodic/],
    [{ levels: { min: 4, max: 5 } }, /^levels: .*uniform/],
    [{ coefficient: "1 + x^2" }, /^coefficient: must be one number/],
    [
      { interface: { ...stiff, inside: { coefficient: 0 } } },
      /inside.coefficient: must be positive/,
    ],
    [{ interface: { ...stiff, inside: { reaction: 1 } } }, /inside.reaction: .*no reaction/],
    [{ boundary: undefined }, /^boundary: is missing/],
    [{ domain: undefined }, /^boundary: needs a domain/],
    [{ boundary: { robin: {} } }, /^boundary.robin: unknown/],
    [{ domain: "y - 0.1" }, /^domain: is an open curve, which meets a wall at \(/],
    [{ domain: rectangle({ min: [-0.8, -0.7], max: [0.8, 0.7] }) }, /^domain: has a corner near/],
    [{ domain: "max(abs(x), abs(y)) - 0.75" }, /^domain: has a corner near/],
    [{ domain: "hypot(x, 6 * y) - 1" }, /^domain: .*a bend tighter than a cell/],
    [{ domain: "y^2 - (0.64 - x^2) * (0.003 + x^2)" }, /^domain: has a neck/],
    [{ domain: "0.5 - hypot(x, y)" }, /^domain: holds the walls/],
    [{ domain: "hypot(x, y) - 1.15" }, /^domain: comes within 2 cells of a wall/],
    [{ domain: "hypot(x, y) - 0.03" }, /^domain: .*too small/],
    [{ domain: "min(abs(hypot(x, y) - 0.8) - 0.2, hypot(x, y) - 0.3)" }, /piece within a hole/],
    [{ interface: { shape: 1 } }, /^interface.shape: .*bounds nothing/],
    [{ interface: { shape: disc(0.7, 0, 0.33) } }, /^interface.shape: leaves the domain/],
    [{ interface: { shape: disc(0.5, 0, 0.45) } }, /within 2 cells of interface.shape/],
    [
      { interface: [{ shape: disc(0.2, 0, 0.4) }, { shape: disc(-0.2, 0, 0.4) }] },
      /crosses or covers/,
    ],
    [{ source: 1, boundary: { neumann: 0 } }, /^boundary.neumann: .*must balance.* 3.142/],
    [{ domain: undefined, boundary: undefined, source: 1 }, /^source: .*must hold all/],
  ])("refuses %j", (options, message) => {
    const solve = () => solveByIntegrals({ ...DISC, ...options });
    expect(solve).toThrow(InputError);
    expect(solve).toThrow(message);
  });
});
