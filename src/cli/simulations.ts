// The kinds of problem that `supratree run` drives, behind one interface.
import { InputError } from "../../kernels/errors.js";
import { evenStep } from "../levelset/normal-motion.js";
import { createNavierStokes } from "../problems/flow/navier-stokes.js";
import { createSmoke } from "../problems/flow/smoke.js";
import type { Flow, SurfaceFlow } from "../problems/flow/types.js";
import { namedComponents } from "../problems/flow/vectors.js";
import { createTwoFluids, createWater } from "../problems/flow/water.js";
import { createLevelSet } from "../problems/level-set/level-set.js";
import type {
  LevelSetView,
  LevelSetOptions,
  ReinitializeOptions,
} from "../problems/level-set/types.js";
import { optional, readKey } from "../fields/read.js";
import { readStep, SAME_TIME } from "../problems/options/schedule.js";
import { createQuasiStaticFront } from "../problems/stefan/quasi-static.js";
import { createStefan } from "../problems/stefan/stefan.js";
import type { QuasiStaticFrontOptions, StefanOptions } from "../problems/stefan/types.js";
import type { SampledField } from "../problems/types.js";
import type { Simulation } from "../problems/stepping/types.js";

type Options = Record<string, unknown>;

/** What a frame shows. The first field is the one for pictures and probes. */
export interface Scene {
  fields: Record<string, SampledField>;
  front?: LevelSetView;
  /** What the arrows and streamlines of a picture follow, in place of the gradient. */
  vectors?: (x: number, y: number, z: number) => number[];
  /** The part of the box that a 2D picture shows. */
  shows?: (x: number, y: number) => boolean;
}

export interface Driven {
  simulation: Pick<Simulation, "time" | "report" | "save"> & { step(until: number): void };
  scene(): Scene;
}

interface Kind {
  /** A key by which a file is known for one of these, if it does not say. */
  mark: string;
  hasFront: boolean;
  /** `step` is the file's `time.step`. */
  create(options: Options, step: unknown): Driven;
}

/** For problems that choose their own steps. */
function bounded(options: Options, step: unknown): Options {
  return step === undefined ? options : { timeStep: readStep(step, ["time", "step"]), ...options };
}

function flowKind<Made extends Flow>(
  mark: string,
  make: (options: never) => Made,
  show: (flow: Made) => Scene,
): Kind {
  return {
    mark,
    hasFront: false,
    create(options, step) {
      const longest = optional(step, (value) => ({ timeStep: readStep(value, ["time", "step"]) }));
      const flow = make({ ...longest, ...options } as never);
      return {
        simulation: flow,
        scene() {
          const { fields, front } = show(flow);
          return {
            fields: { ...fields, ...namedComponents(flow.velocity) },
            front,
            vectors: (x, y, z) => flow.velocityAt(x, y, z),
            shows: (x, y) => flow.isFluid(x, y),
          };
        },
      };
    },
  };
}

function surfaceKind(mark: string, make: (options: never) => SurfaceFlow): Kind {
  const show = ({ speed, levelSet }: SurfaceFlow): Scene => ({
    fields: { speed, levelSet: levelSet.field() },
    front: levelSet,
  });
  return { ...flowKind(mark, make, show), hasFront: true };
}

/** Flows come first, as they may hold the marks of the others. */
const KINDS: Record<string, Kind> = {
  "navier-stokes": flowKind("viscosity", createNavierStokes, ({ speed, vorticity, pressure }) => ({
    fields: { speed, vorticity, pressure },
  })),
  smoke: flowKind("sources", createSmoke, ({ density, temperature }) => ({
    fields: { density, temperature },
  })),
  water: surfaceKind("liquid", createWater),
  "two-fluids": surfaceKind("inside", createTwoFluids),
  stefan: {
    mark: "solid",
    hasFront: true,
    create(options, step) {
      const simulation = createStefan(bounded(options, step) as unknown as StefanOptions);
      const front = simulation.levelSet;
      return {
        simulation,
        scene: () => ({
          fields: { temperature: simulation.temperature, levelSet: front.field() },
          front,
        }),
      };
    },
  },
  "quasi-static": {
    mark: "flux",
    hasFront: true,
    create(options, step) {
      const simulation = createQuasiStaticFront(
        bounded(options, step) as unknown as QuasiStaticFrontOptions,
      );
      const front = simulation.levelSet;
      return { simulation, scene: () => ({ fields: { levelSet: front.field() }, front }) };
    },
  },
  "level-set": { mark: "shape", hasFront: true, create: driveLevelSet },
};

export function readKind({ simulation, ...options }: Options): Kind {
  const named = optional(simulation, (name) => KINDS[readKey(name, ["simulation"], KINDS)]);
  const kind = named ?? Object.values(KINDS).find(({ mark }) => mark in options);
  if (kind) return kind;
  const names = Object.keys(KINDS).join(", ");
  throw new InputError(
    ["simulation"],
    `is missing; it must be one of ${names}. Poisson and heat problems go to supratree solve`,
  );
}

function driveLevelSet(
  { velocity, motion, reinitialize = {}, ...options }: Options,
  givenStep: unknown,
): Driven {
  const step = readStep(givenStep, ["time", "step"]);
  if (velocity === undefined && motion === undefined)
    throw new InputError(["velocity"], "is missing; give velocity or motion");
  if (velocity !== undefined && motion !== undefined)
    throw new InputError(["motion"], "cannot stand beside velocity");
  const front = createLevelSet(options as unknown as LevelSetOptions);
  const report = { steps: 0, iterations: 0, warnings: [...front.report.warnings] };
  let landed = NaN;
  const simulation: Driven["simulation"] = {
    report,
    get time() {
      // A sum of steps misses its target by rounding.
      return Math.abs(front.time - landed) <= SAME_TIME * step ? landed : front.time;
    },
    save: () => front.save(),
    step(until) {
      landed = until;
      if (this.time === until) return;
      const dt = evenStep(until - front.time, step);
      if (motion !== undefined) under("motion", () => front.move(motion as object, dt));
      else front.advect(velocity as string[], dt);
      if (velocity !== undefined && reinitialize !== false)
        under("reinitialize", () => front.reinitialize(reinitialize as ReinitializeOptions));
      report.steps++;
    },
  };
  return { simulation, scene: () => ({ fields: { levelSet: front.field() }, front }) };
}

/** Puts an error's path under a key of the file. */
function under(key: string, work: () => unknown): void {
  try {
    work();
  } catch (error) {
    throw error instanceof InputError
      ? new InputError([key, ...error.path], error.reason, error.point)
      : error;
  }
}
