// Fills a square operator from compressed rows, or from another operator.
import { Doubles, Ints, isNull } from "./arrays";
import { fail, Failure } from "./heap";
import { Matrix } from "./matrix";
import { MatrixDraft, MAX_ROW_ENTRIES, startRow } from "./writer";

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
    if (rows.rowStart[i + 1] - rows.rowStart[i] > MAX_ROW_ENTRIES) fail(Failure.RowTooLong);
    const row = startRow();
    for (let entry = rows.rowStart[i]; entry < rows.rowStart[i + 1]; entry++)
      row.push(rows.columns[entry], rows.values[entry]);
    // In one order, translated rows look alike.
    sortEntries(row.columns, row.values, 0, row.size);
    writer.writeEquation(i, 1, row, rows.rowSums[i], rows.volumes[i]);
  }
  writer.close();
}

/** Sorts part of a row by column, by Shell's method. */
export function sortEntries(columns: Ints, values: Doubles, start: i32, end: i32): void {
  for (let gap = (end - start) >> 1; gap > 0; gap = (gap + 1) / 3) {
    for (let entry = start + gap; entry < end; entry++) {
      const column = columns[entry];
      const value = values[entry];
      let place = entry;
      for (; place - gap >= start && columns[place - gap] > column; place -= gap) {
        columns[place] = columns[place - gap];
        values[place] = values[place - gap];
      }
      columns[place] = column;
      values[place] = value;
    }
  }
}

/** Copies a precise operator, adding `common` and, unless it is null, `each` to its unscaled diagonal. */
export function shiftRows(
  task: i32,
  draft: MatrixDraft,
  old: Matrix,
  common: f64,
  each: Doubles,
): void {
  const writer = draft.open(task);
  if (isNull(writer)) return;
  for (let block = old.streams[task]; !isNull(block); block = block.next()) {
    const stencil = block.stencil.precise;
    const volume = <f64>block.stencil.weight * stencil.scale;
    const count = isNull(each) ? <i32>block.count : 1;
    for (let k = 0; k < <i32>block.count; k += count) {
      const row = startRow();
      for (let e = 0; e < block.stencil.size; e++)
        row.push(block.columns[e] + k, stencil.values[e] / stencil.scale);
      const shift = common + (isNull(each) ? 0 : each[block.first + k]);
      writer.writeEquation(
        block.first + k,
        count,
        row,
        stencil.rowSum / stencil.scale + shift,
        volume,
      );
    }
  }
  writer.close();
}
