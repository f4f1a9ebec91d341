// createLevelSet: a ball that is carried, grown or shrunk stays a ball.
import { createLevelSet, type LevelSet, type LevelSetView } from "supratree";
import { listOf } from "../support/vectors.js";
import { facetsOf, SCENE, type Scene, sceneOf } from "./scene.js";
import { type Outcome, simulate, type Suite, worst } from "./suite.js";
import { dot, NX, NY, NZ, sum, T, times, valueAt } from "./terms.js";

export const CHECKPOINT = ["none", "resumed"] as const;

const FEATURES = {
  ...SCENE,
  checkpoint: CHECKPOINT,
  motion: ["fields", "lists", "extrapolated", "normal speed", "curvature"],
  place: ["middle", "seam"],
  particles: ["no", "yes"],
  reinitialize: ["never", "near", "marching", "sweeping"],
} as const;
const [RADIUS, STEPS] = [0.55, 2];

/** The errors of all that a level set tells of a front that should be one whole ball. */
export function errorsOfBall(front: LevelSetView, scene: Scene, center: number[], radius: number) {
  const { dimension } = scene;
  const probes = scene.around(center, radius, 40).flatMap((point) => {
    const image = scene.wrapped(point) as [number, number, number?] | undefined;
    const normal = point.map((x, axis) => (x - center[axis]) / radius);
    return image ? [{ image, normal }] : [];
  });
  const area = (2 * dimension - 2) * Math.PI * radius ** (dimension - 1);
  return {
    place: worst(probes.map(({ image }) => front.at(...image))),
    normal: worst(
      probes.flatMap(({ image, normal }) => front.normalAt(...image).map((n, i) => n - normal[i])),
    ),
    curvature: worst(
      probes.map(({ image }) => (front.curvatureAt(...image) * radius) / (dimension - 1) - 1),
    ),
    /** As a change of the radius. */
    volume: Math.abs(front.volume() / area - radius / dimension),
    area: Math.abs(front.area() / area - 1),
  };
}

export const levelSets: Suite<typeof FEATURES> = {
  name: "level sets",
  features: FEATURES,
  meaningless: [{ place: ["seam"], periodic: ["no"] }],
  refusals: [],
  costly: { motion: ["normal speed", "curvature"], reinitialize: ["sweeping"], particles: ["yes"] },
  run(choice, manner) {
    const scene = sceneOf(choice, manner, { flat: 5, solid: 4 });
    const { dimension, middle, fine, grid } = scene;
    const start = choice.place === "seam" ? middle.with(0, scene.corners[0][0]) : middle;
    const centers = choice.place === "seam" ? [start, start.with(0, scene.corners[1][0])] : [start];
    const [dt, end] = [fine, STEPS * fine];
    const heading = [0.6, -0.4, 0.3].slice(0, dimension);
    const velocity = heading.map((part) => times(part, sum(1, times(3, T))));
    const listed = ({ values }: LevelSet, time: number) =>
      velocity.map((part) => listOf(values.length, () => valueAt(part, [0, 0], time)));
    const moves = {
      fields: (front: LevelSet) => front.advect(velocity.map(scene.field), dt),
      lists: (front: LevelSet) => front.advect(listed(front, front.time + dt / 2), dt),
      extrapolated: (front: LevelSet) =>
        front.advect(listed(front, front.time), dt, { extrapolate: true }),
      "normal speed": (front: LevelSet) =>
        front.move({ speed: scene.field(sum(0.3, dot(velocity, [NX, NY, NZ]))) }, dt),
      curvature: (front: LevelSet) => front.move({ curvature: 0.1 }, dt),
    };
    const front = simulate(
      (extra) =>
        createLevelSet({
          ...grid,
          shape: scene.balls(centers, RADIUS),
          particles: choice.particles === "yes",
          ...extra,
        }),
      manner,
      STEPS,
      (run) => {
        moves[choice.motion](run);
        if (choice.reinitialize === "never") return;
        run.reinitialize(choice.reinitialize === "near" ? {} : { far: choice.reinitialize });
      },
    );

    // The first step has nothing to extrapolate from, so it lags.
    const lag = choice.motion === "extrapolated" ? 1.5 * dt ** 2 : 0;
    const travel = choice.motion === "curvature" ? 0 : end + 1.5 * end ** 2 - lag;
    const radius =
      choice.motion === "curvature"
        ? Math.sqrt(RADIUS ** 2 - 0.2 * (dimension - 1) * end)
        : RADIUS + (choice.motion === "normal speed" ? 0.3 * end : 0);
    const center = start.map((x, axis) => x + travel * heading[axis]);
    const errors = errorsOfBall(front, scene, center, radius);
    const facets = facetsOf(choice);
    return {
      errors: {
        place: [errors.place, 0.5 * fine ** 2 + facets],
        volume: [errors.volume, 0.6 * fine ** 2 + facets],
        area: [errors.area, 2 * fine ** 2 + 4 * facets],
        normal: [errors.normal, 0.2 * fine + 10 * facets],
        curvature: [errors.curvature, 0.5],
      },
      state: [front.save()],
      report: front.report,
    } satisfies Outcome;
  },
};
