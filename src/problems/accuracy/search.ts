// Refines, pass by pass, until the estimate of the max-norm error meets `accuracy`.
import { ConvergenceError, InputError, LimitError } from "../../../kernels/errors.js";
import { withThreads } from "../../../kernels/pool.js";
import { isRoundingWarning } from "../../solvers/krylov.js";
import { createSolution } from "../solution.js";
import { SCHEMES } from "../schemes.js";
import type { Pass, SchemeName, Solution } from "../types.js";
import { soonestScheme } from "./choice.js";
import { AccuracyError } from "./error.js";
import { Ladder, type Plan } from "./ladder.js";
import { MOST_GAIN } from "./marking.js";
import { COARSER_TREES, readRequest, type Request } from "./options.js";

/** The cells along the lowest tree's longest side at first, by dimension: at second order, and above. */
const FIRST_CELLS = [[], [], [32, 32], [8, 16]];
/** The share of `accuracy` that a pass aims for. */
const AIM = 0.6;
/** The node scheme's rate, once a smooth solution is resolved, is above this. */
const RESOLVED_RATE = 3;
/** While a higher order may yet take over, a pass aims to cut the error by no more than this. */
const RESOLVING_FACTOR = 10;
/** Below this share of |u|, an error that stops falling is rounding. */
const NEAR_ROUNDING = 1e-9;
const MAX_PASSES = 40;

export function solveToAccuracy(options: unknown): Solution {
  const request = readRequest(options);
  const { threads } = request.problemOn({ min: 0, max: 0 }, request.schemes[0]).refinement;
  return withThreads(threads, () => new Search(request).run());
}

class Search {
  readonly #started = performance.now();
  readonly #passes: Pass[] = [];
  #ladder!: Ladder;
  #best: { estimate: number; finish: () => Solution } | undefined;
  /** Whether a higher order is yet to be tried, and where to go on if it fails. */
  #mayRise: boolean;
  #retreat: Plan | undefined;
  /** The passes in a row that were too slow for the order, and that gained nothing at a limit. */
  #slowPasses = 0;
  #stalls = 0;

  constructor(readonly request: Request) {
    this.#mayRise = request.schemes.length > 1;
  }

  run(): Solution {
    this.#ladder = this.#firstLadder();
    try {
      for (;;) {
        const { estimate, finish } = this.#record();
        if (estimate <= this.request.accuracy) return finish();
        this.#advanceOrRetreat();
      }
    } catch (error) {
      if (!(error instanceof LimitError)) throw error;
      throw this.#outOfReach(error.reason.replace(/; lower the levels$/, ""));
    } finally {
      this.#ladder.dispose();
    }
  }

  /** A domain may be too small for the first trees. */
  #firstLadder(): Ladder {
    const { levels, schemes } = this.request;
    const deepest = levels.max - COARSER_TREES;
    const min = Math.min(
      Math.max(this.#firstLevel(schemes[0]), levels.min - COARSER_TREES),
      deepest,
    );
    for (let max = min; ; max += 2) {
      try {
        return new Ladder(this.request, schemes[0], {
          levels: { min, max: Math.min(max, deepest) },
          rules: () => [],
        });
      } catch (error) {
        const isEmpty =
          error instanceof InputError && error.reason.startsWith("the domain is empty");
        if (!isEmpty || max >= Math.min(deepest, min + 6)) throw error;
      }
    }
  }

  #firstLevel(scheme: SchemeName): number {
    const { cells } = this.request.box;
    const wanted = FIRST_CELLS[cells.length][Number(SCHEMES[scheme].order > 2)];
    const across = cells.reduce((product, count) => product * count) ** (1 / cells.length);
    return Math.max(0, Math.round(Math.log2(wanted / across)));
  }

  #record(): { estimate: number; finish: () => Solution } {
    const { top, scheme, estimate } = this.#ladder;
    const { problem, field, outcome, unknowns, setup } = top;
    const { tree } = setup.discretization;
    const seconds = (performance.now() - this.#started) / 1000;
    const pass = {
      scheme,
      depth: tree.depth,
      unknowns,
      iterations: this.#ladder.takeIterations(),
      estimate: estimate.error,
      seconds,
    };
    this.#passes.push(pass);
    problem.onProgress({ stage: "pass", ...pass });
    // The estimate allows for the residual, whose tolerance was not the user's.
    const warnings = [
      ...setup.warnings,
      ...outcome.warnings.filter((warning) => !isRoundingWarning(warning)),
    ];
    const finish = (): Solution =>
      createSolution(tree, problem, field, {
        unknowns,
        iterations: this.#passes.reduce((sum, { iterations }) => sum + iterations, 0),
        residual: outcome.residual,
        seconds: (performance.now() - this.#started) / 1000,
        warnings,
        scheme,
        estimate: estimate.error,
        passes: this.#passes,
      });
    const found = { estimate: estimate.error, finish };
    const isAtLimit =
      problem.refinement.lattice.depth === this.request.levels.max ||
      estimate.error < NEAR_ROUNDING * top.size;
    this.#stalls =
      isAtLimit && estimate.error > 0.7 * (this.#best?.estimate ?? Infinity) ? this.#stalls + 1 : 0;
    this.#slowPasses =
      !estimate.isSmooth && estimate.error > NEAR_ROUNDING * top.size
        ? this.#slowPasses + 1
        : 0;
    if (!(this.#best && this.#best.estimate <= estimate.error)) this.#best = found;
    return found;
  }

  /** A higher order that fails, or is no faster than the second, gives way to the node scheme for good. */
  #advanceOrRetreat(): void {
    try {
      if (!(this.#retreat && this.#slowPasses >= 2)) return this.#advance();
    } catch (error) {
      const isOwn = error instanceof ConvergenceError || error instanceof InputError;
      if (!this.#retreat || !isOwn || error instanceof AccuracyError) throw error;
    }
    const plan = this.#retreat;
    [this.#retreat, this.#stalls] = [undefined, 0];
    this.#restart("node", plan);
  }

  #advance(): void {
    if (this.#mayRise && this.#rise()) return;
    const { accuracy, levels } = this.request;
    const ladder = this.#ladder;
    const isRounding = ladder.estimate.error < NEAR_ROUNDING * ladder.top.size;
    const atLimit = `levels.max is ${levels.max}`;
    if (this.#stalls >= (isRounding ? 1 : 2))
      throw this.#outOfReach(isRounding ? "rounding keeps the error from falling" : atLimit);
    if (this.#passes.length >= MAX_PASSES)
      throw this.#outOfReach(`${MAX_PASSES} passes have not reached it`);
    const { error, rate } = ladder.estimate;
    const most = this.#mayRise ? RESOLVING_FACTOR : Math.max(rate, RESOLVED_RATE) ** MOST_GAIN;
    const next = ladder.refine(Math.min(error / (AIM * accuracy), most));
    if (!next)
      throw this.#outOfReach(isRounding ? "rounding keeps the error from falling" : atLimit);
    if (next === "all") ladder.climb();
    else this.#restart(ladder.scheme, next);
  }

  /** Changes to a higher order if the solution looks smooth and that is forecast to be quicker. */
  #rise(): boolean {
    const { schemes, box, accuracy, levels } = this.request;
    const ladder = this.#ladder;
    const { error, rate, isSmooth } = ladder.estimate;
    if (!isSmooth || rate < RESOLVED_RATE) return false;
    const lowest = ladder.plan(0).levels;
    const room = levels.max - COARSER_TREES - lowest.max;
    const leastGain = Math.min(room, Math.max(0, this.#firstLevel("immersed6") - lowest.min));
    const { amplitude } = ladder.top;
    const shares = { error: error / amplitude, accuracy: accuracy / amplitude };
    // At levels.max, only a higher order can help.
    const isCramped = error / 4 ** room > accuracy;
    const scheme =
      soonestScheme(isCramped ? schemes.slice(-1) : schemes, box.min.length, shares, leastGain) ??
      ladder.scheme;
    if (scheme === ladder.scheme) return false;
    [this.#mayRise, this.#retreat, this.#slowPasses] = [false, ladder.plan(Math.min(room, 1)), 0];
    this.#restart(scheme, ladder.plan(leastGain));
    return true;
  }

  #restart(scheme: SchemeName, plan: Plan): void {
    this.#ladder.dispose();
    this.#ladder = new Ladder(this.request, scheme, plan);
  }

  #outOfReach(obstacle: string): AccuracyError {
    const { estimate, finish } = this.#best!;
    return new AccuracyError(this.request.accuracy, obstacle, finish(), estimate);
  }
}
