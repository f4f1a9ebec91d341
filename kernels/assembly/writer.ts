// Writes rows into a stream of a matrix. It shares equal stencils and joins translated rows into
// blocks, so whoever writes rows gets dense storage for regular regions without asking for it.
import { Doubles, Ints, isNull, Slice } from "./arrays";
import { Bump } from "./heap";
import { Block, BLOCK_HEADER, Matrix, MAX_BLOCK_ROWS, Stencil, STENCIL_HEADER } from "./matrix";
import { local, reserve, thread } from "./thread";

export const MAX_ROW_ENTRIES = 32768;
const KNOWN_STENCIL_BITS = 11;
const WRITER_BYTES: usize = 64 + (4 << KNOWN_STENCIL_BITS);

/** The row about to be written. */
@unmanaged
export class Row {
  size: i32;

  /** @inline */
  get columns(): Ints {
    return changetype<Ints>(changetype<usize>(this) + 16);
  }

  /** @inline */
  get values(): Doubles {
    return changetype<Doubles>(this.columns.address(MAX_ROW_ENTRIES + 80));
  }

  /** @inline */
  push(column: i32, value: f64): void {
    this.columns[this.size] = column;
    this.values[this.size] = value;
    this.size++;
  }

  /** Adds to an entry that may be there already. For short rows. @inline */
  add(column: i32, value: f64): void {
    let entry = 0;
    while (entry < this.size && this.columns[entry] !== column) entry++;
    if (entry === this.size) this.push(column, value);
    else this.values[entry] += value;
  }
}

const ROW = reserve(512 + 12 * MAX_ROW_ENTRIES);

/** This thread's row, emptied. @inline */
export function startRow(): Row {
  const row = local<Row>(ROW);
  row.size = 0;
  return row;
}

/** A matrix while it is written. */
@unmanaged
export class MatrixDraft {
  matrix: Matrix;
  arena: usize;
  /** `writerBytes` for each thread, all zeros at first. */
  writers: usize;
  /** Whether each stream is complete. A job that ran out of memory is run again. */
  written: Slice<bool>;

  /** Returns null if the stream is complete already. */
  open(stream: i32): Writer {
    if (this.written[stream]) return changetype<Writer>(0);
    const writer = changetype<Writer>(this.writers + <usize>thread * WRITER_BYTES);
    writer.draft = this;
    writer.stream = stream;
    writer.last = changetype<Block>(0);
    writer.blocks.arena = this.arena;
    writer.stencils.arena = this.arena;
    this.matrix.streams[stream] = writer.last;
    return writer;
  }
}

/** Followed by its two supplies of memory and its table of known stencils. */
@unmanaged
export class Writer {
  draft: MatrixDraft;
  stream: i32;
  last: Block;

  /** @inline */
  get blocks(): Bump {
    return changetype<Bump>(changetype<usize>(this) + 16);
  }

  /** @inline */
  get stencils(): Bump {
    return changetype<Bump>(changetype<usize>(this) + 32);
  }

  /** @inline */
  get known(): Slice<Stencil> {
    return changetype<Slice<Stencil>>(changetype<usize>(this) + 48);
  }

  /**
   * Writes `count` rows of a square operator, given in difference form, and returns the factor by
   * which they were scaled. `volume` is what makes the unscaled rows nearly symmetric.
   */
  writeEquation(first: i32, count: i32, row: Row, rowSum: f64, volume: f64): f64 {
    let diagonal = rowSum;
    let offDiagonal: f64 = 0;
    for (let e = 0; e < row.size; e++) {
      diagonal += row.values[e];
      offDiagonal += abs(row.values[e]);
    }
    // This puts every eigenvalue within 2 of zero, which the smoother relies on.
    const norm = abs(diagonal) > offDiagonal ? abs(diagonal) : 0.5 * (abs(diagonal) + offDiagonal);
    const scale = norm > 0 ? 1 / norm : 0;
    this.append(first, count, 1, row, this.share(row, rowSum, scale, <f32>(volume * norm)));
    return scale;
  }

  /** Writes `count` rows of a transfer operator as they are. Their `rowSum` holds `defect`. */
  writeTransfer(first: i32, count: i32, step: i32, row: Row, defect: f64, weight: f32): void {
    this.append(first, count, step, row, this.share(row, defect, 1, weight));
  }

  close(): void {
    // Keeps the link that ends the stream.
    if (!isNull(this.last)) this.blocks.cursor += BLOCK_HEADER;
    this.draft.written[this.stream] = true;
  }

  /** Builds the row's stencil in free memory, and keeps it there unless an equal one is known. */
  private share(row: Row, rowSum: f64, scale: f64, weight: f32): Stencil {
    const size = row.size;
    const padded = (size + 3) & ~3;
    const precise = this.draft.matrix.precise;
    const bytes = stencilBytes(padded, precise);
    const address = this.stencils.peek(bytes);
    const stencil = changetype<Stencil>(address);
    stencil.rowSum = <f32>(scale * rowSum);
    stencil.weight = weight;
    stencil.size = size;
    stencil.padded = padded;

    v128.store(row.values.address(size), f64x2.splat(0));
    row.values[size + 2] = 0;
    const factor = f64x2.splat(scale);
    for (let e = 0; e < padded; e += 2) {
      const pair = f64x2.mul(factor, v128.load(row.values.address(e)));
      v128.store64_lane(stencil.values.address(e), f32x4.demote_f64x2_zero(pair), 0);
      if (precise) v128.store(stencil.precise.values.address(e), pair);
    }
    if (precise) {
      stencil.precise.rowSum = scale * rowSum;
      stencil.precise.scale = scale;
    }

    let hash = load<u64>(address);
    for (let e = 0; e < padded; e += 2)
      hash = rotl(hash, 23) + load<u64>(stencil.values.address(e));
    const slot = <i32>(((hash ^ (hash >> 29)) * 0x9e3779b97f4a7c15) >> (64 - KNOWN_STENCIL_BITS));
    const known = this.known[slot];
    if (!isNull(known) && sameStencil(known, stencil, bytes)) return known;
    this.known[slot] = stencil;
    this.stencils.cursor += bytes;
    return stencil;
  }

  private append(first: i32, count: i32, step: i32, row: Row, stencil: Stencil): void {
    if (step === 1 && this.extend(first, count, row, stencil)) return;
    const padded = stencil.padded;
    for (let done = 0; done < count; done += MAX_BLOCK_ROWS) {
      const link = changetype<Block>(this.blocks.cursor);
      const block = changetype<Block>(this.blocks.peek(2 * BLOCK_HEADER + 4 * padded));
      if (isNull(this.last)) this.draft.matrix.streams[this.stream] = block;
      else if (block !== link) link.stencil = changetype<Stencil>(block);

      block.first = first + step * done;
      block.count = <u16>min(count - done, MAX_BLOCK_ROWS);
      block.layout = <u16>(padded + step - 1);
      block.stencil = stencil;
      for (let e = 0; e < padded; e++) block.columns[e] = row.columns[e < row.size ? e : 0] + done;
      this.last = block;

      this.blocks.cursor = block.columns.address(padded);
      const end = changetype<Block>(this.blocks.cursor);
      end.count = 0;
      end.stencil = changetype<Stencil>(0);
    }
  }

  /** Adds the rows to the last block if they continue it. @inline */
  private extend(first: i32, count: i32, row: Row, stencil: Stencil): bool {
    const last = this.last;
    if (isNull(last) || last.step !== 1 || last.stencil.size !== row.size) return false;
    const held = <i32>last.count;
    if (last.first + held !== first || held + count > MAX_BLOCK_ROWS) return false;
    for (let e = 0; e < row.size; e++) if (last.columns[e] + held !== row.columns[e]) return false;
    // Compares contents: whether two equal stencils were shared depends on the thread's history.
    const bytes = stencilBytes(stencil.padded, this.draft.matrix.precise);
    if (last.stencil !== stencil && !sameStencil(last.stencil, stencil, bytes)) return false;
    last.count = <u16>(held + count);
    return true;
  }
}

export function writerBytes(): usize {
  return WRITER_BYTES;
}

/** @inline */
function stencilBytes(padded: i32, precise: bool): usize {
  return precise ? 2 * STENCIL_HEADER + 12 * padded : STENCIL_HEADER + 4 * padded;
}

/** @inline */
function sameStencil(a: Stencil, b: Stencil, bytes: usize): bool {
  for (let offset: usize = 0; offset < bytes; offset += 16) {
    const left = v128.load(changetype<usize>(a) + offset);
    if (v128.any_true(v128.xor(left, v128.load(changetype<usize>(b) + offset)))) return false;
  }
  return true;
}
