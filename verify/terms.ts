// The benchmarks of docs/terms.md, each from its problem file.
import { availableParallelism } from "node:os";
import { solvePoisson } from "supratree";
import { optionsOf } from "../bench/cases.js";
import { atLeast, atMost, type Check, fittedOrder, near } from "./check.js";
import { solveExample } from "./examples.js";

/** The outlet of Smith and Hutton's reference solutions, by Péclet number. */
const OUTLETS: [number, Record<string, number>][] = [
  [10, { u2: 1.146, u4: 0.775, u5: 0.621, u6: 0.48 }],
  [100, { u2: 1.836, u4: 1.288, u5: 0.869, u6: 0.48 }],
  [1e6, { u2: 2, u4: 1.964, u5: 1, u6: 0.036 }],
];

export async function terms(): Promise<Check[]> {
  const valueOf = async (file: string, name: string): Promise<number> =>
    (await solveExample(`${file}.yaml`)).results[name];
  return [
    ...(await cube()),
    ...(await microstrips()),
    near("NAFEMS T2", await valueOf("nafems-t2", "T"), 927, 5e-5),
    near("NAFEMS T3", await valueOf("nafems-t3", "T"), 36.6, 1.4e-4),
    near("NAFEMS T4", await valueOf("nafems-t4", "T"), 18.25, 4e-4),
    ...(await smithHutton()),
    atMost("a rigid rotation on 1024² cells at 1e6, cycles", rotationCycles(), 59),
    near("Graetz's series", graetzNumber(), 3.657, 1.4e-4),
    near("Graetz, Nusselt number", await valueOf("graetz", "Nu"), 3.657, 3e-3),
    ...(await orders("rotated-tensor", "a rotated tensor of ratio 100", 3e-5)),
    ...(await orders("kirchhoff", "k = 1 + u", 2e-5)),
  ];
}

/** λ² / 2 for the lowest mode of (r R')' + λ² r (1 − r²) R = 0 with R(1) = 0, by its power series in r². */
function graetzNumber(): number {
  let [low, high] = [1, 10];
  while (high - low > 1e-12) {
    const nusselt = (low + high) / 2;
    let [before, term, atWall] = [0, 1, 1];
    for (let n = 1; n < 60; n++) {
      [before, term] = [term, (nusselt * (before - term)) / (2 * n * n)];
      atWall += term;
    }
    [low, high] = atWall > 0 ? [nusselt, high] : [low, nusselt];
  }
  return low;
}

/** The walls cut the outer streamlines, and the inner ones are closed. */
function rotationCycles(): number {
  return solvePoisson({
    box: { min: [-1, -1], max: [1, 1] },
    levels: { min: 10, max: 10 },
    coefficient: 1e-6,
    velocity: ["-y", "x"],
    walls: { dirichlet: "x^2" },
  }).report.iterations;
}

async function cube(): Promise<Check[]> {
  const seconds = (): number => process.cpuUsage().user / 1e6;
  const start = seconds();
  const { results } = await solveExample("cube.yaml");
  const middle = seconds();
  solvePoisson(optionsOf("sphere3", availableParallelism()));
  return [
    near("the unit cube's capacitance over 4π", results.capacitance, 0.6606785, 5e-4),
    atMost("its processor time over sphere3's", (middle - start) / (seconds() - middle), 3),
  ];
}

/** Hammerstad and Jensen (1980), for a strip of no thickness whose width is u heights. They claim 0.2% for the permittivity. */
function impedanceOf(u: number, er: number): number {
  const { exp, log, PI, sqrt } = Math;
  const f = 6 + (2 * PI - 6) * exp(-((30.666 / u) ** 0.7528));
  const inAir = (376.730313 / (2 * PI)) * log(f / u + sqrt(1 + 4 / u ** 2));
  const a =
    1 + log((u ** 4 + (u / 52) ** 2) / (u ** 4 + 0.432)) / 49 + log(1 + (u / 18.1) ** 3) / 18.7;
  const b = 0.564 * ((er - 0.9) / (er + 3)) ** 0.053;
  return inAir / sqrt((er + 1) / 2 + ((er - 1) / 2) * (1 + 10 / u) ** (-a * b));
}

async function microstrips(): Promise<Check[]> {
  const checks = [];
  for (const [w, er] of [
    [3e-3, 4.4],
    [1.6e-3, 9.8],
  ]) {
    const { impedance } = (await solveExample("microstrip.yaml", { w, er })).results;
    const figure = `a microstrip's impedance, w/h = ${w / 1.6e-3}, permittivity ${er}`;
    checks.push(near(figure, impedance, impedanceOf(w / 1.6e-3, er), 5e-3));
  }
  return checks;
}

async function smithHutton(): Promise<Check[]> {
  const checks = [];
  for (const [peclet, outlet] of OUTLETS) {
    const levels = { min: 8, max: 8 };
    const { results, report } = await solveExample("smith-hutton.yaml", { peclet, levels });
    const misses = Object.entries(outlet).map(([name, own]) => Math.abs(results[name] - own));
    const name = `Smith and Hutton at ${peclet}`;
    checks.push(
      atMost(
        `${name}, the outlet's largest miss`,
        Math.max(...misses),
        peclet === 10 ? 7e-4 : 1.5e-3,
      ),
      atMost(`${name}, overshoot`, Math.max(-results.lowest, results.highest - 2), 1e-6),
      atMost(`${name}, cycles`, report.iterations, 59),
    );
  }
  return checks;
}

async function orders(file: string, name: string, cap: number): Promise<Check[]> {
  const levels = [4, 5, 6, 7, 8, 9, 10];
  const [largest, mean]: number[][] = [[], []];
  for (const level of levels) {
    const { results } = await solveExample(`${file}.yaml`, { levels: { min: level, max: level } });
    largest.push(results.error);
    mean.push(Math.sqrt(results.square));
  }
  const sizes = levels.map((level) => 2 ** level);
  return [
    atLeast(`${name}, order in the max norm`, fittedOrder(sizes, largest), 1.8),
    atLeast(`${name}, order in L2`, fittedOrder(sizes, mean), 1.9),
    atMost(`${name}, max error at level 10`, largest.at(-1)!, cap),
  ];
}
