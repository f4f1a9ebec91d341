// The quick rows of the published tables. `npm run verify` runs them all.
import { describe, expect, it } from "vitest";
import { aguchi } from "../verify/aguchi.js";
import { bialecki } from "../verify/bialecki.js";
import { atMost } from "../verify/check.js";
import { chenMinHeat, chenMinPoisson } from "../verify/chen-min.js";
import { chenYamamoto } from "../verify/chen-yamamoto.js";
import { gallinato } from "../verify/gallinato.js";
import { jomaa } from "../verify/jomaa.js";
import { lee } from "../verify/lee.js";
import { raeli } from "../verify/raeli.js";
import { weynans } from "../verify/weynans.js";
import { yoon } from "../verify/yoon.js";
import { largeIf } from "./support/large.js";

const SLOW = /Min and Gibou|Gallinato|Lee|Weynans/;

describe.each([
  ["Aguchi and Yamamoto", aguchi],
  ["Bialecki and Fernandes", bialecki],
  ["Chen, Min and Gibou", () => [...chenMinPoisson(), ...chenMinHeat([1])]],
  ["Chen and Yamamoto", chenYamamoto],
  ["Gallinato and Poignard", gallinato],
  ["Jomaa and Macaskill", () => jomaa(3)],
  ["Lee, Kim and Min", () => lee(3)],
  ["Raeli, Bergmann and Iollo", () => raeli(40_000)],
  ["Weynans", weynans],
  ["Yoon and Min", () => yoon(2)],
])("%s", (paper, recompute) => {
  it("is within our bounds", largeIf(SLOW.test(paper)), () => {
    const checks = recompute();
    expect(checks.length).toBeGreaterThan(0);
    expect(checks.filter(({ passes }) => !passes)).toEqual([]);
  });
});

it("tells a miss of a paper's figure from a failure of our bound", () => {
  expect(atMost("a count", 77, 81, 61)).toMatchObject({ passes: true, misses: true });
  expect(atMost("an error", 3, 2, 50)).toMatchObject({ passes: false, misses: false });
  expect(atMost("our own", 1, 2).published).toBeUndefined();
  expect(atMost("no number", NaN, 2).passes).toBe(false);
});
