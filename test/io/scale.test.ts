import fc from "fast-check";
import { expect, test } from "vitest";
import { GLYPHS } from "../../src/io/picture/glyphs.js";
import { Scale } from "../../src/io/picture/scale.js";

const ROOM = 0.05;

test.each([
  [-1, 1, "-1 -0.5 0 0.5 1"],
  [-3e-17, 0.56249, "0 0.1 0.2 0.3 0.4 0.5 0.562"],
  [0, 4e-310, "0 5e-311 1e-310 1.5e-310 2e-310 2.5e-310 3e-310 3.5e-310 4e-310"],
  [-1e308, 1e308, "-1e308 -5e307 0 5e307 1e308"],
  [1e6, 1e6 + 0.5, "1e6 1000000.1 1000000.2 1000000.3 1000000.4 1000000.5"],
  [7, 7, "7"],
])("labels the range from %s to %s", (low, high, labels) => {
  const ticks = new Scale(low, high).ticks(() => ROOM);
  expect(ticks.map(({ label }) => label).join(" ")).toBe(labels);
});

test("labels of any range are true, apart, and made of known glyphs", () => {
  const number = fc.double({ min: -1e308, max: 1e308, noNaN: true });
  fc.assert(
    fc.property(number, number, (a, b) => {
      fc.pre(Math.abs(a - b) > Math.max(1e-12 * Math.abs(a), 1e-315));
      const scale = new Scale(Math.min(a, b), Math.max(a, b));
      let previous = -1;
      for (const { fraction, label } of scale.ticks(() => ROOM)) {
        expect(Math.abs(scale.fraction(Number(label)) - fraction)).toBeLessThan(0.005);
        expect(fraction - previous).toBeGreaterThanOrEqual(ROOM);
        expect([...label].filter((character) => !(character in GLYPHS))).toEqual([]);
        previous = fraction;
      }
    }),
    { seed: 1 },
  );
});
