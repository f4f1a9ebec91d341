// −div(coefficient grad u) + reaction u = source: a scheme joined to the solver layer.
import { Arena, withArena } from "../../kernels/arena.js";
import { formatPoint, SupratreeError } from "../../kernels/errors.js";
import type { SparseRows } from "../../kernels/matrix.js";
import { withThreads } from "../../kernels/pool.js";
import { VectorSpace } from "../../kernels/vectors.js";
import { findBrokenSeam } from "../../schemes/resolution.js";
import type { DiscreteField, Discretization } from "../../schemes/scheme.js";
import { LinearSolver } from "../solvers/linear-solver.js";
import { checkBalance } from "./balance.js";
import { type PoissonProblem, readPoissonOptions, type RightHandSide } from "./poisson-options.js";
import { createSolution } from "./solution.js";
import type { PoissonOptions, PoissonSolver, Solution } from "./types.js";

/** Solves −div(coefficient grad u) + reaction u = source on an adaptive tree. */
export function solvePoisson(options: PoissonOptions): Solution {
  const started = performance.now();
  return withSetup(options, (setup) =>
    setup.solve(setup.problem.readData(undefined), started, true),
  );
}

/** Frees the solvers that were dropped without `dispose`, once the event loop turns. */
const abandoned = new FinalizationRegistry<PoissonSetup>((setup) => setup.dispose());

/** Sets a Poisson problem up once, to be solved for many sources and boundary values. */
export function createPoissonSolver(options: PoissonOptions): PoissonSolver {
  const problem = readPoissonOptions(options);
  const { threads } = problem.refinement;
  const setup = withThreads(threads, () => new PoissonSetup(problem, true));
  const solver: PoissonSolver = {
    tree: setup.discretization.tree,
    solve: (data) =>
      withThreads(threads, () => setup.solve(problem.readData(data), performance.now(), false)),
    dispose: () => setup.dispose(),
  };
  // Watches the method, which a caller may keep without the object.
  // eslint-disable-next-line @typescript-eslint/unbound-method
  abandoned.register(solver.solve, setup);
  return solver;
}

/** The scaled system itself, for comparing other solvers on it. */
export function poissonSystem(
  options: PoissonOptions,
): SparseRows & { rightHandSide: Float64Array } {
  return withSetup(options, (setup) =>
    withArena((scratch) => {
      const { matrix } = setup.discretization.operator;
      const { b } = setup.rightHandSide(scratch, setup.problem.readData(undefined));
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

function withSetup<T>(options: PoissonOptions, work: (setup: PoissonSetup) => T): T {
  const problem = readPoissonOptions(options);
  return withThreads(problem.refinement.threads, () => {
    const setup = new PoissonSetup(problem, false);
    try {
      return work(setup);
    } finally {
      setup.dispose();
    }
  });
}

class PoissonSetup {
  readonly discretization: Discretization;
  readonly #solverArena = new Arena();
  readonly #schemeArena = new Arena();
  readonly #space: VectorSpace;
  readonly #warnings: string[];
  #solver: LinearSolver | undefined;
  #state: "ready" | "solving" | "disposed" = "ready";

  constructor(
    readonly problem: PoissonProblem,
    eager: boolean,
  ) {
    const { refinement, equation, scheme, onProgress } = problem;
    try {
      this.discretization = scheme({
        refinement,
        equation,
        matrixArena: this.#solverArena,
        arena: this.#schemeArena,
        onStage: (stage) => void onProgress({ stage }),
      });
      this.#space = new VectorSpace(this.#solverArena, this.discretization.operator.matrix.rows);
      const seam = refinement.shape && findBrokenSeam(refinement.shape, refinement.lattice);
      this.#warnings = this.discretization.warnings.concat(
        seam
          ? `The domain is not periodic: it differs between ${formatPoint(seam)} and the opposite wall, so it is cut off there.`
          : [],
      );
      if (eager) this.#prepareSolver();
    } catch (error) {
      this.dispose();
      throw error;
    }
  }

  rightHandSide(
    arena: Arena,
    { source, conditions }: RightHandSide,
  ): { b: Float64Array; toField: (unknowns: Float64Array) => DiscreteField } {
    const b = this.#space.doubles(arena);
    source.sampleDuring(this.discretization.sourcePoints, b, () => this.#prepareSolver());
    return { b, toField: this.discretization.applyConditions(b, conditions) };
  }

  /** The `last` solve frees the scheme's geometry first, so that the iteration can use its memory. */
  solve(data: RightHandSide, started: number, last: boolean): Solution {
    if (this.#state === "disposed") throw new SupratreeError("This solver has been disposed.");
    const { refinement, onProgress } = this.problem;
    const { tolerance, maxIterations } = this.problem.solver;
    const { discretization } = this;
    return this.#whileSolving((scratch) => {
      const { b, toField } = this.rightHandSide(scratch, data);
      const solver = this.#prepareSolver();
      const balance = solver.floating
        ? checkBalance(solver.floating.imbalances(b), discretization, refinement)
        : [];
      if (last) this.#schemeArena.dispose();

      const x = this.#space.doubles(scratch);
      const { iterations, residual, warnings } = solver.solve(b, x, {
        tolerance,
        maxIterations,
        onIteration: (iteration, residual) =>
          void onProgress({ stage: "solve", iteration, residual, tolerance }),
      });
      const field = toField(x);
      return createSolution(discretization.tree, refinement, field, {
        unknowns: x.length,
        iterations,
        residual,
        seconds: (performance.now() - started) / 1000,
        warnings: [...this.#warnings, ...balance, ...warnings],
      });
    });
  }

  dispose(): void {
    if (this.#state === "solving")
      throw new SupratreeError("A solver cannot be disposed while it is solving.");
    this.#state = "disposed";
    this.#solverArena.dispose();
    this.#schemeArena.dispose();
  }

  #whileSolving<T>(work: (scratch: Arena) => T): T {
    const before = this.#state;
    this.#state = "solving";
    try {
      return withArena(work);
    } finally {
      this.#state = before;
    }
  }

  #prepareSolver(): LinearSolver {
    if (this.#solver) return this.#solver;
    this.problem.onProgress({ stage: "multigrid" });
    const { operator } = this.discretization;
    return (this.#solver = new LinearSolver(this.#solverArena, operator, this.problem.solver));
  }
}
