import type { StefanOptions } from "supratree";
import { tailIntegral } from "../../verify/frank.js";

const erf = (x: number) => 1 - (2 / Math.sqrt(Math.PI)) * tailIntegral((s) => Math.exp(-s * s), x);

/** One-phase melting from a wall at T = 1, at t = 0.01. Its front is at 2 λ √t. */
export function melting(latentHeat: number, lambda: number, max: number): StefanOptions {
  const whole = erf(lambda);
  return {
    box: { min: [0, 0], max: [1, 0.125] },
    levels: { min: 2, max: max - 3 },
    startTime: 0.01,
    solid: `${0.2 * lambda} - x`,
    temperature: { solid: 0, liquid: (x) => 1 - erf(x / 0.2) / whole },
    latentHeat,
    walls: { xMin: { dirichlet: 1 } },
  };
}
