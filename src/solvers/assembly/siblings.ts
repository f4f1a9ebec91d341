// Coarsening by joining sibling cells, with a correction that is constant on each family. Siblings
// join only along a link that conducts, so a family never spans a thin wall or a strong jump.
import { Ints, isNull, Slice } from "../../../kernels/assembly/arrays";
import { Block, indexRows, Matrix } from "../../../kernels/assembly/matrix";
import { MatrixDraft, startRow } from "../../../kernels/assembly/writer";
import { Sites } from "../../../trees/assembly/lattice";
import { freedom } from "./interpolation";

/** A link conducts if it has this share of the mean in its row. */
const CONDUCTING: f32 = 0.2;
/** Doubles a site's spacing along all three axes. */
const COARSER = 0x010101;

/** Numbers the families of a chunk from `count` on, and returns the new count. Chunks come in order. */
export function joinSiblings(
  matrix: Matrix,
  chunk: i32,
  sites: Sites,
  familyOf: Ints,
  families: Sites,
  count: i32,
): i32 {
  for (let block = matrix.streams[chunk]; !isNull(block); block = block.next()) {
    const stencil = block.stencil;
    const least = (CONDUCTING * stencil.valueSum) / <f32>stencil.size;
    for (let k = 0; k < <i32>block.count; k++) {
      const row = block.first + k;
      const site = sites[row];
      const parent = -2 << (site.tag & 255);
      let family = -1;
      for (let e = 0; e < stencil.size && family < 0; e++) {
        const column = block.columns[e] + k;
        if (column >= row || stencil.values[e] <= least) continue;
        const other = sites[column];
        const apart = (other.x ^ site.x) | (other.y ^ site.y) | (other.z ^ site.z);
        if (other.tag === site.tag && (apart & parent) === 0) family = familyOf[column];
      }
      if (family < 0) {
        family = count++;
        families[family].place(
          site.x & parent,
          site.y & parent,
          site.z & parent,
          site.tag + COARSER,
        );
      }
      familyOf[row] = family;
    }
  }
  return count;
}

export function copyFromFamilies(
  task: i32,
  draft: MatrixDraft,
  operatorOf: Slice<Block>,
  familyOf: Ints,
  blockOf: Slice<Block>,
): void {
  const writer = draft.open(task);
  if (isNull(writer)) return;
  const chunkStart = draft.matrix.chunkStart;
  for (let point = chunkStart[task]; point < chunkStart[task + 1]; point++) {
    const stencil = operatorOf[point].stencil;
    // Rounded as it will be stored, so that the defect is exact.
    const kept = <f64>(<f32>freedom(stencil));
    const row = startRow();
    row.push(familyOf[point], kept);
    writer.writeTransfer(point, 1, 1, row, 1 - kept, stencil.weight);
  }
  writer.close();
  indexRows(task, draft.matrix, blockOf);
}
