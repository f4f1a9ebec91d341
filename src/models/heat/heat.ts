// The heat equation, capacity du/dt − div(coefficient grad u) + reaction u = source, by any scheme of
// `solvePoisson`. TR-BDF2 (Bank and others, 1985) and Crank-Nicolson are both second order.
import {
  discretize,
  evolve,
  formula,
  InputError,
  type Model,
  Simulator,
  type SolvedField,
} from "../../core/index.js";
import { refineRun } from "../../core/internal.js";
import { GRID, type OrTree, parse, type Parsed, readSchedule } from "../../core/options/index.js";
import { HEAT, HEAT_STEPPER } from "./options.js";
import type { HeatOptions, HeatSolution, HeatStepper, HeatStepperOptions } from "./options.js";

type Given = Parsed<typeof HEAT_STEPPER>;
/** `residual` is the worst so far. */
type Heat = { u: SolvedField; residual: number };

/** The first step is this many of backward Euler, which cannot overshoot on data that do not match. */
const STARTING_STEPS = 8;

/**
 * Solves capacity du/dt − div(coefficient grad u) + reaction u = source, and returns the solution at `time.end`.
 *
 * @example
 * ```ts
 * import { solveHeat } from "supratree";
 *
 * const u = solveHeat({
 *   box: { min: [0, 0], max: [1, 1] },
 *   levels: { min: 6, max: 6 },
 *   initial: "sin(pi * x) * sin(pi * y)",
 *   walls: { dirichlet: 0 },
 *   time: { end: 0.1, step: 0.002 },
 * });
 * console.log(u.at(0.5, 0.5)); // 0.139
 * ```
 */
export function solveHeat(options: OrTree<HeatOptions>): HeatSolution {
  const { onOutput, accuracy, ...rest } = parse(HEAT, options);
  const given = rest as Given & Pick<typeof rest, "time">;
  // A bad schedule is refused before the set-up.
  readSchedule(given.time, given.time.start ?? 0, given.time.step);
  if (accuracy) return solveToAccuracy(given, accuracy, onOutput);
  const stepper = new Stepper(given);
  stepper.run(given.time, () => onOutput?.(stepper.solution));
  stepper.dispose();
  return stepper.solution;
}

/** Only the last run's outputs count, so all are held back until it is known. */
function solveToAccuracy(
  { time, initial, adapt, checkpoint, ...steady }: Given & Pick<Parsed<typeof HEAT>, "time">,
  accuracy: object,
  onOutput: HeatOptions["onOutput"],
): HeatSolution {
  const clash = adapt
    ? ["adapt"]
    : checkpoint
      ? ["checkpoint"]
      : time.tolerance && ["time", "tolerance"];
  if (clash)
    throw new InputError(
      clash,
      "cannot stand beside accuracy, which chooses the tree and shortens time.step",
    );
  const { solution, outputs } = refineRun({ ...steady, accuracy }, time, (tree, step) => {
    const grid = {
      tree,
      box: undefined,
      levels: undefined,
      refine: undefined,
      onProgress: undefined,
    };
    const own = { ...steady, ...grid, scheme: "conservative", initial, time: { ...time, step } };
    const stepper = new Stepper(own as never);
    const outputs: HeatSolution[] = [];
    stepper.run(time, () => onOutput && outputs.push(stepper.solution));
    return { u: stepper.state.u, solution: stepper.solution, outputs };
  });
  for (const output of outputs) onOutput?.(output);
  return solution;
}

/**
 * Sets up the heat equation of `solveHeat` as a simulation, whose steps you take yourself.
 *
 * @example
 * ```ts
 * import { createHeatStepper } from "supratree";
 *
 * const heat = createHeatStepper({
 *   box: { min: [0, 0], max: [1, 1] },
 *   levels: { min: 4, max: 4 },
 *   source: 2,
 *   walls: { neumann: 0 },
 *   time: { step: 0.1 },
 * });
 * heat.advanceTo(0.5);
 * console.log(heat.solution.at(0.5, 0.5)); // 1.000
 * ```
 */
export function createHeatStepper(options: OrTree<HeatStepperOptions>): HeatStepper {
  return new Stepper(parse(HEAT_STEPPER, options));
}

function modelOf(given: Given): Model<Heat> {
  const { initial = 0, time, adapt, onProgress, ...rest } = given;
  const { method = "tr-bdf2" } = time;
  const free = [...Object.keys(GRID), "solver", "checkpoint"];
  return {
    kind: "heat",
    identity: Object.fromEntries(Object.entries(rest).filter(([key]) => !free.includes(key))),
    start: (on) => ({
      u: on.field(formula(initial, {}, { path: ["initial"] })) as SolvedField,
      residual: 0,
    }),
    step(step) {
      const { now, clock } = step;
      onProgress?.({ stage: "step", time: clock.time, steps: clock.steps });
      const isFirst = clock.steps === 0 && method === "tr-bdf2";
      const u = evolve(now.u, step, isFirst ? { backwardEuler: STARTING_STEPS } : method);
      return { u, residual: Math.max(now.residual, u.report.residual) };
    },
    refine: adapt && (({ u }) => ({ errors: [[u, adapt.tolerance]], margin: 1 })),
    refinesFirst: true,
    restore: (saved) => ({
      u: saved.on.field(saved.field("u")) as SolvedField,
      residual: saved.list("residual", 1)[0],
    }),
  };
}

class Stepper extends Simulator<Heat> implements HeatStepper {
  constructor(given: Given) {
    const { initial, time, adapt, checkpoint, ...steady } = given;
    const [startTime, timeStep] = [time.start, time.step];
    const on = discretize(steady as never, { initial, startTime, adapts: adapt !== undefined });
    super(on, modelOf(given), { startTime, timeStep, tolerance: time.tolerance, checkpoint }, [
      "time",
      "step",
    ]);
  }

  get solution(): HeatSolution {
    return Object.assign(this.state.u.solution, { time: this.time, report: this.report });
  }

  /** A warning about the balance is about the last step alone. */
  override get report(): HeatSolution["report"] {
    const [{ u, residual }, run] = [this.state, super.report];
    const warnings = [...run.warnings, ...u.report.warnings];
    return { ...structuredClone(u.report), ...run, residual, seconds: this.seconds, warnings };
  }
}
