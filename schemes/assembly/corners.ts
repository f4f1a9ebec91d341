// The corner nodes of leaves.
import { Bytes, Doubles, shareStart } from "../../kernels/assembly/arrays";
import { CellTable } from "../../trees/assembly/cells";
import { Site } from "../../trees/assembly/lattice";
import { find, NodeTable, searchIn } from "../../trees/assembly/nodes";

/** The node table that is being searched may have finer steps than the tree needs. @inline */
export function cornerOf(table: CellTable, nodes: NodeTable, site: Site, corner: i32): i32 {
  const finer = clz(table.lattice.extent[0] >> 1) - clz(nodes.lattice.extent[0]);
  const side = 1 << (site.tag - 1 + finer);
  const x = ((site.x >> site.tag) + (corner & 1)) * side;
  const y = ((site.y >> site.tag) + ((corner >> 1) & 1)) * side;
  return find(x, y, ((site.z >> site.tag) + (corner >> 2)) * side);
}

/** Flags each node whose sign the centre of a leaf beside it has too, or that is as good as zero. */
export function echoSigns(
  task: i32,
  tasks: i32,
  table: CellTable,
  nodes: NodeTable,
  atNodes: Doubles,
  atCenters: Doubles,
  echoed: Bytes,
): void {
  searchIn(nodes);
  const end = shareStart(task + 1, tasks, table.leafCount);
  for (let leaf = shareStart(task, tasks, table.leafCount); leaf < end; leaf++) {
    const center = atCenters[leaf];
    for (let corner = 0; corner < 1 << table.lattice.dimension; corner++) {
      const node = cornerOf(table, nodes, table.sites[leaf], corner);
      if (atNodes[node] < 0 === center < 0 || abs(atNodes[node]) < 1e-9 * abs(center))
        echoed[node] = 1;
    }
  }
}
