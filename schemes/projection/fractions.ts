// What a solid leaves open of each face. assembly/fractions.ts has the geometry.
import { withArena } from "../../kernels/arena.js";
import { Doubt } from "../../kernels/generated/module.js";
import { call, run, tasksFor } from "../../kernels/pool.js";
import type { CellTable } from "../../trees/cells.js";
import { ownerOf } from "../../trees/faces.js";
import type { Field } from "../../trees/field.js";
import { sampleNodes } from "../../trees/growth.js";
import type { Tree } from "../../trees/tree.js";
import { markCuts } from "../node/cuts.js";
import { findThinFeature, tooSmallWarning } from "../resolution.js";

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
    const table = tree.nodeTable.attach(arena);
    const nodes = { table, pointer: table.upload(arena), shape: arena.doubles(table.count), arena };
    call("hashLines", nodes.pointer);
    sampleNodes(nodes, solid, nodes.shape);
    const { dimension, levels, leafCount } = tree;
    const open = arena.doubles(2 * dimension * leafCount);
    const tasks = tasksFor(leafCount, 4096);
    const finer = table.lattice.depth - tree.depth;
    run("cutSides", tasks, tasks, cellTable.pointer, nodes.pointer, finer, nodes.shape, open);
    for (let face = 0; face < count; face++) {
      const owner = ownerOf(levels, cells[2 * face], cells[2 * face + 1]);
      fractions[face] =
        open[2 * (dimension * owner + axes[face]) + Number(owner !== cells[2 * face + 1])];
    }
    const thin = findThinFeature(solid, table.lattice, markCuts(nodes).doubtful(Doubt.Thin));
    return { fractions, warnings: thin ? [tooSmallWarning("solid", thin)] : [] };
  });
}
