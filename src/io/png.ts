// Writes a picture of a solution.
import { encode } from "fast-png";
import { refuse } from "../problems/read.js";
import type { SampledField } from "../problems/types.js";
import { checkKeys, checkSolution } from "./checks.js";
import { drawFigure } from "./picture/figure.js";
import { withOutline } from "./picture/raster.js";
import { rasterOfSlice, type Slice } from "./picture/slice.js";
import { checkWritable, writeWhole } from "./whole-file.js";

export type { Slice };

/** The options of `writePng`. */
export interface PngOptions {
  /**
   * The plane to show of a 3D solution. The default is the middle of the box in z or, if that
   * misses the domain, a plane of constant z that meets it.
   */
  slice?: Slice;
  /** A level set, whose front is drawn too. */
  front?: Pick<SampledField, "at">;
}

/** Draws the field, the cells and the boundary, with labelled axes and a colour bar. */
export function writePng(file: string, solution: SampledField, options: PngOptions = {}): void {
  checkSolution(solution);
  checkKeys(options, ["slice", "front"]);
  checkWritable(file);
  const { slice, front } = options;
  if (front !== undefined && typeof front?.at !== "function")
    throw refuse(["front"], "a level set", front);
  const raster = rasterOfSlice(solution, slice);
  const { width, height, pixels } = drawFigure(
    front ? withOutline(raster, (x, y, z) => front.at(x, y, z) < 0) : raster,
  );
  writeWhole(file, [encode({ width, height, data: pixels, channels: 3 }, { zlib: { level: 6 } })]);
}
