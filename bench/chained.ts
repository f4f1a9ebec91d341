// A solve whose source is a solution, beside the same solve with a formula: `chained [LEVELS_LESS]`.
// It counts the processor's time on one thread, which other users of the machine disturb the least.
import { type PoissonOptions, type Scalar, solvePoisson } from "supratree";
import { optionsOf } from "./cases.js";

const ROUNDS = 9;
const FORMULA = "exp(x * y) * sin(3 * x) * cos(2 * y) * cos(z)";
const less = Number(process.argv[2] ?? 2);

function coarser(options: PoissonOptions, by: number): PoissonOptions {
  const { min, max } = options.levels;
  return { ...options, levels: { min: min - by, max: max - by } };
}

function secondsOf(options: PoissonOptions, source: Scalar): number {
  const start = process.cpuUsage();
  solvePoisson({ ...options, source });
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1e6;
}

const rows = (["box2", "box3", "star2", "sphere3"] as const).flatMap((name) =>
  (["node", "losasso2", "conservative"] as const).map((scheme) => {
    const options = coarser(optionsOf(name, 1, scheme), less);
    // Each round has new solutions, so that none is in the kernels' memory yet.
    const rounds = Array.from({ length: ROUNDS }, () =>
      [FORMULA, solvePoisson(options), solvePoisson(coarser(options, 1))].map((source) =>
        secondsOf(options, source),
      ),
    );
    const [seconds, same, other] = [0, 1, 2].map((k) => Math.min(...rounds.map((row) => row[k])));
    return { name, scheme, seconds, "same tree": same / seconds, "coarser tree": other / seconds };
  }),
);
console.log(JSON.stringify(rows));
