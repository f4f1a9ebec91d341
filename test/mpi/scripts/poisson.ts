import { type HeatOptions, type PoissonOptions, solveHeat, solvePoisson } from "supratree";
import { init } from "supratree/mpi";
import { randomCells } from "../../../verify/grids.js";
import { compareFields } from "./compare.js";

const comm = init();
const WAVE = "exp(x) * sin(2 * y) * cos(z)";

function problems(dimension: number): Record<string, PoissonOptions | HeatOptions> {
  const each = <T>(value: T) => Array<T>(dimension).fill(value);
  const box = { min: each(-1), max: each(1) };
  const levels = dimension === 2 ? { min: 3, max: 7 } : { min: 2, max: 5 };
  const base = {
    box,
    levels,
    source: WAVE,
    boundary: { dirichlet: WAVE },
    solver: { tolerance: 1e-12 },
  };
  const star = "hypot(x, y, z) - 0.6 - 0.1 * cos(5 * atan2(y, x)) * hypot(x, y)";
  const ball = (x: number, radius: number) => `hypot(x - ${x}, y - ${x}, z) - ${radius}`;
  const refine = randomCells(2, 0.8 - 0.15 * dimension);
  const robin = { robin: { a: 1, b: 0.5, value: "x + nx" } };
  return {
    "a star": { ...base, domain: star, coefficient: "2 + x" },
    "a non-graded tree": {
      ...base,
      refine,
      box: { ...box, cells: [3, 2, 1].slice(0, dimension) },
      levels: { min: 1, max: levels.max - 1 },
      walls: { xMax: robin },
    },
    "parts of a boundary": {
      ...base,
      domain: `-(${ball(0.1, 0.5)})`,
      boundary: [{ name: "left", where: "x + 0.2", neumann: 1 }, robin],
      walls: base.boundary,
    },
    "an interface": {
      ...base,
      interface: {
        shape: ball(0.1, 0.5),
        inside: { coefficient: 1000 },
        jump: "x",
        fluxJump: "ny",
      },
    },
    "a periodic box": {
      ...base,
      refine,
      box: { ...box, periodic: each(true) },
      boundary: undefined,
      source: "sin(pi * x) * cos(pi * y)",
    },
    "two floating regions": {
      ...base,
      domain: `min(${ball(0.5, 0.4)}, ${ball(-0.5, 0.4)})`,
      source: 0,
      boundary: { neumann: "nx" },
    },
    "a corner of the box": {
      ...base,
      levels: { min: levels.max - 1, max: levels.max },
      domain: ball(-0.7, 0.25),
    },
    "losasso2 in a star": { ...base, scheme: "losasso2", domain: star, refine },
    "losasso2 in a closed box": {
      ...base,
      scheme: "losasso2",
      refine,
      source: "x",
      boundary: { neumann: 0 },
    },
    "a tree that needs repair": { ...base, domain: `-(${star})`, lipschitz: 0, refine },
    "losasso1 on such a tree": { ...base, scheme: "losasso1", domain: `-(${star})`, lipschitz: 0 },
    "the heat equation": {
      ...base,
      domain: star,
      boundary: robin,
      initial: "x",
      coefficient: "1 + t",
      time: { end: 0.1, step: 0.05 },
    },
  };
}

const found: Record<string, object> = {};
for (const dimension of process.argv.slice(2).map(Number)) {
  for (const [name, options] of Object.entries(problems(dimension))) {
    const solve = (own: object) =>
      "time" in options
        ? solveHeat({ scheme: "node", ...options, ...own })
        : solvePoisson({ scheme: "node", ...options, ...own });
    const [shared, serial] = [solve({ comm }), solve({ threads: 1 })];
    const [x, y, z] = serial.points
      .subarray(dimension * (serial.values.length >> 1))
      .map((position) => position + 1e-3);
    const inside = serial.contains(x, y, z);
    const [own, truth] = [shared, serial].map((u) => [
      u.integral(),
      u.flux(),
      u.flux(name === "a periodic box" ? undefined : "xMax"),
      ...Object.values(u.errors("x")),
      inside ? u.at(x, y, z) : 0,
      u.report.unknowns,
      u.report.balance!.sources,
      u.report.balance!.outflow,
      u.report.balance!.storage ?? 0,
    ]);
    found[`${name} in ${dimension}D`] = {
      ...compareFields(comm, shared, serial),
      numberDifference: Math.max(...own.map((number, i) => Math.abs(number - truth[i]))),
      warnings: [shared, serial].map(({ report }) => report.warnings.length),
      iterations: shared.report.iterations,
    };
  }
}
if (comm.rank === 0) console.log(JSON.stringify(found));
