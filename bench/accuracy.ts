// The time to an accuracy, with the order left open and with the node scheme: `accuracy CASE`.
import { type AccuracyOptions, solvePoisson } from "supratree";
import { exact, optionsOf } from "./cases.js";

const REPEATS = 3;
const ACCURACIES = {
  star2: { any: [1e-4, 1e-5, 1e-7, 1e-9, 1e-11], node: [1e-4, 1e-5, 2e-6, 4e-7] },
  sphere3: { any: [1e-2, 1e-3, 1e-4, 1e-6, 1e-8], node: [1e-2, 1e-3, 3e-4, 1e-4] },
};

const name = process.argv[2] as keyof typeof ACCURACIES;
const { box, domain, source, boundary, threads } = optionsOf(name, 2);
const rows = (["any", "node"] as const).flatMap((choice) =>
  ACCURACIES[name][choice].map((accuracy) => {
    const options: AccuracyOptions = { box, domain, source, boundary, threads, accuracy };
    if (choice === "node") options.scheme = choice;
    const runs = Array.from({ length: REPEATS }, () => {
      const start = performance.now();
      const u = solvePoisson(options);
      return { u, seconds: (performance.now() - start) / 1000 };
    });
    const { scheme, unknowns } = runs[0].u.report;
    const seconds = Math.min(...runs.map((run) => run.seconds));
    return { choice, accuracy, scheme, unknowns, error: runs[0].u.errors(exact).max, seconds };
  }),
);
console.log(JSON.stringify(rows));
