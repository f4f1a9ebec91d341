// Samples a solution at the pixels of a view.
import { InputError } from "../../../kernels/errors.js";
import type { Solution } from "../../problems/types.js";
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

/** Where cells are wider than a tile, the field is evaluated only at the tile's corners. */
const TILE = 4;
/** Finds the boundary to a sixteenth of a pixel. */
const BISECTIONS = 3;

export function rasterize(solution: Solution, view: View): Raster {
  const { tree } = solution;
  const { width, height } = view;
  const leaves = new Int32Array(width * height);
  const levels = new Uint8Array(width * height);
  const inside = new Uint8Array(width * height);
  for (let j = 0, pixel = 0; j < height; j++) {
    for (let i = 0; i < width; i++, pixel++) {
      const point = view.pointAt(i + 0.5, j + 0.5);
      leaves[pixel] = tree.locate(point[0], point[1], point[2]);
      levels[pixel] = tree.levels[leaves[pixel]];
      inside[pixel] = Number(solution.contains(point[0], point[1], point[2]));
    }
  }
  const values = sampleField(solution, view, inside, levels);
  const outline = traceOutline(solution, view, inside);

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
    if (!inside[pixel]) values[pixel] = value;
  });
  return { view, values, leaves, levels, outline, low, high };
}

function sampleField(
  solution: Solution,
  view: View,
  inside: Uint8Array,
  levels: Uint8Array,
): Float64Array {
  const { width, height } = view;
  const values = new Float64Array(width * height).fill(NaN);
  const exact = (i: number, j: number): number => {
    const pixel = i + width * j;
    if (inside[pixel] && Number.isNaN(values[pixel])) {
      values[pixel] = valueOrNaN(solution, ...view.pointAt(i + 0.5, j + 0.5));
    }
    return values[pixel];
  };
  const finestSmooth = Math.log2(Math.min(view.cellSide(0, 0), view.cellSide(1, 0)) / (TILE - 1));
  const isSmooth = (left: number, bottom: number): boolean => {
    if (left + TILE >= width || bottom + TILE >= height) return false;
    for (let j = bottom; j <= bottom + TILE; j++) {
      for (let pixel = left + width * j; pixel <= left + TILE + width * j; pixel++) {
        if (!inside[pixel] || levels[pixel] > finestSmooth) return false;
      }
    }
    const [right, top] = [left + TILE, bottom + TILE];
    const sum = exact(left, bottom) + exact(right, bottom) + exact(left, top) + exact(right, top);
    return !Number.isNaN(sum);
  };

  for (let bottom = 0; bottom < height; bottom += TILE) {
    for (let left = 0; left < width; left += TILE) {
      const smooth = isSmooth(left, bottom);
      const [right, top] = [left + TILE, bottom + TILE];
      for (let j = bottom; j < Math.min(top, height); j++) {
        const up = (j - bottom) / TILE;
        const start = smooth ? mix(exact(left, bottom), exact(left, top), up) : NaN;
        const end = smooth ? mix(exact(right, bottom), exact(right, top), up) : NaN;
        for (let i = left; i < Math.min(right, width); i++) {
          values[i + width * j] = smooth ? mix(start, end, (i - left) / TILE) : exact(i, j);
        }
      }
    }
  }
  return values;
}

/** A part of the domain that is too thin for the tree has no value, and stays blank. */
function valueOrNaN(solution: Solution, x: number, y: number, z: number): number {
  try {
    return solution.at(x, y, z);
  } catch (error) {
    if (error instanceof InputError) return NaN;
    throw error;
  }
}

function mix(from: number, to: number, fraction: number): number {
  return (1 - fraction) * from + fraction * to;
}

/** Finds where the boundary passes between each two adjacent pixels. */
function traceOutline(solution: Solution, view: View, inside: Uint8Array): number[] {
  const { width, height } = view;
  const outline: number[] = [];
  const addCrossing = (i: number, j: number, across: number, up: number): void => {
    const startsInside = inside[i + width * j] === 1;
    let along = 0.5;
    for (let halving = 0, step = 0.25; halving < BISECTIONS; halving++, step /= 2) {
      const point = view.pointAt(i + 0.5 + along * across, j + 0.5 + along * up);
      along += solution.contains(...point) === startsInside ? step : -step;
    }
    outline.push(i + 0.5 + along * across, j + 0.5 + along * up);
  };
  for (let j = 0, pixel = 0; j < height; j++) {
    for (let i = 0; i < width; i++, pixel++) {
      if (i + 1 < width && inside[pixel] !== inside[pixel + 1]) addCrossing(i, j, 1, 0);
      if (j + 1 < height && inside[pixel] !== inside[pixel + width]) addCrossing(i, j, 0, 1);
    }
  }
  return outline;
}

function forSamplesInPlane(
  { tree, points, values }: Solution,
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
