// Writes a picture of a solution.
import { encode } from "fast-png";
import type { Solution } from "../problems/types.js";
import { checkKeys, checkSolution } from "./checks.js";
import { drawFigure } from "./picture/figure.js";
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
}

/** Draws the field, the cells and the boundary, with labelled axes and a colour bar. */
export function writePng(file: string, solution: Solution, options: PngOptions = {}): void {
  checkSolution(solution);
  checkKeys(options, ["slice"]);
  checkWritable(file);
  const { width, height, pixels } = drawFigure(rasterOfSlice(solution, options.slice));
  writeWhole(file, [encode({ width, height, data: pixels, channels: 3 }, { zlib: { level: 6 } })]);
}
