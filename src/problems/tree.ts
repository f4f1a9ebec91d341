import { withThreads } from "../../kernels/pool.js";
import { growTree } from "../../trees/growth.js";
import { type Refinement, rulesOf } from "../../trees/rules.js";
import { Tree } from "../../trees/tree.js";
import { GRID_KEYS, readGrid } from "./grid.js";
import { optional, readBoolean, readObject, refuse } from "./read.js";
import type { TreeOptions } from "./types.js";

/** Builds a quadtree or octree that is finest along the zero set of `shape`. */
export function buildTree(options: TreeOptions): Tree {
  const given = readObject(options, [], [...GRID_KEYS, "shape", "balance"]);
  const refinement = readGrid(given, "shape", given.shape);
  const balance = optional(given.balance, (value) => readBoolean(value, ["balance"]));
  const tree = treeOf(refinement);
  return balance ? tree.balance() : tree;
}

export function treeOf(refinement: Refinement): Tree {
  const { lattice, minLevel, shape, threads } = refinement;
  return withThreads(threads, () => {
    const { levels, nodes } = growTree(lattice, minLevel, shape, rulesOf(refinement));
    try {
      return new Tree(lattice.box, levels, { threads, nodes: nodes.table.detach() });
    } finally {
      nodes.arena.dispose();
    }
  });
}

export function readTree(value: unknown, name: string): Tree {
  if (value instanceof Tree) return value;
  throw refuse([name], "a tree", value);
}
