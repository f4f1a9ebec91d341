// A solid in 3D, cut open.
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

export const solid: Scene<PoissonProblem> = {
  id: "solid",
  title: "3D solid",
  equation: "−∇·(k ∇u) = f",
  summary:
    "Drag to turn the solid, move the cut, and click on it to probe. Drop your own part (STL, OBJ, PLY).",
  command: "solve",
  fields: [
    {
      key: "domain",
      label: "Domain, negative inside",
      kind: "shape",
      initial:
        "(x^6 + y^6 + z^6)^(1/6) - 0.76 + exp(-80 * min(x^2 + y^2, y^2 + z^2, z^2 + x^2)^1.5)",
    },
    { key: "source", label: "Source f", kind: "formula", initial: "60" },
    { key: "coefficient", label: "Coefficient k", kind: "formula", initial: "1" },
    { key: "boundary", label: "Surface u", kind: "formula", initial: "x + z" },
    SCHEME,
    ACCURACY,
    ...levelFields(4, 6, { min: 6, max: 8 }),
  ],
  problem(inputs) {
    const { domain, source, coefficient, boundary } = inputs.values;
    return {
      ...discretization(inputs, 3),
      domain: inputs.file === undefined ? domain : fileShape(inputs.file, 3),
      source,
      coefficient,
      boundary: { dirichlet: boundary },
    };
  },
  start: solve,
};
