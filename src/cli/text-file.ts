// Reads a small text file, however an editor saved it.
import { closeSync, openSync, readSync } from "node:fs";
import { systemReason } from "../io/system-error.js";
import { ExitCode, Failure } from "./failure.js";

export const MAX_FILE_BYTES = 256 * 1024;

/** The text, without a byte-order mark and with "\n" at the end of each line. */
export function readTextFile(file: string): string {
  const refuse = (reason: string): Failure =>
    new Failure(ExitCode.problem, `cannot read ${file}: ${reason}`);
  let bytes: Buffer;
  try {
    bytes = readStart(file, MAX_FILE_BYTES + 1);
  } catch (error) {
    const reason = systemReason(error);
    if (reason === undefined) throw error;
    throw refuse((error as NodeJS.ErrnoException).code === "EISDIR" ? "it is a folder" : reason);
  }
  if (bytes.length > MAX_FILE_BYTES) {
    throw refuse(`a problem file may have at most ${MAX_FILE_BYTES / 1024} KiB`);
  }
  const text = decode(bytes);
  if (text.includes("\0")) throw refuse("it is not text in UTF-8 or UTF-16");
  return text.replace(/^\uFEFF+/, "").replace(/\r\n?/g, "\n");
}

/** Counts as it reads, because a pipe has no size to check beforehand. */
function readStart(file: string, limit: number): Buffer {
  const descriptor = openSync(file, "r");
  try {
    const bytes = Buffer.alloc(limit);
    let length = 0;
    while (length < limit) {
      const count = readSync(descriptor, bytes, length, limit - length, null);
      if (count === 0) break;
      length += count;
    }
    return bytes.subarray(0, length);
  } finally {
    closeSync(descriptor);
  }
}

/**
 * Without a mark, UTF-16 shows in the zero byte of its first character. A legacy code page can pass
 * as UTF-8: every key and formula is ASCII, so only comments are garbled.
 */
function decode(bytes: Buffer): string {
  if (bytes.length >= 2 && bytes.length % 2 === 0) {
    if (bytes.readUInt16LE() === 0xfeff || bytes[1] === 0) return bytes.toString("utf16le");
    if (bytes.readUInt16BE() === 0xfeff || bytes[0] === 0) {
      return bytes.swap16().toString("utf16le");
    }
  }
  return bytes.toString("utf8");
}
