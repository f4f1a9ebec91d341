// A tree as a staggered grid: the neighbours of each face and each leaf. It knows no solid. On several ranks it is one
// rank's part. Each pass then runs on all of it, and the ghosts of its result get their owners' values.
import { withArena } from "../../../../kernels/arena.js";
import {
  type Communicator,
  maxOver,
  type Numbers,
  rangeOver,
  sumOver,
} from "../../../../kernels/communicator.js";
import { largest } from "../../../../kernels/lists.js";
import { CellTable } from "../../../../trees/cells.js";
import type { FaceTable } from "../../../../trees/faces.js";
import type { Tree } from "../../../../trees/tree.js";
import type { TreePart } from "../../../../trees/tree-part.js";
import { findNeighbors, type Neighbors, type Slots } from "./slots.js";

/** The leaves in the order that suits multigrid, and their sites. */
interface Order {
  leaves: Int32Array;
  sites: Int32Array;
}

export class Grid {
  readonly dimension: number;
  readonly faces: FaceTable;
  readonly part: TreePart | undefined;
  readonly comm: Communicator | undefined;
  /** `holds` as three bytes for each wall. */
  readonly holdFlags = new Uint8Array(18);
  /** The sides of a cell: three numbers for each level. */
  readonly sizes: Float64Array;
  readonly faceLevels: Uint8Array;
  /** For each side of each leaf: its one face, or ~group. */
  readonly sideFaces: Int32Array;
  /** For each side of each leaf: a leaf beyond it, or the leaf itself at a wall. */
  readonly nextLeaves: Int32Array;
  /** The faces on the walls. */
  readonly wallFaces: number[] = [];
  /** One coordinate an axis for each leaf. */
  readonly centers: Float64Array;
  /** Of each leaf. About an axis, they cover the whole turn. */
  readonly volumes: Float64Array;
  #neighbors: Neighbors | undefined;
  #order: Order | undefined;

  constructor(
    readonly tree: Tree,
    /** For each wall and each component: whether the wall sets it. */
    readonly holds: readonly (readonly boolean[])[],
    readonly isAxisymmetric: boolean,
    /** Whether it has `beyondGhosts`. They cost ghosts, and without them advection into another level is first order. */
    readonly reachesBeyond: boolean,
  ) {
    const { dimension, leafCount, levels, lattice, depth, anchors, box } = tree;
    const { count, cells, sides } = (this.faces = tree.faceTable);
    [this.dimension, this.part, this.comm] = [dimension, tree.part, tree.part?.comm];
    holds.forEach((parts, wall) => this.holdFlags.set(parts.map(Number), 3 * wall));
    const sizes = (this.sizes = new Float64Array(3 * (depth + 1)).map(
      (_, i) => (lattice.unit[i % 3] || 2 ** -depth) * 2 ** (depth - Math.floor(i / 3)),
    ));
    const faceLevels = (this.faceLevels = new Uint8Array(count));
    for (let face = 0; face < count; face++) {
      const low = cells[2 * face];
      const high = cells[2 * face + 1];
      faceLevels[face] = Math.max(low < 0 ? 0 : levels[low], high < 0 ? 0 : levels[high]);
      if (low < 0 || high < 0) this.wallFaces.push(face);
    }
    const sideFaces = (this.sideFaces = new Int32Array(2 * dimension * leafCount));
    const nextLeaves = (this.nextLeaves = new Int32Array(sideFaces.length));
    const centers = (this.centers = new Float64Array(dimension * leafCount));
    this.volumes = new Float64Array(leafCount);
    for (let leaf = 0, side = 0; leaf < leafCount; leaf++) {
      let volume = 1;
      for (let axis = 0, at = dimension * leaf; axis < dimension; axis++, at++) {
        const size = sizes[3 * levels[leaf] + axis];
        centers[at] = box.min[axis] + anchors[at] * lattice.unit[axis] + size / 2;
        volume *= size;
        for (let high = 0; high < 2; high++, side++) {
          const face = (sideFaces[side] = sides.onlyFace(side));
          const beyond = cells[2 * (face >= 0 ? face : sides.faceAt(sides.start(side))) + high];
          nextLeaves[side] = beyond < 0 ? leaf : beyond;
        }
      }
      this.volumes[leaf] = volume * this.turnAt(centers[dimension * leaf]);
    }
  }

  owns(leaf: number): boolean {
    return this.part?.owns(leaf) ?? true;
  }

  ownsFace(face: number): boolean {
    return this.part?.ownedFaces[face] !== 0;
  }

  /** In place: gives a rank's ghosts their owners' values, with so many for each leaf. */
  shareLeaves<T extends Numbers>(values: T, width = 1): T {
    this.part?.leaves.update(values, width);
    return values;
  }

  shareFaces<T extends Numbers>(values: T): T {
    this.part?.faces.update(values);
    return values;
  }

  /** The sum of each rank's number. */
  total(own: number): number {
    return sumOver(this.comm, [own])[0];
  }

  /** The greatest of each rank's number. */
  most(own: number): number {
    return maxOver(this.comm, [own])[0];
  }

  /** The least and the greatest of a value on the leaves. */
  rangeOf(values: Float64Array): [number, number] {
    return rangeOver(this.comm, values.subarray(this.part?.range.start, this.part?.range.end));
  }

  /** The greatest magnitude of a value on the leaves. */
  largestOf(values: Float64Array): number {
    return this.most(largest(values.subarray(this.part?.range.start, this.part?.range.end)));
  }

  /** What an area or a volume in the plane is multiplied by, at this x. */
  turnAt(x: number): number {
    return this.isAxisymmetric ? 2 * Math.PI * x : 1;
  }

  /** The wall that a face lies on, or −1. */
  wallOf(face: number): number {
    const { cells, axes } = this.faces;
    return cells[2 * face] < 0 ? 2 * axes[face] : cells[2 * face + 1] < 0 ? 2 * axes[face] + 1 : -1;
  }

  /** The index along an axis of the cell, of its own level, whose low side a face is. */
  indexOf(face: number, along: number): number {
    const { dimension, faces, sizes, tree } = this;
    const offset = faces.centers[dimension * face + along] - tree.box.min[along];
    return along < dimension
      ? Math.floor(offset / sizes[3 * this.faceLevels[face] + along] + 0.25)
      : 0;
  }

  get slots(): Slots {
    return this.#found.slots;
  }

  get neighbors(): Int32Array {
    return this.#found.neighbors;
  }

  get beyondGhosts(): Int32Array | undefined {
    return this.#found.beyondGhosts;
  }

  get order(): Order {
    return (this.#order ??= withArena((scratch) => {
      const table = new CellTable(scratch, this.tree.lattice, this.tree.levels);
      const numbering = table.number(scratch, undefined);
      const leaves = new Int32Array(table.leafCount);
      for (let leaf = 0; leaf < leaves.length; leaf++) leaves[numbering.numberOf[leaf]] = leaf;
      return { leaves, sites: table.layout(scratch, numbering).sites.slice() };
    }));
  }

  get #found(): Neighbors {
    return (this.#neighbors ??= findNeighbors(this, this.reachesBeyond));
  }
}
