// What the command prints when it is done.
import type { HeatSolution } from "../problems/heat/types.js";
import type { Solution } from "../problems/types.js";

export interface Probe {
  point: number[];
  /** Null outside the domain. */
  value: number | null;
}

export function summarize(
  solution: Solution | HeatSolution,
  probes: readonly Probe[],
  written: readonly string[],
): string {
  const { tree, report, values } = solution;
  let low = Infinity;
  let high = -Infinity;
  for (let sample = 0; sample < values.length; sample++) {
    low = Math.min(low, values[sample]);
    high = Math.max(high, values[sample]);
  }
  const { unknowns, iterations, residual, seconds } = report;
  return [
    `Solved for ${counted(unknowns, "unknown")} in ${seconds.toFixed(2)} s`,
    `  tree      ${tree.dimension}D, ${counted(tree.leafCount, "cell")}, down to level ${tree.depth}`,
    ...("time" in solution
      ? [`  time      ${solution.time} after ${counted(solution.report.steps, "step")}`]
      : []),
    `  residual  ${residual.toExponential(1)} after ${counted(iterations, "iteration")}`,
    `  u         from ${Number(low.toPrecision(6))} to ${Number(high.toPrecision(6))}`,
    ...probes.flatMap(({ point, value }) =>
      value === null ? [] : [`u(${point.join(", ")}) = ${Number(value.toPrecision(10))}`],
    ),
    ...written.map((file) => `Wrote ${file}`),
  ].join("\n");
}

/** Not `toLocaleString`, whose first call costs as much as a small solve. */
function counted(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${count === 1 ? "" : "s"}`;
}
