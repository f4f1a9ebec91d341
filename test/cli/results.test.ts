import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { scratchFile } from "../io/scratch.js";
import { command, DISC, problemFile, solve } from "./command.js";

async function json(text: string, ...flags: string[]) {
  const { code, stdout, stderr } = await solve(text, "--json", ...flags);
  expect([code, stderr]).toEqual([0, ""]);
  return JSON.parse(stdout);
}

const rowsOf = (file: string) =>
  readFileSync(file, "utf8")
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));

/** Two layers in series. u is linear in each, which the scheme reproduces. */
const WALL = `parameters: { L: 0.2, a: 0.3 * L, k: 2, brick: 0.5 }
box: { min: [0, 0], max: [L, L / 2] }
levels: { min: 3, max: 4 }
materials:
  - { name: k, shape: x < a, coefficient: k }
  - { name: rest, coefficient: brick }
walls: { xMin: { dirichlet: 100 }, xMax: { dirichlet: 0 } }
boundary: { neumann: 0 }
results:
  - { name: Q, flux: xMax }
  - { name: R, formula: 100 / Q }
  - { mean: k }
  - { min: k }
  - { name: area, integral: rest, of: 1 }
  - { name: slope, max: domain, of: abs(dx(u)) }
  - { name: across, line: { from: [0, 0.05], to: [L, 0.05], count: 11 } }
`;
const resistance = (k: number, L = 0.2) => ((0.3 * L) / k + (0.7 * L) / 0.5) / (L / 2);

describe("parameters", () => {
  it("stand in numbers and in formulas, but not in names", async () => {
    const { results, places } = await json(WALL);
    const flux = 100 / resistance(2) / 0.1;
    expect(results.R).toBeCloseTo(resistance(2), 7);
    expect(results.mean_k).toBeCloseTo(100 - (flux * 0.03) / 2, 6);
    expect(results.min_k).toBeCloseTo(100 - (flux * 0.06) / 2, 6);
    expect(places.min_k[0]).toBeCloseTo(0.06, 9);
    expect(results.area).toBeCloseTo(0.014, 12);
    expect(results.slope).toBeCloseTo(flux / 0.5, 4);
    expect(results.across.values[5]).toBeCloseTo((flux * 0.1) / 0.5, 6);
  });

  it("are replaced by --set, as are keys", async () => {
    const { results, report } = await json(WALL, "--set", "k=2*4", "--set", "levels.min=4");
    expect(results.R).toBeCloseTo(resistance(8), 7);
    expect(report.unknowns).toBeGreaterThan(500);
  });

  it("may be negative, formulas of the position, or shapes", async () => {
    const { results } = await json(`
parameters: { a: -0.5, r2: x^2 + y^2, disc: { circle: { radius: -a } } }
levels: { min: 4, max: 5 }
domain: disc
source: 4
boundary: { dirichlet: a^2 - r2 }
results: [{ at: [0, a / 5] }]`);
    expect(results.at_1).toBeCloseTo(0.24, 7);
  });

  it("reach the shapes of a system, which keeps those that name its fields", async () => {
    const { results } = await json(`
parameters: { L: 2, heat: 2 * dx(V)^2 }
box: { min: [0, 0], max: [L, 1] }
levels: { min: 4, max: 4 }
boundary: { neumann: 0 }
fields:
  V: { walls: { dirichlet: 3 * x } }
  T: { source: heat / L, walls: { xMin: { dirichlet: 0 } }, boundary: { neumann: 0 } }
results: [{ flux: xMin, field: T }, { integral: domain, of: heat / L }]`);
    expect(results.flux_xMin).toBeCloseTo(18, 6);
    expect(results.integral_domain).toBeCloseTo(18, 6);
  });

  it.each([
    ["parameters: { a: b, b: 1 }", /:6:18: parameters.a: names the parameter b, which must come/],
    ["parameters: { t: 1 }", /parameters.t: cannot be named in a formula/],
    ["parameters: { a: 0 }\nreaction: 1 / a", /:7:11: reaction: must be finite/],
    ["parameters: { a: 1 }\nreaction: a * bb", /:7:15: reaction: unknown name "bb" at column 5/],
    ["results: [{ flux: xMin, at: [0, 0] }]", /results\[0\]: must hold exactly one of/],
    ["results: [{ at: [0, 0, 0] }]", /results\[0\].at: must be a list of 2/],
    ["results: [{ name: =A1, at: [0, 0] }]", /results\[0\].name: "=A1" cannot be named/],
    ["results: [{ flux: lid }]", /:6:19: results\[0\].flux: "lid" names no wall/],
    ["results: [{ formula: Q }]", /results\[0\].formula: unknown name "Q"/],
  ])("refuses %j", async (line, message) => {
    const { code, stderr } = await solve(DISC + line);
    expect(stderr).toMatch(message);
    expect(code).toBe(3);
  });

  it("can set how to solve, where the file leaves that to the defaults", async () => {
    const sets = ["--set", "scheme=losasso2", "--set", "solver.tolerance=1e-3"];
    const { report } = await json(DISC.replace("max: 5", "max: 7"), ...sets);
    expect(report.scheme).toBe("losasso2");
    expect(report.residual).toBeGreaterThan(1e-8);
  });

  it("refuses to set what the file lacks", async () => {
    const { code, stderr } = await solve(WALL, "--set", "brik=1");
    expect([code, stderr]).toEqual([2, expect.stringContaining('did you mean "brick"')]);
  });
});

describe("results", () => {
  it("are measured by the node scheme too, and one that fails spares the rest", async () => {
    const list = `results:
  - { name: far, at: [0.9, 0.9] }
  - { name: twice, formula: 2 * far }
  - { name: out, integral: boundary, of: -nx * dx(u) - ny * dy(u) }
  - { max: domain }`;
    const { code, stdout, stderr } = await solve(DISC + list);
    expect(Number(/out = (.*)/.exec(stdout)![1]) / (Math.PI * 2.25)).toBeCloseTo(1, 2);
    expect(stdout).toContain("max_domain = 0.5625 at (0, 0)");
    expect([code, stderr.match(/error/g)!.length]).toEqual([7, 1]);
  });

  it("have a box that is fitted to a disc of no thickness", async () => {
    const { results } = await json(`
coordinates: axisymmetric
levels: { min: 4, max: 8 }
domain: { complement: { sheet: { min: [0, 0.3], max: [1, 0.3] } } }
walls: open
boundary: { dirichlet: 1 }
results: [{ flux: boundary }]`);
    expect(results.flux_boundary / -8).toBeCloseTo(1, 1);
  });

  it("cover the whole turn round an axis, in a fitted box", async () => {
    const { results } = await json(`
coordinates: axisymmetric
levels: { min: 5, max: 6 }
domain: x^2 + y^2 < 1
source: 6
boundary: { dirichlet: 0 }
results: [{ flux: boundary }, { mean: domain }, { name: moment, integral: domain, of: x^2 }]`);
    expect(results.flux_boundary / (8 * Math.PI)).toBeCloseTo(1, 3);
    expect(results.mean_domain).toBeCloseTo(0.4, 2);
    expect(results.moment / ((8 * Math.PI) / 15)).toBeCloseTo(1, 2);
  });

  it.each(["solve", "run"])("follow time in %s", async (verb) => {
    const table = scratchFile("history.csv");
    const file = problemFile(`box: { min: [0, 0, 0], max: [1, 1, 1] }
levels: { min: 2, max: 2 }
source: "t <= 1 ? 3 : 0"
walls: { neumann: 0 }
time: { end: 1, step: 0.5, outputs: { every: 0.5 } }
results: [{ name: T, at: [0.5, 0.5, 0.5] }, { name: rest, formula: T - 3 * t }]`);
    expect((await command([verb, file, "--results", table])).code).toBe(0);
    const [headings, ...rows] = rowsOf(table);
    expect(headings).toEqual(["t", "T", "rest"]);
    expect(rows.map(([time]) => time)).toEqual(["0", "0.5", "1"]);
    for (const row of rows) expect(Number(row[2])).toBeCloseTo(0, 7);
  });
});

describe("a sweep", () => {
  it("tries every combination, and writes tables", async () => {
    const [table, copy] = [scratchFile("wall.csv"), scratchFile("wall.json")];
    const flags = ["--sweep", "k=1,4", "--sweep", "L=0.2:0.4:3", "--results", table];
    const printed = await json(WALL, ...flags, "--results", copy);
    expect(JSON.parse(readFileSync(copy, "utf8"))).toEqual(printed);
    const [headings, ...rows] = rowsOf(table);
    expect(headings.slice(0, 4)).toEqual(["k", "L", "Q", "R"]);
    expect(rows.map(([, L]) => L).join()).toBe("0.2,0.3,0.4,0.2,0.3,0.4");
    for (const [k, L, , R] of rows) expect(Number(R)).toBeCloseTo(resistance(+k, +L), 7);
    const line = rowsOf(table.replace(".csv", "-across.csv"));
    expect([line[0].join(), line.length]).toEqual(["k,L,distance,x,y,across", 67]);
  });

  it("goes on after a case that fails, and keeps text as text", async () => {
    const table = scratchFile("some.csv");
    const { code, stdout, stderr } = await solve(WALL, "--sweep", "k=-1*2,2", "--results", table);
    expect([code, stdout.split("\n")[0]]).toEqual([3, "Solved 1 of 2 cases"]);
    expect(stderr).toContain("with k = -1*2:");
    expect(rowsOf(table).map(([k, Q]) => [k, Q === ""])).toEqual([
      ["k", false],
      ["'-1*2", true],
      ["2", false],
    ]);
  });
});
