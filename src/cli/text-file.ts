// Reads a problem file, however an editor saved it, and the files that it names.
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { InputError, LimitError } from "../../kernels/errors.js";
import { decodeText } from "../geometry/formats/text.js";
import { checkFileSize, MAX_DATA_BYTES } from "../geometry/limits.js";
import { systemReason } from "../io/system-error.js";
import { ExitCode, Failure } from "./failure.js";

export const MAX_FILE_BYTES = 256 * 1024;

/** The text, without a byte-order mark and with "\n" at the end of each line. */
export function readTextFile(file: string): string {
  try {
    const bytes = withFile(file, (descriptor) => readStart(descriptor, MAX_FILE_BYTES + 1));
    if (bytes.length <= MAX_FILE_BYTES) return decodeText(bytes);
    throw new LimitError([], `a problem file may have at most ${MAX_FILE_BYTES / 1024} KiB`);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new Failure(ExitCode.problem, `cannot read ${file}: ${error.reason}`);
  }
}

/** A file that is too large is refused unread. */
export function readDataFile(file: string): Uint8Array {
  return withFile(file, (descriptor) => {
    const status = fstatSync(descriptor);
    checkFileSize(status.size);
    return readStart(descriptor, status.isFile() ? status.size : MAX_DATA_BYTES + 1);
  });
}

function withFile(file: string, read: (descriptor: number) => Buffer): Buffer {
  let descriptor: number | undefined;
  try {
    return read((descriptor = openSync(file, "r")));
  } catch (error) {
    const reason = systemReason(error);
    if (reason === undefined) throw error;
    const isFolder = (error as NodeJS.ErrnoException).code === "EISDIR";
    throw new InputError([], isFolder ? "it is a folder" : reason);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Counts as it reads, because a pipe has no size to check beforehand. */
function readStart(descriptor: number, limit: number): Buffer {
  const bytes = Buffer.alloc(limit);
  let length = 0;
  while (length < limit) {
    const count = readSync(descriptor, bytes, length, limit - length, null);
    if (count === 0) break;
    length += count;
  }
  return bytes.subarray(0, length);
}
