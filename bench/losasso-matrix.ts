// The matrix of losasso2 on the ball, written out for hypre. It is assembled here, from the faces,
// because the solver never forms it. Equal errors show that it is the same matrix.
import type { Solution } from "supratree";
import { exact, RADIUS, source } from "./cases.js";

export interface ExplicitSystem {
  rowStart: Int32Array;
  columns: Int32Array;
  values: Float64Array;
  rightHandSide: Float64Array;
}

type Add = (row: number, column: number, value: number) => void;

/** The unknowns are in the order of the solution's samples. */
export function losassoSystem(u: Solution): ExplicitSystem {
  const size = u.values.length;
  const rowStart = new Int32Array(size + 1);
  // Each row starts with its diagonal.
  assemble(u, (row, column) => (rowStart[row + 1] += Number(row !== column)));
  for (let row = 0; row < size; row++) rowStart[row + 1] += rowStart[row] + 1;
  const columns = new Int32Array(rowStart[size]).fill(-1);
  const values = new Float64Array(rowStart[size]);
  for (let row = 0; row < size; row++) columns[rowStart[row]] = row;
  const rightHandSide = assemble(u, (row, column, value) => {
    let entry = rowStart[row];
    while (columns[entry] >= 0 && columns[entry] !== column) entry++;
    columns[entry] = column;
    values[entry] += value;
  });

  let kept = 0;
  const starts = rowStart.map((start, row) => {
    const first = kept;
    for (let entry = start; entry < (rowStart[row + 1] ?? 0); entry++)
      kept += Number(columns[entry] >= 0);
    return first;
  });
  const used = (_: number, entry: number): boolean => columns[entry] >= 0;
  return {
    rowStart: starts,
    columns: columns.filter(used),
    values: values.filter(used),
    rightHandSide,
  };
}

/** Calls `add` for every term, and returns the right-hand side. */
function assemble({ tree, points, values }: Solution, add: Add): Float64Array {
  const { cells, areas, volumes, axes, groupStart, groupFaces } = tree.faceTable;
  const pointOf = (row: number): [number, number, number] => [
    points[3 * row],
    points[3 * row + 1],
    points[3 * row + 2],
  ];
  const rowOf = new Int32Array(tree.leafCount).fill(-1);
  const b = values.map((_, row) => {
    const leaf = tree.locate(...pointOf(row));
    rowOf[leaf] = row;
    return source(3)(...pointOf(row)) * (2 / 2 ** tree.levels[leaf]) ** 3;
  });

  /** The energy (sum of area × difference)² / (sum of volumes). */
  const addGroup = (faces: ArrayLike<number>): void => {
    let volume = 0;
    for (let i = 0; i < faces.length; i++) volume += volumes[faces[i]];
    for (let i = 0; i < 2 * faces.length; i++) {
      for (let j = 0; j < 2 * faces.length; j++) {
        const [face, other] = [faces[i >> 1], faces[j >> 1]];
        const value = ((i ^ j) & 1 ? -1 : 1) * ((areas[face] * areas[other]) / volume);
        add(rowOf[cells[2 * face + (i & 1)]], rowOf[cells[2 * other + (j & 1)]], value);
      }
    }
  };
  for (let group = 0; group + 1 < groupStart.length; group++) {
    const faces = groupFaces.subarray(groupStart[group], groupStart[group + 1]);
    if (rowOf[cells[2 * faces[0]]] >= 0) addGroup(faces);
  }
  areas.forEach((area, face) => {
    const [low, high] = [rowOf[cells[2 * face]] ?? -1, rowOf[cells[2 * face + 1]] ?? -1];
    if (low < 0 && high < 0) return;
    if (low >= 0 && high >= 0) {
      if (tree.levels[cells[2 * face]] === tree.levels[cells[2 * face + 1]]) addGroup([face]);
      return;
    }
    const row = Math.max(low, high);
    const point = pointOf(row);
    const from = point[axes[face]];
    point[axes[face]] =
      Math.sign(from) * Math.sqrt(RADIUS ** 2 - Math.hypot(...point) ** 2 + from ** 2);
    const conductance = area / Math.abs(point[axes[face]] - from);
    add(row, row, conductance);
    b[row] += conductance * exact(...point);
  });
  return b;
}
