// A step of a crystal that grows into a cold melt, at level 13 in 2D and 8 in 3D.
import { createStefan, type Tree } from "supratree";
import { bestOf } from "./timing.js";

/** Its seconds and its tree. */
export function crystalStep(dimension: number, threads?: number): [number, Tree] {
  const each = (value: number): number[] => Array<number>(dimension).fill(value);
  const stefan = createStefan({
    box: { min: each(-1), max: each(1) },
    levels: { min: 4, max: dimension === 2 ? 13 : 8 },
    threads,
    solid: "hypot(x, y, z) - 0.3",
    temperature: { solid: 0, liquid: -0.5 },
    surfaceTension: { value: 2e-3, anisotropy: 0.4 },
  });
  for (let step = 0; step < 12; step++) stefan.step();
  return [bestOf(() => stefan.step()), stefan.levelSet.tree];
}
