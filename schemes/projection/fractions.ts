// What a solid leaves open of each face. assembly/fractions.ts has the geometry.
import { type Arena, withArena } from "../../kernels/arena.js";
import { maxOver } from "../../kernels/communicator.js";
import { CUT, PARTED } from "../../kernels/generated/module.js";
import { run, tasksFor } from "../../kernels/pool.js";
import type { Pointer } from "../../kernels/runtime.js";
import type { CellTable } from "../../trees/cells.js";
import { ownerOf } from "../../trees/faces.js";
import type { Lattice } from "../../trees/lattice.js";
import { sampleNodes } from "../../trees/growth.js";
import { type Sampler, positionOf, samplerOf, SITE_WORDS, someOf } from "../../trees/sampler.js";
import type { Tree } from "../../trees/tree.js";
import { sampleAt } from "../equation.js";
import { cornersOf, findBetweenNodes, shapeOnNodes } from "../missed-features.js";
import { tooSmallWarning } from "../resolution.js";
import { type Edge, findPiercedWall, findThinPlace } from "./thin-solids.js";

const PROBES = new Float64Array(61);

export interface Openings {
  fractions: Float64Array;
  warnings: string[];
  /** It is present if there is a solid, and `bodies` was given. */
  cuts?: LeafCuts;
}

/** As in assembly/fractions.ts. An owner is a body, or for the solid, their number. */
export interface LeafCuts {
  notes: Uint8Array;
  levels: Float64Array;
  covered: Float64Array;
  sideOwners: Int32Array | undefined;
  /** All the shapes, unless one is listed. */
  shapes: Sampler[] | undefined;
}

export interface CutDetails {
  /** The shapes of further solids. */
  bodies?: Sampler[] | undefined;
  /** Whether any solid moves. Narrow gaps are then closed. */
  moves?: boolean | undefined;
  /** Of the leaves, if they are known. */
  corners?: Int32Array | undefined;
}

/**
 * A solid is a shape, or one value a node, or one value a leaf that is negative where the whole leaf is
 * solid.
 */
export function openingsOf(
  tree: Tree,
  cellTable: CellTable,
  solid: Sampler | Float64Array | undefined,
  { bodies, moves, corners }: CutDetails = {},
): Openings {
  const { count, cells } = tree.faceTable;
  const voxels =
    solid instanceof Float64Array && solid.length === tree.leafCount ? solid : undefined;
  const smooth = voxels ? undefined : solid;
  const openings: Openings =
    smooth || bodies?.length
      ? withArena((arena) => cutFaces(arena, tree, cellTable, smooth, { bodies, moves, corners }))
      : { fractions: new Float64Array(count).fill(1), warnings: [] };
  for (let end = 0; voxels && end < cells.length; end++) {
    if (cells[end] < 0 || voxels[cells[end]] >= 0) continue;
    openings.fractions[end >> 1] = 0;
    const owners = openings.cuts?.sideOwners;
    for (const own of [end, end ^ 1])
      if (owners && cells[own] >= 0) owners[tree.faceTable.sides.sideAt(own)] = bodies!.length;
  }
  return openings;
}

function cutFaces(
  arena: Arena,
  tree: Tree,
  cellTable: CellTable,
  solid: Sampler | Float64Array | undefined,
  { bodies, moves, corners = cornersOf(arena, tree, cellTable) }: CutDetails,
): Openings {
  const { dimension, leafCount, lattice } = tree;
  const [first, ...others] = [...(solid ? [solid] : []), ...(bodies ?? [])];
  const nodes = shapeOnNodes(
    arena,
    tree,
    first instanceof Float64Array ? listedAtNodes(first) : first,
  );
  const alone = others.length === 0 && !(first instanceof Float64Array) ? first : undefined;
  const nodeOwners = bodies?.length
    ? arena.ints(nodes.shape.length).fill(solid ? bodies.length : 0)
    : undefined;
  let missed = first instanceof Float64Array ? undefined : findBetweenNodes(nodes, first);
  others.forEach((shape, i) => {
    const own = arena.doubles(nodes.shape.length);
    sampleNodes(nodes, shape as Sampler, own);
    missed ??= findBetweenNodes({ ...nodes, shape: own }, shape as Sampler);
    for (let node = 0; node < own.length; node++) {
      if (own[node] >= nodes.shape[node]) continue;
      nodes.shape[node] = own[node];
      nodeOwners![node] = solid ? i : i + 1;
    }
  });

  const tasks = tasksFor(leafCount, 4096);
  if (moves) run("closeTreeGaps", tasks, tasks, nodes.pointer, nodes.shape, lattice.step.max);
  const open = arena.doubles(2 * dimension * leafCount);
  const [notes, ranges] = [arena.bytes(leafCount), arena.doubles(tasks)];
  const [levels, covered] = [0, 1].map(() => bodies && arena.doubles(leafCount).fill(0));
  const sideOwners = nodeOwners && arena.ints(open.length).fill(bodies!.length);
  const cuts = arena.struct("LeafCuts", {
    ...{ notes, open, levels, covered, nodeOwners, sideOwners, ranges },
    table: cellTable.pointer,
    corners,
    shape: nodes.shape,
    zero: roundingOf(lattice, probesOf(tree, corners, nodes.shape)),
    reach: lattice.step.max,
  });
  run("cutSides", tasks, tasks, cuts);
  const { fractions, parted } = gatherSides(tree, notes, open);
  if (alone) {
    const [range] = maxOver(tree.part?.comm, [Math.max(...ranges)]);
    missed =
      sealParted(arena, tree, cellTable, alone, parted, fractions) ??
      findPiercedWall(alone, lattice, dippingEdges(arena, cellTable, cuts, nodes.pointer, range)) ??
      missed;
  } else for (const leaf of parted) if (levels![leaf] < 0) closeLeaf(tree, leaf, fractions);
  return {
    fractions,
    warnings:
      missed && (tree.partition?.owns(missed) ?? true) ? [tooSmallWarning("solid", missed)] : [],
    cuts: bodies && {
      notes: notes.slice(),
      levels: levels!.slice(),
      covered: covered!.slice(),
      sideOwners: sideOwners?.slice(),
      shapes: first instanceof Float64Array ? undefined : [first, ...(others as Sampler[])],
    },
  };
}

/** Gives each face the share of its owner's side, and lists the leaves that are cut in two. */
function gatherSides(
  tree: Tree,
  notes: Uint8Array,
  open: Float64Array,
): { fractions: Float64Array; parted: number[] } {
  const { count, cells } = tree.faceTable;
  const [sides, width] = [tree.faceTable.sides, 2 * tree.dimension];
  const fractions = new Float64Array(count).fill(1);
  const parted: number[] = [];
  for (let leaf = 0; leaf < notes.length; leaf++) {
    if (!(notes[leaf] & CUT)) continue;
    if (notes[leaf] & PARTED) parted.push(leaf);
    for (let side = width * leaf; side < width * (leaf + 1); side++) {
      const face = sides.onlyFace(side);
      if (face >= 0 && ownerOf(tree.levels, cells[2 * face], cells[2 * face + 1]) === leaf)
        fractions[face] = open[side];
    }
  }
  return { fractions, parted };
}

function closeLeaf(tree: Tree, leaf: number, fractions: Float64Array): void {
  const [sides, width] = [tree.faceTable.sides, 2 * tree.dimension];
  for (let side = width * leaf; side < width * (leaf + 1); side++)
    for (let i = sides.start(side); i < sides.end(side); i++) fractions[sides.faceAt(i)] = 0;
}

/** It can be sampled only at all the nodes at once. */
function listedAtNodes(values: Float64Array): Sampler {
  return samplerOf(["solid"], values, { at: () => NaN, sample: (_, out) => out.set(values) });
}

/**
 * A leaf has one pressure, which would join the fluid on both sides of a wall that cuts it in two. So it is
 * closed. Returns a place at which that is no small change, or at which the fluid is what is thin.
 */
function sealParted(
  arena: Arena,
  tree: Tree,
  { centers }: CellTable,
  solid: Sampler,
  leaves: number[],
  fractions: Float64Array,
): number[] | undefined {
  if (leaves.length === 0) return undefined;
  const points = someOf(arena, centers, Int32Array.from(leaves));
  const levels = sampleAt(arena, solid, points);
  for (const leaf of leaves.filter((_, i) => levels[i] < 0)) closeLeaf(tree, leaf, fractions);
  // A rank's merged cells may part what the true ones do not.
  const isOwn = (_: unknown, i: number): boolean => tree.part?.owns(leaves[i]) ?? true;
  const gap = levels.findIndex((level, i) => level >= 0 && isOwn(level, i));
  if (gap >= 0) return positionOf(points, gap);
  const places = Array.from(leaves, (_, i) =>
    [0, 1, 2].map((axis) => points.sites[SITE_WORDS * i + axis] / 2),
  );
  return findThinPlace(solid, tree.lattice, places.filter(isOwn));
}

function dippingEdges(
  arena: Arena,
  table: CellTable,
  cuts: Pointer,
  nodes: Pointer,
  range: number,
): Edge[] {
  const [marks, tasks] = [arena.bytes(table.leafCount), tasksFor(table.leafCount, 4096)];
  run("markDips", tasks, tasks, cuts, nodes, range, marks);
  const edges: Edge[] = [];
  for (let leaf = 0; leaf < marks.length; leaf++) {
    for (let axis = 0; marks[leaf] >> axis; axis++) {
      if (!((marks[leaf] >> axis) & 1)) continue;
      const center = table.centers.sites.subarray(SITE_WORDS * leaf, SITE_WORDS * leaf + 3);
      edges.push({ low: Array.from(center, (halves) => halves >> 1), axis });
    }
  }
  return edges;
}

/** A shape at the low corners of evenly spaced leaves. They are those of the whole tree, so that all ranks cut alike. */
function probesOf(tree: Tree, corners: Int32Array, shape: Float64Array): Float64Array {
  const [{ start, end }, comm] = [tree.ownedLeaves, tree.part?.comm];
  const counts = comm?.gatherItems([end - start]) ?? [end];
  const before = (rank: number): number => counts.slice(0, rank).reduce((sum, own) => sum + own, 0);
  const [first, total] = [before(comm?.rank ?? 0), before(counts.length)];
  const own = PROBES.map((_, i) => {
    const leaf = start + Math.floor((i * total) / PROBES.length) - first;
    return leaf >= start && leaf < end ? shape[corners[leaf << tree.dimension]] : 0;
  });
  return comm?.sum(own) ?? own;
}

/** What rounding the nodes' positions does to a shape, judged by its typical size. */
export function roundingOf(lattice: Lattice, shape: Float64Array): number {
  for (let i = 0; i < PROBES.length; i++)
    PROBES[i] = Math.abs(shape[Math.floor((i * shape.length) / PROBES.length)]);
  const shares = lattice.box.min.map((_, axis) => lattice.rounding(axis) / lattice.extent[axis]);
  return 32 * Math.max(...shares) * PROBES.sort()[PROBES.length >> 1];
}
