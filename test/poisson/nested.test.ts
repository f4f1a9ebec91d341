import { buildTree, solvePoisson } from "supratree";
import { expect, it } from "vitest";
import { cube } from "../support/grids.js";

// While a user's function runs, the workers are in a job, which a job of its own must not disturb.
it("lets a function read a solution that runs kernels, on any threads", () => {
  const box = cube(2);
  const walls = { dirichlet: 0 };
  const u = solvePoisson({
    box,
    levels: { min: 4, max: 4 },
    scheme: "immersed4",
    source: 2,
    walls,
  });
  const results = (threads: number) =>
    [
      solvePoisson({
        box,
        levels: { min: 8, max: 8 },
        threads,
        source: (x, y) => u.at(x, y),
        walls,
      }).values,
      buildTree({ box, levels: { min: 3, max: 8 }, threads, shape: (x, y) => u.at(x, y) - 0.3 })
        .levels,
    ].map((array) => Buffer.from(array.buffer).toString("base64"));
  const alone = results(1);
  for (let round = 0; round < 2; round++)
    expect(results(2).map((text, i) => text === alone[i])).toEqual([true, true]);
});
