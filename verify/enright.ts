// Enright's sphere, as Mirzadeh and others (2016) run it: deformed until t = 1, and brought back.
import { createLevelSet, type LevelSet } from "supratree";
import type { Comm } from "supratree/mpi";

const VELOCITY = [
  "2 * sin(pi * x)^2 * sin(2 * pi * y) * sin(2 * pi * z)",
  "-sin(pi * y)^2 * sin(2 * pi * x) * sin(2 * pi * z)",
  "-sin(pi * z)^2 * sin(2 * pi * x) * sin(2 * pi * y)",
];

export function enrightSphere(level: number, particles = false, side = 1, comm?: Comm): LevelSet {
  return createLevelSet({
    box: { min: [0, 0, 0], max: [side, side, side], cells: [1, 1, 1] },
    levels: { min: 2, max: level + Math.log2(side) },
    shape: "hypot(x - 0.35, y - 0.35, z - 0.35) - 0.15",
    particles,
    comm,
  });
}

/** A time of 1 takes this many steps of five finest cells, or a little less. */
export const enrightSteps = (level: number): number => Math.ceil(2 ** level / 5);

export function enrightStep(sphere: LevelSet, level: number, way = 1): void {
  sphere.advect(
    VELOCITY.map((part) => `${way} * (${part})`),
    1 / enrightSteps(level),
  );
  sphere.reinitialize({ sweeps: 20 });
}

/** The share of the volume that is lost or gained. */
export function enrightLoss(level: number, particles: boolean): number {
  const sphere = enrightSphere(level, particles);
  const before = sphere.volume();
  for (const way of [1, -1])
    for (let step = 0; step < enrightSteps(level); step++) enrightStep(sphere, level, way);
  return Math.abs(1 - sphere.volume() / before);
}
