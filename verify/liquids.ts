// What a liquid simulator asks of a projector, on both kinds: still water, added mass (Lamb, 1932, sections 68
// and 93), Archimedes' draught, and pockets that a moving solid seals.
import type { ProjectorBody } from "supratree";
import { Cube } from "../examples/flip/cube.js";
import { Flip } from "../examples/flip/liquid.js";
import { random } from "../kernels/random.js";
import { atMost, type Check } from "./check.js";
import { fastest, type Kind, KINDS, type Scalar, tankOf } from "./tank.js";

const [GRAVITY, WATER, DT] = [9.81, 1000, 0.01];
const falling = (axis: number): number => (axis === 1 ? -GRAVITY * DT : 0);

/** Shapes about a point, which in 2D lies at z = 0. */
export function shapesAt(dimension: number, [a, b, c]: number[]): Record<string, Scalar> {
  const about =
    (shape: Scalar): Scalar =>
    (x, y, z) =>
      shape(x - a, y - b, dimension === 3 ? z - c : 0);
  const block: Scalar = (x, y, z) =>
    Math.max(Math.abs(x) - 0.1875, Math.abs(y) - 0.125, Math.abs(z) - 0.125);
  const ball: Scalar = (x, y, z) => Math.hypot(x, y, z) - 0.125;
  return {
    ball: about(ball),
    block: about(block),
    "turned block": about((x, y, z) => block(0.8 * x + 0.6 * y, 0.8 * y - 0.6 * x + 0.2 * z, z)),
    "touching balls": about((x, y, z) => Math.min(ball(x - 0.125, y, z), ball(x + 0.125, y, z))),
    wedge: about((x, y, z) =>
      Math.max(0.96 * Math.abs(y) + 0.28 * (x - 0.2), -x - 0.2, Math.abs(z) - 0.15),
    ),
    "ball on the floor": (x, y, z) => about(ball)(x, y + b - 0.125, z),
  };
}

/** The speed that water at rest gets, over g dt, if the liquid's level set ends at the solid. */
export function stillWater(
  kind: Kind,
  dimension: number,
  level: number,
  solid: Scalar,
  height = 0.83,
): number {
  const liquid: Scalar = (x, y, z) => Math.max(y - height, -solid(x, y, z));
  const tank = tankOf(kind, dimension, level, { solid, liquid, density: WATER });
  const velocity = tank.onFaces(falling);
  tank.project(velocity, DT);
  const speed = fastest(tank, velocity);
  tank.projector.dispose();
  return speed / (GRAVITY * DT);
}

/** The relative error of a ball's added mass, in the middle of a round vessel, as a free ball's start from rest shows it. */
export function addedMassError(kind: Kind, dimension: number, level: number, ratio = 0.5): number {
  const [radius, vessel] = [0.2, 0.48];
  const center = [0.503, 0.499, 0.502].slice(0, dimension);
  const distance = `hypot(${center.map((own, axis) => `${"xyz"[axis]} - ${own}`).join(", ")})`;
  const displaced = WATER * Math.PI * (dimension === 2 ? radius ** 2 : (4 / 3) * radius ** 3);
  const filled = (radius / vessel) ** dimension;
  const exact = (displaced * (1 + (dimension - 1) * filled)) / ((dimension - 1) * (1 - filled));
  const mass = ratio * displaced;
  const velocity = center.map((_, axis) => Number(axis === 0));
  const tank = tankOf(kind, dimension, level, {
    solid: `${vessel} - ${distance}`,
    bodies: [{ shape: `${distance} - ${radius}`, center, mass, velocity }],
    density: WATER,
  });
  tank.project(
    tank.onFaces(() => 0),
    DT,
  );
  const [speed] = tank.projector.bodies[0].velocity;
  tank.projector.dispose();
  return Math.abs((mass * (1 / speed - 1)) / exact - 1);
}

/** The relative error of the draught at which a box stays at rest. */
export function draughtError(
  kind: Kind,
  dimension: number,
  level: number,
  ratio: number,
  surface = 0.6,
): number {
  const [width, height] = [0.7, 0.35];
  const exact = ratio * height;
  const sinking = (draught: number): number => {
    const center = [0.5, surface - draught + height / 2, 0.5].slice(0, dimension);
    const reach = (axis: number): string =>
      `abs(${"xyz"[axis]} - ${center[axis]}) - ${(axis === 1 ? height : width) / 2}`;
    const box: ProjectorBody = {
      shape: `max(${center.map((_, axis) => reach(axis)).join(", ")})`,
      center,
      mass: WATER * exact * width ** (dimension - 1),
      velocity: center.map((_, axis) => falling(axis)),
    };
    const options = { liquid: `y - ${surface}`, density: WATER, solver: { tolerance: 1e-7 } };
    const tank = tankOf(kind, dimension, level, { ...options, bodies: [box] });
    tank.project(tank.onFaces(falling), DT);
    const speed = tank.projector.bodies[0].velocity[1];
    tank.projector.dispose();
    return speed;
  };
  const [shallow, deep] = [0.98, 1.02].map((share) => sinking(share * exact));
  return Math.abs(-0.02 + (0.04 * shallow) / (shallow - deep));
}

/** A ball slides along the floor into a corner. Gives the steps in which it seals a pocket, and the fastest speed over its own. */
export function slideIntoCorner(
  kind: Kind,
  level: number,
  liquid?: string,
): { speed: number; warned: number } {
  const tank = tankOf(kind, 2, level, {});
  let [speed, warned] = [0, 0];
  for (let step = 0; step < 20; step++) {
    const solid = `hypot(x - ${0.3 - step / 100}, y - 0.2) - 0.2`;
    tank.projector.update({ solid, solidVelocity: [-1, 0], liquid });
    const velocity = tank.onFaces(() => 0);
    warned += Number(tank.project(velocity).warnings.some((warning) => /sealed/.test(warning)));
    speed = Math.max(speed, fastest(tank, velocity));
  }
  return { speed, warned };
}

/** Gives the fastest particle of a dam break that is thrown up again and again, and the most cycles. */
export function splash(
  dimension: number,
  n: number,
  steps: number,
): { speed: number; cycles: number } {
  const cube = new Cube([0.7, 0.45, 0.5].slice(0, dimension), 0.2, 100);
  const flip = new Flip(n, ([x, y]) => y < (x < 0.3 ? 0.7 : 0.25), cube);
  let [speed, cycles] = [0, 0];
  for (let step = 1; step <= steps; step++) {
    cycles = Math.max(cycles, flip.step(0.24 / n).iterations);
    for (const particle of flip.particles) {
      for (const part of particle.speed) speed = Math.max(speed, Math.abs(part));
      if (step % 200 === 0) particle.speed[1] += 4 * Math.sin(step + 9 * particle.at[0]);
    }
  }
  flip.projector.dispose();
  return { speed, cycles };
}

export function liquids(): Check[] {
  const splashes = [
    [2, 48],
    [3, 12],
  ].flatMap(([dimension, n]) => {
    const { speed, cycles } = splash(dimension, n, 2000);
    return [
      atMost(`2,000 splashing steps in ${dimension}D: fastest, in m/s`, speed, 20),
      atMost(`2,000 splashing steps in ${dimension}D: most cycles`, cycles, 30),
    ];
  });
  const pockets = KINDS.map((kind) =>
    atMost(`${kind}: speed as a ball seals a pocket`, slideIntoCorner(kind, 6).speed, 60),
  );
  return [...restAndMass(), ...pockets, ...splashes];
}

const BOUNDS: Record<string, Record<"still" | "mass" | "draught", number>> = {
  "MAC, 2D": { still: 2e-9, mass: 3e-4, draught: 6e-4 },
  "MAC, 3D": { still: 1e-8, mass: 3e-3, draught: 1.5e-3 },
  "tree, 2D": { still: 1e-9, mass: 5e-3, draught: 6e-4 },
  "tree, 3D": { still: 1e-9, mass: 0.01, draught: 8e-4 },
};

function restAndMass(): Check[] {
  const next = random(1);
  return KINDS.flatMap((kind) =>
    [2, 3].flatMap((dimension) => {
      const name = `${kind}, ${dimension}D`;
      const bounds = BOUNDS[name];
      const places = [
        [0.5, 0.375, 0.5],
        ...[0, 1, 2].map(() => [0.5, 0.4, 0.5].map((own) => own + 0.1 * next())),
      ];
      const shapes = places.flatMap((place) => Object.values(shapesAt(dimension, place)));
      const still = shapes.map((solid) =>
        stillWater(kind, dimension, dimension === 2 ? 7 : 5, solid),
      );
      return [
        atMost(
          `${name}: still water around ${shapes.length} solids, over g dt`,
          Math.max(...still),
          bounds.still,
        ),
        atMost(
          `${name}: error of the added mass`,
          addedMassError(kind, dimension, dimension === 2 ? 8 : 7),
          bounds.mass,
        ),
        atMost(
          `${name}: error of the draught, at densities 0.01 to 0.9`,
          Math.max(
            ...[0.01, 0.1, 0.5, 0.9].map((ratio) =>
              draughtError(kind, dimension, dimension === 2 ? 9 : 7, ratio),
            ),
          ),
          bounds.draught,
        ),
      ];
    }),
  );
}
