// `supratree solve`: from a problem file to output files and a summary.
import {
  AccuracyError,
  type HeatOptions,
  type HeatSolution,
  type PoissonOptions,
  type Solution,
  solveHeat,
  solvePoisson,
} from "../index.js";
import { OutputError } from "../io/whole-file.js";
import { explain, probeAll } from "./diagnosis.js";
import { ExitCode, Failure } from "./failure.js";
import type { SolveFlags } from "./flags.js";
import { isSingle, WRITERS } from "./formats.js";
import { checkFlags } from "./preflight.js";
import { ProblemFile } from "./problem-file.js";
import { ProgressLine, showProgress } from "./progress.js";
import { checkSharedOutputs, joinRanks } from "./ranks.js";
import { printLine, type Streams } from "./streams.js";
import { summarize } from "./summary.js";

/**
 * Throws what prevents a solution. Once there is one, a bad output or probe does not stop the
 * others, and the failures are returned.
 */
export async function solve(file: string, flags: SolveFlags, own: Streams): Promise<Failure[]> {
  const problem = new ProblemFile(file);
  if (flags.mpi) checkSharedOutputs(flags.out ?? []);
  const { comm, streams } = flags.mpi
    ? await joinRanks(own, (error) => explain(error, problem, flags))
    : { comm: undefined, streams: own };
  const progress = new ProgressLine(streams.stderr);
  const failures: Failure[] = [];
  const written: string[] = [];
  let solution: Solution;
  try {
    await checkFlags(problem, flags);
    const options = { ...optionsOf(await problem.load(), flags, progress), ...(comm && { comm }) };
    const series = (flags.out ?? []).flatMap(({ file, format }) =>
      format === "pvd" ? [file] : [],
    );
    solution =
      "time" in options
        ? await solveInTime(options as HeatOptions, series)
        : solveOrKeepBest(options, (error) => failures.push(explain(error, problem, flags)));
    written.push(...series);
    const { time } = solution as Partial<HeatSolution>;
    for (const output of flags.out ?? []) {
      if (!isSingle(output.format)) continue;
      progress.show(`Writing ${output.file}`);
      const write = await WRITERS[output.format]();
      try {
        write(output.file, solution, { time, ...output.picture });
        written.push(output.file);
      } catch (error) {
        const { message } = explain(error, problem, flags);
        const prefix = error instanceof OutputError ? "" : `cannot write ${output.file}: `;
        failures.push(new Failure(ExitCode.output, prefix + message));
      }
    }
  } catch (error) {
    throw explain(error, problem, flags);
  } finally {
    progress.clear();
  }

  const probes = probeAll(solution, flags, failures);
  const { report } = solution;
  if (flags.json) streams.stdout.write(`${JSON.stringify({ report, probes })}\n`);
  else printLine(streams.stdout, summarize(solution, probes, written));
  for (const warning of report.warnings) printLine(streams.stderr, `warning: ${warning}`);
  return failures;
}

/** An accuracy that is out of reach still leaves its best solution to write. */
function solveOrKeepBest(options: PoissonOptions, fail: (error: AccuracyError) => void): Solution {
  try {
    return solvePoisson(options);
  } catch (error) {
    if (!(error instanceof AccuracyError)) throw error;
    fail(error);
    return error.solution;
  }
}

async function solveInTime(options: HeatOptions, files: string[]): Promise<Solution> {
  const [{ Series }, write] = await Promise.all([
    import("./series.js"),
    options.comm ? WRITERS.pvtu() : WRITERS.vtu(),
  ]);
  const all = files.map((file) => new Series(file, [], options.comm));
  return solveHeat({
    onOutput: (solution) =>
      all.forEach((series) =>
        series.add(solution.time, series.length, (file) => write(file, solution, {})),
      ),
    ...options,
  });
}

function optionsOf(given: object, flags: SolveFlags, line: ProgressLine): PoissonOptions {
  const threads = flags.threads === undefined ? {} : { threads: flags.threads };
  // The file comes after `onProgress`, so that the library sees and refuses one set there.
  return { onProgress: showProgress(line), ...given, ...threads } as PoissonOptions;
}
