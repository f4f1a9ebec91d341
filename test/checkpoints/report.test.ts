import { createLevelSet } from "supratree";
import { expect, it } from "vitest";

it("a resumed level set has the report of one that went on", () => {
  const options = {
    box: { min: [-1, -1], max: [1, 1] },
    levels: { min: 3, max: 4 },
    shape: ["hypot(x + 0.5, y) - 0.3", "hypot(x - 0.56, y - 0.07) - 0.01"],
  };
  const front = createLevelSet(options);
  front.advect([1, 0], 0.1);
  const resumed = createLevelSet({ ...options, checkpoint: front.save() });
  resumed.move({ speed: 1 }, 0.1);
  expect(resumed.report).toEqual({ steps: 2, warnings: [expect.stringContaining("levels.max")] });
});
