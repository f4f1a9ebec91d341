// Moves face velocities to another tree, by averaging their reconstruction over the new faces.
import { ownerOf } from "./faces.js";
import { Reconstruction } from "./reconstruction.js";
import type { Tree } from "./tree.js";

export function transferFaces(from: Tree, to: Tree, velocity: Float64Array): Float64Array {
  const field = new Reconstruction(from, velocity);
  const { count, axes, cells } = to.faceTable;
  const { dimension, levels, anchors } = to;
  const scale = 2 ** (from.depth - to.depth);
  const corner = new Float64Array(3);
  return new Float64Array(count).map((_, face) => {
    const low = cells[2 * face];
    const high = cells[2 * face + 1];
    const owner = ownerOf(levels, low, high);
    const side = 2 ** (from.depth - levels[owner]);
    for (let axis = 0; axis < dimension; axis++)
      corner[axis] = scale * anchors[dimension * owner + axis];
    if (owner !== high) corner[axes[face]] += side;
    return field.meanOver(axes[face], corner[0], corner[1], corner[2], side);
  });
}
