// Writes solutions and trees for ParaView and other VTK readers.
import { deflateSync } from "node:zlib";
import type { Tree } from "../../trees/tree.js";
import { checkWhole, readWholeFields, type WrittenFields } from "./checks.js";
import { type Codec, type UnstructuredGrid, vtkXml } from "./vtk-xml.js";
import { solutionGrid, type TreeFields, treeGrid } from "./vtu-grid.js";
import { writeWhole } from "./whole-file.js";

export type { TreeFields };

const NATIVE: Codec = {
  deflate: deflateSync,
  base64: (bytes) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("base64"),
};

/**
 * Writes a VTK file for ParaView with the fields `u`, `gradient`, `flux`, `material` and `level`, on cells that are
 * cut at the boundary. Several fields keep their names, and the gradient of `T` is then `T gradient`.
 *
 * @example
 * ```ts
 * import { solvePoisson } from "supratree";
 * import { writeVtu } from "supratree/io";
 *
 * const grid = { box: { min: [0, 0], max: [1, 1] }, levels: { min: 4, max: 4 } };
 * writeVtu("u.vtu", solvePoisson({ ...grid, source: 1, walls: { dirichlet: 0 } }));
 * ```
 */
export function writeVtu(file: string, solution: WrittenFields): void {
  writeGrid(file, solutionGrid(readWholeFields(solution)));
}

/** Writes every leaf of a tree, with your fields and the cell field `level`. */
export function writeTreeVtu(file: string, tree: Tree, fields: TreeFields = {}): void {
  const grid = treeGrid(tree, fields);
  checkWhole(tree);
  writeGrid(file, grid);
}

export function writeGrid(file: string, grid: UnstructuredGrid): void {
  writeWhole(file, vtkXml(grid, NATIVE));
}
