// The share of each face that a solid leaves open (Batty, Bertails and Bridson, 2007), to second
// order. The shape is taken as linear along an edge, and on the four triangles of a square.
import { withArena } from "../../kernels/arena.js";
import { Doubt } from "../../kernels/generated/module.js";
import { call } from "../../kernels/pool.js";
import { ownerOf } from "../../trees/faces.js";
import type { Field } from "../../trees/field.js";
import { sampleNodes } from "../../trees/growth.js";
import type { Tree } from "../../trees/tree.js";
import { markCuts } from "../node/cuts.js";
import { findThinFeature, tooSmallWarning } from "../resolution.js";

/** Less than this is rounding, as where the solid's surface lies on a grid line. */
const SLIVER = 1e-9;

export interface Openings {
  fractions: Float64Array;
  warnings: string[];
}

/** A solid is a shape, or one value a leaf that is negative where the whole leaf is solid. */
export function openingsOf(tree: Tree, solid: Field | Float64Array | undefined): Openings {
  const { count, cells } = tree.faceTable;
  const fractions = new Float64Array(count).fill(1);
  if (!solid) return { fractions, warnings: [] };
  if (solid instanceof Float64Array) {
    cells.forEach((leaf, end) => {
      if (leaf >= 0 && solid[leaf] < 0) fractions[end >> 1] = 0;
    });
    return { fractions, warnings: [] };
  }
  return withArena((arena) => {
    const table = tree.nodeTable.attach(arena);
    const nodes = { table, pointer: table.upload(arena), shape: arena.doubles(table.count), arena };
    call("hashLines", nodes.pointer);
    sampleNodes(nodes, solid, nodes.shape);
    cutFaces(tree, nodes.shape, fractions);
    const thin = findThinFeature(solid, table.lattice, markCuts(nodes).doubtful(Doubt.Thin));
    return { fractions, warnings: thin ? [tooSmallWarning("solid", thin)] : [] };
  });
}

function cutFaces(tree: Tree, shape: Float64Array, fractions: Float64Array): void {
  const { dimension, levels } = tree;
  const { cells, axes } = tree.faceTable;
  const corners = tree.leafCorners();
  for (let face = 0; face < fractions.length; face++) {
    const low = cells[2 * face];
    const high = cells[2 * face + 1];
    const owner = ownerOf(levels, low, high);
    const first = (owner << dimension) + (owner === high ? 0 : 1 << axes[face]);
    const along = 1 << ((axes[face] + 1) % dimension);
    const across = dimension === 3 ? 1 << ((axes[face] + 2) % 3) : 0;
    const a = shape[corners[first]];
    const b = shape[corners[first + along]];
    const c = shape[corners[first + along + across]];
    const d = shape[corners[first + across]];
    if (a > 0 && b > 0 && c > 0 && d > 0) continue;
    const open = dimension === 2 ? openSegment(a, b) : openSquare(a, b, c, d);
    fractions[face] = open < SLIVER ? 0 : open;
  }
}

function openSegment(a: number, b: number): number {
  const high = Math.max(a, b);
  return high > 0 ? high / (high - Math.min(a, b)) : 0;
}

/** The corners go round the square. */
function openSquare(a: number, b: number, c: number, d: number): number {
  const middle = (a + b + c + d) / 4;
  const sum = openTriangle(a, b, middle) + openTriangle(b, c, middle);
  return (sum + openTriangle(c, d, middle) + openTriangle(d, a, middle)) / 4;
}

function openTriangle(a: number, b: number, c: number): number {
  const low = Math.min(a, b, c);
  const high = Math.max(a, b, c);
  const middle = Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));
  if (high <= 0) return 0;
  if (low >= 0) return 1;
  if (middle <= 0) return (high / (high - low)) * (high / (high - middle));
  return 1 - (low / (low - high)) * (low / (low - middle));
}
