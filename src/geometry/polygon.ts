// The signed distance to an outline.
import type { OptionPath } from "../../kernels/errors.js";
import { readObject, refuse } from "../fields/read.js";
import type { Table } from "../fields/table.js";
import { gather, labelledPiece, LEAF_SIZE, tableOf } from "./hierarchy.js";
import { indexSegments, type Outline, outlineOf, type Region } from "./outline.js";
import { type Recipe, type Shape, shapeOf } from "./shape.js";
import { readPoint, type Vector } from "./vectors.js";

/** A polygon, which may have holes. Either winding will do, and the last point may repeat the first. */
export function polygon(options: {
  points: readonly Vector[];
  holes?: readonly (readonly Vector[])[];
}): Shape {
  const { points, holes = [] } = readObject(options, [], ["points", "holes"]);
  if (!Array.isArray(holes)) throw refuse(["holes"], "a list of lists of points", holes);
  const regions = [
    readRegion(points, ["points"]),
    ...holes.map((hole, index) => ({ ...readRegion(hole, ["holes", index]), erases: true })),
  ];
  return shapeOf(outlinePiece(outlineOf(regions)));
}

function readRegion(value: unknown, path: OptionPath): Region {
  if (!Array.isArray(value) || value.length < 3)
    throw refuse(path, "a list of 3 points or more", value);
  return {
    rings: [{ points: value.flatMap((point, index) => readPoint(point, [...path, index], 2)) }],
  };
}

/** @internal */
export function outlinePiece({ segments, names }: Outline): Recipe {
  return labelledPiece(2, segmentTable(segments), names, (chosen) =>
    segmentTable(gather(segments, 4, chosen)),
  );
}

function segmentTable(segments: ArrayLike<number>): Table {
  // Flatbush's buffer is a header of 8 bytes, then a box for each node, then a number for each.
  // The items come first, along a Hilbert curve.
  const { data, numItems, IndexArrayType } = indexSegments(segments, LEAF_SIZE);
  const nodes = (data.byteLength - 8) / (32 + IndexArrayType.BYTES_PER_ELEMENT);
  const order = new IndexArrayType(data as ArrayBuffer, 8 + 32 * nodes, numItems);
  return tableOf({ kind: "segments", items: gather(segments, 4, order) });
}
