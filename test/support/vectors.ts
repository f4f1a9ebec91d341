import type { FaceGeometry } from "supratree";

type List = ArrayLike<number>;

export const listOf = (length: number, entry: (i: number) => number) =>
  Float64Array.from({ length }, (_, i) => entry(i));

export const largest = (values: List) =>
  Array.from(values).reduce((most, value) => Math.max(most, Math.abs(value)), 0);

export const distance = (a: List, b: List) => largest(listOf(a.length, (i) => a[i] - b[i]));

export const dot = (a: List, b: List, weights?: List) =>
  listOf(a.length, (i) => a[i] * b[i] * (weights?.[i] ?? 1)).reduce((sum, term) => sum + term, 0);

export function faceCenter({ centers, count }: FaceGeometry, face: number) {
  const dimension = centers.length / count;
  const [x, y, z = 0] = centers.subarray(dimension * face, dimension * (face + 1));
  return [x, y, z] as const;
}

/** The normal component of a vector field on each face. */
export const onFaces = (
  faces: FaceGeometry,
  field: (x: number, y: number, z: number) => number[],
) => listOf(faces.count, (face) => field(...faceCenter(faces, face))[faces.axes[face]]);

/** The net flux out of each leaf, from the public arrays alone. */
export function netFluxes({ cells, areas }: FaceGeometry, velocity: List, leafCount: number) {
  const net = new Float64Array(leafCount);
  cells.forEach((leaf, end) => {
    if (leaf >= 0) net[leaf] += (end & 1 ? -1 : 1) * areas[end >> 1] * velocity[end >> 1];
  });
  return net;
}
