// A level set that its caller moves. src/levelset has the methods.
import type { Arena } from "../../../kernels/arena.js";
import { InputError } from "../../../kernels/errors.js";
import { isList } from "../../../kernels/lists.js";
import type { Field } from "../../../trees/field.js";
import { MeshField } from "../../../trees/mesh-field.js";
import type { Refinement } from "../../../trees/rules.js";
import { moveNormally, type NormalMotion } from "../../levelset/normal-motion.js";
import {
  carryParticles,
  correctShape,
  NO_PARTICLES,
  type Particles,
  reseed,
  type Seeding,
  settleParticles,
} from "../../levelset/particles.js";
import { reinitialize } from "../../levelset/reinitialize.js";
import { transported, type Velocity } from "../../levelset/transport.js";
import { Checkpoint, type Identity, writeCheckpoint } from "../stepping/checkpoint.js";
import { GRID_KEYS, inCall, readGrid, refuseShared } from "../options/grid.js";
import { identify } from "../stepping/identity.js";
import {
  optional,
  readBoolean,
  readChoice,
  readInteger,
  readNumber,
  readObject,
  readPerAxis,
} from "../../fields/read.js";
import { repeated, restoreList } from "../stepping/serial-form.js";
import { type Loaded, Snapshot } from "../stepping/snapshot.js";
import { readSeeding, restoreParticles } from "./seeding.js";
import {
  DEFAULT_SWEEPS,
  firstSnapshot,
  Guarded,
  readShapes,
  readStartTime,
  START_KEYS,
} from "./start.js";
import type { LevelSet, LevelSetOptions } from "./types.js";
import { LiveFront, type Moment } from "./view.js";

const KIND = "level-set";
/** Beyond this ratio of slope to 1, either way, sweeps alone would be slow to find the distance. */
const WILD_SLOPE = 2;

interface State extends Moment {
  /** Whether it has ever been made a distance. */
  wasDistance: boolean;
  reinitializations: number;
  particles: Particles;
  /** The velocity that `extrapolate` was last given, axis by axis on this tree, and how long ago. */
  earlier: Float64Array;
  lastStep: number;
}

/** A front on a tree that follows it. */
export function createLevelSet(options: LevelSetOptions): LevelSet {
  const given = readObject(options, [], [...GRID_KEYS, ...START_KEYS, "shape", "particles"]);
  // Its stencils are one arm long, so the thinnest ghost layer will do.
  const refinement = { ...readGrid(given, "shape", undefined, { shares: true }), ghostCells: 1 };
  const seeding = readSeeding(given.particles);
  if (seeding) refuseShared(refinement, "a level set with particles");
  return inCall(refinement, "createLevelSet", () => startLevelSet(given, refinement, seeding));
}

function startLevelSet(
  given: Partial<Record<"startTime" | "checkpoint" | "shape", unknown>>,
  refinement: Refinement,
  seeding: Seeding | undefined,
): LevelSet {
  const time = readStartTime(given.startTime);
  const identity = identify(refinement, { shape: given.shape, particles: seeding ?? false });
  if (given.checkpoint !== undefined) {
    const checkpoint = new Checkpoint(given.checkpoint, KIND, identity);
    const snapshot = Snapshot.restore(refinement, checkpoint);
    const lastStep = checkpoint.number("lastStep");
    const state = {
      snapshot,
      time: checkpoint.number("time"),
      wasDistance: checkpoint.number("wasDistance") > 0,
      reinitializations: checkpoint.number("reinitializations"),
      particles: restoreParticles(checkpoint),
      earlier:
        lastStep > 0
          ? restoreList(
              checkpoint,
              "earlier",
              repeated(snapshot.serialForm().nodes, refinement.lattice.dimension),
            )
          : checkpoint.doubles("earlier", 0),
      lastStep,
    };
    return new MovingLevelSet(new Guarded(state), seeding, checkpoint.problem, []);
  }
  const wasDistance = seeding !== undefined;
  const { snapshot, warnings } = firstSnapshot(
    refinement,
    readShapes(given.shape, "shape", refinement, time),
    wasDistance,
  );
  const particles = seeding
    ? snapshot.use(({ shape }) => reseed(shape, NO_PARTICLES, seeding.perCell, 0))
    : NO_PARTICLES;
  const state = { snapshot, time, wasDistance, reinitializations: 0, particles, ...NO_HISTORY };
  return new MovingLevelSet(new Guarded(state), seeding, identity, warnings);
}

const NO_HISTORY = { earlier: new Float64Array(), lastStep: 0 };

class MovingLevelSet extends LiveFront implements LevelSet {
  readonly report: LevelSet["report"];
  readonly #held: Guarded<State>;
  readonly #seeding: Seeding | undefined;
  readonly #identity: Identity;

  constructor(
    held: Guarded<State>,
    seeding: Seeding | undefined,
    identity: Identity,
    warnings: string[],
  ) {
    super(() => held.state);
    this.report = { warnings };
    [this.#held, this.#seeding, this.#identity] = [held, seeding, identity];
  }

  get particleCount(): number {
    return this.#held.state.particles.radii.length;
  }

  advect(velocity: unknown, dt: number, options: unknown = {}): void {
    readNumber(dt, ["dt"], "a number of at least 0", (value) => value >= 0);
    const extrapolates = optional(readObject(options, [], ["extrapolate"]).extrapolate, (flag) =>
      readBoolean(flag, ["extrapolate"]),
    );
    const given = readPerAxis(velocity, ["velocity"], [this.tree.dimension], (item, path) =>
      isList(item) ? item : this.fieldOf(item, path, { time: this.time + dt / 2 }),
    );
    this.inCall(`advect by ${dt}`, () => {
      const components = given.map((item, axis) =>
        "sample" in item ? item : this.readAtNodes(item, `velocity[${axis}]`),
      );
      if (dt > 0) this.#advect(components, dt, extrapolates);
    });
  }

  #advect(components: (Field | Float64Array)[], dt: number, extrapolates = false): void {
    this.#held.change((state) => {
      let { particles } = state;
      let history = NO_HISTORY;
      const snapshot = state.snapshot.next((loaded, { scratch, grow }) => {
        const flow = components.map((component, axis) =>
          component instanceof Float64Array
            ? atMidStep(scratch, loaded, component, axis, extrapolates ? state : NO_HISTORY, dt)
            : component,
        );
        const carried = this.#seeding && carryParticles(loaded.shape, particles, flow, dt);
        const shape = grow({
          shape: transported(loaded.shape, flow, dt),
          rules: carried && [carried.rule],
        });
        if (extrapolates)
          history = { earlier: carryOver(scratch, loaded, components, shape), lastStep: dt };
        return carried ? correctShape(shape, (particles = carried.particles)) : shape;
      });
      return { ...state, snapshot, time: state.time + dt, particles, ...history };
    });
  }

  move(motion: unknown, dt: number): void {
    const given = readObject(motion, [], ["speed", "curvature"]);
    readNumber(dt, ["dt"], "a number of at least 0", (value) => value >= 0);
    const curvature =
      optional(given.curvature, (value) =>
        readNumber(value, ["curvature"], "a number of at least 0", (b) => b >= 0),
      ) ?? 0;
    const rule = {
      curvature,
      speedAt: (time: number) =>
        this.fieldOf(given.speed ?? 0, ["speed"], { time, takes: "normal" }),
    };
    rule.speedAt(this.time);
    this.inCall(`move by ${dt}`, () => this.#move(rule, dt));
  }

  #move(rule: NormalMotion, dt: number): void {
    this.#held.change((state) => {
      const end = state.time + dt;
      const isNear =
        state.wasDistance && state.snapshot.use(({ front }) => front.steepness.deviation < 0.05);
      let { snapshot, time } = isNear
        ? state
        : this.#reinitialized(state, 2 * DEFAULT_SWEEPS, undefined);
      while (time < end) {
        const start = time;
        snapshot = snapshot.next(({ front }, { scratch, grow }) => {
          const moved = moveNormally(scratch, front, rule, [start, end], (shape) =>
            grow({ shape: shape.asFieldAnywhere(["shape"]) }),
          );
          time = moved.time;
          return moved.front.shape;
        });
        if (time === start)
          throw new InputError(["speed"], `is too large for a step to change the time ${start}`);
      }
      // Particles cannot follow a front that moves through the material.
      const seeding = this.#seeding;
      const particles = seeding
        ? snapshot.use(({ shape }) => reseed(shape, NO_PARTICLES, seeding.perCell, 0))
        : NO_PARTICLES;
      return { ...state, snapshot, time, wasDistance: true, particles, ...NO_HISTORY };
    });
  }

  reinitialize(options: unknown = {}): boolean {
    const given = readObject(options, [], ["sweeps", "far", "threshold"]);
    const sweeps =
      optional(given.sweeps, (count) => readInteger(count, ["sweeps"], 1)) ?? DEFAULT_SWEEPS;
    const far = optional(given.far, (name) =>
      readChoice(name, ["far"], ["marching", "sweeping"] as const),
    );
    const threshold = optional(given.threshold, (value) =>
      readNumber(value, ["threshold"], "a number of at least 0", (n) => n >= 0),
    );
    const { snapshot } = this.#held.state;
    if (far === "sweeping") refuseShared(snapshot.refinement, 'far: "sweeping"');
    return this.inCall("reinitialize", () => {
      if (threshold && snapshot.use(({ front }) => front.steepness.deviation < threshold))
        return false;
      this.#held.change((state) => this.#reinitialized(state, sweeps, far));
      return true;
    });
  }

  save(): Uint8Array {
    const { snapshot, particles, earlier, wasDistance, ...numbers } = this.#held.state;
    return this.inCall("save", () => {
      const form = snapshot.serialForm();
      const axes = numbers.lastStep > 0 ? this.tree.dimension : 0;
      return writeCheckpoint(KIND, this.#identity, {
        numbers: { ...numbers, wasDistance: Number(wasDistance) },
        arrays: {
          ...form.saved(),
          particles: particles.steps,
          radii: particles.radii,
          earlier: repeated(form.nodes, axes).join(earlier),
        },
      });
    });
  }

  dispose(): void {
    this.#held.state.snapshot.dispose();
  }

  #reinitialized(state: State, sweeps: number, far: "marching" | "sweeping" | undefined): State {
    const reinitializations = state.reinitializations + 1;
    let { particles } = state;
    const snapshot = state.snapshot.next(({ front }) => {
      const fromScratch =
        !state.wasDistance || Math.abs(Math.log(front.steepness.mean)) > Math.log(WILD_SLOPE);
      const distance = reinitialize(front, { sweeps, far, fromScratch });
      if (!this.#seeding) return distance;
      const settled = settleParticles(distance, particles, this.#seeding, reinitializations);
      particles = settled.particles;
      return settled.shape;
    });
    return { ...state, snapshot, wasDistance: true, reinitializations, particles };
  }
}

/** Equation (8) of Mirzadeh and others (2016), for unequal steps, if there was an earlier one. */
function atMidStep(
  scratch: Arena,
  { mesh }: Loaded,
  now: Float64Array,
  axis: number,
  { earlier, lastStep }: Pick<State, "earlier" | "lastStep">,
  dt: number,
): Velocity[number] {
  const ahead = (value: number, node: number): number =>
    value + (dt / (2 * lastStep)) * (value - earlier[axis * mesh.count + node]);
  const field = MeshField.copyOf(scratch, mesh, lastStep > 0 ? now.map(ahead) : now);
  return field.asFieldAnywhere(["velocity", axis]);
}

/** The listed components on the new mesh, axis by axis. */
function carryOver(
  scratch: Arena,
  { mesh }: Loaded,
  components: unknown[],
  { mesh: next }: MeshField,
): Float64Array<ArrayBuffer> {
  const carried = new Float64Array(components.length * next.count);
  components.forEach((component, axis) => {
    if (component instanceof Float64Array)
      carried.set(
        MeshField.copyOf(scratch, mesh, component).atAnywhere(scratch, next.points),
        axis * next.count,
      );
  });
  return carried;
}
