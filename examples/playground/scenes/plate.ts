// A plate of any outline, with holes to drag.
import { formulaOf, unionOf } from "./bodies.js";
import {
  ACCURACY,
  discretization,
  fileShape,
  levelFields,
  type PoissonProblem,
  SCHEME,
  solve,
} from "./poisson.js";
import type { Scene } from "./scene.js";

export const plate: Scene<PoissonProblem> = {
  id: "plate",
  title: "Plate",
  equation: "−∇·(k ∇u) + c u = f",
  summary:
    "Edit a formula, click to probe, drag a hole, or drop an outline (SVG, CSV, GeoJSON, PNG).",
  command: "solve",
  fields: [
    {
      key: "domain",
      label: "Domain, negative inside",
      kind: "shape",
      initial: "hypot(x, y) - 0.8 - 0.16 * sin(5 * atan2(y, x))",
    },
    { key: "source", label: "Source f", kind: "formula", initial: "40 + 30 * sin(4 * x + y)" },
    { key: "coefficient", label: "Coefficient k", kind: "formula", initial: "1" },
    { key: "reaction", label: "Reaction c", kind: "formula", initial: "0" },
    {
      key: "condition",
      label: "Boundary",
      kind: "choice",
      choices: ["u = g", "du/dn = g", "u + du/dn = g"],
      initial: "u = g",
    },
    { key: "boundary", label: "Value g", kind: "formula", initial: "0" },
    SCHEME,
    ACCURACY,
    ...levelFields(5, 9, { min: 9, max: 12 }),
  ],
  bodies: [
    { kind: "circle", x: -0.27, y: 0.12, size: 0.17 },
    { kind: "square", x: 0.25, y: -0.27, size: 0.1 },
  ],
  newBodySize: 0.1,
  problem(inputs) {
    const { values, bodies, file } = inputs;
    const { domain, source, coefficient, reaction, condition, boundary: value } = values;
    const pierced = bodies.length > 0 ? `max(${domain}, -(${unionOf(bodies)}))` : domain;
    return {
      ...discretization(inputs, 2),
      domain: file === undefined ? pierced : fileShape(file, 2, bodies.map(formulaOf)),
      source,
      coefficient,
      reaction,
      boundary:
        condition === "u = g"
          ? { dirichlet: value }
          : condition === "du/dn = g"
            ? { neumann: value }
            : { robin: { a: 1, b: 1, value } },
    };
  },
  start: solve,
};
