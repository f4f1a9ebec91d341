// The sums that a balance is made of, and the pieces of boundary whose fluxes it adds up.
import { type Arena, withArena } from "../kernels/arena.js";
import type { Pointer } from "../kernels/runtime.js";
import type { Flow } from "./scheme.js";

export const NO_FLOW: Flow = { net: 0, gross: 0, level: 0 };

/** a + factor × b */
export function addFlow(a: Flow, b: Flow, factor = 1): Flow {
  const size = Math.abs(factor);
  return {
    net: a.net + factor * b.net,
    gross: a.gross + size * b.gross,
    level: a.level + size * b.level,
  };
}

/** `sum` writes a net and a gross sum for each chunk. They are added in order, and times `unit`. */
export function sumChunks(chunks: number, unit: number, sum: (sums: Float64Array) => void): Flow {
  return withArena((scratch) => {
    const sums = scratch.doubles(2 * chunks);
    sum(sums);
    let [net, gross] = [0, 0];
    for (let chunk = 0; chunk < chunks; chunk++) {
      net += unit * sums[2 * chunk];
      gross += unit * sums[2 * chunk + 1];
    }
    return { net, gross, level: gross };
  });
}

/** A handle on assembly/pieces.ts. */
export class Pieces {
  readonly slots: Int32Array;
  readonly weights: Float64Array;
  readonly areas: Float64Array;
  readonly pointer: Pointer;

  /** The areas go into `scratch`, as `total` does not need them. */
  constructor(arena: Arena, scratch: Arena, count: number) {
    const slots = (this.slots = arena.ints(3 * count));
    const weights = (this.weights = arena.doubles(2 * count));
    const areas = (this.areas = scratch.doubles(count));
    this.pointer = scratch.struct("Pieces", { slots, weights, areas });
  }

  /** Takes a piece's flux from its condition instead: `perValue` × u − `influx`. */
  prescribe(piece: number, perValue: number, influx: number): void {
    this.slots[3 * piece + 1] = -1;
    this.weights[2 * piece] = perValue;
    this.weights[2 * piece + 1] = influx;
  }

  scale(piece: number, factor: number): void {
    this.weights[2 * piece] *= factor;
    this.weights[2 * piece + 1] *= factor;
  }

  /** What leaves through them all, given u at the samples and at the ends of the cut arms. */
  total(values: Float64Array, ends: Float64Array): Flow {
    const { slots, weights } = this;
    const count = values.length;
    let net = 0;
    let gross = 0;
    let level = 0;
    for (let piece = 0; 2 * piece < weights.length; piece++) {
      const slot = slots[3 * piece];
      const own = slot < count ? values[slot] : ends[slot - count];
      const far = slots[3 * piece + 2];
      const near = slots[3 * piece + 1];
      const first = weights[2 * piece];
      const second = weights[2 * piece + 1];
      const flux =
        near < 0
          ? first * own - second
          : first * ((near < count ? values[near] : ends[near - count]) - own) +
            second * ((far < count ? values[far] : ends[far - count]) - own);
      net += flux;
      gross += Math.abs(flux);
      level += Math.abs(first * own);
    }
    return { net, gross, level };
  }
}
