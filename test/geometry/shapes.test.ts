import {
  buildTree,
  InputError,
  LimitError,
  solveHeat,
  solvePoisson,
  createPoissonSolver,
} from "supratree";
import {
  capsule,
  circle,
  complement,
  cone,
  cuboid,
  cylinder,
  difference,
  ellipse,
  extrude,
  gridded,
  halfSpace,
  intersection,
  loadGridded,
  named,
  offset,
  polygon,
  rectangle,
  rotate,
  scale,
  type Shape,
  sphere,
  torus,
  translate,
  union,
} from "supratree/geometry";
import { encode } from "fast-png";
import { describe, expect, test } from "vitest";
import { kernelTable, pointersOf } from "../../src/fields/table.js";
import { largestGap } from "./compare.js";

const { hypot, max, min, abs, PI } = Math;
const square = { min: [-1, -1], max: [1, 1] };
const solid = { min: [-1, -1, -1], max: [1, 1, 1] };
const blockDistance = (...beyond: number[]) =>
  hypot(...beyond.map((part) => max(part, 0))) + min(max(...beyond), 0);
const bar = rectangle({ min: [0, -0.1], max: [0.6, 0.1] });
const disc = circle({ radius: 0.5 });

const CASES: [string, 2 | 3, Shape, (x: number, y: number, z: number) => number][] = [
  [
    "circle",
    2,
    circle({ center: [0.1, 0.2], radius: 0.3 }),
    (x, y) => hypot(x - 0.1, y - 0.2) - 0.3,
  ],
  ["ellipse", 2, ellipse({ radii: [0.5, 0.25] }), (x, y) => hypot(x / 2, y) - 0.25],
  ["rectangle", 2, bar, (x, y) => blockDistance(abs(x - 0.3) - 0.3, abs(y) - 0.1)],
  ["rounded rectangle", 2, rectangle({ min: [-0.5, -0.5], max: [0.5, 0.5], radius: 0.5 }), disc],
  [
    "half-plane",
    2,
    halfSpace({ point: [0.1, 0], normal: [3, 4] }),
    (x, y) => 0.6 * (x - 0.1) + 0.8 * y,
  ],
  [
    "capsule",
    2,
    capsule({ from: [0, -0.2], to: [0, 0.2], radius: 0.1 }),
    (x, y) => hypot(x, max(abs(y) - 0.2, 0)) - 0.1,
  ],
  [
    "polygon",
    2,
    polygon({
      points: [
        [0, -0.1],
        [0, 0.1],
        [0.6, 0.1],
        [0.6, -0.1],
      ],
    }),
    bar,
  ],
  ["quarter turn", 2, rotate(bar, { degrees: 90 }), (x, y) => bar(y, -x)],
  [
    "turn about a point",
    2,
    rotate(bar, { angle: PI, center: [0.1, 0.1] }),
    (x, y) => bar(0.2 - x, 0.2 - y),
  ],
  [
    "motions in order",
    2,
    translate(scale(rotate(bar, PI / 2), 2), [0.1, 0]),
    (x, y) => 2 * bar(y / 2, (0.1 - x) / 2),
  ],
  ["mirror", 2, scale(bar, [-1, 1]), (x, y) => bar(-x, y)],
  ["offset", 2, offset(disc, -0.1), (x, y) => hypot(x, y) - 0.4],
  [
    "union with a formula",
    2,
    union(bar, translate("x + y", [1, 0])),
    (x, y) => min(bar(x, y), x - 1 + y),
  ],
  [
    "intersection with a function",
    2,
    intersection(
      disc,
      rotate((x) => x, PI / 2),
    ),
    (x, y) => max(disc(x, y), y),
  ],
  ["difference", 2, difference(disc, bar), (x, y) => max(disc(x, y), -bar(x, y))],
  ["complement", 2, complement(disc), (x, y) => 0.5 - hypot(x, y)],
  ["sphere", 3, sphere({ radius: 0.5 }), (x, y, z) => hypot(x, y, z) - 0.5],
  [
    "cuboid",
    3,
    cuboid({ min: [-0.1, -0.2, -0.3], max: [0.1, 0.2, 0.3] }),
    (x, y, z) => blockDistance(abs(x) - 0.1, abs(y) - 0.2, abs(z) - 0.3),
  ],
  [
    "cylinder",
    3,
    cylinder({ from: [-0.3, 0, 0], to: [0.3, 0, 0], radius: 0.2 }),
    (x, y, z) => blockDistance(hypot(y, z) - 0.2, abs(x) - 0.3),
  ],
  [
    "cone",
    3,
    cone({ from: [0, 0, -0.4], to: [0, 0, 0.4], radii: [0.6, 0] }),
    (x, y, z) => blockDistance(0.8 * hypot(x, y) + 0.6 * (z - 0.4), abs(z) - 0.4),
  ],
  [
    "torus",
    3,
    torus({ axis: [0, 2, 0], radius: 0.5, tube: 0.1 }),
    (x, y, z) => hypot(hypot(x, z) - 0.5, y) - 0.1,
  ],
  [
    "extrusion",
    3,
    extrude(disc, { from: 0, to: 0.4 }),
    (x, y, z) => blockDistance(hypot(x, y) - 0.5, abs(z - 0.2) - 0.2),
  ],
  ["endless extrusion", 3, extrude("hypot(x, y, z) - 0.5"), (x, y) => disc(x, y)],
  [
    "turn about a diagonal",
    3,
    rotate(sphere({ center: [0.5, 0, 0], radius: 0.2 }), { degrees: 120, axis: [1, 1, 1] }),
    (x, y, z) => hypot(x, y - 0.5, z) - 0.2,
  ],
];

test.each(CASES)(
  "a %s has the right values, when called and in the kernels",
  (_, dimension, shape, exact) => {
    expect(largestGap(shape, exact)).toBeLessThan(1e-14);
    const u = solvePoisson({
      box: dimension === 2 ? square : solid,
      levels: { min: 2, max: 2 },
      walls: { dirichlet: shape },
    });
    expect(u.at(1, 0.5, -0.5)).toBeCloseTo(exact(1, 0.5, dimension === 2 ? 0 : -0.5), 14);
    const grid = {
      box: dimension === 2 ? square : solid,
      levels: { min: 1, max: 4 },
      lipschitz: 1.01,
    };
    expect(buildTree({ ...grid, shape }).levels).toEqual(
      buildTree({ ...grid, shape: (x, y, z) => exact(x, y, z) }).levels,
    );
  },
);

test("a shape that holds t follows the time", () => {
  const rising = union("t + 0 * x", 5);
  expect([rising(0, 0), rising(0, 0, 0, 2), rising(0, 0, 0, 1)]).toEqual([0, 2, 1]);
  const u = solveHeat({
    box: square,
    levels: { min: 2, max: 2 },
    source: 1,
    walls: { dirichlet: rising },
    time: { end: 1, step: 0.25 },
  });
  expect(u.at(0, 0)).toBeCloseTo(1, 8);
});

describe("named parts", () => {
  const ring = difference(
    named("rim", circle({ radius: 0.3 })),
    named("core", circle({ radius: 0.05 })),
  );
  const problem = { box: square, levels: { min: 7, max: 8 } };

  test("carry conditions and give fluxes, through motions and offsets", () => {
    const domain = offset(translate(scale(ring, 3), [0.05, 0]), -0.05);
    const u = solvePoisson({
      ...problem,
      domain,
      boundary: [
        { part: "core", dirichlet: 1 },
        { part: "rim", dirichlet: 0 },
      ],
    });
    const exact = (2 * PI) / Math.log(0.85 / 0.2);
    expect(u.flux("core") / exact).toBeCloseTo(-1, 2);
    expect(u.flux("rim") / exact).toBeCloseTo(1, 2);
  });

  test("name the ends of an extrusion", () => {
    const domain = extrude(disc, { from: -0.4, to: 0.6, bottom: "cold", top: "hot" });
    const u = solvePoisson({
      box: solid,
      levels: { min: 3, max: 5 },
      domain,
      boundary: [{ part: "cold", dirichlet: 0 }, { part: "hot", dirichlet: 1 }, { neumann: 0 }],
    });
    expect(u.at(0.1, 0.2, 0.3)).toBeCloseTo(0.7, 6);
  });

  test("take new data in a solver that is set up", () => {
    const boundary = (value: number) => [{ part: "core", dirichlet: value }, { dirichlet: 0 }];
    const solver = createPoissonSolver({ ...problem, domain: ring, boundary: boundary(1) });
    expect(solver.solve({ boundary: boundary(2) }).at(0.1, 0)).toBeCloseTo(
      (2 * Math.log(3)) / Math.log(6),
      2,
    );
    solver.dispose();
  });

  test.each([
    [ring, { part: "cor" }, 'boundary[0].part: the domain has no part "cor"; did you mean "core"?'],
    ["x", { part: "core" }, "it has no named parts"],
    [ring, { part: "core", where: "x" }, "cannot stand beside part"],
  ])("are checked", (domain, part, message) => {
    expect(() =>
      solvePoisson({ ...problem, domain, boundary: [{ ...part, dirichlet: 0 }] }),
    ).toThrow(message);
  });
});

test.each<[() => unknown, string]>([
  [() => circle({ radius: -1 }), "radius: must be a number above 0"],
  [() => circle({ centre: [0, 0], radius: 1 } as never), 'did you mean "center"'],
  [() => rectangle({ min: [0, 0], max: [1, 0] }), "max[1]: must exceed"],
  [() => rectangle({ min: [0, 0, 0], max: [1, 1, 1] }), "a rectangle is 2D; use cuboid"],
  [
    () => sphere({ center: [0, 0], radius: 1 }),
    "center: has 2 entries, but a sphere is 3D; use circle",
  ],
  [() => cylinder({ from: [0, 0, 0], to: [0, 0, 0], radius: 1 }), "to: must differ"],
  [() => union(disc, sphere({ radius: 1 })), "is 3D, but a shape before it is 2D"],
  [() => scale(disc, 0), "other than 0"],
  [() => translate(disc, [1, 2, 3]), "a list of 2 entries"],
  [
    () =>
      polygon({
        points: [
          [0, 0],
          [1, 1],
          [2, 2],
        ],
      }),
    "encloses no area",
  ],
  [
    () => buildTree({ box: solid, levels: { min: 1, max: 2 }, shape: disc }),
    "shape: is 2D, but the box is 3D; extrude it",
  ],
])("bad input %# is refused", (make, message) => {
  expect(make).toThrow(InputError);
  expect(make).toThrow(message);
});

test("a shape cannot grow without bound", () => {
  const grow = (step: (shape: Shape) => Shape) => () =>
    Array<number>(100).fill(0).reduce(step, disc);
  expect(grow((shape) => union(shape, shape))).toThrow(/10,000 pieces/);
  expect(grow((shape) => offset(shape, 1))).toThrow(LimitError);
});

test("a table that is pushed out of the kernels' memory comes back", () => {
  const field = gridded({
    ...square,
    values: [
      [1, 2],
      [3, 4],
    ],
  });
  const { copy } = kernelTable(2 ** 30, (arena) => arena.doubles(1000).fill(NaN).byteOffset);
  expect(field(0, 0)).toBe(2.5);
  pointersOf([copy]);
  expect(field(0, 0)).toBe(2.5);
  expect(copy.place).toBeUndefined();
});

describe("gridded data", () => {
  const bilinear = (x: number, y: number) => 3 + x + 0.5 * y + x * y;
  const [xs, ys] = [
    [-1, 0, 1],
    [-1, 1],
  ];
  const values = ys.map((y) => xs.map((x) => bilinear(x, y)));
  const rows = xs.flatMap((x) => ys.map((y) => `${y};${x};${bilinear(x, y)}`.replace(".", ",")));

  test.each([
    ["nested", () => gridded({ ...square, values })],
    ["flat", () => gridded({ ...square, values: values.flat(), counts: [3, 2] })],
    ["as a matrix", () => loadGridded(values.join("\n"), { format: "csv", ...square })],
    [
      "as one of several columns",
      () => loadGridded(`y;x;k;note\n${rows.join(";dry\n")}`, { format: "csv", column: "k" }),
    ],
    ["as rows", () => loadGridded(`Survey\nY (m);X (m);k\n${rows.join("\n")}`, { format: "CSV" })],
  ])("are exact for a bilinear field, %s", (_, make) => {
    expect(largestGap(make(), bilinear)).toBeLessThan(1e-14);
  });

  test("serve in 3D, and from a picture", () => {
    const cells = gridded({ ...solid, centered: true, values: [[[0, 1]], [[2, 3]]] });
    expect([cells(-1, 0, -1), cells(0, 0.9, 0), cells(0.5, 0, 0.25)]).toEqual([0, 1.5, 2.5]);
    const picture = encode({ width: 1, height: 2, channels: 1, data: Uint8Array.of(255, 0) });
    const field = loadGridded(picture, { format: "png", ...square, range: [10, 20] });
    expect([field(0, -0.5), field(0, 0.25)]).toEqual([10, 17.5]);
  });

  test("give the solution that the formula gives, as coefficient and source", () => {
    const solve = (field: string | Shape) =>
      solvePoisson({
        box: square,
        levels: { min: 4, max: 4 },
        coefficient: field,
        source: field,
        walls: { dirichlet: "x" },
      }).at(0.3, 0.2);
    expect(solve(gridded({ ...square, values }))).toBeCloseTo(solve("3 + x + 0.5 * y + x * y"), 9);
  });

  test("are not stretched in silence", () => {
    const short = { min: [-1, -1], max: [0, 1], values };
    expect(() =>
      solvePoisson({
        box: square,
        levels: { min: 3, max: 3 },
        source: gridded(short),
        walls: { dirichlet: 0 },
      }),
    ).toThrow(/^source: the gridded data reach from \(-1, -1\) to \(0, 1\)/);
    expect(gridded({ ...short, outside: "nearest" })(5, 5)).toBe(bilinear(1, 1));
  });

  test.each([
    ["x,y,k\n0,0,1\n1,0,1\n0,1,1", "has no row for (1, 1)"],
    ["x,y,k\n0,0,1\n1,0,1\n0,1,1\n0,1,2", "line 5: (0, 1) has a value on line 4"],
    ["x,y,k\n0,0,1\n1,0,1\n3,1,1", "line 3: x = 1 does not lie on an evenly spaced grid"],
    ["x,y,k\n0,0,1\n1,0,n/a", 'line 3: expected a number, but found "n/a"'],
    ["x,y,a,b\n0,0,1,1", "line 1: expected one column of values"],
  ])("refuse the table %j", (text, message) => {
    expect(() => loadGridded(text, { format: "csv" })).toThrow(message);
  });
});
