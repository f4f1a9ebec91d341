// Which nodes of a mesh a rank owns, and which of the others it reads.
import { Bytes, Ints } from "../../kernels/assembly/arrays";
import { cellCursor, resetCellCursors } from "./cells";
import { Mesh } from "./mesh";
import { find, searchIn } from "./nodes";

/** Writes a 1 for each node whose finest cell, on the high side, lies in a range of leaves. */
export function markNodesIn(mesh: Mesh, start: i32, end: i32, marks: Bytes): void {
  const extent = mesh.nodes.lattice.extent;
  // Most nodes are the low corner of a leaf.
  marks.clear(0, mesh.count);
  for (let leaf = 0; leaf < mesh.cells.leafCount; leaf++)
    marks[mesh.corners[leaf << mesh.dimension]] = leaf >= start && leaf < end ? 1 : 2;
  resetCellCursors();
  for (let node = 0; node < mesh.count; node++) {
    if (marks[node] !== 0) {
      marks[node] &= 1;
      continue;
    }
    const site = mesh.sites[node];
    const x = 2 * min(site.x, extent[0] - 1);
    const y = 2 * min(site.y, extent[1] - 1);
    const z = mesh.dimension === 3 ? 2 * min(site.z, extent[2] - 1) : 0;
    const leaf = ~cellCursor(0).locate(mesh.cells, x, y, z, 1);
    marks[node] = <u8>(leaf >= start && leaf < end);
  }
}

/** The node at each three steps of `places`, or −1. */
export function findNodes(mesh: Mesh, places: Ints, count: i32, nodes: Ints): void {
  searchIn(mesh.nodes);
  for (let i = 0; i < count; i++)
    nodes[i] = find(places[3 * i], places[3 * i + 1], places[3 * i + 2]);
}

/** Marks the nodes of other ranks that the arms of `owned` nodes reach, or that their hanging ends draw on. */
export function markGhostsRead(mesh: Mesh, owned: Bytes, read: Bytes): void {
  for (let direction = 0; direction < 2 * mesh.dimension; direction++) {
    for (let node = 0; node < mesh.count; node++) {
      if (owned[node] === 0) continue;
      const end = mesh.arms.end(node, direction);
      if (end < mesh.count) {
        if (owned[end] === 0) read[end] = 1;
        continue;
      }
      const nodes = mesh.ghost(end - mesh.arms.stride).nodes;
      for (let i = 0; i < 9; i++) if (owned[nodes[i]] === 0) read[nodes[i]] = 1;
    }
  }
}
