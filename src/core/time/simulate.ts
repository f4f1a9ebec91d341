// Steps, adapts and saves any model. The state changes whole or not at all.
import { anyOver } from "../../../kernels/communicator.js";
import {
  BlowUpError,
  ConvergenceError,
  InputError,
  type OptionPath,
} from "../../../kernels/errors.js";
import {
  callback,
  type Input,
  object,
  optional,
  parse,
  positive,
} from "../../fields/schema/index.js";
import { Events } from "../../fields/events.js";
import { type Context, context, inContext } from "../context.js";
import { checkDomain, type Domain } from "../domain.js";
import { Field } from "../field.js";
import { inCall } from "../options/grid.js";
import { SAME_TIME, readSchedule, type Schedule, TIME_TOLERANCE } from "../options/schedule.js";
import { START } from "../options/start.js";
import { Checkpoint } from "./checkpoint.js";
import { planStep, readTarget, stepUntil } from "./clock.js";
import {
  CONTENTS,
  type Contents,
  encodeLines,
  type Identity,
  onFirstRank,
  packWhole,
} from "./contents.js";
import {
  checkTolerance,
  excessOf,
  FIRST_SHARE,
  STEP_FACTORS,
  stepFactor,
  type Tolerance,
} from "./control.js";
import { Guarded } from "./guarded.js";
import { identify } from "./identity.js";
import type { Simulation, SimulationReport } from "./types.js";
import { BDF2_GROWTH } from "./bdf2.js";
import {
  type Clock,
  fieldsOf,
  makeStep,
  type Model,
  moveAll,
  type State,
  type Step,
} from "./model.js";
import { inStepTo, tallied, withFirstOfKind } from "./report.js";
import { checkStateNames, listsOf, type Moment, restoreMoment } from "./saving.js";

/** A step that is this small a share of the time so far will never get anywhere. */
const STALLED = 1e-13;
/** With a tolerance, a solve that still fails in a step of this share of the first try has another cause. */
const HOPELESS = 1e-6;
/** A step that ends within this share of a switch in the data is first order, and errs so many times its estimate. */
const [NEAR, AT_EVENT] = [1e-3, 6];
/** Cells that are too coarse are split at once. Those that are too fine can wait so many steps. */
const COARSENING_INTERVAL = 10;
/** By dimension, the cells across the box on which a first state is judged. Fewer could miss a spot. */
export const FIRST_CELLS = [0, 0, 128, 32];

const SIMULATION = object({
  ...START,
  /** The longest step. */
  timeStep: optional(positive),
  /** The error that the steps of a second-order model may leave: one for all fields, or one for each field to follow. */
  tolerance: optional(TIME_TOLERANCE),
});

/** The options of `simulate`. */
export interface SimulationOptions extends Input<typeof SIMULATION> {}

interface Progress<S extends State> extends Moment<S>, Omit<Clock, "steps"> {
  report: SimulationReport;
  /** With a tolerance: the length that the next step may have, once one has been tried. */
  plannedStep?: number;
}

/** Carries a moment over a step, in the context of its end. */
type Advance<S extends State> = (moment: Moment<S>, span: Span, clock: Clock) => Moment<S>;

type Span = Pick<Step<State>, "dt" | "time" | "isLast">;

/**
 * Starts a model on a domain, or resumes it from a checkpoint. The simulation chooses the steps, adapts the tree and
 * saves checkpoints.
 *
 * @example
 * ```ts
 * import { domain, simulate, solve } from "supratree/core";
 *
 * const on = domain({ box: { min: [0, 0], max: [1, 1] }, levels: { min: 4, max: 4 } });
 * const run = simulate(on, {
 *   start: (on) => ({ u: on.field("cos(pi * x)") }),
 *   maxStep: () => 0.005,
 *   step: ({ on, ddt }) => ({
 *     u: solve(on, { terms: [...ddt("u"), { diffusion: 1 }], walls: { neumann: 0 } }),
 *   }),
 * });
 * run.advanceTo(0.1);
 * console.log(run.state.u.at(0, 0)); // 0.37
 * ```
 */
export function simulate<S extends State>(
  on: Domain,
  model: Model<S>,
  options: SimulationOptions = {},
): Simulator<S> {
  return new Simulator(on, model, options);
}

/** A running model, as `simulate` returns it. Extend this class to give a model methods of its own. */
export class Simulator<S extends State> implements Simulation {
  readonly #model: Model<S>;
  readonly #held: Guarded<Progress<S>>;
  readonly #identity: Identity;
  readonly #timeStep: number;
  readonly #stepPath: OptionPath;
  readonly #control: { tolerance: Tolerance; events: Events } | undefined;
  #seconds = 0;

  /** `stepPath` is the option that messages blame for the length of a step. */
  constructor(
    on: Domain,
    model: Model<S>,
    options: SimulationOptions = {},
    stepPath: OptionPath = ["timeStep"],
  ) {
    checkDomain(on);
    for (const key of ["start", "step"])
      parse(callback(), Reflect.get(Object(model), key), ["model", key]);
    const {
      startTime = 0,
      timeStep = Infinity,
      tolerance,
      checkpoint,
    } = parse(SIMULATION, options);
    [this.#model, this.#timeStep, this.#stepPath] = [model, timeStep, stepPath];
    const identity = identify(on.refinement, model.identity ?? {});
    const saved =
      checkpoint && new Checkpoint(checkpoint, model.kind ?? "model", identity, on.refinement.comm);
    this.#identity = saved?.problem ?? identity;
    this.#held = new Guarded(
      this.#timed(on, "the start of a simulation", () =>
        saved ? resume(saved, on, model) : start(on, model, startTime),
      ),
    );
    checkTolerance(tolerance, this.state, [...stepPath.slice(0, -1), "tolerance"]);
    this.#control = tolerance ? { tolerance, events: new Events(model.identity ?? {}) } : undefined;
  }

  /** The state now. Its fields outlive the next step. */
  get state(): S {
    return this.#held.state.now;
  }

  /** The domain now. */
  get domain(): Domain {
    return this.#held.state.on;
  }

  /** The time that it has reached. */
  get time(): number {
    return this.#held.state.time;
  }

  /** What has been done since the start. */
  get report(): SimulationReport {
    return structuredClone(this.#held.state.report);
  }

  /** The time that its start and its steps have taken in this process. */
  get seconds(): number {
    return this.#seconds;
  }

  /** Takes one step of its own choosing. With `until`, it is the next one that `advanceTo` would take. */
  step(until?: number): void {
    if (until === undefined || !this.#hasReached(until)) this.#step(until, true);
  }

  /** Lands on this time exactly. */
  advanceTo(time: number): void {
    if (this.#hasReached(time)) return;
    stepUntil(this, time, [this.#timeStep, this.#stepPath], () => this.#step(time, false));
  }

  /** Advances to `end`, and stops at each of the `outputs` that is still to come. */
  run(schedule: Schedule, onOutput?: () => void): void {
    const outputs = readSchedule(schedule, this.#held.state.startTime, this.#timeStep);
    for (const time of outputs.filter((output) => output >= this.time || output === schedule.end)) {
      this.advanceTo(time);
      onOutput?.();
    }
  }

  /** The whole state. A run that resumes from it gives the same bits as one that went on. */
  save(): Uint8Array {
    return packWhole(this[CONTENTS]());
  }

  /** @internal */
  [CONTENTS](): Contents {
    const progress = this.#held.state;
    const { time, startTime, lastStep, report, on, plannedStep } = progress;
    const { comm } = on.refinement;
    const lists = inCall(on.refinement, "save", () => listsOf(progress, this.#model));
    lists.push(["warnings", onFirstRank(comm, encodeLines(report.warnings))]);
    if (plannedStep) lists.push(["plannedStep", onFirstRank(comm, Float64Array.of(plannedStep))]);
    const { steps, iterations } = report;
    const numbers = { time, startTime, lastStep, steps, iterations };
    return { kind: this.#model.kind ?? "model", problem: this.#identity, numbers, comm, lists };
  }

  /** Frees its cached mesh now. That is rebuilt if it is needed again. */
  dispose(): void {
    this.domain.dispose();
  }

  /** A target that a sum of steps has missed by rounding alone becomes the time. */
  #hasReached(target: number): boolean {
    const elapsed = this.time - this.#held.state.startTime;
    const slack = this.#timeStep < Infinity ? SAME_TIME * Math.min(this.#timeStep, elapsed) : 0;
    if (typeof target !== "number" || !(Math.abs(target - this.time) <= slack))
      return readTarget(target, this.time) === this.time;
    this.#held.change((old) => ({ ...old, time: target }));
    return true;
  }

  #step(until: number | undefined, isSingle: boolean): void {
    const advance = (old: Progress<S>): Progress<S> => {
      for (let [rejected, longestTried] = [Infinity, 0]; ;) {
        const [dt, time] = this.#chooseStep(old, until);
        if (dt >= rejected)
          throw new InputError(["model", "retry"], "must return a state with a shorter maxStep");
        const span = { dt, time, isLast: isSingle || time === until };
        const { next, isGood } = inStepTo(time, () =>
          this.#attempt(old, span, (longestTried ||= dt)),
        );
        if (next.on !== old.on) (isGood ? old : next).on.dispose();
        const now = isGood ? this.#model.retry?.(old.now, next.now) : old.now;
        if (!now) return next;
        const { plannedStep, report } = next;
        old = {
          ...old,
          now,
          plannedStep,
          report: { ...old.report, iterations: report.iterations },
        };
        rejected = dt;
      }
    };
    const name = until === undefined ? "step" : `step to ${until}`;
    this.#timed(this.domain, name, () => this.#held.change(advance));
  }

  #timed<T>(on: Domain, name: string, work: () => T): T {
    const started = performance.now();
    const result = inCall(on.refinement, name, work);
    this.#seconds += (performance.now() - started) / 1000;
    return result;
  }

  /** With a tolerance, a step that errs too much, or does not converge, is not good. */
  #attempt(
    old: Progress<S>,
    span: Span,
    longestTried: number,
  ): { next: Progress<S>; isGood: boolean } {
    const [model, control, { dt }] = [this.#model, this.#control, span];
    if (!control) return { next: this.#stepInHalves(old, span, model.halvings ?? 0), isGood: true };
    let excess = Infinity;
    const checked: Advance<S> = (moment, _, clock) => {
      const [whole, halves] = wholeAndHalves(model, moment, span, clock);
      const hasHistory = Object.keys(halves.history).length > 0;
      excess = excessOf([moment.now, whole.now, halves.now], control.tolerance, hasHistory);
      if (control.events.firstIn(clock.time - NEAR * dt, span.time + NEAR * dt) !== undefined)
        excess *= AT_EVENT;
      return halves;
    };
    try {
      const next = stepModel(model, old, span, checked);
      const factor = stepFactor(excess);
      // A step that was cut short to land on a time says nothing against a longer one.
      const plannedStep = Math.max(
        dt * factor,
        factor === STEP_FACTORS.most ? (old.plannedStep ?? 0) : 0,
      );
      return { next: { ...next, lastStep: dt / 2, plannedStep }, isGood: excess <= 1 };
    } catch (error) {
      const plannedStep = dt * STEP_FACTORS.least;
      const isHopeless = plannedStep < HOPELESS * longestTried;
      if (!(error instanceof ConvergenceError) || isHopeless) throw error;
      return { next: { ...old, plannedStep }, isGood: false };
    }
  }

  #stepInHalves(old: Progress<S>, span: Span, halvings: number): Progress<S> {
    try {
      return stepModel(this.#model, old, span);
    } catch (error) {
      if (halvings === 0 || !(error instanceof ConvergenceError)) throw error;
      const dt = span.dt / 2;
      const first = { dt, time: span.time - dt, isLast: false };
      const middle = this.#stepInHalves(old, first, halvings - 1);
      return this.#stepInHalves(middle, { ...span, dt }, halvings - 1);
    }
  }

  /** Its length, and the time after it. */
  #chooseStep(progress: Progress<S>, until: number | undefined): [number, number] {
    const { time, startTime, lastStep, now, history } = progress;
    const model = this.#model;
    const growth = model.maxGrowth ?? (Object.keys(history).length > 0 ? BDF2_GROWTH : Infinity);
    const own = inContext(time, () => model.maxStep?.(now, clockOf(progress)) ?? Infinity).result;
    // With a tolerance, the last step was a half, and so will the next be.
    const planned = this.#control
      ? (progress.plannedStep ??
        FIRST_SHARE * (until === undefined ? Math.min(this.#timeStep, 1) : until - time))
      : Infinity;
    const longest = Math.min(
      own,
      this.#timeStep,
      planned,
      growth * lastStep * (this.#control ? 2 : 1) || Infinity,
    );
    if (time + this.#timeStep === time)
      throw new InputError(this.#stepPath, `is too small to change the time ${time}`);
    if (!(longest > STALLED * (time - startTime) && time + longest > time))
      throw new BlowUpError(
        `its step has shrunk to ${longest.toExponential(1)}`,
        time,
        model.fastestPoint?.(now) ?? [...progress.on.lattice.box.min],
      );
    if (longest === Infinity && until === undefined)
      throw new InputError(
        this.#stepPath,
        "is needed, as all is at rest and nothing else bounds a step",
      );
    const [dt, end] = planStep(time, longest, until);
    // No estimate could see a pulse that lies wholly within a step.
    const event = this.#control?.events.firstIn(time, end);
    if (event !== undefined) return [event - time, event];
    // A step that differs from the last by rounding alone reuses its matrices.
    return [Math.abs(dt - lastStep) <= SAME_TIME * dt ? lastStep : dt, end];
  }
}

function clockOf({ time, startTime, lastStep, report }: Progress<State>): Clock {
  return { time, startTime, lastStep, steps: report.steps };
}

function start<S extends State>(first: Domain, model: Model<S>, time: number): Progress<S> {
  const startOn = (on: Domain): Context & { result: Moment<S> } =>
    inContext(time, () => gathered(model.start(on), {}, "start"));
  let run = startOn(first);
  const { lattice, minLevel } = first.refinement;
  const scout = (Math.max(...lattice.extent) * lattice.step.max) / FIRST_CELLS[first.dimension];
  for (let round = 0; model.refine && round <= lattice.depth - minLevel + 1; round++) {
    const { on, now } = run.result;
    const { result: next } = inContext(time, () => {
      const criteria = model.refine!(now);
      const scouts = round === 0 && criteria.errors?.length && !first.geometry.watch;
      return on.adapt(scouts ? { ...criteria, sizes: [scout] } : criteria);
    });
    if (next === on && round > 0) break;
    if (next === on) continue;
    on.dispose();
    run = startOn(next);
  }
  const { result, outcomes, warnings } = run;
  const all = [
    ...result.on.warnings,
    ...result.on.missedFeatures(),
    ...warnings,
    ...outcomes.flatMap((outcome) => outcome.warnings),
  ];
  // A model's own may be of one kind, and still name different options.
  const told = new Set([...withFirstOfKind([], all), ...warnings]);
  const report = { steps: 0, iterations: 0, warnings: onAllRanks(first, [...told]) };
  return { ...result, time, startTime: time, lastStep: 0, report };
}

function advanceOnce<S extends State>(model: Model<S>): Advance<S> {
  return ({ on, now, history }, span, clock) => {
    const kept: Record<string, Field> = {};
    return gathered(model.step(makeStep({ ...span, on, now, clock }, history, kept)), kept, "step");
  };
}

/** Both start on one tree. The whole step only serves the estimate, so its warnings are dropped. */
function wholeAndHalves<S extends State>(
  model: Model<S>,
  moment: Moment<S>,
  span: Span,
  clock: Clock,
): Moment<S>[] {
  const [advance, outer] = [advanceOnce(model), context()!];
  const aside = (own: Span, isKept: boolean): Moment<S> => {
    const { result, outcomes, warnings, domains } = inContext(own.time, () =>
      advance(moment, own, clock),
    );
    outer.outcomes.push(
      ...outcomes.map((outcome) => (isKept ? outcome : { ...outcome, warnings: [] })),
    );
    outer.warnings.push(...(isKept ? warnings : []));
    outer.domains.push(...domains);
    return result;
  };
  const dt = span.dt / 2;
  const time = span.time - dt;
  const whole = aside({ ...span, isLast: false }, false);
  const middle = aside({ dt, time, isLast: false }, true);
  return [whole, advance(middle, { ...span, dt }, { ...clock, time, lastStep: dt })];
}

function stepModel<S extends State>(
  model: Model<S>,
  old: Progress<S>,
  span: Span,
  advance = advanceOnce(model),
): Progress<S> {
  const { dt, time } = span;
  const { steps } = old.report;
  const missedBy = (on: Domain): string[] =>
    on.geometry.watch?.missedBy(on.tree, time, steps + 1) ?? [];
  const adapted = (moment: Moment<S>, count: number): Moment<S> => {
    if (!model.refine) return moment;
    const isDue = count > 0 && count % COARSENING_INTERVAL === 0;
    const mayWait = !isDue && missedBy(moment.on).length === 0;
    const on = moment.on.adaptUnless(model.refine(moment.now), mayWait, time);
    const [now, history] = moveAll([moment.now, moment.history], on);
    return { on, now, history };
  };
  const { result, outcomes, warnings, domains } = inContext(time, (): Moment<S> => {
    const first = model.refinesFirst ? inContext(old.time, () => adapted(old, steps)).result : old;
    const next = advance(first, span, clockOf(old));
    return model.refinesFirst ? next : adapted(next, steps + 1);
  });
  for (const made of domains) if (made !== result.on) made.dispose();
  result.on.use((cache) => cache.users === 1 && cache.forgetFields());
  const news = [...warnings, ...result.on.warnings, ...(model.refine ? [] : missedBy(result.on))];
  return {
    ...old,
    ...result,
    time,
    lastStep: dt,
    report: tallied(old.report, outcomes, onAllRanks(result.on, news)),
  };
}

/** A model may warn of what one rank alone has seen. */
function onAllRanks({ refinement: { comm } }: Domain, own: string[]): string[] {
  if (!comm || !anyOver(comm, own.length > 0)) return own;
  const all = comm.gatherItems([own]);
  return withFirstOfKind(all[0], all.flat());
}

/** Checks what a model has returned, and brings it to one domain. */
function gathered<S extends State>(
  state: S,
  kept: Record<string, Field>,
  method: string,
): Moment<S> {
  const isEntry = (entry: unknown): boolean =>
    entry instanceof Field || entry instanceof Float64Array || Number.isFinite(entry);
  const odd = Object.keys(state ?? {}).find((name) => !isEntry(state[name]));
  if (odd)
    throw new InputError(
      ["model", method],
      `returned a state whose ${odd} is no field, Float64Array or finite number`,
    );
  const [first] = Object.values(fieldsOf(state ?? {}));
  if (!first)
    throw new InputError(["model", method], "must return an object with one field at least");
  checkStateNames(state);
  const [now, history] = moveAll([state, kept], first.domain);
  return { on: first.domain, now, history };
}

function resume<S extends State>(
  checkpoint: Checkpoint,
  first: Domain,
  model: Model<S>,
): Progress<S> {
  const names = ["time", "startTime", "lastStep", "steps", "iterations"];
  const [time, startTime, lastStep, steps, iterations] = names.map((name) =>
    checkpoint.number(name),
  );
  const { result } = inContext(time, () => restoreMoment(checkpoint, first, model));
  if (result.on !== first) first.dispose();
  const report = { steps, iterations, warnings: checkpoint.lines("warnings") };
  const plannedStep = checkpoint.has("plannedStep")
    ? checkpoint.doubles("plannedStep", 1)[0]
    : undefined;
  return { ...result, time, startTime, lastStep, report, plannedStep };
}
