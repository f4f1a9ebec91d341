// The rules that decide which cells of a growing tree split.
import { type Arena, withArena } from "../kernels/arena.js";
import { type Communicator, maxOver } from "../kernels/communicator.js";
import { call, run, tasksFor } from "../kernels/pool.js";
import type { Branches } from "./branches.js";
import { CellTable } from "./cells.js";
import { type Sampler, SITE_WORDS } from "./sampler.js";
import { checkLeafCount, sampleNodes, type SplitRule } from "./growth.js";
import type { Lattice } from "./lattice.js";
import type { Mesh } from "./mesh.js";
import type { Partition } from "./partition.js";
import { askingOwners } from "./remote.js";
import type { Tree } from "./tree.js";

/**
 * An estimated slope counts up to this multiple of the steepest one on the zero set. Beyond that it
 * is taken for a singularity of the formula, such as a polar angle's at the origin.
 */
const STEEPER_THAN_BOUNDARY = 2;

/** Splits near the zero set of the tree's shape (see assembly/proximity.ts). It must come first. */
function nearShape({ lattice, lipschitz, leastSlope = 0, widening, comm }: Refinement): SplitRule {
  const crossedByLevel: number[] = [];
  return (generation, nodes) => {
    const diagonal = Math.hypot(...lattice.unit) * 2 ** (lattice.depth - generation.level);
    const reach = ((lipschitz ?? leastSlope) * diagonal) / 2;
    // Only the last split needs another reach, and its parents must not cut that short.
    const share = 2 ** (generation.level + 1 - lattice.depth);
    const factor = widening < 1 ? 1 - share * (1 - widening) : Math.max(1, share * widening);
    const tasks = tasksFor(generation.count, 512);
    withArena((scratch) => {
      const findings = scratch.doubles(3 * tasks);
      const mark = (cap: number): void =>
        run(
          "markNearShape",
          tasks,
          tasks,
          nodes.pointer,
          nodes.shape,
          generation.pointer,
          reach,
          cap,
          factor,
          findings,
        );
      const column = (kind: number): Float64Array => findings.filter((_, i) => i % 3 === kind);
      mark(lipschitz === undefined ? Infinity : 0);
      crossedByLevel.push(column(0).reduce((sum, count) => sum + count));
      if (lipschitz !== undefined) return;
      const own = [1, 2].map((kind) => Math.max(...column(kind)));
      const [onBoundary, steepest] = maxOver(comm, own);
      const cap = STEEPER_THAN_BOUNDARY * onBoundary;
      if (cap > 0 && steepest > cap) mark(cap);
    });
    refuseHopelessDepth(lattice, generation.level, crossedByLevel);
  };
}

/** Splits near a further shape, which the nodes do not carry from level to level. */
function nearOtherShape(refinement: Refinement, shape: Sampler): SplitRule {
  const near = nearShape(refinement);
  return onItsOwn((generation, nodes, leafCount) =>
    withArena((scratch) => {
      const values = scratch.doubles(nodes.table.count);
      sampleNodes(nodes, shape, values);
      near(generation, { ...nodes, shape: values }, leafCount);
    }),
  );
}

/** Hides the marks that are there from a rule, and keeps them. */
function onItsOwn(rule: SplitRule): SplitRule {
  return (generation, nodes, leafCount) =>
    withArena((scratch) => {
      const { families } = generation;
      const before = scratch.intsOf(families);
      for (let tag = 3; tag < families.length; tag += SITE_WORDS) families[tag] = 0;
      rule(generation, nodes, leafCount);
      for (let tag = 3; tag < families.length; tag += SITE_WORDS) families[tag] |= before[tag];
    });
}

/** Also splits the cells within `margin` cells of those that the rules split. */
export function withMargin(lattice: Lattice, rules: SplitRule[], margin: number): SplitRule[] {
  if (margin === 0 || rules.length === 0) return rules;
  const widened: SplitRule = (generation, nodes, leafCount) => {
    for (const rule of rules) rule(generation, nodes, leafCount);
    const { pointer, families, count } = generation;
    const tasks = tasksFor(count, 1024);
    for (let axis = 0; axis < lattice.dimension; axis++) {
      withArena((scratch) =>
        run(
          "widenMarks",
          tasks,
          tasks,
          pointer,
          scratch.intsOf(families),
          lattice.upload(scratch),
          axis,
          margin,
        ),
      );
    }
  };
  return [onItsOwn(widened)];
}

/**
 * Once a surface is resolved, the cells that it crosses multiply by 2^(d−1) a level, and the tree
 * has over twice as many leaves. That foretells a tree beyond the limit long before it is built.
 */
function refuseHopelessDepth(lattice: Lattice, level: number, crossedByLevel: number[]): void {
  const [before, last] = crossedByLevel.slice(-2);
  const growth = 2 ** (lattice.dimension - 1);
  if (!(last > 10_000 && Math.abs(last / before / growth - 1) < 0.1)) return;
  checkLeafCount(2 * last * growth ** (lattice.depth - level), "max", lattice.depth);
}

/** Splits the cells for which `splits`, given a level and a low corner, says so. */
export function where(
  lattice: Lattice,
  splits: (level: number, x: number, y: number, z: number) => boolean,
): SplitRule {
  const children = 2 ** lattice.dimension;
  const [extentX, extentY, extentZ] = lattice.extent;
  return ({ level, families }, _nodes, leafCount) => {
    const side = 2 ** (lattice.depth - level);
    for (let word = 0; word < families.length; word += SITE_WORDS) {
      for (let child = 0; child < children; child++) {
        const x = families[word] + (child & 1) * side;
        const y = families[word + 1] + ((child >> 1) & 1) * side;
        const z = families[word + 2] + (child >> 2) * side;
        if (x >= extentX || y >= extentY || (z >= extentZ && z > 0)) continue;
        if (!(families[word + 3] & (1 << child) || splits(level, x, y, z))) continue;
        families[word + 3] |= 1 << child;
        checkLeafCount((leafCount += children - 1), "max", level + 1);
      }
    }
  };
}

/** A lattice point, around which the tree must reach a level. */
export interface Seed {
  steps: number[];
  level: number;
}

/** Splits the cells that touch a seed. */
function aroundSeeds(lattice: Lattice, seeds: Seed[]): SplitRule {
  return (generation, nodes, leafCount) => {
    const steps = seeds.flatMap(({ steps: [x, y, z = 0], level }) =>
      generation.level < level ? [x, y, z] : [],
    );
    around(lattice, steps, 0.5)(generation, nodes, leafCount);
  };
}

/** Splits the cells within `margin` steps of a point, one at most. A point is three steps. */
export function around(lattice: Lattice, steps: ArrayLike<number>, margin: number): SplitRule {
  return ({ pointer }) =>
    withArena((scratch) =>
      call(
        "markAround",
        pointer,
        lattice.upload(scratch),
        scratch.doublesOf(steps),
        steps.length / 3,
        margin,
      ),
    );
}

/** Splits the cells that are split in another tree on the same lattice. */
export function splitAsIn(cells: CellTable): SplitRule {
  return ({ pointer, count }) => {
    const tasks = tasksFor(count, 1024);
    run("markSplitIn", tasks, tasks, pointer, cells.pointer);
  };
}

/** Splits as a tree in ordinary memory is split, which must not be deeper than the lattice. A rank's part stands for the whole. */
export function splitAsInTree(
  lattice: Lattice,
  { levels, partition }: { levels: Uint8Array; partition?: Partition | undefined },
): SplitRule {
  if (partition) return askingOwners(partition.on(lattice), splitAsInTree(lattice, { levels }));
  const rules = new WeakMap<Arena, SplitRule>();
  return (generation, nodes, leafCount) => {
    const { arena } = generation;
    if (!rules.has(arena)) rules.set(arena, splitAsIn(new CellTable(arena, lattice, levels)));
    rules.get(arena)!(generation, nodes, leafCount);
  };
}

/** Splits as another tree is split, and then each of its leaves so many times over. */
export function splitLike(lattice: Lattice, branches: Branches, times: number): SplitRule {
  const scale = 2 ** (branches.lattice.depth - lattice.depth);
  const isSplit = (level: number, x: number, y: number, z: number): boolean =>
    level < times ||
    branches.leafIn(branches.descend(x * scale, y * scale, z * scale, level - times).slot) < 0;
  if (times === 0) return where(lattice, isSplit);
  // The cells of a family share their fate.
  const all = 2 ** (2 ** lattice.dimension) - 1;
  return ({ level, families }) => {
    for (let word = 0; word < families.length; word += SITE_WORDS)
      if (isSplit(level, families[word], families[word + 1], families[word + 2]))
        families[word + 3] = all;
  };
}

/** Samples a side of the scouting grid, by dimension. */
const SCOUTS = [0, 0, 64, 16];

/**
 * A few coarse cells say little about a shape's slope, and may miss it whole. This looks for its
 * zero set on a modest uniform grid, and returns seeds where it finds it.
 */
export function scout(lattice: Lattice, baseLevel: number, shape: Sampler): Seed[] {
  const { dimension } = lattice;
  const wanted = Math.log2(SCOUTS[dimension] / lattice.rootCount ** (1 / dimension));
  const level = Math.min(Math.floor(wanted + 1e-9), lattice.depth);
  if (level <= baseLevel) return [];

  const shift = lattice.depth - level;
  const along = lattice.extent.map((extent) => (extent >> shift) + 1);
  const strides = [1, along[0], along[0] * along[1]];
  const count = strides[2] * along[2];
  return withArena((scratch) => {
    const sites = scratch.ints(SITE_WORDS * count);
    for (let k = 0, at = 0; k < along[2]; k++) {
      for (let j = 0; j < along[1]; j++) {
        for (let i = 0; i < along[0]; i++, at += SITE_WORDS) {
          sites[at] = lattice.wrap(0, i << shift);
          sites[at + 1] = lattice.wrap(1, j << shift);
          sites[at + 2] = lattice.wrap(2, k << shift);
        }
      }
    }
    const values = scratch.doubles(count);
    shape.sample({ lattice, sites }, values);

    const seeds: Seed[] = [];
    for (let index = 0; index < count; index++) {
      for (let axis = 0; axis < dimension; axis++) {
        if (index < strides[axis] || values[index] < 0 === values[index - strides[axis]] < 0)
          continue;
        if (Math.floor(index / strides[axis]) % along[axis] === 0) continue;
        const at = SITE_WORDS * index;
        seeds.push({ steps: [sites[at], sites[at + 1], sites[at + 2]], level });
        break;
      }
    }
    return seeds;
  });
}

/** How a tree is refined. */
export interface Refinement {
  /** Its depth is the deepest level allowed. */
  lattice: Lattice;
  minLevel: number;
  shape: Sampler | undefined;
  /** Shapes that the tree follows too, and that bound nothing. */
  features: Sampler[];
  /** A feature that counts only at the finest leaves' centres. Those are half as far from their parents' corners. */
  centered?: Sampler | undefined;
  lipschitz: number | undefined;
  /** What an estimate may not fall below, where the shape is known to be about that steep. */
  leastSlope?: number;
  /** How many times wider than usual the band of the finest cells is. */
  widening: number;
  /** The cells of each size that surround a shape's on every side. */
  margin?: number;
  splits: Parameters<typeof where>[1] | undefined;
  /** The caller's tree. Every cell that is split in it is split here too. */
  base?: Tree | undefined;
  /** Whether `base` and `rules` decide the tree alone. Only a scheme that cuts leaves of any size allows that. */
  isGiven?: boolean;
  /** The tree, if it exists already. It is grown again only if a shape crosses its larger leaves. */
  mesh?: Mesh | undefined;
  /** Any further rules. */
  rules?: SplitRule[];
  threads: number | undefined;
  /** With this, each rank grows its part of the tree, from `partition` if there is one to start from. */
  comm?: Communicator | undefined;
  partition?: Partition | undefined;
  /** Whether that partition stays, however uneven. Its ranges must start at leaves. */
  keepsPartition?: boolean;
  /** The width of its ghost layer, in split cells of each size. */
  ghostCells?: number;
  /** Widens that layer round large leaves, for schemes on cells. With "whole", it serves finite volumes and staggered grids too. */
  ghostsFollowLeaves?: boolean | "whole";
  /** Widens it to all that the hat functions of the rank's nodes reach, for the conservative scheme. */
  ghostsFollowHats?: boolean;
  /** Whether a rank may see nothing of the shape's inside, as it is no domain. */
  needsNoInside?: boolean;
}

/** The rules of a refinement, with further seeds if there are any. */
export function rulesOf(refinement: Refinement, seeds: Seed[] = []): SplitRule[] {
  const { lattice, minLevel, shape, features, lipschitz, splits, base, margin = 0 } = refinement;
  const rules: SplitRule[] = [];
  if (shape) rules.push(nearShape(refinement));
  for (const feature of features) {
    const widening = feature === refinement.centered ? 0.5 : refinement.widening;
    rules.push(nearOtherShape({ ...refinement, widening }, feature));
  }
  for (const followed of [shape, ...features]) {
    if (followed && (lipschitz ?? refinement.leastSlope) === undefined)
      seeds = seeds.concat(scout(lattice, minLevel, followed));
  }
  if (seeds.length > 0) rules.push(aroundSeeds(lattice, seeds));
  // A lattice that is coarser than the caller's tree only serves for a first look at the shapes.
  const deepest = base?.levelRange[1] ?? 0;
  const followsBase = base && deepest > minLevel && deepest <= lattice.depth;
  return [
    ...withMargin(lattice, rules, margin),
    ...(followsBase ? [splitAsInTree(lattice, base)] : []),
    ...(splits ? [where(lattice, splits)] : []),
    ...(refinement.mesh ? [refinement.mesh.rule] : []),
    ...(refinement.rules ?? []),
  ];
}
