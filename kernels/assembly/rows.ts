// Fills a square operator from compressed rows.
import { Doubles, Ints, isNull } from "./arrays";
import { MatrixDraft, startRow } from "./writer";

/** Rows in difference form (see matrix.ts), without their diagonals. */
@unmanaged
export class DifferenceRows {
  rowStart: Ints;
  columns: Ints;
  values: Doubles;
  rowSums: Doubles;
  volumes: Doubles;
}

export function writeRows(task: i32, draft: MatrixDraft, rows: DifferenceRows): void {
  const writer = draft.open(task);
  if (isNull(writer)) return;
  for (let i = draft.matrix.chunkStart[task]; i < draft.matrix.chunkStart[task + 1]; i++) {
    const row = startRow();
    for (let entry = rows.rowStart[i]; entry < rows.rowStart[i + 1]; entry++)
      row.push(rows.columns[entry], rows.values[entry]);
    writer.writeEquation(i, 1, row, rows.rowSums[i], rows.volumes[i]);
  }
  writer.close();
}
