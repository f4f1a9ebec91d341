import {
  buildTree,
  ConvergenceError,
  createMacProjector,
  createProjector,
  InputError,
  type Projector,
  type ProjectorOptions,
} from "supratree";
import { describe, expect, it } from "vitest";
import { kernels } from "../../kernels/runtime.js";
import { lastOrder, thrown } from "../support/exact.js";
import { cube, DIMENSIONS, each, onRandomTrees, random, randomGrid } from "../support/grids.js";
import {
  distance,
  dot,
  faceCenter,
  largest,
  listOf,
  netFluxes,
  onFaces,
} from "../support/vectors.js";
import { LARGE } from "../support/large.js";

const SCHEMES = ["losasso1", "losasso2"] as const;

const worstFlux = (projector: Projector, velocity: Float64Array) =>
  largest(
    netFluxes(projector.faces, velocity, projector.tree.leafCount).filter((_, leaf) =>
      projector.holdsFluid(leaf),
    ),
  );

const noise = ({ faces }: Projector, seed = 1) => listOf(faces.count, random(seed));

describe.each(DIMENSIONS)("on random trees in %iD", (dimension) => {
  const flows = (next: () => number): Record<string, object> => {
    const ball = (radius: number) =>
      `hypot(x - ${next()}, y - ${next()}, z - ${(dimension - 2) * next()}) - ${radius}`;
    return {
      "closed walls": {},
      "a solid": { solid: ball(0.35) },
      "a solid and a free surface": { solid: ball(0.3), liquid: `y + 0.3 * x - ${0.4 + next()}` },
      "open walls": { walls: "open", solid: ball(0.2) },
    };
  };

  describe.each(SCHEMES)("%s", (scheme) => {
    it.each(Object.keys(flows(Math.random)))(
      "leaves no net flux, adds no energy and is a projection, with %s",
      (name) =>
        onRandomTrees(dimension, (tree, next) => {
          const projector = createProjector({ tree, scheme, ...flows(next)[name] });
          const given = listOf(projector.faces.count, () => next() - 0.5);
          const velocity = given.slice();
          expect(projector.project(velocity).iterations).toBeLessThanOrEqual(25);
          expect(worstFlux(projector, velocity)).toBeLessThan(1e-9);
          const energy = (u: Float64Array) => dot(u, u, projector.faces.volumes);
          // At a surface, the energy counts only the liquid's share of a face.
          if (!name.includes("surface"))
            expect(energy(velocity)).toBeLessThanOrEqual(energy(given));

          const again = velocity.slice();
          projector.project(again);
          expect(distance(again, velocity)).toBeLessThan(1e-7);
        }),
    );

    it("adds no kinetic energy at a density ratio of 1,000", () =>
      onRandomTrees(dimension, (tree, next) => {
        const density = listOf(tree.leafCount, (leaf) =>
          tree.cell(leaf).center[1] < 0.45 ? 1000 : 1,
        );
        const projector = createProjector({ tree, scheme, density });
        const { cells, volumes } = projector.faces;
        const masses = volumes.map((volume, face) => {
          const [low, high] = [density[cells[2 * face]], density[cells[2 * face + 1]]];
          return (volume * ((low ?? high) + (high ?? low))) / 2;
        });
        const given = listOf(volumes.length, () => next() - 0.5);
        const velocity = given.slice();
        expect(projector.project(velocity).iterations).toBeLessThanOrEqual(25);
        expect(worstFlux(projector, velocity)).toBeLessThan(1e-9);
        const removed = given.map((value, face) => value - velocity[face]);
        expect(Math.abs(dot(removed, velocity, masses))).toBeLessThan(
          1e-8 * dot(given, given, masses),
        );
      }));
  });
});

describe.each(DIMENSIONS)("in %iD", (dimension) => {
  const unit = { box: cube(dimension, 0, 1), levels: { min: 3, max: 8 - dimension } };
  const ball = "hypot(x - 0.5, y - 0.5" + (dimension === 3 ? ", z - 0.5" : "") + ") - 0.2";
  const centerOf = (projector: Projector, leaf: number) => projector.tree.cell(leaf).center;

  it("gives the potential flow of a moving ball, and its pressure", () => {
    // Outside a ball of radius a that moves at unit speed, the potential is −x (a / r)^d / (d − 1).
    const potential = (x: number, y: number, z: number) =>
      (-x * (0.4 / Math.hypot(x, y, z)) ** dimension) / (dimension - 1);
    const errors = [4, 5, 6, 7].slice(0, 6 - dimension).map((level) => {
      const projector = createProjector({
        box: cube(dimension),
        levels: { min: level - 1, max: level },
        lipschitz: 0,
        refine: ({ center }) => center.every((x) => Math.abs(x) < 0.5),
        solid: "hypot(x, y, z) - 0.4",
        solidVelocity: each(dimension, 0).with(0, 1),
        density: 3,
        walls: { pressure: (x, y, z) => -6 * potential(x, y, z) },
      });
      const velocity = new Float64Array(projector.faces.count);
      projector.project(velocity, 0.5);
      const { fractions, faces } = projector;
      expect(
        velocity.every(
          (speed, face) => fractions[face] > 0 || speed === Number(faces.axes[face] === 0),
        ),
      ).toBe(true);
      const misses = projector.pressure.map((pressure, leaf) => {
        const [x, y, z = 0] = centerOf(projector, leaf);
        return Math.hypot(x, y, z) > 0.4 ? pressure / 6 + potential(x, y, z) : 0;
      });
      return largest(misses);
    });
    expect(lastOrder(errors)).toBeGreaterThan(1.6);
    expect(errors.at(-1)).toBeLessThan(dimension === 2 ? 5e-4 : 2e-3);
  });

  it("measures a slanted solid exactly, and one on grid lines", () => {
    const openVolume = (solid: string) => {
      const { axes, areas } = createProjector({ ...unit, levels: { min: 4, max: 4 }, solid }).faces;
      return areas.reduce((sum, area, face) => sum + (axes[face] === 1 ? area : 0), 0);
    };
    // The 17 planes y = j / 16 are open over 1 − max(0, 0.53 − y).
    expect(openVolume("x + y - 0.53")).toBeCloseTo(17 - (9 * 0.53 - 36 / 16), 12);
    expect(openVolume("x - 0.25")).toBeCloseTo(17 * 0.75, 12);
  });

  it("carries an inflow past an obstacle to an open wall", () => {
    const projector = createProjector({
      ...unit,
      solid: ball,
      walls: { xMin: { inflow: 2 }, xMax: "open" },
    });
    const velocity = new Float64Array(projector.faces.count);
    projector.project(velocity);
    const { faces } = projector;
    for (const plane of [0, 0.5, 1]) {
      const inPlane = listOf(faces.count, (face) =>
        Number(faces.axes[face] === 0 && faceCenter(faces, face)[0] === plane),
      );
      expect(dot(velocity, inPlane, faces.areas)).toBeCloseTo(2, 8);
    }
  });

  it("keeps water at rest under gravity, with the hydrostatic pressure", () => {
    const projector = createProjector({
      ...unit,
      solid: ball,
      liquid: "y - 0.83",
      surfacePressure: 1e5,
      density: 1000,
    });
    const velocity = onFaces(projector.faces, () => [0, -9.81 * 0.01, 0]);
    projector.project(velocity, 0.01);
    const { cells } = projector.faces;
    const wet = velocity.filter((_, face) =>
      [0, 1].some((end) => projector.holdsFluid(cells[2 * face + end])),
    );
    expect(largest(wet)).toBeLessThan(1e-9);
    const misses = projector.pressure.map((pressure, leaf) =>
      projector.holdsFluid(leaf)
        ? pressure - 1e5 - 9810 * (0.83 - centerOf(projector, leaf)[1])
        : pressure,
    );
    expect(largest(misses)).toBeLessThan(1e-4);
  });

  it("accelerates a drop uniformly under a surface pressure that is linear", () => {
    const projector = createProjector({ ...unit, liquid: ball, surfacePressure: "x - 2 * y" });
    const velocity = new Float64Array(projector.faces.count);
    projector.project(velocity);
    const { cells, axes } = projector.faces;
    const misses = velocity.map((speed, face) =>
      projector.holdsFluid(cells[2 * face]) ? speed - [-1, 2, 0][axes[face]] : 0,
    );
    expect(largest(misses)).toBeLessThan(1e-7);
  });

  it("gives each closed region a pressure of mean zero, and refuses inflow into one", () => {
    const options: ProjectorOptions = {
      ...unit,
      solid: "abs(x - 0.5) - 0.1",
      walls: { xMax: "open" },
    };
    const projector = createProjector(options);
    const velocity = noise(projector);
    projector.project(velocity);
    expect(worstFlux(projector, velocity)).toBeLessThan(1e-11);
    const leftVolumes = listOf(projector.tree.leafCount, (leaf) =>
      centerOf(projector, leaf)[0] < 0.5 ? projector.tree.cell(leaf).size[0] ** dimension : 0,
    );
    expect(largest(projector.pressure)).toBeGreaterThan(0.01);
    expect(dot(projector.pressure, leftVolumes)).toBeCloseTo(0, 12);

    projector.update({ walls: { xMin: { inflow: 0.5 }, xMax: "open" } });
    const [before, pressure] = [velocity.slice(), projector.pressure.slice()];
    const error = thrown(() => projector.project(velocity));
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(
      /^walls: .*net inflow of 0.5 into the closed region around \(0\.[0-3]/,
    );
    expect([velocity, projector.pressure]).toEqual([before, pressure]);
  });

  it("moves a solid through a closed box, but not one that swells", () => {
    const projector = createProjector({
      ...unit,
      solid: ball,
      solidVelocity: ["1.5 - y", "x", 0].slice(0, dimension),
    });
    expect(projector.project(noise(projector)).warnings).toEqual([]);
    projector.update({ solid: ball.replace("x - 0.5", "x - 0.53") });
    expect(projector.project(noise(projector)).warnings).toEqual([]);
    projector.update({ solidVelocity: ["x", "y", "z"].slice(0, dimension) });
    expect(() => projector.project(noise(projector))).toThrow(/^solidVelocity: .*net inflow/);
  });

  it("spreads an imbalance that sampling explains, and says so", () => {
    const walls = { xMin: { inflow: "6 * y * (1 - y)" }, xMax: { inflow: -1 } };
    const projector = createProjector({ ...unit, levels: { min: 4, max: 4 }, walls });
    expect(projector.project(noise(projector)).warnings).toEqual([
      expect.stringMatching(/net inflow of 0.001953/),
    ]);
  });

  it("keeps the velocity that it is given on a wall, if that balances", () => {
    const projector = createProjector({ ...unit, walls: "given" });
    const velocity = onFaces(projector.faces, (x, y) => [1 + Math.sin(Math.PI * x) * y, 0, 0]);
    projector.project(velocity);
    const onLeft = velocity.filter((_, face) => faceCenter(projector.faces, face)[0] === 0);
    expect(new Set(onLeft)).toEqual(new Set([1]));
    expect(() => projector.project(onFaces(projector.faces, (x) => [x, 0, 0]))).toThrow(
      /net outflow of 1 from/,
    );
  });

  it("starts from the last pressure, unless it is told not to", () => {
    const cycles = (warmStart: boolean) => {
      const projector = createProjector({
        ...unit,
        solid: ball,
        warmStart,
        solver: { tolerance: 1e-6 },
      });
      const [steady, change] = [noise(projector, 1), noise(projector, 2)];
      projector.project(steady.slice());
      const velocity = steady.map((value, face) => 2 * value + 1e-4 * change[face]);
      const before = worstFlux(projector, velocity);
      const { iterations } = projector.project(velocity);
      expect(worstFlux(projector, velocity)).toBeLessThan(1e-5 * before);
      return iterations;
    };
    expect(cycles(true)).toBeLessThan(cycles(false) - 2);
  });

  it.each([1e-200, 1e200])("does not mind a velocity of size %d", (size) => {
    const projector = createProjector({ ...unit, solid: ball, warmStart: false });
    const [plain, scaled] = [noise(projector), noise(projector).map((value) => value * size)];
    for (const velocity of [plain, scaled]) projector.project(velocity);
    expect(
      distance(
        scaled.map((value) => value / size),
        plain,
      ),
    ).toBeLessThan(1e-7);
  });

  it("gives the same bits on 1, 2, 3 and 7 threads", LARGE, () => {
    const results = [1, 2, 3, 7].map((threads) => {
      const levels = { min: 11 - 2 * dimension, max: 16 - 3 * dimension };
      const projector = createProjector({
        ...unit,
        levels,
        solid: ball,
        density: "1 + 9 * y",
        threads,
      });
      const velocity = noise(projector);
      projector.project(velocity);
      return Buffer.from(velocity.buffer);
    });
    expect(results.every((bytes) => bytes.equals(results[0]))).toBe(true);
  });

  it("needs at most 25 cycles with level differences of 6 and a density ratio of 1,000", () => {
    for (const times of [0, 1, 2].slice(0, 5 - dimension)) {
      const grid = randomGrid(cube(dimension), {
        min: 2,
        max: 8,
        share: dimension === 2 ? 0.45 : 0.16,
        seed: 5,
        times,
      });
      const projector = createProjector({
        ...grid,
        density: "500.5 + 499.5 * sign(0.55 - hypot(x, y, z))",
      });
      expect(projector.project(noise(projector)).iterations).toBeLessThanOrEqual(25);
    }
  });
});

describe("a projector", () => {
  const options = { box: cube(2), levels: { min: 3, max: 5 }, solid: "hypot(x, y) - 0.3" };

  it.each<[string, (velocity: Float64Array) => unknown, RegExp]>([
    [
      "is too short",
      (velocity) => velocity.slice(1),
      /^velocity: must have \d+ numbers, one per face, got \d+/,
    ],
    [
      "holds NaN",
      (velocity) => velocity.fill(NaN, 70, 71),
      /^velocity\[70\]: .* NaN on the face at \(/,
    ],
    [
      "holds integers",
      (velocity) => Int32Array.from(velocity),
      /^velocity: must be a Float64Array/,
    ],
  ])("refuses a velocity that %s, and leaves it alone", (_, spoil, message) => {
    const projector = createProjector(options);
    const velocity = spoil(noise(projector)) as Float64Array;
    const before = velocity.slice();
    expect(() => projector.project(velocity)).toThrow(message);
    expect(velocity).toEqual(before);
  });

  it("leaves the velocity alone when it does not converge", () => {
    const projector = createProjector({ ...options, solver: { maxIterations: 1 } });
    const velocity = noise(projector);
    expect(() => projector.project(velocity)).toThrow(ConvergenceError);
    expect(velocity).toEqual(noise(projector));
  });

  it.each<[object, RegExp]>([
    [{ scheme: "node" }, /^scheme: must be "losasso1" or "losasso2", got "node"/],
    [{ density: "x" }, /^density: must be positive, but is -0\.\d+ at \(/],
    [{ density: [1, 2] }, /^density: must have \d+ numbers, one per leaf, got 2/],
    [{ walls: "opne" }, /^walls: .*did you mean "open"/],
    [{ walls: { xMin: { dirichlet: 0 } } }, /^walls.xMin.dirichlet: unknown option/],
    [{ solidVelocity: [1] }, /^solidVelocity: must be a list of 2/],
    [{ surfacePressure: 1 }, /^surfacePressure: needs a liquid/],
    [
      { tree: buildTree({ box: cube(2), levels: { min: 1, max: 1 } }) },
      /^box: cannot stand beside tree/,
    ],
  ])("refuses %#", (changes, message) => {
    expect(() => createProjector({ ...options, ...changes })).toThrow(message);
  });

  it("stays as it was after an update that fails", () => {
    const projector = createProjector({ ...options, warmStart: false });
    const [before, after] = [noise(projector), noise(projector)];
    projector.project(before);
    expect(() => projector.update({ density: -1 })).toThrow(InputError);
    projector.project(after);
    expect(after).toEqual(before);
  });

  it("has nothing to do where there is no fluid", () => {
    const projector = createProjector({ ...options, liquid: 1 });
    const velocity = noise(projector);
    expect(projector.project(velocity)).toMatchObject({ unknowns: 0, iterations: 0 });
    expect(largest(velocity)).toBeGreaterThan(0.9);
  });

  it("warns of a solid that is thinner than its cells", () => {
    const projector = createProjector({ ...options, solid: "hypot(x - 0.013, y - 0.021) - 0.002" });
    expect(projector.project(noise(projector)).warnings).toEqual([
      expect.stringMatching(/^The solid has a feature near/),
    ]);
  });

  it(
    "takes no memory for a step, and bounded memory for projectors that are never disposed",
    LARGE,
    () => {
      const first = createProjector(options);
      const stepWith = (projector: Projector) => projector.project(noise(projector));
      stepWith(first);
      const held = kernels.heapPagesInUse();
      for (let step = 0; step < 50; step++) stepWith(first);
      expect(kernels.heapPagesInUse()).toBe(held);

      for (let step = 0; step < 20; step++) stepWith(createProjector(options));
      const crowded = kernels.heapPagesInUse();
      for (let step = 0; step < 200; step++) stepWith(createProjector(options));
      expect(kernels.heapPagesInUse()).toBeLessThanOrEqual(crowded);
      expect(stepWith(first).residual).toBeLessThanOrEqual(1e-10);
    },
  );
});

describe.each(DIMENSIONS)("doubts in %iD", (dimension) => {
  const warningsOf = (options: Partial<ProjectorOptions>) => {
    const projector = createProjector({
      box: cube(dimension),
      levels: { min: 4, max: 4 },
      ...options,
    } as ProjectorOptions);
    return projector.project(new Float64Array(projector.faces.count)).warnings;
  };

  it("tell of a solid that is thinner than a cell, and so leaks", () => {
    expect(warningsOf({ solid: "abs(x - y - 0.01) - 0.03" })).toEqual([
      expect.stringMatching(/solid.*raise levels.max/),
    ]);
  });

  it("tell of a drop that no cell holds", () => {
    const liquid = "min(y + 0.5, hypot(x, y - 0.5, z) - 0.02)";
    expect(warningsOf({ liquid })).toEqual([expect.stringMatching(/liquid.*raise levels.max/)]);
  });

  it("tell of a jump in density across a jump in level", () => {
    const options = {
      levels: { min: 2, max: 4 },
      density: (_: number, y: number) => (y < 0.1 ? 1000 : 1),
    };
    expect(warningsOf({ ...options, refine: ({ center }) => center[0] < 0 })).toEqual([
      expect.stringMatching(/density/),
    ]);
  });
});

it("closes the faces of a solid on grid lines that rounding has moved", () => {
  const { fractions } = createProjector({
    box: { min: [0, 0], max: [1, 1], cells: [10, 10] },
    levels: { min: 0, max: 0 },
    solid: "max(abs(x - 0.5), abs(y - 0.5)) - 0.2",
  });
  expect(fractions.filter((open) => open === 0)).toHaveLength(40);
  expect(fractions.every((open) => open === 0 || open === 1)).toBe(true);
});

it.each([[[128, 128]], [[20, 20, 20]]])("copes with a spray of two densities on %j", (cells) => {
  const [count, next] = [cells.reduce((a, b) => a * b), random(1)];
  const projector = createMacProjector({
    cells,
    density: listOf(count, () => (next() < 0.5 ? 1000 : 1)),
  });
  const velocity = cells.map((along) => listOf(count + count / along, next));
  expect(projector.project(velocity).iterations).toBeLessThanOrEqual(25);
  expect(() => projector.project(cells.map(() => velocity[0]))).toThrow(/holds one array twice/);
});
