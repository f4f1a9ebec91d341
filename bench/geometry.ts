// The cost of a solve on a shape from a file, beside the same solve on a formula.
import { type PoissonOptions, type Scalar, solvePoisson } from "supratree";
import { loadShape } from "supratree/geometry";
import { binaryStl, globe } from "../test/geometry/files.js";
import { exact, source } from "./cases.js";

const REPEATS = 3;
const VERTICES = 100_000;
/** A globe of this many bands has 100,488 triangles with an area. */
const BANDS = 159;

function timed<T>(work: () => T): [number, T] {
  const start = performance.now();
  const result = work();
  return [(performance.now() - start) / 1000, result];
}

function compare(
  name: string,
  contents: string | Uint8Array,
  format: string,
  formula: string,
  levels: PoissonOptions["levels"],
): object {
  const dimension = format === "stl" ? 3 : 2;
  const [load, shape] = timed(() => loadShape(contents, { format }));
  const solve = (domain: Scalar): ReturnType<typeof solvePoisson> =>
    solvePoisson({
      box: { min: Array<number>(dimension).fill(-1), max: Array<number>(dimension).fill(1) },
      levels,
      domain,
      source: source(dimension),
      boundary: { dirichlet: exact },
      solver: { tolerance: 1e-8 },
      threads: 2,
    });
  // In turns, so that both meet the same load on the machine.
  const rounds = Array.from({ length: REPEATS }, () =>
    [shape, formula].map((domain) => timed(() => solve(domain))[0]),
  );
  const best = (side: number): number => Math.min(...rounds.map((round) => round[side]));
  const solution = solve(shape);
  return {
    name,
    unknowns: solution.report.unknowns,
    error: solution.errors(exact).max,
    load,
    seconds: best(0),
    formula: best(1),
  };
}

const star = Array.from({ length: VERTICES }, (_, vertex) => {
  const angle = (2 * Math.PI * vertex) / VERTICES;
  const radius = 0.6 + 0.15 * Math.cos(5 * angle);
  return `${radius * Math.cos(angle)},${radius * Math.sin(angle)}`;
});

console.log(
  JSON.stringify([
    compare(
      "100,000 triangles, levels 5 to 8",
      binaryStl(globe(0.75, BANDS)),
      "stl",
      "hypot(x, y, z) - 0.75",
      { min: 5, max: 8 },
    ),
    compare(
      "100,000 vertices, levels 7 to 12",
      star.join("\n"),
      "csv",
      "hypot(x, y) - 0.6 - 0.15 * cos(5 * atan2(y, x))",
      { min: 7, max: 12 },
    ),
  ]),
);
