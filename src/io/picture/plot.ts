// Draws what lies inside the axes: the field, the cells and the boundary.
import type { Canvas, Point } from "./canvas.js";
import { colorAt } from "./colors.js";
import type { Raster } from "./raster.js";
import type { Scale } from "./scale.js";

const OUTSIDE = 0xf7f8fa;
const LINE_INSIDE = 0xffffff;
const LINE_OUTSIDE = 0x5b6577;
const BOUNDARY = 0x14161c;
const BOUNDARY_THICKNESS = 1.7;

const LINE_OPACITY = 0.36;
/** Lines closer than this many pixels grow fainter, so that they hide no more of the field. */
const FADING_SPACING = 6;
/** Lines closer than this would only alias, and become an even tint. */
const FINEST_SPACING = 2.5;

export function drawPlot(
  canvas: Canvas,
  raster: Raster,
  scale: Scale,
  left: number,
  top: number,
): void {
  const { width, height } = raster.view;
  for (let j = 0, pixel = 0; j < height; j++) {
    const y = top + height - 1 - j;
    for (let i = 0; i < width; i++, pixel++) {
      const value = raster.values[pixel];
      const outside = Number.isNaN(value);
      canvas.paint(left + i, y, outside ? OUTSIDE : colorAt(scale.fraction(value)));
      const opacity = Math.max(
        lineOpacity(raster, 0, pixel, i > 0 ? pixel - 1 : pixel),
        lineOpacity(raster, 1, pixel, j > 0 ? pixel - width : pixel),
      );
      if (opacity > 0) canvas.paint(left + i, y, outside ? LINE_OUTSIDE : LINE_INSIDE, opacity);
    }
  }

  const dots: Point[][] = [];
  for (let k = 0; k < raster.outline.length; k += 2) {
    dots.push([[left + raster.outline[k], top + height - raster.outline[k + 1]]]);
  }
  canvas.stroke(dots, BOUNDARY_THICKNESS, BOUNDARY);
}

/** For the line between a pixel and the one before it, across (direction 0) or up (1). */
function lineOpacity(raster: Raster, direction: number, pixel: number, before: number): number {
  const { view, leaves, levels } = raster;
  const spacing = view.cellSide(direction, Math.min(levels[pixel], levels[before]));
  if (spacing < FINEST_SPACING) return (2 * LINE_OPACITY) / FADING_SPACING;
  if (leaves[pixel] === leaves[before]) return 0;
  return LINE_OPACITY * Math.min(1, spacing / FADING_SPACING);
}
