// What free-boundary problems share: their state, the choice of steps, and checkpoints.
import { withArena } from "../../../kernels/arena.js";
import { ConvergenceError, InputError } from "../../../kernels/errors.js";
import type { Field } from "../../../trees/field.js";
import type { Refinement } from "../../../trees/rules.js";
import { Spreader } from "../../levelset/extension.js";
import { evenStep } from "../../levelset/normal-motion.js";
import { longestStep, type Pace } from "../../levelset/pace.js";
import type { Outcome } from "../../solvers/krylov.js";
import { Checkpoint, type Identity, writeCheckpoint } from "../checkpoint.js";
import { GRID_KEYS, readGrid } from "../grid.js";
import { readStep } from "../schedule.js";
import { firstSnapshot, Guarded, readStartTime, START_KEYS } from "../level-set/start.js";
import { LiveFront, type Moment } from "../level-set/view.js";
import { optional, readNumber } from "../read.js";
import { Snapshot } from "../snapshot.js";
import type { FreeBoundary, SimulationReport } from "./types.js";

export const FREE_BOUNDARY_KEYS = [
  ...GRID_KEYS,
  ...START_KEYS,
  "cfl",
  "maxStep",
  "solver",
] as const;

/** The fields vary most near the front, so the cells grow more slowly than the front alone needs. By dimension. */
const GRADING = [0, 0, 5, 3];

export interface Stepping {
  refinement: Refinement;
  startTime: number;
  cfl: number;
  maxStep: number;
  checkpoint: unknown;
}

export function readStepping(
  given: Partial<Record<(typeof FREE_BOUNDARY_KEYS)[number], unknown>>,
): Stepping {
  const grid = readGrid(given, "", undefined);
  return {
    refinement: { ...grid, lipschitz: grid.lipschitz ?? GRADING[grid.lattice.dimension] },
    startTime: readStartTime(given.startTime),
    cfl:
      optional(given.cfl, (value) =>
        readNumber(value, ["cfl"], "a number above 0, up to 1", (n) => n > 0 && n <= 1),
      ) ?? 0.5,
    maxStep: optional(given.maxStep, (value) => readStep(value, ["maxStep"])) ?? Infinity,
    checkpoint: given.checkpoint,
  };
}

/** A front with its pace, and the fields that the problem carries at its nodes. */
export interface Phase {
  snapshot: Snapshot;
  pace: Pace;
  fields: Record<string, Float64Array>;
  outcomes: Outcome[];
}

/** What sets one problem apart. */
export interface Physics {
  kind: string;
  identity: Identity;
  fieldNames: string[];
  readShape(): Field;
  start(snapshot: Snapshot): Phase;
  /** A bound on the step besides the front's own, so long after the start. */
  longestStep(elapsed: number): number;
  step(phase: Phase, dt: number, time: number): Phase;
}

type State = Moment & Phase & { startTime: number; report: SimulationReport };

export class SteppedFront implements FreeBoundary {
  readonly levelSet: LiveFront;
  readonly #held: Guarded<State>;
  readonly #stepping: Stepping;
  readonly #physics: Physics;
  readonly #identity: Identity;
  #speeds: { state: State; values: Float64Array } | undefined;

  constructor(stepping: Stepping, physics: Physics) {
    const { refinement, startTime } = stepping;
    [this.#stepping, this.#physics] = [stepping, physics];
    if (stepping.checkpoint === undefined) {
      const { snapshot, warnings } = firstSnapshot(refinement, physics.readShape(), true);
      const report = { steps: 0, iterations: 0, warnings };
      this.#held = new Guarded<State>({
        ...physics.start(snapshot),
        time: startTime,
        startTime,
        report,
      });
      this.#identity = physics.identity;
    } else {
      const checkpoint = new Checkpoint(stepping.checkpoint, physics.kind, physics.identity);
      this.#held = new Guarded(restore(checkpoint, refinement, physics.fieldNames));
      this.#identity = checkpoint.problem;
    }
    this.levelSet = new LiveFront(() => this.state);
  }

  get time(): number {
    return this.state.time;
  }

  get report(): SimulationReport {
    return structuredClone(this.state.report);
  }

  step(until?: number): void {
    if (until !== undefined) this.#checkTarget(until);
    if (until === this.time) return;
    this.#held.change((state) => {
      const { cfl, maxStep, refinement } = this.#stepping;
      const cell = Math.min(...refinement.lattice.unit.filter((unit) => unit > 0));
      const longest = Math.min(
        longestStep(state.pace, cfl * cell),
        this.#physics.longestStep(state.time - state.startTime),
        maxStep,
      );
      const dt = until === undefined ? longest : evenStep(until - state.time, longest);
      const time = until !== undefined && dt === until - state.time ? until : state.time + dt;
      if (time === Infinity)
        throw new InputError(
          ["maxStep"],
          "is needed, as the front is at rest and nothing else bounds a step",
        );
      if (!(time > state.time))
        throw new ConvergenceError(
          `the step has shrunk to ${dt}, which cannot change the time ${state.time}`,
          0,
          NaN,
        );

      const next = this.#physics.step(state, dt, time);
      const { steps, iterations, warnings } = state.report;
      const doubt = next.outcomes
        .flatMap((outcome) => outcome.warnings)
        .slice(0, warnings.length > 0 ? 0 : 1);
      const spent = next.outcomes.reduce((sum, outcome) => sum + outcome.iterations, iterations);
      return {
        ...state,
        ...next,
        time,
        report: { steps: steps + 1, iterations: spent, warnings: [...warnings, ...doubt] },
      };
    });
  }

  advanceTo(time: number): void {
    this.#checkTarget(time);
    while (this.time < time) this.step(time);
  }

  speedAt(x: number, y: number, z?: number): number {
    const { state } = this;
    if (this.#speeds?.state !== state) {
      const values = state.snapshot.use(({ front }) =>
        withArena((scratch) =>
          new Spreader(scratch, front).spread(scratch, state.pace.speeds).values.slice(),
        ),
      );
      this.#speeds = { state, values };
    }
    const { values } = this.#speeds;
    return state.snapshot.probe((loaded) => [loaded.field(values)], [x, y, z], "linear")[0];
  }

  save(): Uint8Array {
    const { snapshot, pace, fields, time, startTime, report } = this.state;
    const { speeds, lags, lastStep } = pace;
    return writeCheckpoint(this.#physics.kind, this.#identity, {
      numbers: { time, startTime, lastStep, steps: report.steps, iterations: report.iterations },
      arrays: {
        ...snapshot.saved,
        speeds,
        lags,
        ...fields,
        warnings: new TextEncoder().encode(report.warnings.join("\n")),
      },
    });
  }

  dispose(): void {
    this.state.snapshot.dispose();
  }

  protected get state(): State {
    return this.#held.state;
  }

  #checkTarget(time: unknown): void {
    readNumber(
      time,
      ["time"],
      `a number of at least the present time, ${this.time}`,
      (value) => value >= this.time,
    );
  }
}

function restore(checkpoint: Checkpoint, refinement: Refinement, fieldNames: string[]): State {
  const snapshot = Snapshot.restore(refinement, checkpoint);
  const crossings = snapshot.use(({ front }) => front.count);
  const [time, startTime, lastStep, steps, iterations] = [
    "time",
    "startTime",
    "lastStep",
    "steps",
    "iterations",
  ].map((name) => checkpoint.number(name));
  const [speeds, lags] = ["speeds", "lags"].map((name) => checkpoint.doubles(name, crossings));
  const warnings = new TextDecoder()
    .decode(checkpoint.bytes("warnings"))
    .split("\n")
    .filter(Boolean);
  return {
    snapshot,
    time,
    startTime,
    pace: { speeds, lags, lastStep },
    fields: Object.fromEntries(
      fieldNames.map((name) => [name, checkpoint.doubles(name, snapshot.values.length)]),
    ),
    outcomes: [],
    report: { steps, iterations, warnings },
  };
}
