// The schema of what may stand where a formula does: shapes, their files, and gridded data.
import {
  BOOLEAN,
  choice,
  either,
  exactlyOne,
  integer,
  type Keys,
  list,
  NOT_NEGATIVE,
  NUMBER,
  object,
  perAxis,
  POINT,
  POSITIVE,
  SCALAR,
  type Schema,
  TEXT,
} from "./terms.js";

const CENTER: Keys = { center: [POINT, "The default is the origin."] };
const RADIUS: Keys = { "radius!": [POSITIVE, "The radius."] };
const CORNERS: Keys = { "min!": [POINT, "The low corner."], "max!": [POINT, "The high corner."] };
const ENDS: Keys = { "from!": [POINT, "One end of the axis."], "to!": [POINT, "The other end."] };
const BALL = object({ ...CENTER, ...RADIUS });
const BLOCK = object({ ...CORNERS, radius: [NOT_NEGATIVE, "Rounds the corners."] });
const ROD = object({ ...ENDS, ...RADIUS });
const RING = list(list(NUMBER, 2, 2), 3);
const SHAPES = list(SCALAR, 1);
const FILE = [TEXT, "A path from the problem file's folder."] as const;
const FORMAT = [TEXT, "The default is the file's extension."] as const;

const GRID = object(
  {
    values: [{ type: "array" }, "values[y][x], values[z][y][x], or a flat list with x fastest."],
    counts: [perAxis(integer(1)), "The values along each axis, for a flat list."],
    file: FILE,
    format: FORMAT,
    range: [list(NUMBER, 2, 2), "PNG: the values of black and of white. The default is [0, 1]."],
    column: [TEXT, "A table with several columns of values: the heading of one."],
    min: [POINT, "The place of the first value."],
    max: [POINT, "The place of the last value."],
    centered: [BOOLEAN, "The values belong to cells that fill min to max."],
    outside: [
      choice("error", "nearest"),
      "What a point beyond the data gets. The default is error.",
    ],
  },
  {
    ...exactlyOne(["values", "file"]),
    dependencies: { counts: ["values"], format: ["file"], range: ["file"], column: ["file"] },
  },
);

const KINDS: Keys = {
  circle: [BALL, "A disc, in 2D."],
  sphere: [BALL, "A ball, in 3D."],
  rectangle: [BLOCK, "A rectangle along the axes, in 2D."],
  cuboid: [BLOCK, "A block along the axes, in 3D."],
  ellipse: [
    object({ ...CENTER, "radii!": [perAxis(POSITIVE), "One an axis."] }),
    "An ellipse or an ellipsoid.",
  ],
  halfSpace: [
    object({
      point: [POINT, "On the plane. The default is the origin."],
      "normal!": [POINT, "Points outward."],
    }),
    "All on one side of a line or a plane.",
  ],
  capsule: [ROD, "All within a radius of a segment."],
  cylinder: [ROD, "A cylinder with flat ends, in 3D."],
  cone: [
    object({ ...ENDS, "radii!": [list(NOT_NEGATIVE, 2, 2), "At the two ends."] }),
    "A cone, whole or cut, in 3D.",
  ],
  torus: [
    object({
      ...CENTER,
      axis: [POINT, "The default is z."],
      "radius!": [POSITIVE, "From the axis to the middle of the tube."],
      "tube!": [POSITIVE, "The tube's radius."],
    }),
    "A ring, in 3D.",
  ],
  polygon: [
    object({
      "points!": [RING, "The vertices, in either winding."],
      holes: [list(RING), "The vertices of each hole."],
    }),
    "A polygon, in 2D.",
  ],
  voxels: [
    object({
      "values!": [
        { type: "array" },
        "The labels: values[y][x], values[z][y][x], or a flat list with x fastest.",
      ],
      counts: [perAxis(integer(1)), "The voxels along each axis, for a flat list."],
      ...CORNERS,
      label: [NUMBER, "The label of the voxels to take. The default is all but 0."],
    }),
    "A union of the boxes of a grid.",
  ],
  union: [SHAPES, "What lies in any of these shapes."],
  intersection: [SHAPES, "What lies in all of these shapes."],
  difference: [SHAPES, "The first shape without the others."],
  complement: [SCALAR, "All but this shape."],
  formula: [{ type: ["number", "string"] }, "A formula that is negative inside."],
  file: [
    TEXT,
    "An outline, a mesh, a point cloud or a mask: a path from the problem file's folder.",
  ],
  gridded: [GRID, "Data on a uniform grid, interpolated linearly."],
};

const FILE_OPTIONS: Keys = {
  format: FORMAT,
  fit: [object(CORNERS), "Scales the file's shape evenly, and centres it, to fit this box."],
  tolerance: [POSITIVE, "SVG: how far a chord may lie from its curve."],
  threshold: [NUMBER, "PNG: the brightness of the edge. The default is 0.5."],
  invert: [BOOLEAN, "PNG: light is inside."],
};

const MODIFIERS: Keys = {
  extrude: [
    object({
      from: [NUMBER, "The lowest z. Left out, there is no end."],
      to: [NUMBER, "The highest z. Left out, there is no end."],
      bottom: [TEXT, "A name for the low end."],
      top: [TEXT, "A name for the high end."],
    }),
    "Makes a prism along z. It applies first, and then scale, rotate, translate and offset.",
  ],
  scale: [either(NUMBER, POINT), "About the origin: one factor, or one an axis."],
  rotate: [
    either(
      NUMBER,
      object(
        {
          angle: [NUMBER, "In radians."],
          degrees: [NUMBER, "In degrees."],
          axis: [POINT, "The default is z."],
          ...CENTER,
        },
        exactlyOne(["angle", "degrees"]),
      ),
    ),
    "Anticlockwise. A number is in radians, about z.",
  ],
  translate: [POINT, "Moves the shape by this vector."],
  offset: [NUMBER, "Grows the shape by this distance, or shrinks it."],
  name: [TEXT, "Names its boundary, for the key part of a condition."],
};

export const SCALAR_DEFINITION: Schema = either(
  { type: ["number", "string"] },
  object(
    { ...KINDS, ...FILE_OPTIONS, ...MODIFIERS },
    {
      ...exactlyOne(Object.keys(KINDS)),
      dependencies: Object.fromEntries(Object.keys(FILE_OPTIONS).map((key) => [key, ["file"]])),
    },
  ),
);
