// Each feature with the others: a seeded combination is solved rightly, or is refused by name.
import { InputError, type PoissonOptions, type SchemeName, solvePoisson } from "supratree";
import { circle, difference, rectangle, sphere } from "supratree/geometry";
import { expect, it } from "vitest";
import { SCHEMES } from "../../src/problems/poisson/schemes.js";
import { random, randomCells } from "../../verify/grids.js";

const NAMES = (Object.keys(SCHEMES) as SchemeName[]).filter((name) => name !== "raeli-published");
const U = "sin(pi * x) * cos(pi * y) * cos(pi * z)";
const [UX, UY, UZ] = [
  "pi * cos(pi * x) * cos(pi * y) * cos(pi * z)",
  "-pi * sin(pi * x) * sin(pi * y) * cos(pi * z)",
  "-pi * sin(pi * x) * cos(pi * y) * sin(pi * z)",
];
const DUDN = `(${UX} * nx + ${UY} * ny + ${UZ} * nz)`;
const CONDITIONS = [
  { dirichlet: U },
  { neumann: DUDN },
  { robin: { a: 3, b: 1, value: `3 * ${U} + ${DUDN}` } },
];
/** By the scheme's order, in 2D and 3D. */
const CAPS: Record<number, number[]> = {
  1: [0.1, 0.3],
  2: [0.03, 0.15],
  4: [1e-3, 0.02],
  6: [1e-4, 5e-3],
};

function combination(seed: number): PoissonOptions {
  const next = random(seed);
  const oneOf = <T>(choices: T[]): T => choices[Math.floor(next() * choices.length)];
  const dimension = oneOf([2, 2, 3]);
  const each = <T>(make: () => T) => Array.from({ length: dimension }, make);
  const center = each(() => 0.45 + 0.04 * next());
  const ball = (at: number[], radius: number) =>
    `hypot(x - ${at[0]}, y - ${at[1]}, z - ${at[2] ?? 0}) - ${radius}`;
  const hole = (dimension === 2 ? circle : sphere)({ center, radius: 0.33 });
  const domains = [
    undefined,
    undefined,
    `-(${ball(center, 0.33)})`,
    difference(dimension === 2 ? rectangle({ min: [-2, -2], max: [2, 2] }) : -1, hole),
  ];
  const varies = next() < 0.3;
  const k = varies ? "(2 + cos(pi * x))" : "1";
  const sourceFor = (factor: number) =>
    `${factor} * (${dimension} * pi^2 * ${k} * ${U} + ${Number(varies)} * pi * sin(pi * x) * ${UX}) + 4 * ${U}`;
  const ratio = oneOf([0, 0, 1, 10]);
  const level = 6 - dimension;
  return {
    box: {
      min: each(() => -1),
      max: each(() => 1),
      cells: each(() => oneOf([3, 3, 4])),
      periodic: each(() => next() < 0.3),
    },
    levels: { min: level - Number(next() < 0.4), max: level },
    refine: randomCells(seed, 0.4),
    threads: oneOf([1, 2]),
    scheme: NAMES[seed % NAMES.length],
    domain: oneOf(domains),
    coefficient: k,
    reaction: 4,
    source: sourceFor(1),
    boundary: oneOf([CONDITIONS[0], ...CONDITIONS]),
    walls: oneOf(CONDITIONS),
    ...(ratio > 0 && {
      interface: {
        shape: ball(
          center.map((x) => 0.05 - x),
          0.35,
        ),
        inside: { coefficient: `${ratio} * ${k}`, source: sourceFor(ratio) },
        fluxJump: `${1 - ratio} * ${k} * ${DUDN}`,
      },
    }),
  };
}

it("solves or refuses each of 150 combinations", () => {
  const solved = new Set<string>();
  for (let seed = 1; seed <= 150; seed++) {
    const options = combination(seed);
    const { scheme = "node", box } = options;
    try {
      const u = solvePoisson(options);
      const cap = CAPS[SCHEMES[scheme].order][box.min.length - 2];
      const label = `seed ${seed}: ${JSON.stringify(options)}`;
      expect.soft(u.errors(U).max, label).toBeLessThan(cap);
      expect
        .soft(Math.abs(u.at(-0.5, 0.99, 0) + Math.cos(0.99 * Math.PI)), label)
        .toBeLessThan(cap);
      expect.soft(u.gradients().every(Number.isFinite), label).toBe(true);
      solved.add(scheme);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      expect.soft(error.message, `seed ${seed}`).toMatch(/^[\w.]+: .*the scheme "/);
    }
  }
  expect([...solved].sort()).toEqual([...NAMES].sort());
});
