// The options that every call shares: the box, the levels and the rules of refinement.
import { type Comm, Communicator, together } from "../../../kernels/communicator.js";
import { InputError } from "../../../kernels/errors.js";
import { MAX_THREADS, withThreads } from "../../../kernels/pool.js";
import { checkLeafCount } from "../../../trees/growth.js";
import { type Box, type Cell, Lattice } from "../../../trees/lattice.js";
import type { Refinement } from "../../../trees/rules.js";
import { Tree } from "../../../trees/tree.js";
import { toSampler } from "../../fields/scalar.js";
import {
  boolean,
  callback,
  checked,
  custom,
  finite,
  type InputOf,
  integer,
  nonNegative,
  object,
  optional,
  parse,
  type Parsed,
  type ParsedOf,
  perAxis,
  refuse,
  type Schema,
} from "../../fields/schema/index.js";

export const tree: Schema<Tree> = custom("a tree", (value) => value instanceof Tree);

export const BOX = object({
  /** The low corner. Its length, 2 or 3, is the dimension. */
  min: perAxis(finite),
  /** The high corner. */
  max: perAxis(finite),
  /** Root cells along each axis. The default makes them nearly square. */
  cells: optional(perAxis(integer(1))),
  /** Whether the two walls of each axis are joined. */
  periodic: optional(perAxis(boolean)),
});

export const LEVELS = object({
  /** The level of the coarsest cells. */
  min: integer(0),
  /** The level of the finest cells, which follow the shapes. */
  max: integer(0),
});

/** An entry that types and problem files require, and that `tree` may replace. `readGrid` checks for it. */
function unlessTree<Given, Checked>(
  schema: Schema<Given, Checked>,
): Schema<Given, Checked | undefined> {
  return checked(optional(schema), { check() {}, json: { isRequired: true } }) as never;
}

export const THREADS = {
  /** The default is one for each core, within a container's quota. Results do not depend on it. */
  threads: optional(integer(1, MAX_THREADS)),
};

export const UNIFORM_GRID = {
  /** The region that the tree fills. */
  box: unlessTree(BOX),
  /** A cell of level L is a root cell halved L times. */
  levels: unlessTree(LEVELS),
  /** In place of `box` and `levels`. With `levels` beside it, the call may refine it within those. */
  tree: optional(tree),
  ...THREADS,
};

export const GRID = {
  ...UNIFORM_GRID,
  /**
   * A cell splits while the least |shape| at its corners is at most lipschitz × diagonal / 2.
   * When left out, it is estimated cell by cell.
   */
  lipschitz: optional(nonNegative),
  /** Splits these cells too, up to `levels.max`. */
  refine: optional(callback<(cell: Cell) => boolean>()),
  /** Shares the problem among the processes of an MPI job. It comes from `init()` of `supratree/mpi`. */
  comm: optional(
    custom<Comm>("what init() of supratree/mpi returns", (value) => value instanceof Communicator),
  ),
};

/** The box and the rules that refine it. */
export interface Grid extends InputOf<typeof GRID> {}

/** A call's options, either as they are or with `tree` in place of `box` and `levels`. */
export type OrTree<Options extends { box: unknown; levels?: unknown }> =
  | Options
  | (Omit<Options, "box" | "levels"> & { tree: Tree; box?: undefined; levels?: Options["levels"] });

export const GRID_KEYS = Object.keys(GRID) as (keyof typeof GRID)[];
const GRID_ALONE = object(GRID);

/** Those of a call's options that `domain` takes first. */
export function gridOf(given: Partial<Record<keyof typeof GRID, unknown>>): Grid {
  return Object.fromEntries(GRID_KEYS.map((key) => [key, given[key]])) as unknown as Grid;
}

/** `shape` is the value of the option `shapeKey`, whose zero set the tree follows. Only a call that `shares` takes a `comm`. */
export function readGrid(
  given: Partial<Record<keyof typeof GRID, unknown>>,
  shapeKey = "",
  shape?: unknown,
  { shares = false } = {},
): Refinement {
  const options: ParsedOf<typeof GRID> = parse(GRID_ALONE, gridOf(given));
  const { refine, lipschitz } = options;
  const comm = (options.comm as Communicator | undefined) ?? options.tree?.partition?.comm;
  if (!shares) refuseShared({ comm }, "this call");
  const base = readBase(options);
  const box = base?.box ?? readBox(options.box);
  const { min: minLevel, max: maxLevel } =
    options.levels ?? (base ? levelsOf(base) : parse(LEVELS, undefined, ["levels"]));
  if (maxLevel < minLevel)
    throw refuse(["levels", "max"], `an integer of at least ${minLevel}`, maxLevel);
  const lattice = new Lattice(box, maxLevel);
  const { dimension } = lattice;
  checkLeafCount(
    (lattice.rootCount * 2 ** (dimension * minLevel)) / (comm?.size ?? 1),
    "min",
    minLevel,
  );
  return {
    lattice,
    minLevel,
    shape:
      shape === undefined
        ? undefined
        : toSampler(shape, { path: [shapeKey], dimension, isShape: true }),
    base,
    isGiven: base && !options.levels && !refine,
    features: [],
    widening: 1,
    lipschitz,
    splits: refine && ((level, x, y, z) => Boolean(refine(lattice.cell(level, x, y, z)))),
    // A job usually has a rank on every core.
    threads: options.threads ?? (comm && 1),
    comm,
    partition: base?.partition?.on(lattice),
  };
}

/** The option `tree`, checked against those beside it. */
export function readBase(given: {
  tree?: Tree;
  box?: unknown;
  levels?: { max?: number };
}): Tree | undefined {
  const { tree, box, levels } = given;
  if (!tree) return undefined;
  if (box !== undefined)
    throw new InputError(["box"], "cannot stand beside tree, which has its own");
  const { max } = levelsOf(tree);
  if (levels?.max !== undefined && levels.max < max)
    throw refuse(["levels", "max"], `at least the depth of the tree, ${max}`, levels.max);
  return tree;
}

export function levelsOf(tree: Tree): Parsed<typeof LEVELS> {
  const [min, max] = tree.levelRange;
  return { min, max };
}

/** Says so if a scheme could not keep to the tree that it was given. All ranks call it together. */
export function refinedTreeWarnings(
  { base, isGiven }: Refinement,
  used: Tree,
  scheme: string,
): string[] {
  if (!base || !isGiven) return [];
  const [given, count] = [base.totalLeafCount(), used.totalLeafCount()];
  if (count === given) return [];
  return [
    `The scheme "${scheme}" needs finer cells than the given tree has, as along a boundary or an interface, so it refined the tree from ${given} leaves to ${count}.`,
  ];
}

/** The option to blame for a grid that is not uniform, and what it must be instead. */
export function uniformity({ base, minLevel }: Refinement): [key: string, wanted: string] {
  return base && levelsOf(base).min === minLevel && minLevel < base.depth
    ? ["tree", "with all its leaves at one level"]
    : ["levels", "with min equal to max"];
}

/** Runs a public call on its threads, and with a `comm` on all ranks together. */
export function inCall<T>(
  { threads, comm }: Pick<Refinement, "threads" | "comm">,
  name: string,
  work: () => T,
): T {
  return together(comm, name, () => withThreads(threads, work));
}

export function refuseShared({ comm }: { comm?: Comm }, subject: string): void {
  if (comm)
    throw new InputError(["comm"], `${subject} does not run on several ranks; leave comm out`);
}

/** Fills in the defaults of a box. */
export function readBox(given: Parsed<typeof BOX> | undefined): Box {
  const { min, max, ...box } = given ?? parse(BOX, given, ["box"]);
  const sides = max.map((high, axis) => high - min[axis]);
  sides.forEach((side, axis) => {
    if (side > 0 && side < Infinity) return;
    throw new InputError(
      ["box", "max", axis],
      `must exceed box.min[${axis}] = ${min[axis]} by a finite length, got ${max[axis]}`,
    );
  });
  const cells = box.cells ?? sides.map((side) => Math.round(side / Math.min(...sides)));
  const periodic = box.periodic ?? min.map(() => false);
  // Trees share their box with users.
  const { freeze } = Object;
  return freeze({
    min: freeze(min),
    max: freeze(max),
    cells: freeze(cells),
    periodic: freeze(periodic),
  });
}
