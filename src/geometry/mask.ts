// The outline of a mask, by marching squares between the centres of its pixels.
import type { Image } from "./formats/png.js";
import { checkCount } from "./limits.js";
import type { Outline } from "./outline.js";

/** Keeps a contour off the centres, where its segments would have no length. */
const CLEARANCE = 1e-6;

/** Inside is where the brightness is below the threshold, or above it if `invert` is set. */
export function maskOutline(
  { width, height, brightness }: Image,
  threshold: number,
  invert: boolean,
): Outline {
  const level = (i: number, j: number): number => {
    const column = Math.max(0, Math.min(width - 1, i));
    const row = Math.max(0, Math.min(height - 1, j));
    const excess = (brightness[width * row + column] - threshold) * (invert ? -1 : 1);
    // Mirrored beyond the picture, so that the outline closes along its edge.
    return column === i && row === j ? excess : Math.abs(excess);
  };
  const segments: number[] = [];
  // The corners of a square, anticlockwise.
  const [di, dj] = [
    [0, 1, 1, 0],
    [0, 0, 1, 1],
  ];
  const levels = new Float64Array(4);
  const addCrossing = (i: number, j: number, side: number): void => {
    // From the lower corner, so that both squares find the same point.
    const [from, to] = side < 2 ? [side, side + 1] : [(side + 1) % 4, side];
    const share = Math.max(
      CLEARANCE,
      Math.min(1 - CLEARANCE, levels[from] / (levels[from] - levels[to])),
    );
    segments.push(
      i + di[from] + 0.5 + share * (di[to] - di[from]),
      j + dj[from] + 0.5 + share * (dj[to] - dj[from]),
    );
  };
  for (let j = -1; j < height; j++) {
    for (let i = -1; i < width; i++) {
      for (let corner = 0; corner < 4; corner++)
        levels[corner] = level(i + di[corner], j + dj[corner]);
      for (let side = 0; side < 4; side++) {
        if (!(levels[side] < 0) || levels[(side + 1) % 4] < 0) continue;
        // It runs to the next side that leads in, which joins pixels that share only a corner.
        let entry = (side + 1) % 4;
        while (!(levels[(entry + 1) % 4] < 0)) entry = (entry + 1) % 4;
        addCrossing(i, j, side);
        addCrossing(i, j, entry);
      }
    }
    checkCount(segments.length / 4, "vertices in a mask's outline");
  }
  return { segments, names: [] };
}
