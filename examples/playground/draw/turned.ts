// Draws a 3D picture, cut at a height: the surface below, the cut with its cells, and a ghost of
// the surface above. It is all done in pixels, so it needs no WebGL.
import { Layer } from "./layer.js";
import { paintLeaves } from "./leaves.js";
import type { Leaves, Picture } from "./picture.js";
import { type Camera, type Projection, turnedProjection } from "./projection.js";
import { paintSurface } from "./surface.js";

const GHOST_OPACITY = 0.16;

const [below, cutFace, above] = [new Layer(), new Layer(), new Layer()];

/** `cut` runs from 0 at the bottom of the box to 1 at its top. */
export function drawTurned(
  context: CanvasRenderingContext2D,
  picture: Picture,
  showCells: boolean,
  camera: Camera,
  cut: number,
): Projection {
  const { box, leaves, style } = picture;
  const { min, max } = box;
  const size = context.canvas.width;
  const z = min[2] + cut * (max[2] - min[2]);
  const projection = turnedProjection(box, camera, z);
  paintSurface([below.clear(size, size), above.clear(size, size)], picture, camera, z);
  paintLeaves(cutFace.clear(size, size), sliceOf(leaves, cut), style, showCells);

  const drawBelow = (): void => context.drawImage(below.finish(), 0, 0);
  const drawCut = (): void => {
    const [origin, right, down] = [
      [min[0], max[1], z],
      [max[0], max[1], z],
      [min[0], min[1], z],
    ].map((corner) => projection.toCanvas(corner));
    const [x, y] = origin;
    context.setTransform(right[0] - x, right[1] - y, down[0] - x, down[1] - y, x * size, y * size);
    context.drawImage(cutFace.finish(), 0, 0);
    context.resetTransform();
  };
  const drawAbove = (): void => {
    context.globalAlpha = GHOST_OPACITY;
    context.drawImage(above.finish(), 0, 0);
    context.globalAlpha = 1;
  };
  const upward = [drawBelow, drawCut, drawAbove];
  for (const draw of camera.elevation > 0 ? upward : upward.reverse()) draw();
  return projection;
}

/** The leaves that a level plane passes through, as 2D leaves. */
function sliceOf({ extents, depth, levels, anchors, shades, mask }: Leaves, cut: number): Leaves {
  const height = Math.min(cut, 1 - 1e-9) * extents[2];
  const shareOf = (leaf: number): number =>
    (height - anchors[3 * leaf + 2]) / (1 << (depth - levels[leaf]));
  const chosen: number[] = [];
  for (let leaf = 0; leaf < levels.length; leaf++) {
    const share = shareOf(leaf);
    if (share >= 0 && share < 1) chosen.push(leaf);
  }
  const atHeight = (values: Float32Array): Float32Array =>
    new Float32Array(4 * chosen.length).map((_, i) => {
      const leaf = chosen[i >> 2];
      const low = 8 * leaf + (i & 3);
      return values[low] + (values[low + 4] - values[low]) * shareOf(leaf);
    });
  return {
    extents,
    depth,
    levels: Uint8Array.from(chosen, (leaf) => levels[leaf]),
    anchors: new Int32Array(2 * chosen.length).map((_, i) => anchors[3 * chosen[i >> 1] + (i & 1)]),
    shades: atHeight(shades),
    mask: mask && atHeight(mask),
  };
}
