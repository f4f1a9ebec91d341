// A crystal grows into an undercooled melt. Lengths are in capillary lengths.
import type { StefanOptions } from "supratree";
import { formulaOf } from "./bodies.js";
import type { Problem, Scene } from "./scene.js";

const HALF_SIDE = 1600;

export const dendrite: Scene<StefanOptions & Problem & { time: { end: number } }> = {
  id: "dendrite",
  title: "Dendrite",
  equation: "∂T/∂t = ΔT,\u2003v = −[∂T/∂n]",
  summary:
    "A crystal grows into a melt below its freezing point, and the tree follows its front. Drag the seed, or add another.",
  command: "run",
  fields: [
    {
      key: "temperature",
      label: "Undercooling",
      kind: "range",
      min: 0.4,
      max: 0.7,
      step: 0.01,
      initial: 0.5,
    },
    {
      key: "surfaceTension.anisotropy",
      label: "Anisotropy",
      kind: "range",
      min: 0,
      max: 0.9,
      step: 0.05,
      initial: 0.7,
    },
    {
      key: "surfaceTension.folds",
      label: "Arms",
      kind: "range",
      min: 3,
      max: 8,
      step: 1,
      initial: 6,
    },
    {
      key: "levels.max",
      label: "Finest level",
      kind: "range",
      min: 8,
      max: 10,
      step: 1,
      initial: 9,
    },
  ],
  bodies: [{ kind: "circle", x: 0, y: 0, size: 40 }],
  newBodySize: 40,
  problem: ({ values, bodies }) => ({
    box: { min: [-HALF_SIDE, -HALF_SIDE], max: [HALF_SIDE, HALF_SIDE] },
    levels: { min: 4, max: Number(values["levels.max"]) },
    solid: bodies.map(formulaOf),
    temperature: { solid: 0, liquid: -Number(values.temperature) },
    walls: { dirichlet: -Number(values.temperature) },
    surfaceTension: {
      value: 1,
      anisotropy: Number(values["surfaceTension.anisotropy"]),
      folds: Number(values["surfaceTension.folds"]),
      angle: 0.2618,
    },
    cfl: 1,
    time: { end: 220000 },
  }),
  start(library, { time, ...options }) {
    const stefan = library.createStefan(options);
    const { liquid } = options.temperature as { liquid: number };
    return {
      advance() {
        stefan.step(time.end);
        const isNearWall = stefan.levelSet
          .contour()
          .some(({ points }) => points.some((c) => Math.abs(c) > 0.9 * HALF_SIDE));
        return stefan.time < time.end && !isNearWall;
      },
      view: () => ({
        field: stefan.temperature,
        front: stefan.levelSet,
        style: { palette: "frost", range: [liquid, 0], fill: "#f4fbffb0" },
        facts: { Time: Math.round(stefan.time), Steps: stefan.report.steps },
        warnings: stefan.report.warnings,
      }),
      dispose: () => stefan.dispose(),
    };
  },
};
