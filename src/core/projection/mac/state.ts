// What a MAC projector knows, and the set-up that follows from it. An update redoes only the stages that it touches.
import { type Arena, withNewArena } from "../../../../kernels/arena.js";
import { InputError } from "../../../../kernels/errors.js";
import { checkLength, isList } from "../../../../kernels/lists.js";
import { admit, evict, type Resident } from "../../../../kernels/resident.js";
import type { RigidBody } from "../../../../schemes/projection/bodies.js";
import type { FlowCondition } from "../../../../schemes/projection/forcing.js";
import { WettedSurface } from "../../../../schemes/projection/wetted-surface.js";
import type { Lattice } from "../../../../trees/lattice.js";
import type { Sampler } from "../../../../trees/sampler.js";
import { toSampler } from "../../../fields/scalar.js";
import { readBodies } from "../bodies.js";
import { checkNeeds, FLUID_KEYS, type GivenMacFlow, readFlowWalls } from "../options.js";
import type { StepSettings } from "../step.js";
import { MacForcing } from "./forcing.js";
import { faceCounts, type GridData, MacGrid } from "./grid.js";
import { MacLiquid } from "./liquid.js";
import { KeptLists, upload } from "./lists.js";
import { doubtShape, sampleSolid, sealParted } from "./shapes.js";
import { MacSolids } from "./solids.js";
import { type MacScene, MacStep } from "./step.js";
import type { MacViscosity } from "./viscosity.js";

/** Each stage depends on those before it. */
const [SOLIDS, LIQUID, FORCING, READY] = [0, 1, 2, 3];
const CELL_KEYS = [
  "solid",
  "liquid",
  "density",
  "surfacePressure",
  "divergence",
  "viscosity",
] as const;

export interface MacSetup extends MacScene, Resident {
  arena: Arena;
  step: MacStep;
  /** It is made when it is first needed. */
  viscosity?: MacViscosity;
  /** The first stage that is out of date. */
  stale: number;
  sealingWarnings: string[];
}

/** The options, once they are read. Lists are kept apart, under the same names. */
interface Inputs {
  /** It tells only which options are there. */
  present: Partial<Record<keyof GivenMacFlow, true>>;
  fields: Partial<Record<string, Sampler>>;
  walls: (FlowCondition | undefined)[];
  bodies: RigidBody[];
  doubts: Partial<Record<"solid" | "liquid", string[]>>;
}

export class MacState {
  /** It counts the updates. */
  version = 0;
  readonly #lattice: Lattice;
  readonly #lists = new KeptLists();
  #inputs: Inputs;

  constructor(
    lattice: Lattice,
    readonly settings: Omit<StepSettings, "averages">,
  ) {
    this.#lattice = lattice;
    this.#inputs = {
      present: {},
      fields: {},
      walls: readFlowWalls(undefined, lattice.box),
      bodies: [],
      doubts: {},
    };
  }

  get bodies(): readonly RigidBody[] {
    return this.#inputs.bodies;
  }

  /** Runs `work` on a set-up that is up to date. */
  use<T>(work: (setup: MacSetup) => T): T {
    return this.#hold((setup) => {
      this.#refresh(setup);
      return work(setup);
    });
  }

  warningsOf({ sealingWarnings, solids, forcing }: MacSetup): string[] {
    const { solid = [], liquid = [] } = this.#inputs.doubts;
    return [
      ...(sealingWarnings.length > 0 ? sealingWarnings : solid),
      ...solids.bodyWarnings,
      ...liquid,
      ...forcing.warnings,
    ];
  }

  dataOf(name: string): GridData | undefined {
    return this.#inputs.fields[name] ?? this.#lists.get(name);
  }

  /** If it throws, nothing changes. */
  update(changes: GivenMacFlow): void {
    this.#hold((setup) => {
      const before = this.#inputs;
      try {
        setup.stale = Math.min(setup.stale, this.#read(changes, setup.grid));
        this.#refresh(setup);
        this.#lists.settle(true);
        this.version++;
      } catch (error) {
        this.#inputs = before;
        this.#lists.settle(false);
        setup.stale = SOLIDS;
        throw error;
      }
    });
  }

  dispose(): void {
    evict(this);
  }

  /** A user's function may start other solves, which must not crowd this set-up out. */
  #hold<T>(work: (setup: MacSetup) => T): T {
    const setup = admit(this, () => withNewArena((arena) => this.#build(arena)));
    setup.users++;
    try {
      return work(setup);
    } finally {
      setup.users--;
    }
  }

  #build(arena: Arena): MacSetup {
    const lists = this.#lists;
    const grid = new MacGrid(arena, this.#lattice);
    const solids = new MacSolids(arena, grid);
    const liquid = new MacLiquid(arena, grid, solids, this.settings.solver);
    const forcing = new MacForcing(arena, grid, solids, liquid);
    const scene = { grid, solids, liquid, forcing, surface: new WettedSurface() };
    const step = new MacStep(arena, scene, this.settings);
    lists.moveTo(arena);
    const dispose = (): void => {
      lists.moveTo(undefined);
      arena.dispose();
    };
    return { ...scene, arena, step, stale: SOLIDS, sealingWarnings: [], users: 0, dispose };
  }

  /** Takes the changes into the inputs and the lists. Returns the first stage that they touch. */
  #read(changes: GivenMacFlow, grid: MacGrid): number {
    const before = this.#inputs;
    const { box, dimension, rootCount } = this.#lattice;
    const present = { ...before.present };
    for (const key of Object.keys(changes) as (keyof GivenMacFlow)[])
      present[key] = changes[key] === undefined ? undefined : true;
    checkNeeds(present);
    const { fields, doubts, walls } = (this.#inputs = {
      present,
      fields: { ...before.fields },
      walls: "walls" in changes ? readFlowWalls(changes.walls, box) : before.walls,
      bodies: "bodies" in changes ? readBodies(changes.bodies, box) : before.bodies,
      doubts: { ...before.doubts },
    });
    const nodeCount = box.cells.reduce((product, count) => product * (count + 1), 1);
    const take = (
      path: [string] | [string, number],
      value: unknown,
      count: number,
      item: string,
    ): void => {
      const name = path.length > 1 ? `${path[0]}[${path[1]}]` : path[0];
      const isShape = name === "solid" || name === "liquid";
      fields[name] =
        value === undefined || isList(value)
          ? undefined
          : toSampler(value, { path, dimension, isShape });
      if (isShape) doubts[name] = undefined;
      if (!isList(value)) return fields[name] && isShape ? undefined : this.#lists.remove(name);
      if (name === "solid" && value.length !== count && value.length !== nodeCount) {
        const reason = `must have ${count} numbers, one per cell, or ${nodeCount}, one per node, got ${value.length}`;
        throw new InputError(path, reason);
      }
      if (name !== "solid") checkLength(value, name, count, item);
      upload(value, this.#lists.replace(name, value.length), path);
    };
    for (const key of CELL_KEYS) if (key in changes) take([key], changes[key], rootCount, "cell");
    if ((changes.solidVelocity?.length ?? dimension) !== dimension)
      throw new InputError(
        ["solidVelocity"],
        `must have ${dimension} entries, one per axis, got ${changes.solidVelocity?.length}`,
      );
    if ("solidVelocity" in changes)
      faceCounts(box.cells).forEach((count, axis) =>
        take(["solidVelocity", axis], changes.solidVelocity?.[axis], count, "face"),
      );

    // A function may have changed its answers, so it is sampled again with any part of the fluid.
    const isFluidNew = FLUID_KEYS.some((key) => key in changes);
    const isDue = (key: "solid" | "liquid"): boolean =>
      key in changes || (isFluidNew && !!fields[key]?.callsUser);
    const isSolidNew = isDue("solid") || (!!fields.solid && present.walls !== before.present.walls);
    if (isSolidNew && fields.solid) {
      const nodes = this.#lists.replace("solid", nodeCount);
      sampleSolid(grid, fields.solid, nodes, present.walls === true);
      doubts.solid = doubtShape(grid, "solid", fields.solid, nodes);
    }
    if (isDue("liquid") && fields.liquid) {
      const levels = this.#lists.replace("liquid", rootCount);
      grid.sampleBox(fields.liquid, levels, false, [...box.cells]);
      doubts.liquid = doubtShape(grid, "liquid", fields.liquid, levels);
    }
    const isOpened = walls.some((wall, i) => isOpen(wall) !== isOpen(before.walls[i]));
    const isCutNew =
      isSolidNew || "bodies" in changes || present.solidVelocity !== before.present.solidVelocity;
    return isCutNew ? SOLIDS : isFluidNew || isOpened ? LIQUID : FORCING;
  }

  #refresh(setup: MacSetup): void {
    const { grid, solids, liquid, forcing, surface, stale } = setup;
    const { present, fields, walls, bodies } = this.#inputs;
    if (stale <= SOLIDS) {
      solids.cut(
        this.#lists.get("solid"),
        fields.solid,
        bodies,
        !!present.solidVelocity || bodies.length > 0,
      );
      setup.sealingWarnings = sealParted(grid, solids, fields.solid);
    }
    if (stale <= LIQUID) {
      const density =
        this.dataOf("density") ?? toSampler(1, { path: ["density"], dimension: grid.dimension });
      liquid.describe(this.#lists.get("liquid"), density, walls.map(isOpen));
      solids.describeSurface(surface);
    }
    if (stale <= FORCING) {
      forcing.describe({
        walls,
        solidVelocity:
          present.solidVelocity &&
          grid.components.map((_, axis) => this.dataOf(`solidVelocity[${axis}]`)!),
        surfacePressure: this.dataOf("surfacePressure"),
        divergence: this.dataOf("divergence"),
      });
    }
    setup.stale = READY;
  }
}

function isOpen(wall: FlowCondition | undefined): boolean {
  return wall?.kind === "pressure";
}
