// What both projectors take from a liquid simulator, and give back.
import type { ProjectorBody } from "supratree";
import { describe, expect, it } from "vitest";
import {
  addedMassError,
  draughtError,
  shapesAt,
  slideIntoCorner,
  stillWater,
} from "../../verify/liquids.js";
import { fastest, KINDS, type Scalar, type Tank, tankOf } from "../../verify/tank.js";
import { lastOrder } from "../support/exact.js";
import { DIMENSIONS, each, random } from "../support/grids.js";
import { distance, largest } from "../support/vectors.js";

const falling = (axis: number) => (axis === 1 ? -0.0981 : 0);
const near = (values: number[], digits: number) =>
  values.map((value) => expect.closeTo(value, digits));

describe.each(KINDS.flatMap((kind) => DIMENSIONS.map((d) => [kind, d] as const)))(
  "a %s projector in %iD",
  (kind, dimension) => {
    const level = dimension === 2 ? 5 : 4;
    const own = <T>(vector: T[]) => vector.slice(0, dimension);
    const center = own([0.51, 0.42, 0.48]);
    const ball = (x: number, y: number, z: number) =>
      Math.hypot(x - 0.51, y - 0.42, dimension === 3 ? z - 0.48 : 0) - 0.22;
    const volume = Math.PI * (dimension === 2 ? 0.22 ** 2 : (4 / 3) * 0.22 ** 3);
    const tank = (options: Parameters<typeof tankOf>[3]) => tankOf(kind, dimension, level, options);
    const swirl = (made: Tank) =>
      made.onFaces((axis, x, y, z) => Math.sin(5 * x + axis) * Math.cos(4 * y + 3 * z));
    const projected = (made: Tank, velocity = swirl(made)) => (
      made.project(velocity, 0.01),
      velocity
    );

    it("keeps water still around solids at which the liquid ends", () => {
      const next = random(dimension);
      const places = [[0.5, 0.375, 0.5], [0.5, 0.4, 0.5].map((at) => at + 0.1 * next())];
      for (const solid of places.flatMap((place) => Object.values(shapesAt(dimension, place))))
        expect(stillWater(kind, dimension, level, solid)).toBeLessThan(2e-9);
      expect(stillWater(kind, dimension, level + 1, ball, 0.47)).toBeLessThan(2e-9);
    });

    it("takes lists, in single precision too, for the fields that they sample", () => {
      const liquid: Scalar = (x, y) => y - 0.8 + 0.2 * x;
      const [pressure, swelling]: Scalar[] = [(x, y) => 30 * x - y, (x, y) => x * y];
      const solidVelocity = own<Scalar>([(_, y) => 0.5 - y, (x) => x, () => 0.25]);
      const made = tank({
        solid: ball,
        solidVelocity,
        liquid,
        surfacePressure: pressure,
        divergence: swelling,
      });
      const [wanted, fractions] = [projected(made), made.fractions()];
      for (const Type of [Float64Array, Float32Array]) {
        made.projector.update({
          solid: new Type(made.onNodes(ball)),
          solidVelocity: made.split(
            new Type(made.onFaces((axis, x, y, z) => solidVelocity[axis](x, y, z))),
          ),
          liquid: new Type(made.onCells(liquid)),
          surfacePressure: new Type(made.onCells(pressure)),
          divergence: new Type(made.onCells(swelling)),
        });
        expect(distance(made.fractions(), fractions)).toBeLessThan(1e-6);
        expect(distance(projected(made), wanted)).toBeLessThan(Type === Float64Array ? 1e-8 : 1e-5);
      }
      expect(fractions.filter((share) => share > 0 && share < 1).length).toBeGreaterThan(30);
    });

    it("reaches a given divergence", () => {
      const made = tank({ liquid: "y - 0.77", divergence: 3 });
      const velocity = projected(
        made,
        made.onFaces(() => 0),
      );
      const exact = made.onFaces((axis, _, y) => (axis === 1 ? 3 * y : 0));
      expect(
        fastest(
          made,
          velocity.map((speed, face) => speed - exact[face]),
        ),
      ).toBeLessThan(1e-8);
      made.projector.update({ liquid: undefined });
      expect(made.project(velocity).warnings).toEqual([
        expect.stringMatching(/divergence.* net inflow of 3 .*sealed/),
      ]);
    });

    it("gives the buoyancy of a solid and its torque, to second order, whatever the air's pressure", () => {
      const errors = [level, level + 1].map((depth) => {
        const made = tankOf(kind, dimension, depth, {
          solid: ball,
          liquid: "y - 0.9",
          density: 1000,
          surfacePressure: 1e5,
        });
        projected(made, made.onFaces(falling));
        const { force, torque } = made.projector.solidLoad(own([0.2, 0, 0.1]));
        const lift = force[1];
        expect(force.map((part) => part / lift)).toEqual(near(own([0, 1, 0]), 6));
        expect(torque.map((part) => part / lift)).toEqual(
          near([-0.38, 0, 0.31].slice(dimension === 2 ? 2 : 0), 2),
        );
        return Math.abs(lift / (9810 * volume) - 1);
      });
      expect(lastOrder(errors)).toBeGreaterThan(1.8);
      expect(errors[1]).toBeLessThan(dimension === 2 ? 4e-3 : 0.025);
    });

    it("gives a ball its added mass, however light it is", () => {
      expect(addedMassError(kind, dimension, level + 1, 0.01)).toBeLessThan(
        dimension === 2 ? 0.01 : 0.03,
      );
    });

    it("floats a box at Archimedes' draught", () => {
      const ratios = dimension === 2 ? [0.01, 0.9] : [0.5];
      for (const ratio of ratios)
        expect(draughtError(kind, dimension, dimension === 2 ? 8 : 5, ratio)).toBeLessThan(8e-3);
    });

    it("gives free bodies the impulse of their loads, and the fluid their velocity", () => {
      const block: Scalar = (x, y, z) =>
        Math.max(
          Math.abs(x - 0.15 - 0.3 * (y - 0.6)) - 0.09,
          Math.abs(y - 0.7) - 0.17,
          Math.abs(z - 0.1) - 0.3,
        );
      const inertia = [
        [2, 0.5, 0],
        [0.5, 3, 0.2],
        [0, 0.2, 1],
      ];
      const bodies: ProjectorBody[] = [
        { shape: ball, center, velocity: own([0.3, 0, 0.1]), radius: 0.22 },
        {
          shape: block,
          center: own([0.18, 0.7, 0.2]),
          mass: 20,
          inertia: dimension === 2 ? 1 : inertia,
        },
      ];
      const made = tank({ bodies, liquid: "y - 0.76", density: 1000 });
      const velocity = projected(made);
      const [driven, free] = made.projector.bodies;
      expect(driven.velocity).toEqual(bodies[0].velocity);
      expect(free.velocity.map((speed) => 2000 * speed)).toEqual(near(free.force, 6));
      const momentum =
        dimension === 2
          ? free.angularVelocity
          : inertia.map((row) =>
              row.reduce((sum, entry, i) => sum + entry * free.angularVelocity[i], 0),
            );
      expect(momentum.map((part) => 100 * part)).toEqual(near(free.torque, 6));
      expect(largest(free.angularVelocity)).toBeGreaterThan(0.1);

      // The same motions, given, leave the same flow.
      made.projector.update({
        bodies: [
          bodies[0],
          {
            shape: block,
            center: bodies[1].center,
            velocity: free.velocity,
            angularVelocity: free.angularVelocity,
          },
        ],
      });
      expect(distance(projected(made), velocity)).toBeLessThan(1e-7);
      const inside = made.onFaces((_, x, y, z) => Number(ball(x, y, z) < -0.1));
      const rigid = made.onFaces((axis) => driven.velocity[axis]);
      expect(largest(velocity.map((speed, face) => inside[face] * (speed - rigid[face])))).toBe(0);
    });

    it("lets a sealed chamber carry a piston", () => {
      // It weighs 50 kg, and the inflow starts it and 300 kg of water on it within 0.01 s.
      const piston = {
        shape: "abs(y - 0.4) - 0.1",
        center: own([0.5, 0.4, 0.5]),
        mass: 50,
        velocity: own([0, -0.0981, 0]),
      };
      const made = tank({
        bodies: [piston],
        liquid: "y - 0.8",
        density: 1000,
        surfacePressure: 1e5,
        walls: { yMin: { inflow: 0.02 } },
      });
      expect(made.project(made.onFaces(falling), 0.01).warnings).toEqual([]);
      expect(made.projector.bodies[0].velocity).toEqual(near(own([0, 0.02, 0]), 9));
      const exact = made.onCells((_, y) => 1e5 + 11.81 * (350 + 1000 * (0.3 - y)));
      const below = made.onCells((_, y) => Number(y < 0.3));
      expect(
        largest(exact.map((value, cell) => below[cell] * (value - made.projector.pressure[cell]))),
      ).toBeLessThan(0.1);
    });

    it("extends the velocity from the valid faces, and leaves those and the walls alone", () => {
      const made = tank({ solid: ball, liquid: "y - 0.55", walls: { xMin: "open", xMax: "open" } });
      const valid = made.valid();
      const stream = made.onFaces((axis) => (axis === 0 ? 2 : 0));
      const velocity = stream.map((speed, face) => (valid[face] ? speed : 7));
      made.projector.extrapolate(made.split(velocity), 1);
      const places = made.onFaces((axis, x, y, z) =>
        axis === 0 ? y + 10 * Number(ball(x, y, z) < 0.1) : NaN,
      );
      const h = 2 ** -level;
      velocity.forEach((speed, face) => {
        if (places[face] < 0.55 + h) expect(speed).toBe(2);
        if (places[face] > 0.55 + 4 * h && places[face] < 1) expect(speed).toBe(7);
      });
      made.projector.extrapolate(made.split(velocity), 100);
      const onClosedWall = made.onFaces((axis, ...at) => Number(axis > 0 && at[axis] % 1 === 0));
      expect(
        distance(
          velocity,
          stream.map((speed, face) => (onClosedWall[face] && !valid[face] ? 7 : speed)),
        ),
      ).toBe(0);
    });

    it("refuses a list of a wrong length or with NaN by name, and stays as it was", () => {
      const made = tank({ solid: ball, liquid: "y - 0.7", warmStart: false });
      const before = projected(made);
      const lists = {
        solid: made.onNodes(() => 1),
        liquid: made.onCells(() => -1),
        surfacePressure: made.onCells(() => 1),
        divergence: made.onCells(() => 1),
      };
      for (const [name, list] of Object.entries(lists)) {
        expect(() => made.projector.update({ ...lists, [name]: list.subarray(1) })).toThrow(
          new RegExp(`^${name}: must have \\d+ numbers`),
        );
        expect(() => made.projector.update({ ...lists, [name]: list.with(5, NaN) })).toThrow(
          new RegExp(`^${name}\\[5\\]: .*NaN`),
        );
      }
      const flawed = made.split(made.onFaces(() => 1).with(5, Infinity));
      expect(() => made.projector.update({ ...lists, solidVelocity: flawed })).toThrow(
        /^solidVelocity(\[0\])?\[5\]: .*Infinity/,
      );
      expect(() => made.projector.update({ solidVelocity: each(dimension, [1, 2]) })).toThrow(
        /^solidVelocity.*must have \d+ numbers, one per face/,
      );
      const body = { shape: ball, center };
      expect(() => made.projector.update({ bodies: [{ ...body, mass: 0 }] })).toThrow(
        /^bodies\[0\]\.mass/,
      );
      expect(() => made.projector.update({ bodies: [{ ...body, inertia: [1, -1, 1] }] })).toThrow(
        /^bodies\[0\]\.inertia/,
      );
      expect(() =>
        made.projector.update({ bodies: [{ ...body, angularVelocity: [1, 2] }] }),
      ).toThrow(/^bodies\[0\]\.angularVelocity/);
      expect(projected(made)).toEqual(before);
    });
  },
);

it.each(KINDS)("a %s projector lets a pocket leak that a moving ball seals", (kind) => {
  for (const liquid of [undefined, "y - 0.7"]) {
    const { speed, warned } = slideIntoCorner(kind, 5, liquid);
    expect(warned).toBeGreaterThan(5);
    expect(speed).toBeLessThan(30);
  }
});

it.each(KINDS)(
  "a %s projector moves a body on a periodic seam as it does anywhere else",
  (kind) => {
    const [inside, onSeam] = [0.53125, 0.03125].map((at) => {
      const shape = (x: number, y: number) =>
        Math.hypot(x - at - Math.round(x - at), y - 0.4) - 0.15;
      const bodies = [{ shape, center: [at, 0.4], mass: 0.05, inertia: 1e-3, velocity: [0, -1] }];
      const tank = tankOf(kind, 2, 5, { periodic: [true, false], liquid: "y - 0.8", bodies });
      tank.project(tank.onFaces(falling));
      const [{ velocity, angularVelocity }] = tank.projector.bodies;
      return [...velocity, ...angularVelocity];
    });
    expect(onSeam).toEqual(near(inside, 6));
  },
);

it.each(KINDS)("a %s projector warns of a body that slips between the nodes", (kind) => {
  const plank = { shape: "max(abs(x - 0.5) - 0.3, abs(y - 0.41) - 0.01)", center: [0.5, 0.41] };
  const tank = tankOf(kind, 2, 4, { solid: "y - 0.1", bodies: [plank] });
  expect(tank.project(tank.onFaces(falling)).warnings).toEqual([
    expect.stringMatching(/too small/),
  ]);
});

it("a MAC projector refuses a body that is larger than its radius", () => {
  const bodies = [{ shape: "hypot(x - 0.5, y - 0.5) - 0.3", center: [0.5, 0.5], radius: 0.1 }];
  expect(() => tankOf("MAC", 2, 5, { bodies })).toThrow(/^bodies\[0\]\.radius/);
});
