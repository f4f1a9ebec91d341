// Refines, pass by pass, until some numbers meet their accuracy. A pass solves by the conservative scheme on
// a tree and on two subdivisions of it. extrapolation.ts has the estimate, and shares.ts the marking.
import { anyOver } from "../../../kernels/communicator.js";
import { InputError, LimitError } from "../../../kernels/errors.js";
import { MAX_UNKNOWNS } from "../../../schemes/unknowns.js";
import { Lattice } from "../../../trees/lattice.js";
import { splitAsInTree } from "../../../trees/rules.js";
import type { Tree } from "../../../trees/tree.js";
import { isRoundingWarning } from "../../solvers/krylov.js";
import { hasCorners } from "../cutting/corners.js";
import type { ErrorBounds } from "../options/goal.js";
import { inCall } from "../options/grid.js";
import type { PoissonProblem } from "../poisson/options.js";
import type { Setup } from "../poisson/setup.js";
import {
  following,
  isNews,
  join,
  surveyOperator,
  surveySources,
  warningsOf,
} from "../poisson/survey.js";
import { joinWarnings } from "../solution/distributed.js";
import { treeOf } from "../tree.js";
import type { AccuracyPass, Report, Solution } from "../types.js";
import { AccuracyError } from "./error.js";
import { Extrapolation } from "./extrapolation.js";
import {
  COARSER_TREES,
  DEEPER,
  firstThatHolds,
  levelWith,
  readRequest,
  type Request,
} from "./options.js";
import { keepingRanges, subdivided } from "./nesting.js";
import { refinedFor, type Shares, slowPartOf } from "./shares.js";

/** One solve for the numbers. It holds its set-up until that is disposed of. */
export interface Trial {
  readonly setup: Setup;
  readonly numbers: readonly number[];
  /** What a relative error is a share of, if that is not each number's own size. */
  readonly sizes?: readonly number[];
  /** What each number is known to lack, as between the nodes. */
  readonly offsets?: readonly number[];
  /** Whether its shares only steer the tree, and say nothing of the size of an error. */
  readonly lacksAdjoint?: boolean;
  /** Those of a system, by name. */
  readonly fields?: Record<string, Solution>;
  readonly outcome: Pick<Report, "iterations" | "residual" | "warnings" | "balance">;
  /** Adds each leaf's share of the errors, with a weight for each number. `above` is on the subdivision. */
  addShares(above: this, weights: number[], shares: Float64Array): void;
  /** The fields of the answer. */
  solutions(report: Report): Solution[];
}

/** `below` is the trial on the tree that this one subdivides. `relative` is the least error that matters. */
export type TrialOn<T extends Trial> = (
  problem: PoissonProblem,
  below: T | undefined,
  relative: number,
) => T;

export interface Found<T extends Trial> {
  trial: T;
  /** The estimate of each number's error, with `accuracy`. */
  errors?: number[];
  report: Report;
}

/** The cells along the lowest tree's longest side at first, and the levels below that on which a peak is seen. */
const FIRST_CELLS = [0, 0, 16, 8];
const PEAK_LEVELS = [0, 0, 7, 3];
/** The adjoint is asked what falls slowly only if that may change an estimate by this factor. */
const WORTH_ASKING = 1.25;
/** The fraction of the allowed error that a pass aims for. */
const AIM = 0.7;
/** Shares of both signs cancel, so a pass that aims for less than this factor may gain nothing. */
const LEAST_FACTOR = 1.8;
/** Until a corner has been refined, the error depends much on where it lies in its cell, and must be this small. */
const UNTRIED_CORNERS = 0.3;
/** The first refinement may be slight, or pass a corner by, so the second pass is no safer than the first. */
const UNTRIED_PASSES = 2;
/** In those passes the error may be 2.8 times the bound. This factor keeps an estimate above half the error. */
const UNTRIED_SAFETY = 1.4;
/** A pass that leaves more than this fraction of the error has stalled. */
const STALLED = 0.85;
const SMALL_OCTREE = 250_000;
const MAX_PASSES = 30;
/** A number that stays within its own error for so many passes is taken for 0. */
const ZERO_PASSES = 4;
/** Below this share of a number, an error that stops falling is the solver's. */
const NEAR_ROUNDING = 1e-9;
/** From so many unknowns on, a forecast far beyond the limit ends the search. */
const FORECAST = { from: 500_000, beyond: 30 };

/** `time` is that of the problem, if its capacity counts. */
export function refineForNumbers<T extends Trial>(
  options: object,
  bounds: ErrorBounds,
  trialOn: TrialOn<T>,
  time?: number,
): Required<Found<T>> {
  const request = readRequest({ ...options, accuracy: 1 }, { time, forNumbers: true });
  return inCall(request, "accuracy", () => new NumberSearch(request, bounds, trialOn).run());
}

class NumberSearch<T extends Trial> {
  readonly #started = performance.now();
  readonly #passes: AccuracyPass[] = [];
  #trials: T[] = [];
  #iterations = 0;
  #best: { trial: T; errors: number[]; excess: number; worst: number } | undefined;

  constructor(
    readonly request: Request,
    readonly bounds: ErrorBounds,
    readonly trialOn: TrialOn<T>,
  ) {}

  run(): Required<Found<T>> {
    try {
      this.#start();
      for (let [before, zeros, stalls] = [Infinity, 0, 0]; ;) {
        const { errors, sizes, allowed, excess, worst, isMet } = this.#judge();
        if (isMet) return this.#found();
        zeros = errors[worst] > sizes[worst] / 2 && !this.bounds.absolute ? zeros + 1 : 0;
        if (zeros >= ZERO_PASSES)
          throw this.#outOfReach("the number cannot be told from 0", "give accuracy.absolute");
        stalls = excess > STALLED * before ? stalls + 1 : 0;
        if (stalls > 0 && errors[worst] < NEAR_ROUNDING * sizes[worst])
          throw this.#outOfReach("rounding keeps the error from falling");
        this.#checkForecast(excess);
        // Only the numbers that are not yet good enough steer the tree.
        const weights = errors.map((error, i) =>
          error > AIM * Math.min(excess, 1) * allowed[i] ? 1 / allowed[i] : 0,
        );
        // Splitting every leaf is sure to help. In 3D there is room for few passes, so it comes soon.
        const { unknowns } = this.#passes.at(-1)!;
        const patience = this.request.box.min.length === 3 && unknowns < SMALL_OCTREE ? 0 : 1;
        this.#advance(
          weights,
          Math.max(excess / AIM, LEAST_FACTOR ** (1 + stalls)),
          stalls > patience,
        );
        before = excess;
      }
    } catch (error) {
      // One rank may have met a limit alone.
      if (!(error instanceof LimitError) || !this.#best || this.request.comm) throw error;
      throw this.#outOfReach(error.reason.replace(/; lower the levels$/, ""));
    } finally {
      this.#release(0);
    }
  }

  /** The first tree sees the peaks of the data. It follows the shapes only if it would miss a part. */
  #start(): void {
    const { levels, layerLevel, box, base, problemOn, comm } = this.request;
    const dimension = box.min.length;
    const deepest = levels.max - COARSER_TREES;
    const least = Math.max(levels.min, layerLevel) - COARSER_TREES;
    const min = Math.min(Math.max(levelWith(box, FIRST_CELLS[dimension]), least), deepest);
    // Two subdivisions of this are at least as fine as the caller's tree.
    const given = base?.coarsen(() => true).coarsen(() => true);
    const depth = Math.min(
      Math.max(min + PEAK_LEVELS[dimension], given?.levelRange[1] ?? 0),
      deepest,
    );
    const deep = problemOn({ min, max: depth }, "conservative");
    // With a `lipschitz`, the survey leaves the shapes alone.
    const ofData = { ...deep, refinement: { ...deep.refinement, lipschitz: 0 } };
    const { rules } = join(
      surveyOperator(ofData, "see"),
      surveySources(deep, deep.data.sources, "see"),
    );
    const doubts = surveyOperator(deep, "doubt");
    if (given) rules.push(splitAsInTree(deep.refinement.lattice, given));
    const seeing = treeOf({ ...deep.refinement, shape: undefined, features: [], rules });
    firstThatHolds(this.request, min, min, (max) => {
      const own = problemOn({ min, max }, "conservative");
      const followed =
        max > min ? treeOf(following(own, surveyOperator(own, "see")).refinement) : seeing;
      const lattice = new Lattice(box, Math.max(seeing.levelRange[1], followed.levelRange[1]));
      const both = [seeing, followed].map((tree) => splitAsInTree(lattice, tree));
      const refinement = {
        ...deep.refinement,
        lattice,
        shape: undefined,
        features: [],
        splits: undefined,
      };
      this.#restart(treeOf({ ...refinement, rules: both }).balance());
      const { warnings, discretization } = this.#trials[COARSER_TREES].setup;
      const misses = anyOver(comm, warningsOf(doubts, discretization.tree).length > 0);
      return { warnings: misses ? [DEEPER] : warnings, dispose() {} };
    });
  }

  #restart(lowest: Tree): void {
    this.#release(0);
    this.#add(lowest);
    for (let times = 0; times < COARSER_TREES; times++) this.#climb();
  }

  #climb(): void {
    this.#release(COARSER_TREES);
    this.#add(subdivided(this.#trials.at(-1)!.setup.discretization.tree));
  }

  #add(tree: Tree): void {
    const [min, max] = tree.levelRange;
    const problem = this.request.problemOn({ min, max }, "conservative");
    const { refinement } = problem;
    Object.assign(refinement, {
      rules: [splitAsInTree(refinement.lattice, tree)],
      isGiven: true,
      splits: undefined,
      ...(this.#trials.length > 0 && keepingRanges(refinement.lattice, tree)),
    });
    const { relative = 0, absolute = 0 } = this.bounds;
    const known = this.#trials.at(-1) ?? this.#best?.trial;
    const largest = Math.max(...(known?.sizes ?? known?.numbers ?? [Infinity]).map(Math.abs));
    const trial = this.trialOn(
      problem,
      this.#trials.at(-1),
      Math.max(relative, absolute / largest || 0),
    );
    this.#trials.push(trial);
    this.#iterations += trial.outcome.iterations;
  }

  /** Frees all but the finest so many. */
  #release(kept: number): void {
    for (const { setup } of this.#trials.splice(0, this.#trials.length - kept)) setup.dispose();
  }

  #judge(): Record<"errors" | "sizes" | "allowed", number[]> &
    Record<"excess" | "worst", number> & { isMet: boolean } {
    const trial = this.#trials[COARSER_TREES];
    const { relative = 0, absolute = 0 } = this.bounds;
    const sizes = (trial.sizes ?? trial.numbers).map(Math.abs);
    const found = sizes.map(
      (_, i) =>
        new Extrapolation(
          this.#trials.map(({ numbers }) => numbers[i]),
          this.#trials.map(({ offsets }) => offsets?.[i] ?? 0),
        ),
    );
    const allowed = sizes.map((size) =>
      Math.max(relative * size, absolute, Number.MIN_VALUE ** 0.5),
    );
    const bounds = found.map(({ bound }) => bound);
    const excess = Math.max(...bounds.map((bound, i) => bound / allowed[i]));
    const isUntried = this.#isUntried();
    const isMet = excess <= (isUntried ? UNTRIED_CORNERS : 1);
    let errors = bounds;
    if (isMet)
      errors = isUntried ? bounds.map((bound) => UNTRIED_SAFETY * bound) : this.#estimates(found);
    const excesses = errors.map((error, i) => error / allowed[i]);
    const worst = excesses.indexOf(Math.max(...excesses));
    const { unknowns, discretization, problem } = trial.setup;
    const pass: AccuracyPass = {
      scheme: "conservative",
      depth: discretization.tree.levelRange[1],
      unknowns,
      iterations: this.#passes.reduce(
        (rest, { iterations }) => rest - iterations,
        this.#iterations,
      ),
      estimate: errors[worst],
      seconds: (performance.now() - this.#started) / 1000,
    };
    this.#passes.push(pass);
    problem.onProgress({ stage: "pass", ...pass });
    if (!this.#best || excess < Math.max(this.#best.excess, 1))
      this.#best = { trial, errors, excess, worst };
    return { errors, sizes, allowed, excess, worst, isMet };
  }

  #estimates(found: Extrapolation[]): number[] {
    if (this.#trials[0].lacksAdjoint) return found.map((own) => own.estimate(1));
    const weights = found.map((own) =>
      own.estimate(1) > WORTH_ASKING * own.estimate(0) ? 1 / Math.abs(own.departure) : 0,
    );
    const { tree } = this.#trials[0].setup.discretization;
    const slowShare = weights.some(Boolean)
      ? Math.min(slowPartOf(tree, this.#shares(weights)), 1)
      : 1;
    return found.map((own, i) => own.estimate(weights[i] > 0 ? slowShare : 1));
  }

  #shares(weights: number[]): Shares {
    return this.#trials.slice(0, COARSER_TREES).map((trial, level) => {
      const { leafCount, ownedLeaves } = trial.setup.discretization.tree;
      const own = new Float64Array(leafCount);
      trial.addShares(this.#trials[level + 1], weights, own);
      return own.subarray(ownedLeaves.start, ownedLeaves.end);
    });
  }

  #isUntried(): boolean {
    const { tree, elements } = this.#trials[0].setup.discretization;
    const hasRoom = tree.levelRange[1] < this.request.levels.max - COARSER_TREES;
    return this.#passes.length < UNTRIED_PASSES && hasRoom && hasCorners(elements!.domain);
  }

  #checkForecast(excess: number): void {
    if (this.#passes.length >= MAX_PASSES)
      throw this.#outOfReach(`${MAX_PASSES} passes have not reached it`);
    const { unknowns } = this.#passes.at(-1)!;
    const needed = unknowns * excess ** (this.request.box.min.length / 2);
    if (
      unknowns > FORECAST.from &&
      needed > FORECAST.beyond * MAX_UNKNOWNS * (this.request.comm?.size ?? 1)
    )
      throw this.#outOfReach(`it would take about ${needed.toExponential(0)} unknowns`);
  }

  /** Shares that point nowhere, or have misled the last pass, give way to splitting every leaf. */
  #advance(weights: number[], factor: number, prefersAll: boolean): void {
    const { levels, box } = this.request;
    const [trials, deepest] = [this.#trials, levels.max - COARSER_TREES];
    const lowest = trials[0].setup.discretization.tree;
    const hasRoom = lowest.levelRange[1] < deepest;
    if (prefersAll && hasRoom) return this.#climb();
    const next = prefersAll
      ? undefined
      : refinedFor(lowest, this.#shares(weights), factor, deepest);
    if (next) return this.#restart(next);
    if (hasRoom) return this.#climb();
    throw levels.max < Lattice.deepestLevel(box)
      ? this.#outOfReach(`levels.max is ${levels.max}`, "raise levels.max")
      : this.#outOfReach(`no level is deeper than ${levels.max}`);
  }

  #found(): Required<Found<T>> {
    const { trial, errors, worst } = this.#best!;
    const { setup, outcome } = trial;
    const { tree } = setup.discretization;
    const { levels, problemOn, comm } = this.request;
    const [, depth] = tree.levelRange;
    // An estimate knows nothing of what all its trees have missed.
    const finest = problemOn(
      { min: 0, max: Math.min(depth + COARSER_TREES, levels.max) },
      "conservative",
    );
    const doubts = join(
      surveyOperator(finest, "doubt"),
      surveySources(finest, finest.data.sources, "doubt"),
    );
    const warnings = [
      ...outcome.warnings,
      ...joinWarnings(comm, warningsOf(doubts, tree)).filter((own) =>
        isNews(own, outcome.warnings),
      ),
    ]
      .filter((warning) => !isRoundingWarning(warning))
      .map((text) => (depth < levels.max ? text.replace(DEEPER, "raise levels.min.") : text));
    const report: Report = {
      unknowns: setup.unknowns,
      ...outcome,
      iterations: this.#iterations,
      seconds: (performance.now() - this.#started) / 1000,
      warnings,
      scheme: "conservative",
      estimate: errors[worst],
      passes: this.#passes,
    };
    return { trial, errors, report };
  }

  #outOfReach(obstacle: string, remedy?: string): AccuracyError {
    const { trial, errors, report } = this.#found();
    const { worst } = this.#best!;
    const { relative, absolute } = this.bounds;
    const size = Math.abs((trial.sizes ?? trial.numbers)[worst]);
    const share = relative && errors[worst] < size ? size : undefined;
    const error = new AccuracyError(
      relative ?? absolute!,
      obstacle,
      trial.solutions(report)[0],
      errors[worst],
      errors[worst],
      remedy,
      share,
    );
    return Object.assign(error, trial.fields && { fields: trial.fields });
  }
}

/** The numbers are those of the conservative scheme. Throws for options that name another. */
export function conservative<Options extends { scheme?: unknown }>(
  options: Options,
  subject: string,
): Options {
  if (options.scheme === undefined || options.scheme === "conservative")
    return { ...options, scheme: "conservative" };
  throw new InputError(["scheme"], `${subject} needs the scheme "conservative"; leave scheme out`);
}
