// The options of the projectors.
import { InputError, type OptionPath } from "../../../kernels/errors.js";
import { checkLength, isList } from "../../../kernels/lists.js";
import { WALL_NAMES } from "../../../schemes/conditions.js";
import type { CellData, FluidInput } from "../../../schemes/projection/fluid.js";
import type { FlowCondition, ForcingInput } from "../../../schemes/projection/forcing.js";
import type { Box } from "../../../trees/lattice.js";
import type { Tree } from "../../../trees/tree.js";
import { toSampler } from "../../fields/scalar.js";
import { clearOfWalls } from "../../levelset/flush.js";
import {
  boolean,
  choice,
  custom,
  either,
  finite,
  GRID,
  inCall,
  integer,
  keysIn,
  list,
  object,
  oneOf,
  onEachWall,
  optional,
  parse,
  type Parsed,
  perAxis,
  positive,
  readFiniteList,
  readGrid,
  readSolver,
  refuse,
  scalar,
  type Schema,
  SOLVING,
  THREADS,
  wallsOf,
} from "../options/index.js";
import { treeOf } from "../tree.js";
import { BODY, readBodies } from "./bodies.js";
import type { StepSettings } from "./step.js";

const listOf = (items: string): Schema<ArrayLike<number>> =>
  custom(`a list with one number ${items}`, isList);
const CELL_DATA = either(scalar, listOf("a leaf"));
const FACE_DATA = either(scalar, listOf("a face"));

/** A tree has at least four faces, so a list of them is never taken for one field an axis. */
const ON_ALL_FACES = custom<ArrayLike<number>>(
  "a list with one number a face",
  (value) => isList(value) && value.length > 3,
);

export const WALL = oneOf({
  /** The speed into the box. */
  inflow: scalar,
  /** The pressure on the wall. */
  pressure: scalar,
});

export const FLOW = object({
  /** Negative inside. A shape or a list at the nodes cuts faces, and a list at the leaves makes whole ones solid. */
  solid: optional(either(scalar, listOf("a leaf or a node"))),
  /** One field per axis, or lists that are laid out like the velocity. The default is rest. */
  solidVelocity: optional(either(ON_ALL_FACES, perAxis(FACE_DATA))),
  /** Rigid bodies, beside `solid`. The pressure moves those that have a mass. */
  bodies: optional(list(BODY)),
  /** The default is 1. */
  density: optional(CELL_DATA),
  /** Negative in the liquid. Without it, fluid fills all that is not solid. */
  liquid: optional(CELL_DATA),
  /** The default is 0. */
  surfacePressure: optional(CELL_DATA),
  /** The divergence to reach. The default is 0. */
  divergence: optional(CELL_DATA),
  /** One kind for every wall, or one for each. The default is "closed". */
  walls: optional(wallsOf(WALL, choice("closed", "open", "given"))),
});

export const MAC_FLOW = object({
  ...FLOW.entries,
  /** The dynamic viscosity, for `diffuse`. */
  viscosity: optional(CELL_DATA),
});

export const SETTINGS = {
  /** The tolerance is on the cells' net fluxes, relative to those before the projection. */
  solver: SOLVING.solver,
  /** Whether each projection starts from the last pressure. The default is true. */
  warmStart: optional(boolean, true),
  ...THREADS,
};

export const SCHEME = {
  /** The default is "losasso2". */
  scheme: optional(choice("losasso1", "losasso2")),
};

const PROJECTOR = object({ ...GRID, ...FLOW.entries, ...SETTINGS, ...SCHEME });

export const MAC = object({
  /** Cells along each axis. */
  cells: perAxis(integer(1)),
  /** The side of a cell, or one per axis. The default is 1. */
  spacing: optional(either(positive, perAxis(positive)), 1),
  /** The low corner. The default is zero. */
  origin: optional(perAxis(finite)),
  /** Whether the two walls of each axis are joined. */
  periodic: optional(perAxis(boolean)),
  ...MAC_FLOW.entries,
  ...SETTINGS,
});

/** How far a velocity is extrapolated, in faces. */
export const LAYERS = optional(integer(0), 4);

/** These change the operator. */
export const FLUID_KEYS = ["solid", "bodies", "density", "liquid"] as const;

export type GivenFlow = Parsed<typeof FLOW>;
export type GivenMacFlow = Parsed<typeof MAC_FLOW>;

export interface ProjectorProblem {
  tree: Tree;
  threads: number | undefined;
  settings: StepSettings;
  flow: GivenFlow;
  /** Grows the tree for another flow, unless it was given. */
  grow?: (flow: GivenFlow) => Tree;
}

export function readProjectorOptions(options: unknown): ProjectorProblem {
  const given = parse(PROJECTOR, options);
  const isShared = given.comm !== undefined || given.tree?.partition !== undefined;
  const settings = {
    averages: given.scheme !== "losasso1",
    warmStart: given.warmStart,
    solver: readSolver(given.solver, ["solver"], {
      name: "the projection",
      symmetric: true,
      isShared,
    }),
  };
  const threads = given.threads ?? (isShared ? 1 : undefined);
  if (given.tree) {
    const [beside] = keysIn(given, ["box", "levels", "lipschitz", "refine", "comm"]);
    if (beside) throw new InputError([beside], "cannot stand beside tree, which settles the grid");
    return { tree: given.tree, threads, settings, flow: given };
  }

  const grow = (flow: GivenFlow, isBrief = true): Tree => {
    const [solid, liquid] = [flow.solid, flow.liquid].map((value) =>
      isList(value) ? undefined : value,
    );
    const refinement = readGrid(given, "solid", solid, { shares: true });
    const { dimension } = refinement.lattice;
    const surface =
      liquid === undefined
        ? []
        : [toSampler(liquid, { path: ["liquid"], dimension, isShape: true })];
    const features = [
      ...surface,
      ...readBodies(flow.bodies, refinement.lattice.box).map(({ shape }) => shape),
    ];
    // A tree that serves for one step leaves the surface no room to move.
    const centered = isBrief && given.lipschitz === undefined ? surface[0] : undefined;
    return inCall(refinement, "the tree of a projector", () =>
      treeOf({ ...refinement, features, centered, ghostsFollowLeaves: true }),
    );
  };
  return { tree: grow(given, false), threads, settings, flow: given, grow };
}

/** Copies any lists, so that the caller may reuse them. */
export function readFlow(tree: Tree, flow: GivenFlow): Omit<FluidInput, "bodies"> & ForcingInput {
  const { dimension, leafCount } = tree;
  const read = (path: OptionPath, value: unknown, count = leafCount, item = "leaf"): CellData =>
    isList(value)
      ? readFiniteList(value, String(path[0]), count, item)
      : toSampler(value, { path, dimension, isShape: path[0] === "solid" || path[0] === "liquid" });
  const given = (
    key: "solid" | "liquid" | "divergence",
    count?: number,
    item?: string,
  ): CellData | undefined =>
    flow[key] === undefined ? undefined : read([key], flow[key], count, item);
  const walls = readFlowWalls(flow.walls, tree.box);
  checkNeeds(flow);
  const isAtNodes = isList(flow.solid) && flow.solid.length === tree.nodeCount;
  const solid = isAtNodes
    ? given("solid", tree.nodeCount)
    : given("solid", leafCount, `leaf, or ${tree.nodeCount}, one per node`);
  const isGiven = walls.map(() => flow.walls !== undefined);
  const { solidVelocity } = flow;
  const onFaces = (path: OptionPath, value: unknown): CellData =>
    read(path, value, tree.faceTable.count, "face");
  return {
    solid:
      solid instanceof Float64Array ? solid : solid && clearOfWalls(solid, tree.lattice, isGiven),
    density: read(["density"], flow.density ?? 1),
    liquid: given("liquid"),
    openWalls: walls.map((wall) => wall?.kind === "pressure"),
    walls,
    solidVelocity:
      solidVelocity?.length === dimension
        ? Array.from(solidVelocity as ArrayLike<unknown>, (item, axis) =>
            onFaces(["solidVelocity", axis], item),
          )
        : solidVelocity &&
          new Array<CellData>(dimension).fill(onFaces(["solidVelocity"], solidVelocity)),
    surfacePressure: read(["surfacePressure"], flow.surfacePressure ?? 0),
    divergence: given("divergence"),
  };
}

export function checkNeeds(flow: Partial<Record<keyof GivenFlow, unknown>>): void {
  if (flow.surfacePressure !== undefined && flow.liquid === undefined)
    throw new InputError(["surfacePressure"], "needs a liquid");
  if (flow.solidVelocity !== undefined && flow.solid === undefined)
    throw new InputError(["solidVelocity"], "needs a solid");
}

/** Whether a wall is named with an inflow or a pressure, so that fluid is expected to touch it. */
export function drivesFlow(wall: FlowCondition | undefined): boolean {
  return (
    wall !== undefined &&
    wall.kind !== "given" &&
    wall.value.path.length > 2 &&
    wall.value.constant !== 0
  );
}

/** `cause` is the option that keeps the fluid from the wall. */
export function unusedWallWarning(wall: number, cause: "solid" | "liquid"): string {
  const reason =
    cause === "solid"
      ? "the solid covers that wall; open the solid there"
      : "no liquid touches that wall; let the liquid reach it";
  return `walls.${WALL_NAMES[wall]} is unused, as ${reason}, or leave the condition out.`;
}

export function readFlowWalls(given: GivenFlow["walls"], box: Box): (FlowCondition | undefined)[] {
  const dimension = box.min.length;
  const read = (wall: Parsed<typeof WALL> | string, path: OptionPath): FlowCondition => {
    if (wall === "given") return { kind: wall };
    if (typeof wall === "string")
      return {
        kind: wall === "open" ? "pressure" : "inflow",
        value: toSampler(0, { path, dimension }),
      };
    const kind = wall.inflow === undefined ? "pressure" : "inflow";
    return { kind, value: toSampler(wall[kind], { path: [...path, kind], dimension }) };
  };
  return onEachWall(given, box, read, read("closed", ["walls"]));
}

/** An array of integers would round the answer. */
export function checkVelocity(value: unknown, name: string, count: number): void {
  if (!(value instanceof Float64Array || value instanceof Float32Array || Array.isArray(value)))
    throw refuse([name], "a Float64Array, a Float32Array or an array of numbers", value);
  if (Array.isArray(value) && Object.isFrozen(value))
    throw new InputError([name], "is frozen, so it cannot be projected in place");
  checkLength(value, name, count, "face");
}
