// A linear forest: the levels of its leaves in Morton order say everything about it. Whatever
// else a query needs is derived from them on first use.
import { withArena } from "../kernels/arena.js";
import { maxOver, sumOver, together } from "../kernels/communicator.js";
import { InputError } from "../kernels/errors.js";
import { rangeOf } from "../kernels/lists.js";
import { withThreads } from "../kernels/pool.js";
import { balance, coarsen, refine } from "./adapt.js";
import { Branches } from "./branches.js";
import { CellTable } from "./cells.js";
import { growPart, splitForOwners } from "./distributed-adapt.js";
import { type Faces, type FaceTable, listFaces } from "./faces.js";
import { growTree } from "./growth.js";
import { type Box, type Cell, Lattice } from "./lattice.js";
import type { NodeTable } from "./nodes.js";
import type { LeafRange, Partition } from "./partition.js";
import { splitAsInTree, splitLike } from "./rules.js";
import { TreePart } from "./tree-part.js";

/**
 * A quadtree or octree on a grid of root cells. It never changes: adaptation gives a new tree.
 * Leaves are numbered root by root (x fastest), and in Morton order within a root.
 */
export class Tree {
  /** 2 or 3. */
  readonly dimension: number;
  /** The box, with its defaults filled in. */
  readonly box: Box;
  /** The level of each leaf. Do not write to it. */
  readonly levels: Uint8Array;
  /** @internal */
  readonly partition: Partition | undefined;
  readonly #threads: number | undefined;
  readonly #isWide: boolean;
  #part: TreePart | undefined;
  #lattice: Lattice | undefined;
  #branches: Branches | undefined;
  #anchors: Int32Array | undefined;
  #nodes: NodeTable | undefined;
  #nodeCount: number | undefined;
  #faces: FaceTable | undefined;
  #levelRange: [number, number] | undefined;

  /** @internal */
  constructor(
    box: Box,
    levels: Uint8Array,
    known: {
      threads?: number;
      nodes?: NodeTable;
      nodeCount?: number;
      depth?: number | undefined;
      partition?: Partition | undefined;
      isWide?: boolean;
    },
  ) {
    this.dimension = box.min.length;
    this.box = box;
    this.levels = levels;
    this.partition = known.partition;
    this.#threads = known.threads;
    this.#isWide = known.isWide ?? false;
    this.#nodes = known.nodes;
    this.#nodeCount = known.nodeCount;
    if (known.depth !== undefined) this.#lattice = new Lattice(box, known.depth);
  }

  /** The number of leaves. With a `comm`, it counts all that this rank holds: see `ownedLeaves`. */
  get leafCount(): number {
    return this.levels.length;
  }

  /** All leaves, or with a `comm` this rank's. The others are its ghosts, and far from it they are merged. */
  get ownedLeaves(): LeafRange {
    return (
      this.partition?.leavesOf(this.branches, this.leafCount) ?? { start: 0, end: this.leafCount }
    );
  }

  /** The number of leaves of the whole tree. With a `comm`, all ranks must ask together. */
  totalLeafCount(): number {
    const { start, end } = this.ownedLeaves;
    return sumOver(this.partition?.comm, [end - start])[0];
  }

  /** The same leaves, on a lattice that is as deep as the deepest rank's. @internal */
  onSharedLattice(): Tree {
    const { partition, box, levels } = this;
    if (!partition) return this;
    const [depth] = partition.comm.max([rangeOf(levels)[1]]);
    return new Tree(box, levels, { threads: this.#threads, partition, depth });
  }

  /** The corners of the leaves, each counted once. A periodic axis joins its two walls. */
  get nodeCount(): number {
    return this.#nodeCount ?? this.nodeTable.count;
  }

  /** The deepest level of any leaf. */
  get depth(): number {
    return this.lattice.depth;
  }

  /** Each leaf's low corner, one integer per axis, counted in cells of level `depth`. */
  get anchors(): Int32Array {
    return (this.#anchors ??= listAnchors(this.lattice, this.levels));
  }

  /** The centre, size and level of a leaf. */
  cell(leaf: number): Cell {
    const [x, y, z] = this.#anchorOf(leaf);
    return this.lattice.cell(this.levels[leaf], x, y, z);
  }

  /** The leaf that holds a point, or −1 outside the box. A point on a face goes to the high side. */
  locate(x: number, y: number, z = 0): number {
    const { lattice, branches } = this;
    const i = lattice.cellIndex(0, lattice.steps(0, x));
    const j = lattice.cellIndex(1, lattice.steps(1, y));
    const k = lattice.cellIndex(2, lattice.steps(2, z));
    return Number.isNaN(i + j + k) ? -1 : branches.leafIn(branches.descend(i, j, k).slot);
  }

  /** The leaves across one face of a leaf, in order: none at a wall, and many if they are smaller. */
  neighbors(leaf: number, axis: number, side: -1 | 1): number[] {
    checkIndex("axis", axis, this.dimension);
    if (side !== -1 && side !== 1)
      throw new InputError(["side"], `must be -1 or 1, got ${String(side)}`);
    const { lattice, branches } = this;
    const across = this.#anchorOf(leaf);
    const level = this.levels[leaf];
    across[axis] = lattice.wrap(axis, across[axis] + side * 2 ** (lattice.depth - level));
    if (across[axis] < 0 || across[axis] >= lattice.extent[axis]) return [];

    const leaves: number[] = [];
    const collect = (slot: number): void => {
      if (branches.leafIn(slot) >= 0) return void leaves.push(branches.leafIn(slot));
      for (let child = 0; child < 2 ** this.dimension; child++) {
        if (((child >> axis) & 1) === (side < 0 ? 1 : 0)) collect(branches.childOf(slot, child));
      }
    };
    collect(branches.descend(across[0], across[1], across[2], level).slot);
    return leaves;
  }

  /** The nodes' positions, one coordinate per axis. Nodes are in order of z, then y, then x. */
  nodePoints(): Float64Array {
    return this.nodeTable.points();
  }

  /** The node at a position, to rounding, or −1. */
  nodeAt(x: number, y: number, z = 0): number {
    const table = this.nodeTable;
    const { lattice } = table;
    const i = lattice.nodeIndex(0, lattice.steps(0, x));
    const j = lattice.nodeIndex(1, lattice.steps(1, y));
    const k = lattice.nodeIndex(2, lattice.steps(2, z));
    return Number.isNaN(i + j + k) ? -1 : table.find(i, j, k);
  }

  /** The 2^dimension corner nodes of each leaf, x fastest. */
  leafCorners(): Int32Array {
    const { dimension, anchors, levels } = this;
    const table = this.nodeTable;
    const scale = table.lattice.depth - this.depth;
    const corners = new Int32Array(this.leafCount << dimension);
    for (let leaf = 0, next = 0; leaf < levels.length; leaf++) {
      const side = 1 << (table.lattice.depth - levels[leaf]);
      const x = anchors[dimension * leaf] << scale;
      const y = anchors[dimension * leaf + 1] << scale;
      const z = dimension === 3 ? anchors[3 * leaf + 2] << scale : 0;
      for (let edge = 0; edge < 1 << (dimension - 1); edge++) {
        const line = table.findLine(y + (edge & 1) * side, z + (edge >> 1) * side);
        corners[next++] = table.findInLine(line, x);
        corners[next++] = table.findInLine(line, x + side);
      }
    }
    return corners;
  }

  /** The faces between the leaves and on the walls, with the operators G, D and W. */
  get faces(): Faces {
    return this.faceTable;
  }

  /**
   * Splits the chosen leaves once. With `maxLevel`, it goes on to split their chosen children, and
   * so on, and splits nothing at that level or deeper.
   */
  refine(chosen: (cell: Cell) => boolean, maxLevel?: number): Tree {
    if (maxLevel !== undefined) checkIndex("maxLevel", maxLevel, Infinity);
    const deepest = Lattice.deepestLevel(this.box);
    const depthAfter = (depth: number): number =>
      maxLevel === undefined ? Math.min(depth + 1, deepest) : Math.max(maxLevel, depth);
    return this.#adapt("refine", depthAfter, (branches, part) =>
      refine(branches, this.leafCount, chosen, maxLevel, part),
    );
  }

  /** Merges each family of leaves whose parent is chosen, once. */
  coarsen(chosen: (parent: Cell) => boolean): Tree {
    return this.#adapt("coarsen", Number, (branches, part) => coarsen(branches, chosen, part));
  }

  /** The coarsest refinement in which leaves that touch, even at a corner, are within one level. */
  balance(): Tree {
    return this.#adapt("balance", Number, (branches, part) => {
      balance(branches, this.leafCount);
      // The balance of a tree is the union of those of its parts.
      if (part) splitForOwners(branches, part);
    });
  }

  /** @internal */
  get lattice(): Lattice {
    return (this.#lattice ??= new Lattice(this.box, rangeOf(this.levels)[1]));
  }

  /** The least and the greatest level of the whole tree. All ranks must first ask together. @internal */
  get levelRange(): [min: number, max: number] {
    if (this.#levelRange) return this.#levelRange;
    const { start, end } = this.ownedLeaves;
    const [min, max] = start < end ? rangeOf(this.levels.subarray(start, end)) : [Infinity, 0];
    const [least, most] = maxOver(this.partition?.comm, [-min, max]);
    return (this.#levelRange = [0 - least, most]);
  }

  /** It is present if the tree is one rank's part. @internal */
  get part(): TreePart | undefined {
    return (this.#part ??= this.partition && new TreePart(this, this.partition, this.#isWide));
  }

  /** Another tree of the box, on the same threads. @internal */
  withLevels(levels: Uint8Array): Tree {
    return new Tree(this.box, levels, { threads: this.#threads });
  }

  /** @internal */
  get branches(): Branches {
    return (this.#branches ??= new Branches(this.lattice, this.levels));
  }

  /** @internal */
  get faceTable(): FaceTable {
    return (this.#faces ??= withThreads(this.#threads, () =>
      withArena((scratch) => listFaces(scratch, new CellTable(scratch, this.lattice, this.levels))),
    ));
  }

  /** Numbers the nodes by growing the same tree again. @internal */
  get nodeTable(): NodeTable {
    return (this.#nodes ??= withThreads(this.#threads, () => {
      const { lattice } = this;
      // The quicker rule needs the cells' centres, which the deepest trees lack.
      const hasCenters = lattice.depth < Lattice.deepestLevel(this.box);
      const rule = hasCenters
        ? splitAsInTree(lattice, { levels: this.levels })
        : splitLike(lattice, this.branches, 0);
      const { nodes } = growTree(lattice, rangeOf(this.levels)[0], undefined, [rule]);
      const table = nodes.table.detach();
      nodes.arena.dispose();
      return table;
    }));
  }

  /** Takes its nodes from one who has numbered them already. @internal */
  adoptNodes(table: NodeTable): void {
    if (table.lattice.depth === this.depth) this.#nodes ??= table.detach();
  }

  /** On a rank's part, `change` need be right only for the cells that meet its range. */
  #adapt(
    name: string,
    depthAfter: (depth: number) => number,
    change: (branches: Branches, part: Partition | undefined) => void,
  ): Tree {
    const threads = this.#threads;
    return together(this.partition?.comm, name, () => {
      const lattice = new Lattice(this.box, depthAfter(this.levelRange[1]));
      const [branches, part] = [new Branches(lattice, this.levels), this.partition?.on(lattice)];
      change(branches, part);
      if (!part) return this.withLevels(branches.levels());
      const { levels, partition } = growPart(branches.levels(), part);
      const [depth] = partition.comm.max([rangeOf(levels)[1]]);
      return new Tree(this.box, levels, { threads, partition, depth, isWide: true });
    });
  }

  #anchorOf(leaf: number): number[] {
    checkIndex("leaf", leaf, this.leafCount);
    const { anchors, dimension } = this;
    const start = dimension * leaf;
    return [anchors[start], anchors[start + 1], dimension === 3 ? anchors[start + 2] : 0];
  }
}

function listAnchors({ dimension, depth, extent }: Lattice, levels: Uint8Array): Int32Array {
  const anchors = new Int32Array(dimension * levels.length);
  const root = 1 << depth;
  const place = new Int32Array(3);
  for (let leaf = 0; leaf < levels.length; leaf++) {
    for (let axis = 0; axis < dimension; axis++) anchors[dimension * leaf + axis] = place[axis];
    // Counts on in Morton order, and carries from the last leaf of a root to the next root.
    let side = root >> levels[leaf];
    let axis = 0;
    while (side < root && !((place[axis] ^= side) & side)) {
      if (++axis < dimension) continue;
      axis = 0;
      side *= 2;
    }
    while (side === root && axis < dimension && (place[axis] += root) === extent[axis])
      place[axis++] = 0;
  }
  return anchors;
}

function checkIndex(name: string, index: number, count: number): void {
  if (Number.isInteger(index) && index >= 0 && index < count) return;
  const range = count === Infinity ? "0 or more" : `from 0 to ${count - 1}`;
  throw new InputError([name], `must be an integer ${range}, got ${String(index)}`);
}
