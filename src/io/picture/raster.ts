// Samples a solution at the pixels of a view.
import { InputError } from "../../../kernels/errors.js";
import type { SampledField } from "../../problems/types.js";
import type { View } from "./view.js";

/** Each array has one entry a pixel, row by row from the bottom. */
export interface Raster {
  readonly view: View;
  /** NaN outside the domain. */
  readonly values: Float64Array;
  readonly leaves: Int32Array;
  readonly levels: Uint8Array;
  /** Points of the boundary about a pixel apart, two pixel coordinates each. */
  readonly outline: readonly number[];
  /** The extremes of the field in the plane. If the plane misses the domain, low > high. */
  readonly low: number;
  readonly high: number;
}

/** Where cells are about this many pixels wide or more, a tile's corners stand for all of it. */
const TILE = 4;
/** Finds the boundary to a sixteenth of a pixel. */
const BISECTIONS = 3;

export function rasterize(solution: SampledField, view: View): Raster {
  const { tree } = solution;
  const { width, height } = view;
  const leaves = new Int32Array(width * height);
  const levels = new Uint8Array(width * height);
  for (let j = 0, pixel = 0; j < height; j++) {
    for (let i = 0; i < width; i++, pixel++) {
      const point = view.pointAt(i + 0.5, j + 0.5);
      leaves[pixel] = tree.locate(point[0], point[1], point[2]);
      levels[pixel] = tree.levels[leaves[pixel]];
    }
  }
  const values = sampleField(solution, view, levels);
  const outline = traceOutline(
    view,
    (pixel) => !Number.isNaN(values[pixel]),
    (...point) => solution.contains(...point),
  );

  let low = Infinity;
  let high = -Infinity;
  const include = (value: number): void => {
    if (value < low) low = value;
    if (value > high) high = value;
  };
  values.forEach(include);
  // The samples hold the extremes on walls and in features too small for any pixel to fall in.
  forSamplesInPlane(solution, view, (pixel, value) => {
    include(value);
    if (Number.isNaN(values[pixel])) values[pixel] = value;
  });
  return { view, values, leaves, levels, outline, low, high };
}

function sampleField(solution: SampledField, view: View, levels: Uint8Array): Float64Array {
  const { width, height } = view;
  const values = new Float64Array(width * height);
  const isKnown = new Uint8Array(width * height);
  const exact = (i: number, j: number): number => {
    const pixel = i + width * j;
    if (!isKnown[pixel]) values[pixel] = valueOrNaN(solution, ...view.pointAt(i + 0.5, j + 0.5));
    isKnown[pixel] = 1;
    return values[pixel];
  };
  const finestSmooth = Math.log2(Math.min(view.cellSide(0, 0), view.cellSide(1, 0)) / (TILE - 1));

  for (let bottom = 0; bottom < height - 1; bottom += TILE) {
    for (let left = 0; left < width - 1; left += TILE) {
      const right = Math.min(left + TILE, width - 1);
      const top = Math.min(bottom + TILE, height - 1);
      const corners = [
        exact(left, bottom),
        exact(right, bottom),
        exact(left, top),
        exact(right, top),
      ];
      const isOutside = Number.isNaN(corners[0]);
      let level = 0;
      for (let j = bottom; j <= top; j++) {
        for (let i = left; i <= right; i++) level = Math.max(level, levels[i + width * j]);
      }
      const isSmooth =
        level <= finestSmooth && corners.every((value) => Number.isNaN(value) === isOutside);
      // The boundary lies in the deepest leaves, and a sliver of it can pass between the corners.
      const mayBeCut = level === solution.tree.depth;

      for (let j = bottom; j <= top; j++) {
        const start = mix(corners[0], corners[2], (j - bottom) / (top - bottom));
        const end = mix(corners[1], corners[3], (j - bottom) / (top - bottom));
        for (let i = left; i <= right; i++) {
          if (isKnown[i + width * j]) continue;
          const isLikeCorners =
            isSmooth &&
            (!mayBeCut || solution.contains(...view.pointAt(i + 0.5, j + 0.5)) !== isOutside);
          values[i + width * j] = isLikeCorners
            ? mix(start, end, (i - left) / (right - left))
            : exact(i, j);
        }
      }
    }
  }
  return values;
}

/** A part of the domain that is too thin for the tree has no value either. */
function valueOrNaN(solution: SampledField, x: number, y: number, z: number): number {
  try {
    return solution.contains(x, y, z) ? solution.at(x, y, z) : NaN;
  } catch (error) {
    if (error instanceof InputError) return NaN;
    throw error;
  }
}

function mix(from: number, to: number, fraction: number): number {
  return (1 - fraction) * from + fraction * to;
}

type Region = (x: number, y: number, z: number) => boolean;

/** The same raster, with the edge of a region in its outline too. */
export function withOutline(raster: Raster, holds: Region): Raster {
  const { view } = raster;
  const inside = raster.levels.map((_, pixel) =>
    Number(
      holds(...view.pointAt((pixel % view.width) + 0.5, Math.floor(pixel / view.width) + 0.5)),
    ),
  );
  return {
    ...raster,
    outline: raster.outline.concat(traceOutline(view, (pixel) => inside[pixel] > 0, holds)),
  };
}

/** Finds where the boundary passes between each two adjacent pixels. */
function traceOutline(view: View, isInside: (pixel: number) => boolean, holds: Region): number[] {
  const { width, height } = view;
  const outline: number[] = [];
  const addCrossing = (i: number, j: number, across: number, up: number): void => {
    const startsInside = isInside(i + width * j);
    let along = 0.5;
    for (let halving = 0, step = 0.25; halving < BISECTIONS; halving++, step /= 2) {
      const point = view.pointAt(i + 0.5 + along * across, j + 0.5 + along * up);
      along += holds(...point) === startsInside ? step : -step;
    }
    outline.push(i + 0.5 + along * across, j + 0.5 + along * up);
  };
  for (let j = 0, pixel = 0; j < height; j++) {
    for (let i = 0; i < width; i++, pixel++) {
      if (i + 1 < width && isInside(pixel) !== isInside(pixel + 1)) addCrossing(i, j, 1, 0);
      if (j + 1 < height && isInside(pixel) !== isInside(pixel + width)) addCrossing(i, j, 0, 1);
    }
  }
  return outline;
}

function forSamplesInPlane(
  { tree, points, values }: SampledField,
  view: View,
  visit: (pixel: number, value: number) => void,
): void {
  const { dimension } = tree;
  for (let sample = 0; sample < values.length; sample++) {
    const start = dimension * sample;
    if (dimension === 3 && points[start + view.normal] !== view.position) continue;
    visit(view.pixelOf(points, start), values[sample]);
  }
}
