// The entry point `supratree/formats`: the files' contents, without Node.
import { zlibSync } from "fflate";
import type { Tree } from "../../trees/tree.js";
import { joinBytes } from "./bytes.js";
import { readWholeFields, type WrittenFields } from "./checks.js";
import { csvRows } from "./csv-rows.js";
import { npzOf, type NpzOptions } from "./npz-arrays.js";
import { type Codec, vtkXml } from "./vtk-xml.js";
import { solutionGrid, type TreeFields, treeGrid } from "./vtu-grid.js";

export type { NpzOptions, TreeFields, WrittenFields };

/** Engines limit the number of a call's arguments. */
const MAX_ARGUMENTS = 8192;

const PORTABLE: Codec = {
  deflate: zlibSync,
  base64(bytes) {
    let text = "";
    for (let start = 0; start < bytes.length; start += MAX_ARGUMENTS)
      text += String.fromCharCode(...bytes.subarray(start, start + MAX_ARGUMENTS));
    return btoa(text);
  },
};

/** Returns the bytes of the .vtu file that `writeVtu` would write. */
export function encodeVtu(solution: WrittenFields): Uint8Array<ArrayBuffer> {
  return utf8(vtkXml(solutionGrid(readWholeFields(solution)), PORTABLE));
}

/** Returns the bytes of the .vtu file that `writeTreeVtu` would write: every leaf, your fields and `level`. */
export function encodeTreeVtu(tree: Tree, fields: TreeFields = {}): Uint8Array<ArrayBuffer> {
  return utf8(vtkXml(treeGrid(tree, fields), PORTABLE));
}

/** Returns the bytes of the table that `writeCsv` would write. */
export function encodeCsv(solution: WrittenFields): Uint8Array<ArrayBuffer> {
  return utf8(csvRows(readWholeFields(solution)));
}

/** Returns the bytes of the NumPy archive that `writeNpz` would write. */
export function encodeNpz(
  solution: WrittenFields,
  options: NpzOptions = {},
): Uint8Array<ArrayBuffer> {
  return npzOf(readWholeFields(solution), options);
}

/** Piece by piece, since a large file is longer than a string may be. */
function utf8(pieces: Iterable<string>): Uint8Array<ArrayBuffer> {
  const encoder = new TextEncoder();
  return joinBytes(Array.from(pieces, (piece) => encoder.encode(piece)));
}
