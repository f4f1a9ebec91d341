// Makes shapes of the solids in a STEP file. Open CASCADE, from the optional package occt-import-js,
// turns their faces into triangles.
import { InputError } from "../../kernels/errors.js";
import { areEqual } from "../../kernels/lists.js";
import { type Input, parse } from "../fields/schema/index.js";
import type { Faces } from "./faces.js";
import { STEP_FILE } from "./file-options.js";
import { chooser, type FileContents, readContents } from "./formats/contents.js";
import { type Model, solidsOf } from "./formats/step-solids.js";
import { decodeText } from "./formats/text.js";
import { checkCount } from "./limits.js";
import { fitted, type LoadedShape, withWarnings } from "./load.js";
import { type Shape, shapeOf } from "./shape.js";
import { meshPiece } from "./solid/mesh.js";
import { boundsOf } from "./vectors.js";

/** The options of `loadStep`. */
export interface LoadStepOptions extends Input<typeof STEP_FILE> {}

/** All the solids of a STEP file as one shape. The surface of each is a named part of its boundary. */
export interface Assembly extends LoadedShape {
  /** Each by itself, in the form that `materials` takes. Copies of one part count as one. */
  readonly solids: { name: string; shape: Shape }[];
}

interface Importer {
  ReadStepFile(bytes: Uint8Array, options: object): Model;
}

const UNITS = { mm: "millimeter", cm: "centimeter", m: "meter", in: "inch", ft: "foot" };
/** A triangle may lie this share of the model's size from its face, and turn by this angle. */
const DEFAULT_TOLERANCE = 1e-4;
const ANGLE = 0.2;
/** A bundler leaves an import alone if it cannot see the name. */
const PACKAGE = ["occt-import-js"];

let importer: Promise<Importer> | undefined;
/** A problem may name one file for each of its materials, and meshing takes seconds. */
let last: { bytes: Uint8Array; key: string; solids: Faces[] } | undefined;

/** The solids in a STEP file. It needs the optional package occt-import-js. */
export async function loadStep(
  contents: FileContents,
  options: LoadStepOptions = {},
): Promise<Assembly> {
  const { fit, only, tolerance, unit = "mm", holes } = parse(STEP_FILE, options);
  const all = await solidsIn(readContents(contents), UNITS[unit], tolerance);
  const chosen = chooser(only)(all, ({ names }) => names.slice(0, 1));
  // Solids that are loaded one by one must still fit together.
  const bounds = boundsOf(together(all).vertices, 3);
  const recipe = meshPiece(together(chosen), holes);
  const shape = withWarnings(fitted(shapeOf(recipe), bounds, fit), recipe.warnings);
  const names = [...new Set(chosen.map(({ names: [name] }) => name!))];
  const solids = names.map((name) => {
    const own = together(chosen.filter(({ names }) => names[0] === name));
    return {
      name,
      shape: names.length === 1 ? shape : fitted(shapeOf(meshPiece(own, holes)), bounds, fit),
    };
  });
  return Object.assign(shape, { solids });
}

async function solidsIn(
  bytes: Uint8Array,
  linearUnit: string,
  tolerance: number | undefined,
): Promise<Faces[]> {
  const key = `${linearUnit} ${tolerance}`;
  if (last?.key === key && areEqual(last.bytes, bytes)) return last.solids;
  const text = decodeText(bytes);
  if (!/^\s*(?:\/\*[^]*?\*\/\s*)?ISO-10303-21\s*;/.test(text))
    throw new InputError([], 'a STEP file starts with "ISO-10303-21;"');
  if (!text.includes("END-ISO-10303-21")) throw new InputError([], "the STEP file is truncated");
  const occt = await (importer ??= start());
  let model: Model | undefined;
  try {
    model = occt.ReadStepFile(new TextEncoder().encode(text), {
      linearUnit,
      linearDeflectionType: tolerance ? "absolute_value" : "bounding_box_ratio",
      linearDeflection: tolerance ?? DEFAULT_TOLERANCE,
      angularDeflection: ANGLE,
    });
  } catch {
    // A trap leaves its memory in an unknown state.
    importer = undefined;
  }
  if (!model?.success)
    throw new InputError([], "Open CASCADE cannot read it; export it again, or as STL");
  const solids = solidsOf(model);
  if (solids.length === 0)
    throw new InputError(
      [],
      "it holds no solid; if it is an assembly of other files, export it as one",
    );
  last = { bytes: bytes.slice(), key, solids };
  return solids;
}

async function start(): Promise<Importer> {
  type Module = { default: (options: object) => Promise<Importer> };
  const { default: create } = await (
    import(/* @vite-ignore */ /* webpackIgnore: true */ PACKAGE[0]) as Promise<Module>
  ).catch(() => {
    importer = undefined;
    throw new InputError(
      [],
      `STEP files need Node and an optional package; run npm install ${PACKAGE[0]}`,
    );
  });
  return create({ print: () => undefined, printErr: () => undefined });
}

/** Each solid has one name, which all its triangles get. */
function together(solids: Faces[]): Faces {
  const [vertices, triangles]: number[][] = [[], []];
  const names: Faces["names"] = [];
  for (const solid of solids) {
    for (let at = 0; at < solid.triangles.length; at++)
      triangles.push(solid.triangles[at] + vertices.length / 3);
    for (let at = 0; at < solid.vertices.length; at++) vertices.push(solid.vertices[at]);
    while (3 * names.length < triangles.length) names.push(solid.names[0]);
    checkCount(names.length, "triangles; raise tolerance");
  }
  return { vertices, triangles, names };
}
