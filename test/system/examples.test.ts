import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { problemFile } from "../cli/command.js";

function numbersFrom(example: string) {
  const output = execFileSync("npx", ["tsx", `examples/${example}`], { encoding: "utf8" });
  return output
    .trim()
    .split("\n")
    .map((line) => Array.from(line.matchAll(/-?\d+\.?\d*(e[+-]?\d+)?/g), ([text]) => Number(text)));
}

const CHECKS: Record<string, (rows: number[][]) => void> = {
  "cooling-fin.ts": ([plain, radiating]) => {
    // Without radiation, u = exp(−3x).
    expect(plain[1]).toBeCloseTo(3, 4);
    // A long fin takes √(9 + 2 × 5 / 5).
    expect(radiating[1]).toBeCloseTo(Math.sqrt(11), 3);
  },
  "coated-wire.ts": ([[computed, exact]]) => expect(computed).toBeCloseTo(exact, 5),
  "current-sheet.ts": (rows) => {
    expect(rows).toHaveLength(4);
    // On the axis Ez is −a times the integral of J'(t − a cosh s) over s > 0.
    const slope = (t: number) => -200 * (t - 0.4) * Math.exp(-100 * (t - 0.4) ** 2);
    for (const [time, ez] of rows) {
      let sum = 0;
      for (let s = 0.005; s < 4; s += 0.01) sum += 0.01 * slope(time - 0.3 * Math.cosh(s));
      expect(ez).toBeCloseTo(-0.3 * sum, 2);
    }
  },
  "disc.ts": ([[value]]) => expect(value).toBeCloseTo(0.5125, 8),
  "fluid-loop.ts": (rows) => {
    expect(rows).toHaveLength(4);
    for (const [, outflow, fastest] of rows) {
      expect(outflow).toBeCloseTo(1, 5);
      expect(fastest).toBeGreaterThan(1 / 0.76);
      expect(fastest).toBeLessThan(2.5);
    }
  },
  "own-scheme.ts": (rows) => {
    const [first, last] = [rows[0][1], rows[3][1]];
    expect(Math.log2(first / last) / 3).toBeGreaterThan(0.8);
    expect(last).toBeLessThan(2e-4);
  },
  "poisson-boltzmann.ts": (rows) => {
    expect(rows).toHaveLength(3);
    const ratios = rows.map(([, computed, linear]) => computed / linear);
    expect(ratios[0]).toBeCloseTo(1, 2);
    // Ions screen a strong charge far better than the linear theory says.
    expect(ratios[2]).toBeLessThan(0.6);
  },
  "pulse.ts": ([charging, open, resealing]) => {
    expect(charging[2]).toBeCloseTo(1.9, 1);
    // Pores hold the voltage below their threshold, where a closed membrane would reach 3.3 V.
    expect(open[1]).toBeGreaterThan(1.3);
    expect(open[1]).toBeLessThan(1.5);
    expect((resealing[2] - 1.9) / open[2] / Math.exp(-4.9)).toBeCloseTo(1, 1);
  },
  "zalesak.ts": ([plain, helped]) => {
    expect(plain).toEqual([expect.closeTo(1, 2), expect.closeTo(0.99, 2)]);
    expect(helped).toEqual([expect.closeTo(1, 3), expect.closeTo(1, 2)]);
  },
  "many-sources.ts": (rows) => {
    expect(rows).toHaveLength(3);
    for (const [, computed, exact] of rows) expect(computed / exact).toBeCloseTo(1, 2);
  },
};

it.each(readdirSync("examples").filter((name) => name.endsWith(".ts")))(
  "%s prints the right numbers",
  (example) => CHECKS[example](numbersFrom(example)),
);

it.each([
  // The lid's speed, the source's density, a free fall at the column's top, and a bubble on its way.
  ["cavity", 0.4, "0.5,1", 0.99, 1.01],
  ["smoke", 0.04, "0.5,0.1", 0.99, 1.01],
  ["dam-break", 0.04, "0.14,0.18", 0.25, 0.4],
  ["bubble", 0.04, "0.5,0.5", 0.01, 0.03],
])("%s.yaml starts as it should", (name, end, probe, least, most) => {
  const text = readFileSync(`examples/${name}.yaml`, "utf8").replace(/end: [\d.]+/, `end: ${end}`);
  const args = ["dist/src/cli/main.js", "run", problemFile(text), "--probe", probe, "--json"];
  const { report, probes } = JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
  expect(report.warnings).toEqual([]);
  expect(probes[0].value).toBeGreaterThan(least);
  expect(probes[0].value).toBeLessThan(most);
});

it("the README shows the first example as it is", () => {
  const [, code] = /```ts\n(.*?)```/s.exec(readFileSync("README.md", "utf8"))!;
  expect(readFileSync("examples/disc.ts", "utf8")).toContain(code);
});
