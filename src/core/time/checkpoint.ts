// Reads a checkpoint, whole or in parts, a range of a list at a time.
import {
  type Communicator,
  failingTogether,
  maxOver,
  together,
} from "../../../kernels/communicator.js";
import { formatValue } from "../../../kernels/errors.js";
import {
  CheckpointError,
  checksumOf,
  Container,
  damaged,
  type Entry,
  type List,
  type Store,
  storeOf,
  TYPES,
  VERSION,
} from "./container.js";
import type { Identity, Index } from "./contents.js";

/** A checkpoint on disk, as `openCheckpoint` of `supratree/io` gives it. It is read when a run resumes from it. */
export abstract class CheckpointFile {
  /** Its path, as it was given. */
  abstract readonly file: string;
  /** Opens a file, or throws a `CheckpointError`. @internal */
  abstract open(file: string): Store;
  /** The path of one of its parts. @internal */
  abstract partName(stamp: string, part: number): string;
}

/** What the option `checkpoint` takes. */
export type CheckpointSource = Uint8Array | ArrayBuffer | CheckpointFile;

/** A run of one list's items: one array of one part. */
interface Run extends Entry {
  part: number;
  entry: number;
}

/** A checkpoint that is whole, and of this problem. */
export class Checkpoint {
  /** As it was saved, for options that a resumed run leaves out. */
  readonly problem: Identity;
  /** Of its format. */
  readonly version: number;
  readonly #numbers: Index["numbers"];
  readonly #runs: Run[];
  readonly #partOf: (part: number) => Container<unknown>;

  /** All ranks call it together. They share the work of checking the files, and all throw what one finds. */
  constructor(source: CheckpointSource, kind: string, problem: Identity, comm?: Communicator) {
    // A refusal within `together` would end the job, so that only checks that all ranks have come.
    together(comm, "the reading of a checkpoint", () => undefined);
    const [rank, size] = [comm?.rank ?? 0, comm?.size ?? 1];
    const isFile = source instanceof CheckpointFile;
    const main = agreed(comm, () => new Container<Index>(storeIn(source), !isFile || rank === 0));
    const own = checksumOf(main.store);
    const [highest, lowest] = maxOver(comm, [own, -own]);
    if (highest !== -lowest) throw new CheckpointError("is not the same on all ranks");
    const { header, version } = main;
    const isInParts = version === VERSION.parts;
    if (isInParts && "part" in header)
      throw new CheckpointError("is one part of a checkpoint; give the file beside its folder");
    if (isInParts && !isFile)
      throw new CheckpointError(
        "only lists the parts that ranks have written; give openCheckpoint(file) of supratree/io in place of its bytes",
      );
    [this.version, this.problem] = [version, { ...header.problem }];
    this.#numbers = { ...header.numbers };
    checkProblem(header.kind, this.problem, kind, problem);
    if (!isInParts) {
      this.#runs = main.entries.map((own, entry) => ({ ...own, part: 0, entry }));
      this.#partOf = () => main;
      return;
    }

    const index = header as Index;
    const parts: Container<unknown>[] = [];
    const open = (part: number, verifies: boolean): Container<unknown> =>
      (parts[part] ??= openPart(source as CheckpointFile, index, part, verifies));
    this.#runs = runsOf(index);
    this.#partOf = (part) => open(part, false);
    agreed(comm, () => {
      for (let part = rank; part < index.parts.length; part += size) open(part, true);
    });
  }

  has(name: string): boolean {
    return this.#runs.some((run) => run.name === name);
  }

  number(name: string): number {
    const value = this.#numbers[name];
    if (Number.isFinite(value)) return value;
    throw damaged(`it has no number ${name}`);
  }

  lengthOf(name: string): number {
    return this.#runs.reduce((sum, run) => sum + (run.name === name ? run.length : 0), 0);
  }

  bytes(name: string, start = 0, end = this.lengthOf(name)): Uint8Array {
    const bytes = new Uint8Array(end - start);
    if (this.#read(name, start, bytes)) return bytes;
    throw damaged(`it has no list ${name}`);
  }

  lines(name: string): string[] {
    return new TextDecoder().decode(this.bytes(name)).split("\n").filter(Boolean);
  }

  /** A range of a list that must have this `length`. */
  doubles(name: string, length = this.lengthOf(name), start = 0, end = length): Float64Array {
    const list = length === this.lengthOf(name) && new Float64Array(end - start);
    if (list && this.#read(name, start, list) && list.every(Number.isFinite)) return list;
    throw damaged(`its list ${name} does not fit its tree`);
  }

  /** Says whether there is such a list, of the type of `out`. */
  #read(name: string, start: number, out: List): boolean {
    const runs = this.#runs.filter((run) => run.name === name);
    if (runs.length === 0 || runs.some(({ type }) => !(out instanceof TYPES[type]))) return false;
    let first = -start;
    for (const { part, entry, length } of runs) {
      const [from, to] = [Math.max(first, 0), Math.min(first + length, out.length)];
      if (from < to) this.#partOf(part).read(entry, from - first, out.subarray(from, to));
      first += length;
    }
    return true;
  }
}

/** Returns the kind of model that saved a checkpoint. It throws if the checkpoint is damaged. */
export function kindOf(checkpoint: Uint8Array | ArrayBuffer | CheckpointFile): string {
  const isFile = checkpoint instanceof CheckpointFile;
  return new Container<Index>(storeIn(checkpoint), !isFile).header.kind!;
}

function storeIn(source: CheckpointSource): Store {
  if (source instanceof CheckpointFile) return source.open(source.file);
  return storeOf(source instanceof Uint8Array ? source : new Uint8Array(source));
}

function agreed<T>(comm: Communicator | undefined, work: () => T): T {
  return failingTogether(
    comm,
    work,
    (error) => error instanceof CheckpointError && error.reason,
    (reason) => new CheckpointError(reason),
  );
}

function runsOf({ lists, parts }: Index): Run[] {
  try {
    return lists.flatMap(({ name, type }, entry) =>
      parts.map(({ lengths }, part) => ({ name, type, length: lengths[entry], part, entry })),
    );
  } catch {
    throw damaged("its header does not describe its parts");
  }
}

function openPart(
  source: CheckpointFile,
  { stamp, lists, parts }: Index,
  part: number,
  verifies: boolean,
): Container<unknown> {
  const name = source.partName(stamp, part);
  try {
    const opened = new Container<{ stamp: string; part: number }>(source.open(name), verifies);
    const { header, entries, store } = opened;
    const listed = lists.map((list, entry) => ({ ...list, length: parts[part].lengths[entry] }));
    if (checksumOf(store) === parts[part].checksum && isSame(entries, listed)) return opened;
    throw new CheckpointError(
      header.stamp === stamp && header.part !== part
        ? `holds part ${header.part} in place of part ${part}`
        : "is from another checkpoint",
    );
  } catch (error) {
    if (!(error instanceof CheckpointError)) throw error;
    throw new CheckpointError(`has ${parts.length} parts, and ${name} ${error.reason}`);
  }
}

function checkProblem(savedKind: unknown, saved: Identity, kind: string, problem: Identity): void {
  if (savedKind !== kind)
    throw new CheckpointError(
      `is from another kind of problem: ${formatValue(savedKind)}, not "${kind}"`,
    );
  // The header holds plain data.
  const described = (key: string): unknown => JSON.parse(JSON.stringify(problem[key]));
  const differing = Object.keys(problem).find(
    (key) => problem[key] !== undefined && !isSame(described(key), saved[key]),
  );
  if (differing)
    throw new CheckpointError(
      `is from another problem: it was saved with a different ${differing}`,
    );
}

/** Engines may round a function's values differently. */
function isSame(a: unknown, b: unknown): boolean {
  if (typeof a === "number" && typeof b === "number") return Math.abs(a - b) <= 1e-12 * Math.abs(a);
  if (typeof a !== "object" || typeof b !== "object" || !a || !b) return a === b;
  const [first, second] = [a, b] as Identity[];
  return Object.keys({ ...a, ...b }).every((key) => isSame(first[key], second[key]));
}
