// Parses the values of the flags of the commands.
import { InvalidArgumentError } from "commander";
import type { PictureOptions, Slice } from "../io/picture/options.js";

export const SOLVE_FORMATS = ["vtu", "pvtu", "pvd", "csv", "npz", "png", "svg"] as const;
export const RUN_FORMATS = ["pvd", "png", "svg", "stl"] as const;
export const CONVERGE_FORMATS = ["png", "svg"] as const;
export const RESULT_FORMATS = ["csv", "json"] as const;
type Format = (typeof SOLVE_FORMATS | typeof RUN_FORMATS | typeof RESULT_FORMATS)[number];
const MAX_SWEPT = 10_000;

/** Values in place of a file's parameters or keys, as text that is read like the file's own, or as numbers. */
export type Settings = Record<string, string | number>;

export interface Output {
  file: string;
  format: Format;
  /** What the flags ask of it, if it is a picture. */
  picture?: PictureOptions;
}

export interface PictureFlags extends Pick<
  PictureOptions,
  "slice" | "cells" | "arrows" | "streamlines" | "range" | "title" | "name"
> {
  contours?: true | number;
  contoursAt?: number[];
}

export interface SolveFlags extends PictureFlags {
  out?: Output[];
  results?: Output[];
  set?: Settings;
  sweep?: Record<string, Settings[string][]>;
  probe?: number[][];
  grid?: number | number[];
  field?: string;
  threads?: number;
  json?: boolean;
  mpi?: boolean;
}

export interface RunFlags extends SolveFlags {
  checkpoint?: string;
  checkpointEvery: number;
  resume?: boolean | string;
  until?: number;
}

export interface ConvergeFlags extends SolveFlags {
  exact?: string;
  solves?: number;
  levels?: { min: number; max: number };
}

export interface InitFlags {
  kind: string;
  dimension: "2" | "3";
}

/** The options that the flags set, and no others. */
export function pictureOf(flags: PictureFlags): PictureOptions {
  const { slice, arrows, streamlines, range, title, name } = flags;
  const contours = flags.contoursAt ?? flags.contours;
  // Commander makes it true when --no-cells is absent.
  const cells = flags.cells === false ? false : undefined;
  const all = { slice, contours, cells, arrows, streamlines, range, title, name };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
}

/** The same flags, with each output knowing how to look. */
export function withPictures<Flags extends SolveFlags>(flags: Flags): Flags {
  return { ...flags, out: flags.out?.map((output) => ({ ...output, picture: pictureOf(flags) })) };
}

export function outputAdder(
  formats: readonly Format[],
): (file: string, earlier?: Output[]) => Output[] {
  return (file, earlier = []) => {
    const format = formats.find((name) => file.toLowerCase().endsWith(`.${name}`));
    const listed = `.${formats.slice(0, -1).join(", .")} or .${formats.at(-1)}`;
    if (!format) throw new InvalidArgumentError(`The name must end in ${listed}.`);
    return earlier.some((output) => output.file === file)
      ? earlier
      : [...earlier, { file, format }];
  };
}

export function parseSeconds(text: string): number {
  const seconds = parseDecimal(text);
  if (seconds >= 0) return seconds;
  throw new InvalidArgumentError("Give a number of seconds, 0 or more.");
}

export function parseTime(text: string): number {
  const time = parseDecimal(text);
  if (Number.isFinite(time)) return time;
  throw new InvalidArgumentError("Give a time, as in 0.5.");
}

export function addProbe(text: string, earlier: number[][] = []): number[][] {
  const point = text.split(",").map(parseDecimal);
  if (point.length < 2 || point.length > 3 || !point.every(Number.isFinite)) {
    throw new InvalidArgumentError("Give two or three numbers with commas between, as in 0.1,0.2.");
  }
  return [...earlier, point];
}

export function parseGrid(text: string): number | number[] {
  const counts = text.split(",").map(parseDecimal);
  if (counts.length > 3 || !counts.every((count) => Number.isInteger(count) && count >= 2))
    throw new InvalidArgumentError("Give a count of at least 2, or one per axis, as in 201,101.");
  return counts.length === 1 ? counts[0] : counts;
}

export function addSetting(text: string, earlier: Settings = {}): Settings {
  const [name, value] = splitSetting(text, "k=2.5");
  return { ...earlier, [name]: value };
}

/** The values are a list, or first:last:count. */
export function addSweep(text: string, earlier: SolveFlags["sweep"] = {}): SolveFlags["sweep"] {
  const [name, values] = splitSetting(text, "k=1,2,5 or k=1:2:11");
  if (Object.hasOwn(earlier, name)) throw new InvalidArgumentError(`${name} is swept already.`);
  if (!values.includes(":")) {
    // A comma within brackets belongs to a formula.
    const items = values.split(/,(?![^(]*\))/).map((item) => item.trim());
    if (items.includes("")) throw new InvalidArgumentError("A value is empty.");
    return {
      ...earlier,
      [name]: items.map((item) => (Number.isFinite(parseDecimal(item)) ? Number(item) : item)),
    };
  }
  const [first, last, count, ...rest] = values.split(":").map(parseDecimal);
  if (
    rest.length > 0 ||
    !Number.isFinite(last - first) ||
    !Number.isInteger(count) ||
    count < 2 ||
    count > MAX_SWEPT
  )
    throw new InvalidArgumentError(
      `Give first:last:count, with 2 to ${MAX_SWEPT} values, as in k=1:2:11.`,
    );
  const valueAt = (i: number): number => (first * (count - 1 - i) + last * i) / (count - 1);
  return {
    ...earlier,
    [name]: Array.from({ length: count }, (_, i) => Number(valueAt(i).toPrecision(14))),
  };
}

function splitSetting(text: string, example: string): [name: string, value: string] {
  const [, name, value] = /^\s*([A-Za-z][\w.]*)\s*=\s*(\S.*)$/s.exec(text) ?? [];
  if (name) return [name, value];
  throw new InvalidArgumentError(`Give a name and a value, as in ${example}.`);
}

export function parseSlice(text: string): Slice {
  const [, axis = "", value = ""] = /^\s*([xyz])\s*=(.*)$/i.exec(text) ?? [];
  const position = parseDecimal(value);
  if (!Number.isFinite(position)) {
    throw new InvalidArgumentError("Give an axis and a number, as in z=0.1.");
  }
  return { [axis.toLowerCase()]: position } as Slice;
}

export function parseNumbers(text: string): number[] {
  const numbers = text.split(",").map(parseDecimal);
  if (numbers.every(Number.isFinite)) return numbers;
  throw new InvalidArgumentError("Give numbers with commas between, as in 0,0.5.");
}

export function parseLevels(text: string): ConvergeFlags["levels"] {
  const [min, max = min, ...rest] = text.split(/,|\.\./).map(parseDecimal);
  if (rest.length === 0 && [min, max].every(Number.isInteger) && min >= 0 && max >= min)
    return { min, max };
  throw new InvalidArgumentError("Give the coarsest and the finest level, as in 3,6.");
}

export function parseCount(text: string): number {
  const count = parseDecimal(text);
  if (Number.isInteger(count) && count >= 1) return count;
  throw new InvalidArgumentError("Give a whole number, 1 or more.");
}

/** Stricter than `Number`, which reads an empty text as 0. */
function parseDecimal(text: string): number {
  return /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text.trim()) ? Number(text) : NaN;
}
