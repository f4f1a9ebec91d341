// Heat crosses a plate with pieces of another material in it.
import { unionOf } from "./bodies.js";
import { ACCURACY, discretization, levelFields, type PoissonProblem, solve } from "./poisson.js";
import type { Scene } from "./scene.js";

export const inclusions: Scene<PoissonProblem> = {
  id: "inclusions",
  title: "Inclusions",
  equation: "∇·(k ∇u) = 0,\u2003[k ∂u/∂n] = 0",
  summary:
    "Heat flows from left to right, past pieces of another material. The jump in k stays sharp.",
  command: "solve",
  fields: [
    { key: "interface.inside", label: "k inside", kind: "formula", initial: "50" },
    { key: "interface.outside", label: "k outside", kind: "formula", initial: "1" },
    { key: "walls.xMin", label: "u on the left", kind: "formula", initial: "1" },
    { key: "walls.xMax", label: "u on the right", kind: "formula", initial: "0" },
    ACCURACY,
    ...levelFields(5, 8, { min: 9, max: 11 }),
  ],
  bodies: [
    { kind: "circle", x: -0.4, y: 0.35, size: 0.3 },
    { kind: "circle", x: 0.42, y: 0.1, size: 0.2 },
    { kind: "circle", x: -0.05, y: -0.5, size: 0.26 },
  ],
  newBodySize: 0.15,
  problem(inputs) {
    const { values, bodies } = inputs;
    const [inside, outside] = ["inside", "outside"].map((side) => ({
      coefficient: values[`interface.${side}`],
    }));
    return {
      ...discretization(inputs, 2),
      ...(bodies.length > 0 ? { interface: { shape: unionOf(bodies), inside, outside } } : outside),
      walls: {
        xMin: { dirichlet: values["walls.xMin"] },
        xMax: { dirichlet: values["walls.xMax"] },
        yMin: { neumann: 0 },
        yMax: { neumann: 0 },
      },
    };
  },
  start: (library, problem) => solve(library, problem, { palette: "ember" }),
};
