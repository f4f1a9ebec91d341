// Hot smoke rises past obstacles, and the pointer stirs it.
import { shapeOf } from "./bodies.js";
import type { Scene } from "./scene.js";

export const smoke: Scene = {
  id: "smoke",
  title: "Smoke",
  equation: "Du/Dt = −∇p + T ŷ,\u2003∇·u = 0",
  summary:
    "Hot smoke rises, and the tree follows its edge and its swirls. Drag through it to stir, or pause to move the obstacle.",
  fields: [
    {
      key: "buoyancy.temperature",
      label: "Lift",
      kind: "range",
      min: 0.2,
      max: 3,
      step: 0.1,
      initial: 1,
    },
    { key: "confinement", label: "Swirl", kind: "range", min: 0, max: 1, step: 0.05, initial: 0.1 },
    { key: "decay", label: "Fading", kind: "range", min: 0, max: 1, step: 0.1, initial: 0.6 },
    {
      key: "levels.max",
      label: "Finest level",
      kind: "range",
      min: 6,
      max: 9,
      step: 1,
      initial: 8,
    },
  ],
  terms: { "sources[0]": "the source of the smoke", "walls.yMax": "the outflow at the top" },
  bodies: [{ kind: "circle", x: 0.51, y: 0.45, size: 0.06 }],
  newBodySize: 0.05,
  spoon: { radius: 0.08, strength: 60 },
  problem: ({ values, bodies }) => ({
    box: { min: [0, 0], max: [1, 1] },
    levels: { min: 5, max: Number(values["levels.max"]) },
    sources: [{ shape: "hypot(x - 0.5, y - 0.1) - 0.05", temperature: 1 }],
    ...(bodies.length > 0 && { solid: bodies.map(shapeOf) }),
    walls: { yMax: "outflow" },
    buoyancy: { temperature: Number(values["buoyancy.temperature"]) },
    confinement: Number(values.confinement),
    decay: Number(values.decay),
    cfl: 3,
    // Looser than the defaults, for the sake of the frame rate.
    adapt: { vorticity: 0.6, density: [0.15, 0.4], every: 6 },
    solver: { tolerance: 1e-3 },
    time: { end: 120 },
  }),
  style: { palette: "ember", range: [0, 0.8] },
};
