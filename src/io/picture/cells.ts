// Draws the field, and the lines between the cells.
import { Canvas } from "./canvas.js";
import { colorAt } from "./colors.js";
import type { Bitmap, Mark, Rectangle } from "./drawing.js";
import type { Raster } from "./raster.js";
import type { Scale } from "./scale.js";

const OUTSIDE = 0xf7f8fa;
const LINE_INSIDE = 0xffffff;
const LINE_OUTSIDE = 0x5b6577;

const LINE_OPACITY = 0.36;
/** Lines closer than this many pixels grow fainter, so that they hide no more of the field. */
const FADING_SPACING = 6;
/** Lines closer than this would only alias, and become an even tint. */
const FINEST_SPACING = 2.5;
const TINT = (2 * LINE_OPACITY) / FADING_SPACING;

/** With `showsCells`, it is tinted where they are too small for lines. */
export function fieldImage(raster: Raster, scale: Scale, showsCells: boolean): Bitmap {
  const { view, values, levels } = raster;
  const { width, height } = view;
  const finest = showsCells ? finestDrawnLevel(raster) : Infinity;
  const canvas = new Canvas(width, height);
  for (let j = 0, pixel = 0; j < height; j++) {
    for (let i = 0, target = width * (height - 1 - j); i < width; i++, pixel++, target++) {
      const isOutside = Number.isNaN(values[pixel]);
      canvas.set(target, isOutside ? OUTSIDE : colorAt(scale.fraction(values[pixel])));
      if (levels[pixel] > finest)
        canvas.blend(target, isOutside ? LINE_OUTSIDE : LINE_INSIDE, TINT);
    }
  }
  return canvas;
}

/** Lines on whole pixels, joined into runs. `strength` fades them where other lines matter more. */
export function cellLines(raster: Raster, plot: Rectangle, strength: number): Mark[] {
  const { view, values, leaves, levels } = raster;
  const { width, height } = view;
  const finest = finestDrawnLevel(raster);
  /** A style is twice the level of the larger cell, plus 1 outside the domain. */
  const runsByStyle = new Map<number, Rectangle[]>();
  for (const isUpright of [true, false]) {
    const [lines, length, before, along] = isUpright
      ? [width, height, 1, width]
      : [height, width, width, 1];
    for (let line = 1; line < lines; line++) {
      for (let k = 0, start = 0, current = -1, pixel = line * before; k <= length; k++) {
        let style = -1;
        if (k < length && leaves[pixel] !== leaves[pixel - before]) {
          const level = Math.min(levels[pixel], levels[pixel - before]);
          if (level <= finest) style = 2 * level + Number(Number.isNaN(values[pixel]));
        }
        pixel += along;
        if (style === current) continue;
        if (current >= 0) {
          const run = isUpright
            ? { left: plot.left + line, top: plot.top + height - k, width: 1, height: k - start }
            : {
                left: plot.left + start,
                top: plot.top + height - 1 - line,
                width: k - start,
                height: 1,
              };
          if (!runsByStyle.get(current)?.push(run)) runsByStyle.set(current, [run]);
        }
        start = k;
        current = style;
      }
    }
  }
  return Array.from(runsByStyle, ([style, boxes]) => ({
    kind: "boxes",
    role: "cells",
    boxes,
    color: style & 1 ? LINE_OUTSIDE : LINE_INSIDE,
    opacity: strength * LINE_OPACITY * Math.min(1, spacingOf(raster, style >> 1) / FADING_SPACING),
  }));
}

function spacingOf({ view }: Raster, level: number): number {
  return Math.min(view.cellSide(0, level), view.cellSide(1, level));
}

function finestDrawnLevel(raster: Raster): number {
  return Math.floor(Math.log2(spacingOf(raster, 0) / FINEST_SPACING));
}
