// Moves face velocities to another tree, by averaging their reconstruction over the new faces.
import { Reconstruction } from "./reconstruction.js";
import type { Tree } from "./tree.js";
import { coverFor } from "./tree-part.js";

/** For each leaf of `to`, the first leaf of `from` that it meets. One more entry ends the list. */
export function firstOverlaps(from: Tree, to: Tree): Int32Array {
  const { dimension, levels: before } = from;
  const after = to.levels;
  const firsts = new Int32Array(after.length + 1).fill(before.length, after.length);
  // Both trees list their leaves along one curve, so a leaf of one is a run of the other's.
  const skip = (levels: Uint8Array, leaf: number, level: number): number => {
    if (levels[leaf] === level) return leaf + 1;
    for (let child = 0; child < 1 << dimension; child++) leaf = skip(levels, leaf, level + 1);
    return leaf;
  };
  for (let old = 0, leaf = 0; leaf < after.length;) {
    if (before[old] === after[leaf]) {
      firsts[leaf++] = old++;
      continue;
    }
    const level = Math.min(before[old], after[leaf]);
    for (const end = skip(after, leaf, level); leaf < end;) firsts[leaf++] = old;
    old = skip(before, old, level);
  }
  return firsts;
}

/** Several fields at once, between whole trees or between ranks' parts. */
export function carryFaces(
  from: Tree,
  to: Tree,
  velocities: Float64Array[],
  firsts?: Int32Array,
): Float64Array[] {
  const cover = coverFor(from, to);
  const transfer = new FaceTransfer(cover.tree, to, firsts);
  return velocities.map((velocity) => {
    const carried = transfer.apply(cover.onFaces(velocity));
    to.part?.faces.update(carried);
    return carried;
  });
}

const [UNSEEN, LISTED] = [-1, -2];
/** A new face's numbers: itself, the old leaf whose own function holds on it or else −1, its axis, its side and its centre. */
const [NEW_FACE, CENTER] = [7, 4];

/** Where each face of a tree gets its value from. That is the same for all fields. */
class FaceTransfer {
  /** For each face: the old one that it is, or a negative number. */
  readonly #sources: Int32Array;
  /** Pairs of a face, and the old side whose smaller faces it joins. */
  readonly #joined: number[] = [];
  readonly #added: Float64Array;

  constructor(
    readonly from: Tree,
    to: Tree,
    firsts = firstOverlaps(from, to),
  ) {
    this.#sources = new Int32Array(to.faceTable.count).fill(UNSEEN);
    this.#findUnchanged(to, firsts);
    this.#added = this.#listAdded(to, firsts);
  }

  apply(velocity: Float64Array): Float64Array {
    const [joined, added] = [this.#joined, this.#added];
    const out = gathered(velocity, this.#sources);
    for (let at = 0; at < joined.length; at += 2)
      out[joined[at]] = this.from.faceTable.sides.mean(joined[at + 1], velocity);
    const field = new Reconstruction(this.from, velocity);
    const point = new Float64Array(3);
    for (let at = 0; at < added.length; at += NEW_FACE) {
      const old = added[at + 1] | 0;
      const axis = added[at + 2] | 0;
      for (let along = 0; along < 3; along++) point[along] = added[at + CENTER + along];
      out[added[at]] =
        old >= 0
          ? field.valueIn(old, axis, point)
          : field.meanOver(axis, point[0], point[1], point[2], added[at + 3]);
    }
    return out;
  }

  /** The faces that are a whole side of a leaf of both trees. */
  #findUnchanged({ levels, dimension, faceTable: { sides } }: Tree, firsts: Int32Array): void {
    const {
      levels: before,
      faceTable: { sides: oldSides },
    } = this.from;
    const [sources, width] = [this.#sources, 2 * dimension];
    for (let leaf = 0; leaf < levels.length; leaf++) {
      if (before[firsts[leaf]] !== levels[leaf]) continue;
      for (
        let side = width * leaf, old = width * firsts[leaf];
        side < width * (leaf + 1);
        side++, old++
      ) {
        const face = sides.onlyFace(side);
        if (face < 0) continue;
        const oldFace = oldSides.onlyFace(old);
        sources[face] = oldFace >= 0 ? oldFace : LISTED;
        if (oldFace < 0) this.#joined.push(face, old);
      }
    }
  }

  #listAdded(
    { dimension, levels, anchors, depth, faceTable: { sides } }: Tree,
    firsts: Int32Array,
  ): Float64Array {
    const {
      levels: before,
      anchors: oldAnchors,
      depth: oldDepth,
      faceTable: { sides: oldSides },
    } = this.from;
    const scale = 2 ** (oldDepth - depth);
    const sources = this.#sources;
    let [unseen, at] = [0, 0];
    for (let face = 0; face < sources.length; face++) unseen += Number(sources[face] === UNSEEN);
    const added = new Float64Array(NEW_FACE * unseen);
    for (let leaf = 0; leaf < levels.length; leaf++) {
      const old = firsts[leaf];
      if (before[old] === levels[leaf]) continue;
      const side = scale * (1 << (depth - levels[leaf]));
      for (let direction = 0; direction < 2 * dimension; direction++) {
        const face = sides.onlyFace(2 * dimension * leaf + direction);
        if (face < 0 || sources[face] !== UNSEEN) continue;
        sources[face] = LISTED;
        const axis = direction >> 1;
        for (let along = 0; along < dimension; along++)
          added[at + CENTER + along] = scale * anchors[dimension * leaf + along] + side / 2;
        const plane = (added[at + CENTER + axis] += direction & 1 ? side / 2 : -side / 2);
        // The old leaf's own function holds, except on a side that smaller leaves shared.
        const rim =
          oldAnchors[dimension * old + axis] + ((direction & 1) << (oldDepth - before[old]));
        const isWithin =
          before[old] < levels[leaf] &&
          (plane !== rim || oldSides.onlyFace(2 * dimension * old + direction) >= 0);
        added[at] = face;
        added[at + 1] = isWithin ? old : -1;
        added[at + 2] = axis;
        added[at + 3] = side;
        at += NEW_FACE;
      }
    }
    return added.subarray(0, at);
  }
}

function gathered(values: Float64Array, sources: Int32Array): Float64Array {
  const out = new Float64Array(sources.length);
  for (let i = 0; i < out.length; i++) if (sources[i] >= 0) out[i] = values[sources[i]];
  return out;
}
