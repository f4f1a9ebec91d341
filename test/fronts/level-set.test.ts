import { createLevelSet, InputError, type LevelSet, type LevelSetOptions } from "supratree";
import { describe, expect, it } from "vitest";
import { kernels } from "../../kernels/runtime.js";
import { enrightLoss } from "../../verify/enright.js";
import { fittedOrder, fullQuadratic, thrown } from "../support/exact.js";
import { cube, DIMENSIONS, each, randomCells } from "../support/grids.js";
import { LARGE, largeIf } from "../support/large.js";
import { distance, largest, listOf } from "../support/vectors.js";

const { cos, hypot, PI, sin, sqrt } = Math;
type Shape = (x: number, y: number, z: number) => number;

function atNodes({ points, values, tree: { dimension } }: LevelSet, field: Shape) {
  return listOf(values.length, (i) =>
    field(
      points[dimension * i],
      points[dimension * i + 1],
      dimension === 3 ? points[3 * i + 2] : 0,
    ),
  );
}

/** The largest magnitude of a function on a circle or a sphere. */
function onSphere(dimension: number, [a, b, c]: number[], radius: number, miss: Shape) {
  return largest(
    listOf(300, (i) => {
      const up = dimension === 3 ? (i + 0.5) / 150 - 1 : 0;
      const ring = radius * sqrt(1 - up * up);
      return miss(a + ring * cos(2.4 * i), b + ring * sin(2.4 * i), c + radius * up);
    }),
  );
}

describe.each(DIMENSIONS)("a level set in %iD", (dimension) => {
  const levels = dimension === 2 ? [6, 7, 8] : [5, 6];
  const sizes = levels.map((level) => 2 ** level);
  /** For errors that take longer to settle into their order. */
  const finer = levels.map((level) => level + dimension - 2);
  const middle = [0.5, 0.5, dimension === 3 ? 0.5 : 0];
  const radius = `hypot(x - 0.5, y - 0.5, z - ${middle[2]})`;
  const fromMiddle: Shape = (x, y, z) => hypot(x - 0.5, y - 0.5, z - middle[2]);
  const make = (max: number, shape: LevelSetOptions["shape"], more = {}) =>
    createLevelSet({ box: cube(dimension, 0, 1), levels: { min: 2, max }, shape, ...more });
  const offSphere = (front: LevelSet, r: number, center = middle) =>
    onSphere(dimension, center, r, (...p) => front.at(...p));
  const rotation = ["0.5 - y", "x - 0.5", 0].slice(0, dimension);
  const offside = `hypot(x - 0.5, y - 0.7, z - ${middle[2]}) - 0.15`;

  it("interpolates quadratics exactly on a non-graded tree", () => {
    const { value, gradient } = fullQuadratic(dimension);
    const field = make(5, 1, { levels: { min: 1, max: 5 }, refine: randomCells(3, 0.5) });
    const view = field.field(atNodes(field, value));
    for (let i = 0; i <= 200; i++) {
      const [x, y, z] = [i / 200, (0.37 * i) % 1, (dimension - 2) * ((0.61 * i) % 1)];
      expect(view.at(x, y, z)).toBeCloseTo(value(x, y, z), 10);
      expect(distance(view.gradientAt(x, y, z), gradient(x, y, z))).toBeLessThan(1e-9);
    }
  });

  it("measures a ball to second order", () => {
    const area = 2 * (dimension - 1) * PI * 0.3 ** (dimension - 1);
    const volume = (area * 0.3) / dimension;
    const misses = levels.map((max) => {
      const ball = make(max, `${radius}^2 - 0.09`);
      return [
        ball.volume() / volume - 1,
        ball.area() / area - 1,
        ball.integral(`${radius}^2`) / ((volume * 0.09 * dimension) / (dimension + 2)) - 1,
        ball.surfaceIntegral("x * nx") / volume - 1,
        onSphere(
          dimension,
          middle,
          0.3,
          (...p) => (0.3 * ball.curvatureAt(...p)) / (dimension - 1) - 1,
        ),
      ].map(Math.abs);
    });
    misses[0].forEach((_, kind) => {
      expect
        .soft(
          fittedOrder(
            sizes,
            misses.map((row) => row[kind]),
          ),
        )
        .toBeGreaterThan(1.8);
      expect.soft(misses.at(-1)![kind]).toBeLessThan(4e-3);
    });
    expect(make(5, `${radius} - 0.3`).normalAt(0.5, 0.2, middle[2])[1]).toBeCloseTo(-1, 10);
  });

  it.each([5, 20])("rotates rigidly to second order at CFL %i", (cfl) => {
    const errors = levels.map((max) => {
      const [ball, steps] = [make(max, offside), Math.round((1.25 * 2 ** max) / cfl)];
      for (let step = 0; step < steps; step++) {
        ball.advect(rotation, PI / 2 / steps);
        ball.reinitialize();
      }
      return offSphere(ball, 0.15, [0.3, 0.5, middle[2]]);
    });
    expect(fittedOrder(sizes, errors)).toBeGreaterThan(1.8);
    expect(errors.at(-1)).toBeLessThan(0.6 * (cfl / sizes.at(-1)!) ** 2);
  });

  it("is second order with sampled velocities that change", largeIf(dimension === 3), () => {
    const errors = [8, 16].map((steps) => {
      const ball = make(levels[1], `hypot(x - 0.3, y - 0.5, z - ${middle[2]}) - 0.2`);
      for (let step = 0; step < steps; step++) {
        const speed = (x: number) => x * ball.time;
        ball.advect([atNodes(ball, speed), 0, 0].slice(0, dimension), 0.8 / steps, {
          extrapolate: true,
        });
      }
      return Math.abs(ball.at(0.5 * Math.exp(0.32), 0.5, middle[2]));
    });
    expect(Math.log2(errors[0] / errors[1])).toBeGreaterThan(1.8);
    expect(errors[1]).toBeLessThan(2e-3);
  });

  it("moves by curvature and along its normals to second order", LARGE, () => {
    // The steps shrink with the square of the cells, which makes a long run costly in 3D.
    const time = dimension === 2 ? 0.0138 : 0.004;
    const shrunk = sqrt(0.09 - 2 * time);
    const errors = finer.map((max) => {
      const ball = make(max, `${radius}^2 - 0.09`);
      ball.move({ curvature: 1 / (dimension - 1) }, time);
      const first = offSphere(ball, shrunk);
      ball.move({ speed: "2 * t" }, 0.2);
      return Math.max(first, offSphere(ball, shrunk + (time + 0.2) ** 2 - time ** 2));
    });
    expect(fittedOrder(sizes, errors)).toBeGreaterThan(1.7);
    expect(errors.at(-1)).toBeLessThan(dimension === 2 ? 2e-4 : 3e-6);
  });

  it("keeps its front when it is reinitialized again and again", largeIf(dimension === 3), () => {
    const drifts = levels.map((max) => {
      const ball = make(max, `(${radius} - 0.25) * exp(6 * x - 3 * y)`);
      const inside = ball.values.map((value) => Number(value < 0));
      for (let time = 0; time < (dimension === 2 ? 100 : 10); time++) ball.reinitialize();
      expect(
        distance(
          inside,
          ball.values.map((value) => Number(value < 0)),
        ),
      ).toBe(0);
      expect(offSphere(ball, 0.25 + 2 ** -max) * 2 ** max).toBeCloseTo(1, 1);
      return offSphere(ball, 0.25);
    });
    expect(fittedOrder(sizes, drifts)).toBeGreaterThan(2);
    expect(drifts.at(-1)! * sizes.at(-1)!).toBeLessThan(2e-3);
  });

  it("reinitializes on demand", () => {
    const ball = make(5, `${radius} - 0.25`);
    expect(ball.reinitialize({ threshold: 0.1 })).toBe(false);
    ball.advect(["x - 0.5", "y - 0.5", `z - 0.5`].slice(0, dimension), 0.3);
    expect([0, 1].map(() => ball.reinitialize({ threshold: 0.1 }))).toEqual([true, false]);
  });

  it.each([
    ["marching", 0.8, 3e-2],
    ["sweeping", 1.6, 2e-3],
  ] as const)(
    "finds the distance in the whole box by %s",
    largeIf(dimension === 3),
    (far, order, cap) => {
      const errors = finer.map((max) => {
        const ball = make(max, `1e6 * (${radius}^2 - 0.04)`, {
          levels: { min: max - 2, max },
          lipschitz: 5e5 * 2 ** (max - finer[0]),
        });
        ball.reinitialize({ far });
        const exact = atNodes(ball, (...p) => fromMiddle(...p) - 0.2);
        return largest(exact.map((value, i) => (value > 0 ? value - ball.values[i] : 0)));
      });
      expect(fittedOrder(sizes, errors)).toBeGreaterThan(order);
      expect(errors.at(-1)).toBeLessThan(cap);
    },
  );

  describe.each(["inside", "outside"] as const)("extended from the %s", (from) =>
    it.each([0, 1, 2] as const)("has the order of degree %i", (degree) => {
      // With degree 0, the answer is known only for a field that is constant along the normals.
      const field: Shape = (x, y, z) =>
        degree === 0 ? (x - 0.5) / (fromMiddle(x, y, z) || 1) : sin(3 * x + y) * cos(2 * z + y);
      const errors = levels.map((max) => {
        const ball = make(max, `${radius} - 0.3`);
        const exact = atNodes(ball, field);
        const known = exact.map((value, i) =>
          ball.values[i] < 0 === (from === "inside") ? value : NaN,
        );
        const extended = ball.extend(known, { from, degree });
        expect(extended.every(Number.isFinite)).toBe(true);
        return largest(
          exact.map((value, i) =>
            Math.abs(ball.values[i]) < 2 * 2 ** -max ? value - extended[i] : 0,
          ),
        );
      });
      expect(fittedOrder(sizes, errors)).toBeGreaterThan([1.6, 1.6, 2.5][degree]);
      expect(errors.at(-1)).toBeLessThan([1e-2, 2e-2, 4e-3][degree]);
    }),
  );

  it("crosses a periodic seam", () => {
    const box = { ...cube(dimension, 0, 1), periodic: each(dimension, true) };
    const ball = make(levels[1], `${radius} - 0.2`, { box });
    const volume = ball.volume();
    for (const center of [[0, 0, 0], middle]) {
      for (let step = 0; step < 7; step++) ball.advect(each(dimension, 1), 0.5 / 7);
      expect(ball.volume() / volume).toBeCloseTo(1, 2);
      expect(offSphere(ball, 0.2, center)).toBeLessThan(1e-4);
    }
  });

  it("carries on as fronts merge, reach the walls and vanish", LARGE, () => {
    const balls = make(
      5,
      [0.3, 0.7].map((x) => `hypot(x - ${x}, y - 0.5, z - ${middle[2]}) - 0.12`),
    );
    balls.move({ speed: 1 }, 0.25);
    expect(balls.at(0.5, 0.5, middle[2])).toBeLessThan(0);
    expect(balls.at(0, 0.5, middle[2])).toBeLessThan(0);
    balls.move({ speed: -1 }, 0.6);
    balls.advect(rotation, 0.1);
    balls.reinitialize({ far: "sweeping" });
    expect([balls.volume(), balls.area(), balls.values.every(Number.isFinite)]).toEqual([
      0,
      0,
      true,
    ]);
    expect(balls.tree.depth).toBe(2);
  });

  it.each([false, true])(
    "gives the same bits on any number of threads and after a restart, particles %s",
    (particles) => {
      const [one, three] = [1, 3].map((threads) =>
        make(levels[1], offside, { threads, particles }),
      );
      const step = (front: LevelSet) => {
        front.advect(rotation, 0.2);
        front.reinitialize();
      };
      [one, three].forEach(step);
      const resumed = make(levels[1], undefined, { particles, checkpoint: three.save() });
      [one, resumed].forEach(step);
      expect(Buffer.compare(resumed.save(), one.save())).toBe(0);
    },
  );

  it("is left as it was by a velocity that is not a number", () => {
    const ball = make(5, offside);
    const before = ball.save();
    const error = thrown(() => ball.advect(each(dimension, "sqrt(x - 0.5)"), 0.1));
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(/^velocity\[0\]: .*NaN at \(/);
    expect(() => ball.advect(each(dimension, ball.values.with(3, NaN)), 0.1)).toThrow(
      /^velocity\[0\]\[3\]: /,
    );
    expect(() => ball.advect(each(dimension, [1, 2]), 0.1)).toThrow(/one per node, got 2/);
    expect(() => ball.at(2, 0, 0)).toThrow(/outside the box/);
    expect(Buffer.compare(ball.save(), before)).toBe(0);
  });
});

const square = { box: cube(2, 0, 1), levels: { min: 2, max: 4 } };

it("measures a front that passes through nodes", () => {
  const corner = createLevelSet({ ...square, shape: "x + y - 0.5" });
  expect(corner.volume()).toBeCloseTo(1 / 8, 14);
  expect(corner.area()).toBeCloseTo(Math.SQRT1_2, 14);
  const [{ points, closed }, ...others] = corner.contour();
  expect([closed, others, points[0], points[1], points.at(-2), points.at(-1)]).toEqual([
    false,
    [],
    0.5,
    0,
    0,
    0.5,
  ]);
});

it("reinitializes a constant without a NaN", () => {
  const nothing = createLevelSet({ ...square, shape: 1 });
  nothing.reinitialize();
  expect(nothing.values.every((value) => value > 0)).toBe(true);
});

it("traces a ring as two loops with the inside on their left", () => {
  const ring = createLevelSet({
    ...square,
    levels: { min: 2, max: 7 },
    shape: "abs(hypot(x - 0.5, y - 0.5) - 0.3) - 0.1",
  });
  const areas = ring.contour().map(({ points: p, closed }) => {
    expect(closed).toBe(true);
    return (
      p.reduce(
        (sum, x, i) =>
          i & 1 ? sum : sum + x * p[(i + 3) % p.length] - p[i + 1] * p[(i + 2) % p.length],
        0,
      ) / 2
    );
  });
  expect(areas.sort((a, b) => a - b)).toEqual([
    expect.closeTo(-0.04 * PI, 3),
    expect.closeTo(0.16 * PI, 3),
  ]);
});

it.each([
  ["a torus", "hypot(hypot(x - 0.5, y - 0.5) - 0.3, z - 0.5) - 0.125", false],
  ["a ball through three walls", "hypot(x, y - 0.2, z - 0.1) - 0.7", false],
  ["a box on grid lines", "max(abs(x - 0.5), abs(y - 0.5), abs(z - 0.5)) - 0.25", false],
  ["a periodic sheet", "sin(2 * pi * x) + sin(2 * pi * y) + cos(2 * pi * z) - 1", true],
])("makes a watertight mesh of %s", (_, shape, periodic) => {
  const solid = createLevelSet({
    box: { ...cube(3, 0, 1), periodic: each(3, periodic) },
    levels: { min: 1, max: 5 },
    shape,
  });
  const { vertices, triangles } = solid.surface();
  const edges = new Set<string>();
  let volume = 0;
  for (let t = 0; t < triangles.length; t += 3) {
    const [a, b, c] = [0, 1, 2].map((k) => vertices.subarray(3 * triangles[t + k]));
    for (let k = 0; k < 3; k++) {
      edges.add(`${triangles[t + k]} ${triangles[t + ((k + 1) % 3)]}`);
      volume += (a[k] * (b[(k + 1) % 3] * c[(k + 2) % 3] - b[(k + 2) % 3] * c[(k + 1) % 3])) / 6;
    }
  }
  expect(edges.size).toBe(triangles.length);
  expect([...edges].filter((edge) => !edges.has(edge.split(" ").reverse().join(" ")))).toEqual([]);
  expect(volume / solid.volume()).toBeCloseTo(1, 3);
});

it("returns a disc from a vortex, with errors of area and of shape that fall", LARGE, () => {
  const swirl = [
    "sin(pi*x)^2 * sin(2*pi*y) * cos(pi*t/2)",
    "-sin(pi*y)^2 * sin(2*pi*x) * cos(pi*t/2)",
  ];
  const misses = [6, 7, 8].map((max) => {
    const disc = createLevelSet({
      ...square,
      levels: { min: 2, max },
      shape: "hypot(x - 0.5, y - 0.75) - 0.15",
    });
    let worst = 0;
    for (let step = 0; step < 2 ** max / 2; step++) {
      disc.advect(swirl, 4 / 2 ** max);
      disc.reinitialize();
      worst = Math.max(worst, Math.abs(disc.volume() / 0.070686 - 1));
    }
    return [worst, onSphere(2, [0.5, 0.75, 0], 0.15, (x, y) => disc.at(x, y))];
  });
  for (const kind of [0, 1]) {
    expect(
      fittedOrder(
        [1, 2, 4],
        misses.map((row) => row[kind]),
      ),
    ).toBeGreaterThan(1.5);
    expect(misses[2][kind]).toBeLessThan(2e-3);
  }
});

it("loses far less of Enright's sphere with particles", LARGE, () => {
  const [without, helped] = [false, true].map((particles) => enrightLoss(6, particles));
  expect(helped).toBeLessThan(without / 2);
  expect(helped).toBeLessThan(0.1);
});

it("keeps its memory flat over many steps and many level sets", LARGE, () => {
  const pagesAfter = (rounds: number) => {
    for (let round = 0; round < rounds; round++) {
      const disc = createLevelSet({ ...square, shape: "hypot(x - 0.5, y - 0.6) - 0.2" });
      for (let step = 0; step < 20; step++) {
        disc.advect(["0.5 - y", "x - 0.5"], 0.1);
        disc.reinitialize();
      }
    }
    return kernels.heapPagesInUse();
  };
  const pages = pagesAfter(10);
  expect(pagesAfter(50)).toBe(pages);
});
