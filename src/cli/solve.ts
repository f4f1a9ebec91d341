// `supratree solve`: from a problem file to output files and a summary.
import { ConvergenceError, InputError, LimitError } from "../../kernels/errors.js";
import {
  type HeatOptions,
  type PoissonOptions,
  type Solution,
  solveHeat,
  solvePoisson,
} from "../index.js";
import { OutputError } from "../io/whole-file.js";
import { ExitCode, Failure } from "./failure.js";
import type { SolveFlags } from "./flags.js";
import { WRITERS } from "./formats.js";
import { checkFlags } from "./preflight.js";
import { ProblemFile } from "./problem-file.js";
import { ProgressLine, showProgress } from "./progress.js";
import { printLine, type Streams } from "./streams.js";
import { type Probe, summarize } from "./summary.js";

/**
 * Throws what prevents a solution. Once there is one, a bad output or probe does not stop the
 * others, and the failures are returned.
 */
export async function solve(file: string, flags: SolveFlags, streams: Streams): Promise<Failure[]> {
  const problem = new ProblemFile(file);
  const progress = new ProgressLine(streams.stderr);
  const failures: Failure[] = [];
  const written: string[] = [];
  let solution: Solution;
  try {
    await checkFlags(problem, flags);
    const options = optionsOf(problem, flags, progress);
    const series = (flags.out ?? []).flatMap(({ file, format }) =>
      format === "pvd" ? [file] : [],
    );
    solution =
      "time" in options ? await solveInTime(options as HeatOptions, series) : solvePoisson(options);
    written.push(...series);
    for (const output of flags.out ?? []) {
      if (output.format === "pvd") continue;
      progress.show(`Writing ${output.file}`);
      const write = await WRITERS[output.format]();
      try {
        write(output.file, solution, { slice: flags.slice });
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

  const probes = (flags.probe ?? []).map((point): Probe => {
    try {
      return { point, value: solution.at(point[0], point[1], point[2]) };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      failures.push(new Failure(ExitCode.probe, `--probe: ${error.message}`));
      return { point, value: null };
    }
  });
  const { report } = solution;
  if (flags.json) streams.stdout.write(`${JSON.stringify({ report, probes })}\n`);
  else printLine(streams.stdout, summarize(solution, probes, written));
  for (const warning of report.warnings) printLine(streams.stderr, `warning: ${warning}`);
  return failures;
}

async function solveInTime(options: HeatOptions, files: string[]): Promise<Solution> {
  const [{ Series }, write] = await Promise.all([import("./series.js"), WRITERS.vtu()]);
  const all = files.map((file) => new Series(file));
  return solveHeat({
    onOutput: (solution) =>
      all.forEach((series) => series.add(solution.time, (file) => write(file, solution, {}))),
    ...options,
  });
}

function optionsOf(problem: ProblemFile, flags: SolveFlags, line: ProgressLine): PoissonOptions {
  const threads = flags.threads === undefined ? {} : { threads: flags.threads };
  // The file comes after `onProgress`, so that the library sees and refuses one set there.
  return { onProgress: showProgress(line), ...problem.options, ...threads } as PoissonOptions;
}

/** Gives an error of the library its place and its exit code. Any other is thrown on. */
function explain(error: unknown, problem: ProblemFile, flags: SolveFlags): Failure {
  if (error instanceof OutputError) return new Failure(ExitCode.output, error.message);
  if (error instanceof ConvergenceError) {
    return new Failure(ExitCode.convergence, `${problem.name}: ${error.message}`);
  }
  if (!(error instanceof InputError)) throw error;
  const [key] = error.path;
  const isFlag = (key === "threads" || key === "slice") && flags[key] !== undefined;
  if (isFlag && !error.reason.startsWith("unknown option")) {
    return new Failure(ExitCode.usage, `--${key}: ${error.reason}`);
  }
  const exitCode = error instanceof LimitError ? ExitCode.limit : ExitCode.problem;
  return new Failure(exitCode, `${problem.placeOf(error)}: ${error.message}`);
}
