// Projection for codes that hold plain MAC arrays, and whose surface and solids change in every step.
import { withArena } from "../../../../kernels/arena.js";
import { ConvergenceError, InputError } from "../../../../kernels/errors.js";
import { WettedSurface } from "../../../../schemes/projection/wetted-surface.js";
import { checkUnknowns } from "../../../../schemes/unknowns.js";
import { Lattice } from "../../../../trees/lattice.js";
import type { Outcome } from "../../../solvers/krylov.js";
import {
  custom,
  inCall,
  parse,
  perAxis,
  positive,
  readBox,
  readSolver,
} from "../../options/index.js";
import type { Report } from "../../types.js";
import { loadOf, readPivot, stateOf } from "../bodies.js";
import { checkVelocity, LAYERS, MAC, MAC_FLOW } from "../options.js";
import type {
  BodyState,
  FaceVelocity,
  Load,
  MacProjector,
  MacProjectorData,
  MacProjectorOptions,
} from "../types.js";
import { extrapolateGrid, validFaces } from "./faces.js";
import { faceCounts, type MacGrid } from "./grid.js";
import { download, upload } from "./lists.js";
import { type MacSetup, MacState } from "./state.js";
import { MacViscosity } from "./viscosity.js";

/** `checkVelocity` looks at each component. */
const COMPONENTS = perAxis(custom("an array", () => true));

/**
 * Sets up the pressure projection of a staggered velocity that is held in plain arrays, on a uniform grid of any
 * size.
 *
 * @example
 * ```ts
 * import { createMacProjector } from "supratree";
 *
 * const n = 32;
 * const projector = createMacProjector({ cells: [n, n], spacing: 1 / n, liquid: "y - 0.5" });
 * const u = new Float32Array((n + 1) * n);
 * const v = new Float32Array(n * (n + 1)).fill(-9.81 * 0.01);
 * projector.project([u, v], 0.01);
 * // The pressure holds the water up against gravity.
 * console.log(v[4 * n]); // 0.000
 * ```
 */
export function createMacProjector(options: MacProjectorOptions): MacProjector {
  const given = parse(MAC, options, [], options?.cells?.length);
  const { cells, spacing, origin, periodic, solver, warmStart, threads, ...flow } = given;
  const min = origin ?? cells.map(() => 0);
  const max = min.map(
    (low, axis) => low + cells[axis] * (typeof spacing === "number" ? spacing : spacing[axis]),
  );
  const lattice = new Lattice(readBox({ min, max, cells, periodic }), 0);
  checkUnknowns(lattice.rootCount);
  const state = new MacState(lattice, {
    warmStart,
    solver: readSolver(solver, ["solver"], { name: "the projection", symmetric: true }),
  });
  inCall({ threads }, "createMacProjector", () => state.update(flow));
  return new GridProjector(lattice, state, threads);
}

/** Arrays for users, one per axis, which are filled when they are asked for. */
interface FaceArrays<T> {
  version: number;
  arrays: T[];
}

class GridProjector implements MacProjector {
  readonly pressure: Float64Array;
  readonly #state: MacState;
  readonly #counts: number[];
  readonly #threads: number | undefined;
  #fractions: FaceArrays<Float64Array> | undefined;
  #valid: FaceArrays<Uint8Array> | undefined;

  constructor(lattice: Lattice, state: MacState, threads: number | undefined) {
    this.pressure = new Float64Array(lattice.rootCount);
    [this.#state, this.#counts, this.#threads] = [state, faceCounts(lattice.box.cells), threads];
    // Callers may take these methods from the projector.
    for (const name of ["update", "project", "dispose"] as const)
      this[name] = this[name].bind(this) as never;
  }

  get fractions(): Float64Array[] {
    this.#fractions ??= {
      version: -1,
      arrays: this.#counts.map((count) => new Float64Array(count)),
    };
    return this.#filled(this.#fractions, (grid, fill) => fill(grid.open));
  }

  get valid(): Uint8Array[] {
    this.#valid ??= { version: -1, arrays: this.#counts.map((count) => new Uint8Array(count)) };
    return this.#filled(this.#valid, (grid, fill) =>
      withArena((scratch) => fill(validFaces(scratch, grid))),
    );
  }

  get bodies(): BodyState[] {
    return this.#state.bodies.map(stateOf);
  }

  update(changes: MacProjectorData): void {
    const given = parse(MAC_FLOW, changes, [], this.#counts.length);
    inCall({ threads: this.#threads }, "update", () => this.#state.update(given));
  }

  project(velocity: readonly FaceVelocity[], dt = 1): Report {
    return this.#solve("project", velocity, dt, (setup) => ({
      unknowns: setup.liquid.unknowns,
      ...setup.step.run(dt, this.pressure),
    }));
  }

  diffuse(velocity: readonly FaceVelocity[], dt = 1): Report {
    return this.#solve("diffuse", velocity, dt, (setup) => {
      const given = this.#state.dataOf("viscosity");
      if (!given) throw new InputError(["viscosity"], "is missing; diffuse needs it");
      setup.viscosity ??= new MacViscosity(setup.arena, setup);
      return setup.viscosity.run(given, dt, this.#state.settings.solver);
    });
  }

  extrapolate(velocity: readonly FaceVelocity[], layers?: number): void {
    const count = parse(LAYERS, layers, ["layers"]);
    this.#change("extrapolate", velocity, (setup) => extrapolateGrid(setup, count));
  }

  solidLoad(about?: readonly number[]): Load {
    const pivot = readPivot(about, this.#counts.length);
    return this.#use("solidLoad", ({ grid, solids, liquid, forcing }) => {
      const surface = new WettedSurface();
      solids.describeSurface(surface, pivot);
      const load = surface.loads(
        liquid,
        (place) => this.pressure[grid.cellOf(place)] - forcing.ambient,
      );
      return loadOf(load, grid.dimension);
    });
  }

  dispose(): void {
    this.#state.dispose();
  }

  #use<T>(name: string, work: (setup: MacSetup) => T): T {
    return inCall({ threads: this.#threads }, name, () => this.#state.use(work));
  }

  /** Runs `work` on a copy of the velocity, which replaces the caller's only if all goes well. */
  #change<T>(name: string, velocity: readonly FaceVelocity[], work: (setup: MacSetup) => T): T {
    parse(COMPONENTS, velocity, ["velocity"], this.#counts.length).forEach((item, axis) =>
      checkVelocity(item, `velocity[${axis}]`, this.#counts[axis]),
    );
    if (velocity.some((component, axis) => velocity.indexOf(component) < axis))
      throw new InputError(["velocity"], "holds one array twice");
    return this.#use(name, (setup) => {
      const { components } = setup.grid;
      components.forEach((own, axis) => upload(velocity[axis], own, ["velocity", axis]));
      const result = work(setup);
      components.forEach((own, axis) => download(own, velocity[axis]));
      return result;
    });
  }

  #solve(
    name: string,
    velocity: readonly FaceVelocity[],
    dt: number,
    work: (setup: MacSetup) => Outcome & { unknowns: number },
  ): Report {
    const started = performance.now();
    parse(positive, dt, ["dt"]);
    try {
      const { unknowns, iterations, residual, warnings } = this.#change(name, velocity, (setup) => {
        const outcome = work(setup);
        outcome.warnings.push(...this.#state.warningsOf(setup));
        return outcome;
      });
      return {
        unknowns,
        iterations,
        residual,
        seconds: (performance.now() - started) / 1000,
        warnings,
      };
    } catch (error) {
      // The solver's vectors may hold anything now, and kernels read them beside the liquid too.
      if (error instanceof ConvergenceError) this.#state.dispose();
      throw error;
    }
  }

  #filled<T extends Float64Array | Uint8Array>(
    own: FaceArrays<T>,
    give: (grid: MacGrid, fill: (all: T) => void) => void,
  ): T[] {
    if (own.version !== this.#state.version)
      this.#use("a projector's faces", ({ grid }) =>
        give(grid, (all) =>
          own.arrays.forEach((array, axis) =>
            array.set(all.subarray(grid.offsets[axis], grid.offsets[axis + 1])),
          ),
        ),
      );
    own.version = this.#state.version;
    return own.arrays;
  }
}
