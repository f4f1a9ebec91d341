// The conservative scheme, on the manufactured problems of the other schemes.
import { MEANINGLESS } from "./diffusion.js";
import { heat } from "./heat.js";
import { poisson } from "./poisson.js";
import type { Suite } from "./suite.js";

const OWN = {
  threads: [1],
  scheme: ["conservative"],
  closure: ["default"],
  interface: ["none", "jumps", "materials", "corners"],
};

export const conservativePoisson = {
  ...poisson,
  name: "conservative Poisson problems",
  features: { ...poisson.features, ...OWN, call: ["solvePoisson", "createPoissonSolver"] },
  meaningless: MEANINGLESS,
  refusals: [],
} as Suite;

export const conservativeHeat = {
  ...heat,
  name: "conservative heat",
  features: {
    ...heat.features,
    ...OWN,
    shapes: ["primitives"],
    fields: ["formulas"],
    penalization: ["none"],
    call: ["solveHeat"],
  },
  refusals: [],
} as Suite;
