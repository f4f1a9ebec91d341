// The potential around two conductors in an insulated box.
import { formulaOf, unionOf } from "./bodies.js";
import {
  ACCURACY,
  discretization,
  levelFields,
  type PoissonProblem,
  SCHEME,
  solve,
} from "./poisson.js";
import type { Scene } from "./scene.js";

export const electrodes: Scene<PoissonProblem> = {
  id: "electrodes",
  title: "Electrodes",
  equation: "−∇·(ε ∇u) = ρ",
  summary:
    "Two conductors in an insulated box. Drag them together, and the field crowds into the gap.",
  command: "solve",
  fields: [
    { key: "boundary.0", label: "Circle u", kind: "formula", initial: "1" },
    { key: "boundary.1", label: "Square u", kind: "formula", initial: "-1" },
    { key: "coefficient", label: "Permittivity ε", kind: "formula", initial: "1" },
    { key: "source", label: "Charge ρ", kind: "formula", initial: "0" },
    SCHEME,
    ACCURACY,
    ...levelFields(5, 9, { min: 9, max: 12 }),
  ],
  bodies: [
    { kind: "circle", x: -0.38, y: 0.25, size: 0.22 },
    { kind: "square", x: 0.35, y: -0.25, size: 0.2 },
  ],
  problem(inputs) {
    const { values, bodies } = inputs;
    const [circle, square] = bodies.map(formulaOf);
    return {
      ...discretization(inputs, 2),
      domain: `-${unionOf(bodies)}`,
      coefficient: values.coefficient,
      source: values.source,
      boundary: [
        { name: "circle", where: `${circle} - (${square})`, dirichlet: values["boundary.0"] },
        { name: "square", dirichlet: values["boundary.1"] },
      ],
      walls: { neumann: 0 },
    };
  },
  start: (library, problem) => solve(library, problem, { palette: "polar" }),
};
