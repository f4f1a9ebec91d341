import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";

function numbersFrom(example: string) {
  const output = execFileSync("npx", ["tsx", `examples/${example}`], { encoding: "utf8" });
  return output
    .trim()
    .split("\n")
    .map((line) => Array.from(line.matchAll(/-?\d+\.?\d*(e[+-]?\d+)?/g), ([text]) => Number(text)));
}

const CHECKS: Record<string, (rows: number[][]) => void> = {
  "disc.ts": ([[value]]) => expect(value).toBeCloseTo(0.5125, 8),
  "many-sources.ts": (rows) => {
    expect(rows).toHaveLength(3);
    for (const [, computed, exact] of rows) expect(computed / exact).toBeCloseTo(1, 2);
  },
};

it.each(readdirSync("examples").filter((name) => name.endsWith(".ts")))(
  "%s prints the right numbers",
  (example) => CHECKS[example](numbersFrom(example)),
);

it("the README shows the first example as it is", () => {
  const [, code] = /```ts\n(.*?)```/s.exec(readFileSync("README.md", "utf8"))!;
  expect(readFileSync("examples/disc.ts", "utf8")).toContain(code);
});
