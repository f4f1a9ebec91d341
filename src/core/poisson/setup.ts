// A discretized problem with its solvers, as steady solves and time steps both use it.
import { Arena, withArena, withNewArena } from "../../../kernels/arena.js";
import { maxOver, sumOver } from "../../../kernels/communicator.js";
import { ConvergenceError, SupratreeError } from "../../../kernels/errors.js";
import { VectorSpace } from "../../../kernels/vectors.js";
import { findMissedFeature } from "../../../schemes/missed-features.js";
import { sampleWeights } from "../../../schemes/quadrature.js";
import { findBrokenSeam, seamWarning, tooSmallWarning } from "../../../schemes/resolution.js";
import type { Discretization, ToField } from "../../../schemes/scheme.js";
import { shiftOperator } from "../../solvers/shift.js";
import { type Sampler, positionOf } from "../../../trees/sampler.js";
import { Halo } from "../../../trees/halo.js";
import type { Imbalance } from "../../solvers/floating.js";
import type { Outcome, Stopping } from "../../solvers/krylov.js";
import { LinearSolver } from "../../solvers/linear-solver.js";
import { solveSemilinear } from "../../solvers/semilinear.js";
import { fileWarnings } from "../../fields/compiled.js";
import { checkBalance } from "./balance.js";
import { refinedTreeWarnings } from "../options/grid.js";
import type { Nonlinearity } from "../options/nonlinear.js";
import type { SolverSettings } from "../options/solver.js";
import type { PoissonOperator, PoissonProblem, RightHandSide } from "./options.js";
import { isNews } from "./survey.js";
import { choiceFor } from "./conservative.js";
import { hasHighContrast, solveAtContrast, unchecked } from "./contrast.js";
import { withFitShapes } from "./fit-shapes.js";
import { discretizeWith } from "./growth.js";
import { unusedConditions } from "./unused.js";
import { Layout } from "../solution/layout.js";
import { joinWarnings } from "../solution/distributed.js";

interface Sampling {
  meanwhile?: () => unknown;
  sampled?: (source: Float64Array) => void;
  /** Whether the unknowns may differ from u by constants. */
  isCentered?: boolean;
}

const abandoned = new FinalizationRegistry<{ dispose(): void }>((held) => held.dispose());

/** Frees `held` if `owner` is dropped without that, once the event loop turns. */
export function disposeWith(owner: object, held: { dispose(): void }): void {
  abandoned.register(owner, held);
}

export class Setup<Problem extends PoissonOperator = PoissonProblem> {
  /** The problem, with its shapes fitted to the scheme. */
  readonly problem: Problem;
  readonly discretization: Discretization;
  readonly space: VectorSpace;
  readonly warnings: string[];
  /** Their number on all ranks together. */
  readonly unknowns: number;
  /** The tolerance of the next solve. */
  tolerance: number;
  /** It is made at once, so that solutions have the shapes that the operator had. */
  readonly #layout: Layout;
  readonly #operatorArena = new Arena();
  readonly #schemeArena = new Arena();
  #solver: { shift: number; arena: Arena; solver: LinearSolver } | undefined;
  #state: "ready" | "solving" | "disposed" = "ready";

  /** An `eager` set-up prepares the steady solver at once. */
  constructor(given: Problem, eager: boolean) {
    const problem = (this.problem = withFitShapes(given));
    const { refinement, equation, scheme, onProgress } = problem;
    this.tolerance = problem.solver.tolerance;
    try {
      this.discretization = discretizeWith(scheme, {
        refinement,
        equation,
        matrixArena: this.#operatorArena,
        arena: this.#schemeArena,
        onStage: (stage) => void onProgress({ stage }),
      });
      const { tree, operator, warnings, contrast = 1 } = this.discretization;
      // A rank may see one material only, but all must check the islands together.
      [this.discretization.contrast] = maxOver(refinement.comm, [contrast]);
      this.#layout = new Layout(tree, problem, this.discretization.shapeAtNodes);
      const halo = (operator.halo ??=
        tree.partition && Halo.around(tree.partition, this.discretization.sourcePoints));
      const { rows } = operator.matrix;
      this.space = new VectorSpace(this.#operatorArena, rows, halo?.comm, halo?.ghosts);
      const own = rows - (halo?.ghosts.length ?? 0);
      this.unknowns = sumOver(refinement.comm, [own])[0];
      const more = this.#shapeWarnings().filter((warning) => isNews(warning, warnings));
      this.warnings = joinWarnings(refinement.comm, [...warnings, ...more]);
      this.warnings.push(...unusedConditions(problem, this.discretization));
      this.warnings.push(...refinedTreeWarnings(refinement, tree, problem.schemeName));
      if (eager) this.solver(0);
    } catch (error) {
      this.dispose();
      throw error;
    }
  }

  /** `meanwhile` runs on the workers while a user's function gives the source. `sampled` sees that source. */
  rightHandSide(
    arena: Arena,
    { sources, conditions }: RightHandSide,
    { meanwhile = () => undefined, sampled, isCentered = false }: Sampling = {},
  ): { b: Float64Array; toField: ToField } {
    const { discretization } = this;
    const b = this.space.doubles(arena);
    if (!discretization.elements) {
      if (sources.some((source) => source !== sources[0])) discretization.sampleSides?.(sources, b);
      else sources[0].sampleDuring(discretization.sourcePoints, b, meanwhile);
    }
    sampled?.(b);
    const hasFloating = (): boolean => this.solver(0).floating !== undefined;
    const toField = discretization.applyConditions(b, conditions, sources, {
      arena,
      centering: isCentered ? { hasFloating } : undefined,
    });
    const { halo } = discretization.operator;
    return { b, toField: halo ? (x, sinks) => (halo.update(x), toField(x, sinks)) : toField };
  }

  /** The solver for the operator plus `shift` times u. The last one is kept. */
  solver(shift: number): LinearSolver {
    if (this.#solver?.shift === shift) return this.#solver.solver;
    this.#solver?.arena.dispose();
    this.#solver = undefined;
    this.problem.onProgress({ stage: "multigrid" });
    const { operator, sourceScale } = this.discretization;
    this.#solver = withNewArena((arena) => {
      const shifted = shift === 0 ? operator : shiftOperator(arena, operator, sourceScale * shift);
      return { shift, arena, solver: new LinearSolver(arena, shifted, this.choice) };
    });
    return this.#solver.solver;
  }

  /** Before a last linear solve, frees the scheme's geometry, so that the iteration can use its memory. */
  freeGeometry(): void {
    const { discretization } = this;
    if (!this.solver(0).floating && !discretization.elements && !hasHighContrast(discretization))
      this.#schemeArena.dispose();
  }

  solveSteady(
    b: Float64Array,
    x: Float64Array,
    toField: ToField,
    { guessed = false, judged = (found: Imbalance[]) => found },
  ): Outcome {
    const { discretization, problem } = this;
    const solver = this.solver(0);
    const { floating } = solver;
    const solve = (): ReturnType<LinearSolver["solve"]> =>
      solveAtContrast(solver, discretization, b, x, this.stopping, guessed);
    if (!floating) {
      const { iterations, residual, warnings } = solve();
      return { iterations, residual, warnings };
    }

    const judge = (found: Imbalance[]): string[] =>
      checkBalance(
        judged(found),
        floating.placesOf((row) => positionOf(discretization.sourcePoints, row)),
        floating.coversAll,
        discretization.sourceScale,
        problem.refinement,
      );
    const before = floating.imbalances(b);
    let solved;
    try {
      solved = solve();
    } catch (error) {
      // A source that cannot balance is the likelier cause.
      if (error instanceof ConvergenceError) judge(before);
      throw error;
    }
    const { imbalances, ...outcome } = solved;
    outcome.warnings.push(...judge(imbalances));
    // The solver's own weights are rough in cut cells.
    if (problem.refinement.shape && !discretization.elements) {
      withArena((scratch) => {
        const weights = sampleWeights(
          discretization.tree,
          toField(x),
          this.#layout.shape,
          this.#layout.regions,
        );
        floating.removeMeans(x, scratch.doublesOf(weights));
      });
    }
    return outcome;
  }

  /** Solves with `shift` times u and any nonlinear term added, from the guess in x. */
  solveShifted(
    shift: number,
    nonlinear: Nonlinearity | undefined,
    b: Float64Array,
    x: Float64Array,
  ): Outcome {
    if (!nonlinear)
      return solveAtContrast(this.solver(shift), this.discretization, b, x, this.stopping, true);
    const { operator, sourcePoints, sourceScale } = this.discretization;
    const system = {
      ...this.scaled(nonlinear),
      operator,
      points: sourcePoints,
      sourceScale,
      shift,
    };
    const outcome = solveSemilinear(system, b, x, { ...this.choice, ...this.stopping });
    return unchecked(outcome, this.discretization);
  }

  /** A nonlinear term as it enters the rows. */
  scaled(nonlinear: Nonlinearity): Nonlinearity {
    const { sourceFactors } = this.discretization;
    if (!sourceFactors) return nonlinear;
    const times = (field: Sampler): Sampler => ({
      ...field,
      sample(points, out) {
        field.sample(points, out);
        for (let row = 0; row < out.length; row++) out[row] *= sourceFactors[row];
      },
    });
    const { term, derivative } = nonlinear;
    return { ...nonlinear, term: times(term), derivative: derivative && times(derivative) };
  }

  whileSolving<T>(work: (scratch: Arena) => T): T {
    if (this.#state === "disposed") throw new SupratreeError("This solver has been disposed.");
    const before = this.#state;
    this.#state = "solving";
    try {
      return withArena(work);
    } finally {
      this.#state = before;
    }
  }

  dispose(): void {
    if (this.#state === "solving")
      throw new SupratreeError("A solver cannot be disposed while it is solving.");
    this.#state = "disposed";
    this.#solver?.arena.dispose();
    this.#operatorArena.dispose();
    this.#schemeArena.dispose();
  }

  /** How its operator is solved, whatever is added to the diagonal. */
  get choice(): SolverSettings {
    return choiceFor(this.discretization, this.problem.solver);
  }

  get stopping(): Stopping {
    const { onProgress, solver } = this.problem;
    const [{ tolerance }, { maxIterations }] = [this, solver];
    return {
      tolerance,
      maxIterations,
      onIteration: (iteration, residual) =>
        void onProgress({ stage: "solve", iteration, residual, tolerance }),
    };
  }

  /** The scheme has looked at the shapes that it cuts arms with. This looks at the rest. */
  #shapeWarnings(): string[] {
    const { refinement, equation } = this.problem;
    const { shape, lattice, features } = refinement;
    const { tree, sampledAt, elements } = this.discretization;
    const seam = shape && findBrokenSeam(shape, lattice);
    const warnings = [...fileWarnings(refinement), ...(seam ? [seamWarning("domain", seam)] : [])];
    if (elements) return warnings;
    for (const feature of features.filter((other) => other !== equation.interface?.shape)) {
      const missed = findMissedFeature(tree, feature, sampledAt);
      if (missed) warnings.push(tooSmallWarning(`${feature.path[0]}'s shape`, missed));
    }
    return warnings;
  }
}
