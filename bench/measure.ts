// One measurement of the built package, in a process of its own: `measure KIND CASE THREADS SCHEME CONDITION`.
import { buildTree, type SchemeName, solvePoisson } from "supratree";
import { type CaseName, exactValues, optionsOf, withCondition } from "./cases.js";
import { peakResidentBytes } from "./memory.js";

const REPEATS = 3;
const [kind, name, threads, scheme, condition] = process.argv.slice(2);
const options = withCondition(
  optionsOf(name as CaseName, Number(threads), scheme as SchemeName),
  condition,
);

function bestOf<T>(work: () => T): { seconds: number; result: T } {
  const runs = Array.from({ length: REPEATS }, () => {
    const start = performance.now();
    const result = work();
    return { seconds: (performance.now() - start) / 1000, result };
  });
  return runs.reduce((best, run) => (run.seconds < best.seconds ? run : best));
}

const measurements: Record<string, () => object> = {
  solve() {
    const { seconds, result } = bestOf(() => solvePoisson(options));
    const truth = exactValues(result.points, result.tree.dimension, result.values.length);
    const error = truth.reduce(
      (most, value, i) => Math.max(most, Math.abs(value - result.values[i])),
      0,
    );
    return { ...result.report, seconds, error };
  },
  tree() {
    const { box, levels, lipschitz, domain: shape, threads } = options;
    const { seconds, result } = bestOf(() => {
      const tree = buildTree({ box, levels, lipschitz, shape, threads });
      return { leaves: tree.leafCount, nodes: tree.nodeCount };
    });
    return { seconds, ...result };
  },
  memory() {
    const idle = process.memoryUsage.rss();
    const { unknowns } = solvePoisson(options).report;
    return { unknowns, bytes: peakResidentBytes() - idle };
  },
};

console.log(JSON.stringify(measurements[kind]()));
