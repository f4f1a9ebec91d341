// Mirzadeh, Guittet, Burstedde and Gibou (2016): the volume that Enright's sphere loses, which their
// Table 1 gives as a fraction under the heading "%". Their Stefan problem has no table, so it is
// checked on Frank's exact solution, and on a dendrite that is turned against the grid.
import { createStefan } from "supratree";
import { atLeast, atMost, between, type Check, fittedOrder } from "./check.js";
import { enrightLoss } from "./enright.js";
import { frank, FRANK_RATE } from "./frank.js";

/** The published loss is without particles. Our bounds are on ours without them, and with them. */
const LOSSES = [
  { level: 7, published: 0.185, bounds: [0.03, 2.5e-3] },
  { level: 8, published: 0.0373, bounds: [3.5e-3, 5e-3] },
];
/** Our bounds on the worst radius, by dimension and level. */
const RADIUS_BOUNDS: Record<string, number> = { "2 8": 2.5e-4, "3 6": 1.2e-3, "3 7": 4.5e-4 };

export function mirzadeh(): Check[] {
  const losses = LOSSES.flatMap(({ level, published, bounds }) => [
    atMost(`Table 1, level ${level}`, enrightLoss(level, false), bounds[0], published),
    atMost(`The same with particles, level ${level}`, enrightLoss(level, true), bounds[1]),
  ]);
  return [
    ...losses,
    ...frankChecks(2, [5, 6, 7, 8]),
    ...frankChecks(3, [4, 5, 6, 7]),
    turnedDendrite(9),
  ];
}

/** The radius at t = 3. The fine band keeps its width, so that each tree is the last one subdivided. */
export function frankChecks(dimension: number, levels: number[]): Check[] {
  const radius = FRANK_RATE * Math.sqrt(3);
  let worst = 0;
  const errors = levels.map((max) => {
    const stefan = createStefan({
      ...frank(dimension, { min: max - 2, max }),
      lipschitz: 2 ** (max - dimension - 1),
    });
    stefan.advanceTo(3);
    const misses = Array.from({ length: 400 }, (_, i) => {
      const [around, up] = [i % 20, (dimension - 2) * Math.floor(i / 20)].map(
        (k) => (k * Math.PI) / 38,
      );
      const [x, y] = [Math.cos(around), Math.sin(around)].map(
        (part) => radius * part * Math.cos(up),
      );
      return Math.abs(stefan.levelSet.at(x, y, radius * Math.sin(up)));
    });
    worst = Math.max(...misses) / radius;
    const mean = ((2 * dimension * stefan.levelSet.volume()) / Math.PI) ** (1 / dimension);
    return Math.abs(mean / radius - 1);
  });
  const order = fittedOrder(
    levels.map((level) => 2 ** level),
    errors,
  );
  const last = levels[levels.length - 1];
  return [
    atMost(
      `Frank, ${dimension}D, level ${last}, the worst radius`,
      worst,
      RADIUS_BOUNDS[`${dimension} ${last}`],
    ),
    atLeast(`Frank, ${dimension}D, order of the mean radius`, order, dimension === 2 ? 1.5 : 2.2),
  ];
}

/** Undercooling 0.65 and four-fold anisotropy 0.05, in capillary lengths, from t = 1000 to 2000. */
export function turnedDendrite(max: number): Check {
  const [straight, turned] = [0, Math.PI / 9].map((angle) => {
    const stefan = createStefan({
      box: { min: [-256, -256], max: [256, 256] },
      levels: { min: 5, max },
      solid: "hypot(x, y) - 10",
      temperature: { solid: 0, liquid: -0.65 },
      surfaceTension: { value: 1, anisotropy: 0.75, angle },
      cfl: 1,
    });
    const [early, late] = [1000, 2000].map((time) => {
      stefan.advanceTo(time);
      const [{ points }] = stefan.levelSet.contour();
      return points.reduce(
        (tip, x, i) => (i & 1 ? tip : Math.max(tip, Math.hypot(x, points[i + 1]))),
        0,
      );
    });
    return (late - early) / 1000;
  });
  return between("Tip speed at 20°, over that at 0°", turned / straight, 0.95, 1.05);
}
