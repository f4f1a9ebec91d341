// The form in which a problem file holds a shape or gridded data.
import {
  allOptional,
  custom,
  exactlyOne,
  list,
  object,
  optional,
  type Rule,
  scalar,
  text,
} from "../fields/schema/index.js";
import { FILE_OPTIONS, GRID_FILE } from "./file-options.js";
import { VALUES } from "./gridded.js";
import { EXTRUSION, FACTORS, ROTATION } from "./operations.js";
import {
  BALL,
  BLOCK,
  CONE,
  ELLIPSE,
  HALF_SPACE,
  POLYGON,
  ROD,
  SHEET,
  TORUS,
} from "./primitives.js";
import { coordinate, point } from "./vectors.js";
import { VOXELS } from "./voxels.js";

const SHAPES = list(scalar, "a list of shapes", 1);

const FILE = {
  /** A path from the problem file's folder. */
  file: optional(text),
  /** The default is the file's extension. */
  format: optional(text),
};

/** Says in the JSON Schema that some keys stand only beside others. The resolver checks it. */
function beside(needs: Record<string, string[]>): Rule<unknown> {
  const pairs = Object.entries(needs).flatMap(([needed, keys]) =>
    keys.map((key) => [key, [needed]]),
  );
  return { check() {}, json: { dependencies: Object.fromEntries(pairs) } };
}

const GRIDDED = object(
  { ...GRID_FILE.entries, ...allOptional(VALUES), ...FILE },
  exactlyOne("values", "file"),
  beside({ values: ["counts"], file: ["format", "range", "column"] }),
);

const LABELS = object(
  { ...allOptional(VOXELS.entries), ...FILE },
  exactlyOne("values", "file"),
  beside({ values: ["counts"], file: ["format"], min: ["values"], max: ["values"] }),
);

export const KINDS = {
  /** A disc, in 2D. */
  circle: BALL,
  /** An ellipse or an ellipsoid. */
  ellipse: ELLIPSE,
  /** A rectangle along the axes, in 2D. */
  rectangle: BLOCK,
  /** All on one side of a line or a plane. */
  halfSpace: HALF_SPACE,
  /** All within a radius of a segment. */
  capsule: ROD,
  /** A ball, in 3D. */
  sphere: BALL,
  /** A block along the axes, in 3D. */
  cuboid: BLOCK,
  /** A segment or a rectangle of no thickness, along the axes. */
  sheet: SHEET,
  /** A cylinder with flat ends, in 3D. */
  cylinder: ROD,
  /** A cone, whole or cut, in 3D. */
  cone: CONE,
  /** A ring, in 3D. */
  torus: TORUS,
  /** A union of the boxes of a grid. `values` or a `file` holds their labels. */
  voxels: LABELS,
  /** What lies in any of these shapes. */
  union: SHAPES,
  /** What lies in all of these shapes. */
  intersection: SHAPES,
  /** The first shape without the others. */
  difference: SHAPES,
  /** All but this shape. */
  complement: scalar,
  /** A polygon, in 2D. */
  polygon: POLYGON,
  /** A formula that is negative inside. */
  formula: custom("a formula", () => true, { type: ["number", "string"] }),
  /** A drawing, a mesh, a STEP model, a point cloud, a mask or voxels: a path from the problem file's folder. */
  file: text,
  /** Data on a uniform grid, interpolated linearly. */
  gridded: GRIDDED,
};

export const MODIFIERS = {
  /** Makes a prism along z. It applies first, and then scale, rotate, translate and offset. */
  extrude: EXTRUSION,
  /** About the origin: one factor, or one per axis. */
  scale: FACTORS,
  /** Anticlockwise. A number is in radians, about z. */
  rotate: ROTATION,
  /** Moves the shape by this vector. */
  translate: point,
  /** Grows the shape by this distance, or shrinks it. */
  offset: coordinate,
  /** Names its boundary, for the key `part` of a condition. */
  name: text,
};

/** The resolver checks only its keys, and leaves each value to the function that takes it. */
export const SHAPE_DATA = object(
  { ...FILE_OPTIONS, ...FILE, ...allOptional({ ...KINDS, ...MODIFIERS }) },
  exactlyOne(...Object.keys(KINDS)),
  beside({ file: Object.keys(FILE_OPTIONS) }),
);
