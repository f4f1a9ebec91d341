// Turns the plain data of a problem file into shapes and gridded fields. The readers of files, and
// their packages, are imported only once a problem needs them.
import { formatValue, InputError, type OptionPath, relocated } from "../../kernels/errors.js";
import { suggestion } from "../../kernels/spelling.js";
import { checkKeys, refuse } from "../fields/schema/index.js";
import { under } from "./error-paths.js";
import { FILE_OPTIONS, GRID_FILE, isStep, VOXEL_FILE } from "./file-options.js";
import { gridded } from "./gridded.js";
import { checkCount, MAX_NESTING, MAX_PIECES } from "./limits.js";
import * as operations from "./operations.js";
import * as primitives from "./primitives.js";
import { recipeOf, type Shape, shapeOf } from "./shape.js";
import * as data from "./shape-data.js";
import { voxels } from "./voxels.js";

/** Gives the contents of a file, by the name that it has in the problem. */
export type ReadFile = (
  name: string,
) => Uint8Array | ArrayBuffer | Promise<Uint8Array | ArrayBuffer>;

type Data = Record<string, unknown>;

/** A key that names a shape, a combination or a modifier is also the name of the function that makes it. */
const MAKERS = { ...primitives, ...operations, gridded, voxels };
/** Each maker checks what it is given, so `never` stands for data of any kind. */
type Maker = (...given: never[]) => Shape;

const COMBINATIONS = ["union", "intersection", "difference"];
const KINDS = Object.keys(data.KINDS);
/** They apply in this order. */
const MODIFIERS = Object.keys(data.MODIFIERS);
const FILE_KEYS = Object.keys(FILE_OPTIONS);
/** Keys under which an object can only be a shape. */
const SHAPE_KEYS: unknown[] = ["domain", "shape", "where"];
/** Keys under which a misspelt shape is likely. */
const LIKELY_SHAPE_KEYS: unknown[] = ["solid", "liquid"];
/** The objects whose keys are the user's own names, and the equations of coupled fields. */
const NAMED = /^(?:fields(?:\.[^.]*)?|parameters|adapt\.tolerance)$/;

/**
 * Returns a copy of a problem file's options, with each shape or grid that is given as plain data turned into a
 * function.
 */
export async function resolveShapes(
  options: Readonly<Record<string, unknown>>,
  readFile: ReadFile,
): Promise<Record<string, unknown>> {
  return (await new Resolver(readFile).within(options, [], [])) as Data;
}

class Resolver {
  readonly #readFile: ReadFile;
  /** Each shape is kept, so that a file behind an alias is read once. */
  readonly #shapes = new Map<object, Shape>();

  constructor(readFile: ReadFile) {
    this.#readFile = readFile;
  }

  /** What is no shape stays as it is, for the library to check. */
  async within(value: unknown, path: OptionPath, ancestors: unknown[]): Promise<unknown> {
    const isContainer = Array.isArray(value) || isData(value);
    if (!isContainer || ancestors.includes(value) || path.length > MAX_NESTING) return value;
    if (isData(value) && isShape(value, path)) return this.#shape(value, path, 0);
    const entries: [string, unknown][] = [];
    for (const [key, item] of Object.entries(value)) {
      const step = Array.isArray(value) ? Number(key) : key;
      entries.push([key, await this.within(item, [...path, step], [...ancestors, value])]);
    }
    return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
  }

  async #shape(value: unknown, path: OptionPath, depth: number): Promise<Shape> {
    if (!isData(value)) return shapeOf(recipeOf(value, path));
    const known = this.#shapes.get(value);
    if (known) return known;
    under(path.slice(0, 1), () => checkCount(depth, "levels of nesting in a shape", MAX_NESTING));
    const kinds = KINDS.filter((key) => Object.hasOwn(value, key));
    const further = kinds.includes("file") ? FILE_KEYS : [];
    checkKeys(value, [...KINDS, ...MODIFIERS, ...further], path);
    if (kinds.length !== 1)
      throw new InputError(
        path,
        `must hold exactly one of ${KINDS.join(", ")}, but holds ${kinds.join(" and ") || "none"}`,
      );
    let shape =
      kinds[0] === "file"
        ? await this.#file(value, path)
        : await this.#kind(kinds[0], value[kinds[0]], [...path, kinds[0]], depth + 1);
    for (const key of MODIFIERS.filter((key) => value[key] !== undefined)) {
      const by = value[key];
      shape =
        key === "name"
          ? make("named", [...path, key], [by, shape])
          : make(key, [...path, key], [shape, by]);
    }
    this.#shapes.set(value, shape);
    return shape;
  }

  async #kind(kind: string, given: unknown, path: OptionPath, depth: number): Promise<Shape> {
    if (kind === "formula") return shapeOf(recipeOf(given, path));
    if (kind === "complement") return make(kind, path, [await this.#shape(given, path, depth)]);
    if (COMBINATIONS.includes(kind)) {
      if (!Array.isArray(given) || given.length === 0)
        throw refuse(path, "a list of shapes", given);
      under(path, () => checkCount(given.length, "pieces in a shape", MAX_PIECES));
      const shapes: Shape[] = [];
      for (const [index, item] of given.entries())
        shapes.push(await this.#shape(item, [...path, index], depth));
      return make(kind, path, shapes);
    }
    if (!isData(given)) throw refuse(path, `an object with the options of ${kind}`, given);
    if (kind === "gridded" && "file" in given) return this.#gridFile(given, path);
    if (kind === "voxels" && "file" in given) return this.#voxelFile(given, path);
    if (kind !== "polygon") return make(kind, path, [given]);
    const { polygon } = await import("./polygon.js");
    return under(path, () => polygon(given as never));
  }

  async #file(given: Data, path: OptionPath): Promise<Shape> {
    const options = pick(given, FILE_KEYS, path, false);
    return this.#load(given, path, async (bytes, format) =>
      isStep(format)
        ? (await import("./load-step.js")).loadStep(bytes, options)
        : (await import("./load.js")).loadShape(bytes, { ...options, format } as never),
    );
  }

  async #gridFile(given: Data, path: OptionPath): Promise<Shape> {
    const options = pick(given, Object.keys(GRID_FILE.entries), path);
    return this.#load(given, path, async (bytes, format) =>
      (await import("./load-gridded.js")).loadGridded(bytes, { ...options, format } as never),
    );
  }

  async #voxelFile(given: Data, path: OptionPath): Promise<Shape> {
    const options = pick(given, Object.keys(VOXEL_FILE.entries), path);
    return this.#load(given, path, async (bytes, format) =>
      (await import("./load-voxels.js")).loadVoxels(bytes, { ...options, format } as never),
    );
  }

  async #load(
    { file, format }: Data,
    path: OptionPath,
    load: (bytes: Uint8Array | ArrayBuffer, format: unknown) => Promise<Shape>,
  ): Promise<Shape> {
    if (typeof file !== "string" || !/^[^\0]+$/.test(file))
      throw refuse([...path, "file"], "the name of a file", file);
    const name = file.length > 200 ? formatValue(file) : file;
    let bytes: Uint8Array | ArrayBuffer;
    try {
      bytes = await this.#readFile(file);
    } catch (error) {
      const fault =
        error instanceof InputError
          ? error
          : new InputError([], error instanceof Error ? error.message : String(error));
      throw relocated(fault, [...path, "file"], `cannot read ${name}: `);
    }
    try {
      return await load(bytes, format ?? /\.(\w+)$/.exec(file)?.[1]);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw error.path.length > 0
        ? relocated(error, path)
        : relocated(error, [...path, "file"], `${name}: `);
    }
  }
}

/** The options for a loader, but for the format. Any other key beside `file` is refused if `isAll` is set. */
function pick(given: Data, keys: string[], path: OptionPath, isAll = true): Data {
  if (isAll) checkKeys(given, ["file", ...keys], path);
  return Object.fromEntries(
    Object.entries(given).filter(([key]) => key !== "format" && keys.includes(key)),
  );
}

function make(name: string, path: OptionPath, given: unknown[]): Shape {
  const maker = MAKERS[name as keyof typeof MAKERS] as Maker;
  return under(path, () => maker(...(given as never[])));
}

function isData(value: unknown): value is Data {
  return (
    typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype
  );
}

function isShape(value: Data, path: OptionPath): boolean {
  const owner = path.findLast((step) => typeof step === "string");
  const keys = Object.keys(value);
  if (owner === undefined || NAMED.test(path.join("."))) return false;
  if (SHAPE_KEYS.includes(owner) || keys.some((key) => KINDS.includes(key))) return true;
  return (
    LIKELY_SHAPE_KEYS.includes(owner) &&
    !keys.includes("shape") &&
    keys.some((key) => suggestion(key, KINDS))
  );
}
