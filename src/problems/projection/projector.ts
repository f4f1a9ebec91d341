// The Hodge projection of face velocities, for fluid codes.
import { InputError } from "../../../kernels/errors.js";
import { checkLength } from "../../../kernels/lists.js";
import { withThreads } from "../../../kernels/pool.js";
import { describeFluid, type Fluid } from "../../../schemes/projection/fluid.js";
import { describeForcing, type Forcing } from "../../../schemes/projection/forcing.js";
import type { FaceGeometry } from "../../../trees/faces.js";
import type { Tree } from "../../../trees/tree.js";
import { readNumber, readObject, refuse } from "../read.js";
import { evict, resident } from "../../../kernels/resident.js";
import type { Report } from "../types.js";
import {
  FLOW_KEYS,
  FLUID_KEYS,
  type GivenFlow,
  type ProjectorProblem,
  readFlow,
  readProjectorOptions,
} from "./options.js";
import { ProjectionStep } from "./step.js";
import type { FaceVelocity, Flow, Projector, ProjectorOptions } from "./types.js";

/** Sets up the projection of face velocities onto those with no net flux through any cell. */
export function createProjector(options: ProjectorOptions): Projector {
  return new TreeProjector(readProjectorOptions(options));
}

interface State {
  flow: GivenFlow;
  openWalls: string;
  fluid: Fluid;
  forcing: Forcing;
  faces?: FaceGeometry;
}

class TreeProjector implements Projector {
  readonly tree: Tree;
  readonly pressure: Float64Array;
  readonly #problem: ProjectorProblem;
  #state: State;

  constructor(problem: ProjectorProblem) {
    this.tree = problem.tree;
    this.pressure = new Float64Array(this.tree.leafCount);
    this.#problem = problem;
    this.#state = this.#describe(problem.flow, undefined);
  }

  get faces(): FaceGeometry {
    const { fractions } = this;
    const { count, centers, axes, cells, areas, volumes } = this.tree.faceTable;
    const open = (sizes: Float64Array): Float64Array =>
      this.#state.flow.solid === undefined
        ? sizes
        : sizes.map((size, face) => size * fractions[face]);
    return (this.#state.faces ??= {
      count,
      centers,
      axes,
      cells,
      areas: open(areas),
      volumes: open(volumes),
    });
  }

  get fractions(): Float64Array {
    return this.#state.fluid.fractions;
  }

  holdsFluid(leaf: number): boolean {
    return this.#state.fluid.unknownOf[leaf] >= 0;
  }

  project(velocity: FaceVelocity, dt = 1): Report {
    const started = performance.now();
    const { tree } = this;
    const { threads, settings } = this.#problem;
    const { fluid, forcing } = this.#state;
    checkVelocity(velocity, "velocity", tree.faceTable.count);
    readNumber(dt, ["dt"], "a positive number", (value) => value > 0);
    return withThreads(threads, () => {
      const step = resident(fluid, (arena) => new ProjectionStep(arena, tree, fluid, settings));
      const { iterations, residual, warnings } = step.run(velocity, dt, forcing, this.pressure);
      if (!Array.isArray(velocity)) velocity.set(step.velocity);
      else step.velocity.forEach((value, face) => (velocity[face] = value));
      warnings.push(...fluid.warnings);
      const seconds = (performance.now() - started) / 1000;
      return { unknowns: fluid.volumes.length, iterations, residual, seconds, warnings };
    });
  }

  update(changes: Flow): void {
    const given = readObject(changes, [], FLOW_KEYS);
    const before = this.#state;
    const sameFluid = FLUID_KEYS.every((key) => !(key in given));
    this.#state = this.#describe({ ...before.flow, ...given }, sameFluid ? before : undefined);
    if (this.#state.fluid !== before.fluid) evict(before.fluid);
  }

  dispose(): void {
    evict(this.#state.fluid);
  }

  /** Keeps the fluid of `reusable`, and so the solver's set-up, if the walls allow. */
  #describe(flow: GivenFlow, reusable: State | undefined): State {
    return withThreads(this.#problem.threads, () => {
      const input = readFlow(this.tree, flow);
      const openWalls = input.openWalls.join();
      const kept = reusable?.openWalls === openWalls ? reusable : undefined;
      const fluid = kept?.fluid ?? describeFluid(this.tree, input);
      const copies = FLUID_KEYS.filter((key) => input[key] instanceof Float64Array);
      return {
        flow: { ...flow, ...Object.fromEntries(copies.map((key) => [key, input[key]])) },
        openWalls,
        fluid,
        forcing: describeForcing(this.tree, fluid, input),
        faces: kept?.faces,
      };
    });
  }
}

/** An array of integers would round the answer. */
export function checkVelocity(value: unknown, name: string, count: number): void {
  if (!(value instanceof Float64Array || value instanceof Float32Array || Array.isArray(value)))
    throw refuse([name], "a Float64Array, a Float32Array or an array of numbers", value);
  if (Array.isArray(value) && Object.isFrozen(value))
    throw new InputError([name], "is frozen, so it cannot be projected in place");
  checkLength(value, name, count, "face");
}
