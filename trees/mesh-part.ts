// What a mesh needs besides when it is one rank's part of a tree. A field on it holds the true value at
// every node that the rank sees. Stencils are true only at the corners of its own leaves.
import { type Arena, withArena } from "../kernels/arena.js";
import type { Messenger } from "../kernels/messenger.js";
import { call } from "../kernels/pool.js";
import { Branches } from "./branches.js";
import { Halo } from "./halo.js";
import type { Mesh } from "./mesh.js";
import type { LeafRange, Partition } from "./partition.js";

/** Kernels take nodes in pairs, and gain from long runs of them. */
const BLOCK = 8;
const LONGEST_SPAN = 2048;

/** A sweep of Algorithm 4 of Mirzadeh and others (2016). Spans are pairs of a first node and an end. */
export interface Overlap {
  /** Links the ghosts that the stencils of owned nodes read. */
  halo: Halo;
  /** A 1 for each node that it sends or receives. */
  linked: Uint8Array;
  /** The nodes that other ranks wait for, and the rest of the owned ones. */
  rim: Int32Array;
  interior: Int32Array;
}

/** All ranks must first ask for `halo` or `overlap` together. */
export class MeshPart {
  readonly comm: Messenger;
  #leaves: LeafRange | undefined;
  #halo: Halo | undefined;
  #owned: Uint8Array | undefined;
  #overlap: Overlap | undefined;

  constructor(
    private readonly mesh: Mesh,
    readonly partition: Partition,
  ) {
    this.comm = partition.comm;
  }

  get leaves(): LeafRange {
    const { lattice, levels } = this.mesh;
    return (this.#leaves ??= this.partition.leavesOf(new Branches(lattice, levels), levels.length));
  }

  get halo(): Halo {
    return (this.#halo ??= Halo.around(this.partition, this.mesh.points));
  }

  /** A 1 for each node that this rank owns, in the kernels' memory. */
  get owned(): Uint8Array {
    return (this.#owned ??= this.mesh.arena.bytesOf(this.halo.owned));
  }

  get overlap(): Overlap {
    if (this.#overlap) return this.#overlap;
    const { mesh, owned } = this;
    const linked = withArena((scratch) => {
      const read = scratch.bytes(mesh.count).fill(0);
      call("markGhostsRead", mesh.pointer, owned, read);
      return read.slice();
    });
    const halo = this.halo.narrowed(linked);
    halo.markSent(linked);
    const [rim, interior] = listSpans(mesh.arena, owned, linked, mesh.stride);
    return (this.#overlap = { halo, linked, rim, interior });
  }
}

function listSpans(arena: Arena, owned: Uint8Array, linked: Uint8Array, end: number): Int32Array[] {
  const lists: number[][] = [[], []];
  for (let start = 0; start < end; start += BLOCK) {
    let owns = 0;
    let sends = 0;
    for (let node = start; node < Math.min(start + BLOCK, owned.length); node++) {
      owns |= owned[node];
      sends |= owned[node] & linked[node];
    }
    if (!owns) continue;
    const spans = lists[1 - sends];
    const last = spans.length - 1;
    const stop = Math.min(start + BLOCK, end);
    if (last > 0 && spans[last] === start && start - spans[last - 1] < LONGEST_SPAN)
      spans[last] = stop;
    else spans.push(start, stop);
  }
  return lists.map((spans) => arena.intsOf(spans));
}
