// Drops fall into a pool, and the pointer stirs it. Lengths are in metres.
import type { WaterOptions } from "supratree";
import { formulaOf } from "./bodies.js";
import type { Problem, Scene } from "./scene.js";
import { Spoon } from "./spoon.js";

export const water: Scene<WaterOptions & Problem & { time: { end: number } }> = {
  id: "water",
  title: "Water",
  equation: "Du/Dt = −∇p/ρ + g,\u2003∇·u = 0",
  summary:
    "A ball of water falls into a pool, and the colour is its speed. Drag through the pool to stir it.",
  command: "run",
  fields: [
    { key: "liquid", label: "Pool (negative inside)", kind: "formula", initial: "y - 0.3" },
    { key: "gravity", label: "Gravity", kind: "range", min: 1, max: 20, step: 0.5, initial: 10 },
    {
      key: "levels.max",
      label: "Finest level",
      kind: "range",
      min: 5,
      max: 8,
      step: 1,
      initial: 7,
    },
  ],
  bodies: [{ kind: "circle", x: 0.4, y: 0.65, size: 0.1 }],
  newBodySize: 0.07,
  stirrable: true,
  problem: ({ values, bodies }) => ({
    box: { min: [0, 0], max: [1, 1] },
    levels: { min: 4, max: Number(values["levels.max"]) },
    liquid: [values.liquid, ...bodies.map(formulaOf)],
    gravity: Number(values.gravity),
    keepVolume: true,
    // Fewer than the default, for the sake of the frame rate.
    particles: { perCell: 6 },
    cfl: 2.5,
    time: { end: 60 },
  }),
  start(library, { time, ...options }) {
    const spoon = new Spoon(0.12, 200);
    const flow = library.createWater({ ...options, force: spoon.force });
    return spoon.stirring(flow, time.end, () => ({
      field: flow.speed,
      domain: flow.levelSet,
      front: flow.levelSet,
      style: { palette: "sea", range: [0, 2] },
    }));
  },
};
