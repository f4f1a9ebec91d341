// What a solid leaves open of each face. assembly/fractions.ts has the geometry.
import { withArena } from "../../kernels/arena.js";
import { run, tasksFor } from "../../kernels/pool.js";
import type { CellTable } from "../../trees/cells.js";
import { ownerOf } from "../../trees/faces.js";
import type { Field } from "../../trees/field.js";
import type { Tree } from "../../trees/tree.js";
import { findBetweenNodes, shapeOnNodes } from "../missed-features.js";
import { tooSmallWarning } from "../resolution.js";

const PROBES = 61;

export interface Openings {
  fractions: Float64Array;
  warnings: string[];
}

/** A solid is a shape, or one value a leaf that is negative where the whole leaf is solid. */
export function openingsOf(
  tree: Tree,
  cellTable: CellTable,
  solid: Field | Float64Array | undefined,
): Openings {
  const { count, cells, axes } = tree.faceTable;
  const fractions = new Float64Array(count).fill(1);
  if (!solid) return { fractions, warnings: [] };
  if (solid instanceof Float64Array) {
    cells.forEach((leaf, end) => {
      if (leaf >= 0 && solid[leaf] < 0) fractions[end >> 1] = 0;
    });
    return { fractions, warnings: [] };
  }
  return withArena((arena) => {
    const nodes = shapeOnNodes(arena, tree, solid);
    const { dimension, levels, leafCount } = tree;
    const open = arena.doubles(2 * dimension * leafCount);
    const tasks = tasksFor(leafCount, 4096);
    const parted = arena.ints(tasks);
    const zero = roundingOf(tree, nodes.shape);
    run(
      "cutSides",
      tasks,
      tasks,
      cellTable.pointer,
      nodes.pointer,
      nodes.shape,
      zero,
      open,
      parted,
    );
    for (let face = 0; face < count; face++) {
      const owner = ownerOf(levels, cells[2 * face], cells[2 * face + 1]);
      fractions[face] =
        open[2 * (dimension * owner + axes[face]) + Number(owner !== cells[2 * face + 1])];
    }
    // A leaf has one pressure, which would join the fluid on both sides of a thin solid.
    const leaking = parted.find((leaf) => leaf >= 0);
    const thin = leaking === undefined ? findBetweenNodes(nodes, solid) : tree.cell(leaking).center;
    return { fractions, warnings: thin ? [tooSmallWarning("solid", thin)] : [] };
  });
}

/** What rounding the nodes' positions does to a shape, judged by its typical size. */
function roundingOf({ lattice }: Tree, shape: Float64Array): number {
  const probes = new Float64Array(PROBES).map((_, i) =>
    Math.abs(shape[Math.floor((i * shape.length) / PROBES)]),
  );
  const shares = lattice.box.min.map((_, axis) => lattice.rounding(axis) / lattice.extent[axis]);
  return 32 * Math.max(...shares) * probes.sort()[PROBES >> 1];
}
