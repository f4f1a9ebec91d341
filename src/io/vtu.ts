// Writes solutions and trees for ParaView and other VTK readers.
import { deflateSync } from "node:zlib";
import type { Tree } from "../../trees/tree.js";
import type { SampledField } from "../problems/types.js";
import { type Codec, vtkXml } from "./vtk-xml.js";
import { solutionGrid, treeGrid, type TreeFields } from "./vtu-grid.js";
import { writeWhole } from "./whole-file.js";

export type { TreeFields };

const NATIVE: Codec = {
  deflate: deflateSync,
  base64: (bytes) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("base64"),
};

/**
 * Writes the fields `u`, `gradient` and `level`. A solution at nodes gives the leaves that have a
 * corner in the domain, with NaN at the others. One at cells gives the leaves whose centre is in it.
 */
export function writeVtu(file: string, solution: SampledField): void {
  writeWhole(file, vtkXml(solutionGrid(solution), NATIVE));
}

/** Writes every leaf of a tree, with your fields and the cell field `level`. */
export function writeTreeVtu(file: string, tree: Tree, fields: TreeFields = {}): void {
  writeWhole(file, vtkXml(treeGrid(tree, fields), NATIVE));
}
