import { readFileSync } from "node:fs";
import { encodeCsv } from "supratree/formats";
import { writeCsv } from "supratree/io";
import { expect, test } from "vitest";
import { rowsOf, solveBall } from "./fixtures.js";
import { scratchFile } from "./scratch.js";

test.each([
  [2, "x,y,u,du_dx,du_dy"],
  [3, "x,y,z,u,du_dx,du_dy,du_dz"],
])("a %dD table reads back as the same numbers", (dimension, header) => {
  const solution = solveBall(dimension);
  const file = scratchFile("u.csv");
  writeCsv(file, solution);
  expect(readFileSync(file).equals(encodeCsv(solution))).toBe(true);

  const lines = readFileSync(file, "utf8").split("\n");
  expect(lines.shift()).toBe(header);
  expect(lines.pop()).toBe("");
  const gradients = rowsOf(solution.gradients(), dimension);
  // Adding 0 turns −0 into 0.
  const expected = rowsOf(solution.points, dimension).map((point, sample) =>
    [...point, solution.values[sample], ...gradients[sample]].map((value) => value + 0),
  );
  expect(lines.map((line) => line.split(",").map(Number))).toEqual(expected);
});

test("refuses what is not a solution", () => {
  expect(() => writeCsv(scratchFile("u.csv"), solveBall(2).tree as never)).toThrow(
    "solution: must be the result of a solve",
  );
});
