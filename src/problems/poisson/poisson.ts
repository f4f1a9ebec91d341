// −div(coefficient grad u) + reaction u = source: a scheme joined to the solver layer.
import { withArena } from "../../../kernels/arena.js";
import type { SparseRows } from "../../../kernels/matrix.js";
import { solveToAccuracy } from "../accuracy/search.js";
import { inCall } from "../options/grid.js";
import { withScheme } from "./choice.js";
import { type PoissonProblem, readPoissonOptions, type RightHandSide } from "./options.js";
import { disposeWith, Setup } from "./setup.js";
import { solveSteadily } from "./steady.js";
import { following, join, surveyOperator, surveySources, warningsOf } from "./survey.js";
import { joinWarnings } from "../solution/shared.js";
import { createSolution } from "../solution/solution.js";
import type { Solution } from "../types.js";
import type { AccuracyOptions, PoissonOptions, PoissonSolver } from "./types.js";

/** Solves −div(coefficient grad u) + reaction u = source on an adaptive tree. */
export function solvePoisson(options: PoissonOptions | AccuracyOptions): Solution {
  if ((options as Partial<AccuracyOptions> | null)?.accuracy !== undefined)
    return solveToAccuracy(options);
  const started = performance.now();
  return withSetup(options, (setup) => solve(setup, setup.problem.data, started, true));
}

/** Sets a Poisson problem up once, to be solved for many sources and boundary values. */
export function createPoissonSolver(options: PoissonOptions): PoissonSolver {
  const problem = readPoissonOptions(withScheme(options));
  const setup = inCall(
    problem.refinement,
    "createPoissonSolver",
    () => new Setup(surveyed(problem), !problem.nonlinear),
  );
  const solveFor: PoissonSolver["solve"] = (data) =>
    inCall(problem.refinement, "solve", () => {
      const started = performance.now();
      const own = problem.readData(data);
      const doubts =
        own.sources === problem.data.sources
          ? []
          : warningsOf(surveySources(problem, own.sources, false), setup.discretization.tree);
      return solve(setup, own, started, false, joinWarnings(problem.refinement.comm, doubts));
    });
  // Watches the method, which a caller may keep without the object.
  disposeWith(solveFor, setup);
  return { tree: setup.discretization.tree, solve: solveFor, dispose: () => setup.dispose() };
}

/** The scaled system itself, for comparing other solvers on it. */
export function poissonSystem(
  options: PoissonOptions,
): SparseRows & { rightHandSide: Float64Array } {
  return withSetup(options, (setup) =>
    withArena((scratch) => {
      const { matrix } = setup.discretization.operator;
      const { b } = setup.rightHandSide(scratch, setup.problem.data);
      const { rowStart, columns, values, rowSums } = matrix.exportRows(scratch);
      return {
        rowStart: rowStart.slice(),
        columns: columns.slice(),
        values: values.slice(),
        rowSums: rowSums.slice(),
        rightHandSide: matrix.scaleLikeRows(b).slice(),
      };
    }),
  );
}

function withSetup<T>(options: unknown, work: (setup: Setup) => T): T {
  const problem = readPoissonOptions(withScheme(options));
  return inCall(problem.refinement, "solvePoisson", () => {
    const setup = new Setup(surveyed(problem), false);
    try {
      return work(setup);
    } finally {
      setup.dispose();
    }
  });
}

function surveyed(problem: PoissonProblem): PoissonProblem {
  const sources = surveySources(problem, problem.data.sources, true);
  return following(problem, join(surveyOperator(problem), sources));
}

function solve(
  setup: Setup,
  data: RightHandSide,
  started: number,
  last: boolean,
  doubts: string[] = [],
): Solution {
  const { field, outcome } = solveSteadily(setup, data, { last, balances: true });
  return createSolution(setup.discretization.tree, setup.problem, field, {
    unknowns: setup.unknowns,
    ...outcome,
    warnings: [...doubts, ...outcome.warnings],
    scheme: setup.problem.schemeName,
    seconds: (performance.now() - started) / 1000,
  });
}
