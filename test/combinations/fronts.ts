// Fronts that move by themselves: Frank's growing ball, and a ball that a uniform gradient carries.
import { createQuasiStaticFront, createStefan } from "supratree";
import { dataOf, FACTORS, WALL_KINDS, WALLS_OR_PERIODS, wallsWith } from "./conditions.js";
import { CHECKPOINT, errorsOfBall } from "./level-sets.js";
import { facetsOf, SCENE, sceneOf } from "./scene.js";
import { simulate, type Suite, worst } from "./suite.js";
import { AXES, dot, NX, NY, NZ, power, T, times } from "./terms.js";

const STEFAN = {
  ...SCENE,
  checkpoint: CHECKPOINT,
  walls: WALL_KINDS,
  place: ["middle", "seam"],
  surfaceTension: ["no", "yes"],
  kinetics: ["no", "yes"],
  diffusivity: ["equal", "unequal"],
} as const;
/** The radius is RATE √t. */
const [RATE, START, LATENT_HEAT] = [2.4, 0.045, 2];

/** The temperature in the melt, and its derivative, against r / √t. */
function frankProfile(dimension: number) {
  const density = (s: number) => Math.exp((-s * s) / 4) * s ** (1 - dimension);
  const scale = (LATENT_HEAT * RATE) / (2 * density(RATE));
  const step = 0.002;
  const table = [0];
  for (let s = 1 + step / 2; s < 12; s += step) table.push(table.at(-1)! - step * density(s));
  const tail = (s: number) => {
    const place = Math.max(0, Math.min((s - 1) / step, table.length - 2));
    const low = Math.floor(place);
    return table[low] + (place - low) * (table[low + 1] - table[low]);
  };
  return {
    value: (s: number) => scale * (tail(s) - tail(RATE)),
    slope: (s: number) => -scale * density(s),
  };
}

export const stefan: Suite<typeof STEFAN> = {
  name: "Stefan problems",
  features: STEFAN,
  meaningless: [...WALLS_OR_PERIODS, { place: ["seam"], periodic: ["no"] }],
  refusals: [],
  run(choice, manner) {
    const scene = sceneOf(choice, manner, { flat: 5, solid: 4 });
    const { dimension, middle, fine, field } = scene;
    // Beside a wall, so that its data matter.
    const beside = scene.periodic.at(-1) ? middle : middle.with(-1, -0.15);
    const center = choice.place === "seam" ? beside.with(0, scene.corners[0][0]) : beside;
    const centers =
      choice.place === "seam" ? [center, center.with(0, scene.corners[1][0])] : [center];
    const profile = frankProfile(dimension);
    const melt = (a: number, b: number, x, y, z, t, normal: number[] = []) => {
      const nearest = centers[Number(centers.length > 1 && x > center[0] + scene.sides[0] / 2)];
      const ray = nearest.map((at, axis) => [x, y, z][axis] - at);
      const [r, root] = [Math.hypot(...ray), Math.sqrt(t)];
      const cosine = normal.reduce((sum, n, axis) => sum + (n * (ray[axis] ?? 0)) / r, 0);
      return a * profile.value(r / root) + (b && (b * profile.slope(r / root) * cosine) / root);
    };
    // Both grow as √t, so that each lowers the front's temperature by a constant.
    const [byTension, byKinetics] = [choice.surfaceTension, choice.kinetics].map((on) =>
      on === "yes" ? 0.2 : 0,
    );
    const options = {
      ...scene.grid,
      startTime: START,
      solid: scene.balls(centers, RATE * Math.sqrt(START)),
      temperature: { solid: 0, liquid: (x, y, z, t) => melt(1, 0, x, y, z, t) },
      diffusivity: { solid: choice.diffusivity === "equal" ? 1 : 3, liquid: 1 },
      latentHeat: LATENT_HEAT,
      meltingPoint: byTension + byKinetics,
      surfaceTension: field(times((byTension * RATE) / (dimension - 1), power(T, 0.5))),
      kinetics: field(times((2 * byKinetics) / RATE, power(T, 0.5))),
      walls: wallsWith(choice.walls, scene, (kind) => (x, y, z, t, nx, ny, nz) => {
        const [a, b] = FACTORS[kind];
        return melt(a, b, x, y, z, t, [nx, ny, nz]);
      }),
    };
    const run = simulate(
      (extra) => createStefan({ ...options, ...extra }),
      manner,
      2,
      (crystal) => crystal.step(),
    );

    const radius = RATE * Math.sqrt(run.time);
    const travel = radius - RATE * Math.sqrt(START);
    const errors = errorsOfBall(run.levelSet, scene, center, radius);
    const probes = [0.8, 1.1, 1.4].flatMap((share) =>
      scene.around(center, share * radius, 20).flatMap((point) => {
        const [x, y, z = 0] = scene.wrapped(point) ?? [];
        if (x === undefined) return [];
        return run.temperatureAt(x, y, z) - (share < 1 ? 0 : melt(1, 0, x, y, z, run.time));
      }),
    );
    return {
      errors: {
        place: [errors.place, (0.1 + 3 * fine) * travel + facetsOf(choice)],
        volume: [errors.volume, (0.1 + 3 * fine) * travel + 0.5 * fine ** 2 + facetsOf(choice)],
        temperature: [worst(probes), 10 * scene.coarse * fine],
      },
      state: [run.save()],
      report: run.report,
    };
  },
};

const QUASI_STATIC = {
  ...SCENE,
  checkpoint: CHECKPOINT,
  walls: WALL_KINDS,
  closure: ["quadratic", "linear", "cubic"],
} as const;

export const quasiStatic: Suite<typeof QUASI_STATIC> = {
  name: "the quasi-static front",
  features: QUASI_STATIC,
  meaningless: [...WALLS_OR_PERIODS],
  refusals: [],
  run(choice, manner) {
    const scene = sceneOf(choice, manner, { flat: 5, solid: 4 });
    const { dimension, middle, fine, field, periodic } = scene;
    const radius = 0.5;
    const slope = [0.6, -0.8, 0.5].slice(0, dimension);
    // Between walls the field is linear, and the ball moves with its gradient. With no walls it is a
    // dipole's, but for the ball's periodic images, which take up `share` of the space.
    const hasWalls = choice.walls !== "none";
    const heading = slope.map((part, axis) => (hasWalls && periodic[axis] ? 0 : part));
    const volume = ((2 * dimension - 2) / dimension) * Math.PI * radius ** dimension;
    const share = volume / scene.sides.reduce((a, b) => a * b);
    const gain = hasWalls ? 1 : -1 / (dimension - 1);
    const options = {
      ...scene.grid,
      shape: scene.balls([middle], radius),
      flux: field(times(-1, dot(heading, [NX, NY, NZ]))),
      walls: wallsWith(choice.walls, scene, (kind) => field(dataOf(kind, dot(heading, AXES)))),
      closure: choice.closure,
    };
    const run = simulate(
      (extra) => createQuasiStaticFront({ ...options, ...extra }),
      manner,
      2,
      (cell, step) => cell.advanceTo(0.4 * fine * (step + 1)),
    );
    const center = middle.map((x, axis) => x + gain * heading[axis] * run.time);
    const travel = Math.abs(gain) * Math.hypot(...heading) * run.time;
    const errors = errorsOfBall(run.levelSet, scene, center, radius);
    return {
      errors: {
        place: [errors.place, (3 * fine + (hasWalls ? 0 : 5 * share)) * travel + facetsOf(choice)],
      },
      state: [run.save()],
      report: run.report,
    };
  },
};
