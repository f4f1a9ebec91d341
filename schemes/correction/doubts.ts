// Gathers the signs that an interface is too fine for its patches.
import { formatPath, formatPoint, InputError } from "../../kernels/errors.js";
import type { Field } from "../../trees/field.js";
import type { Clouds } from "./clouds.js";
import type { Crossings } from "./crossings.js";

/** A fit that leaves this share of what D varies by has met something that is not smooth. */
const POOR_FIT = 0.02;
/** The share of a jump that may be rounding. */
const NOISE = 1e-9;

/** About one interface. Each place is a crossing, or −1. */
export class Doubts {
  #crowded = -1;
  #rough = -1;
  #worstFitted = -1;
  #worstMisfit = 0;
  #variation = 0;
  #wholePatches = 0;

  /** `short` of the `chosen` patches lack points on the interface. */
  notePlaces(chosen: Int32Array, clouds: Clouds, short: number): void {
    if (this.#crowded < 0) this.#crowded = chosen[clouds.findCrowded()] ?? -1;
    if (this.#rough < 0) this.#rough = chosen[clouds.doubtful] ?? -1;
    this.#wholePatches += chosen.length - short;
  }

  noteFit(crossing: number, jump: number, before: number, after: number): void {
    this.#variation = Math.max(this.#variation, before, NOISE * Math.abs(jump));
    if (after > this.#worstMisfit) [this.#worstFitted, this.#worstMisfit] = [crossing, after];
  }

  /** Returns the warnings, or throws. */
  judge(shape: Field, crossings: Crossings): string[] {
    if (this.#rough >= 0 && this.#wholePatches === 0) {
      const point = crossings.position(this.#rough);
      const reason = `its zero set cannot be followed near ${formatPoint(point)}: it is too small for the finest cells, or the shape has no slope there`;
      throw new InputError(shape.path, reason, point);
    }
    const name = formatPath(shape.path.slice(0, -1));
    const near = (crossing: number): string => formatPoint(crossings.position(crossing));
    if (this.#crowded >= 0) {
      return [
        `Two pieces of ${name} are within about a cell of each other near ${near(this.#crowded)}, so a gap may be lost; raise levels.max, or give them as a list of interfaces.`,
      ];
    }
    const rough = this.#worstMisfit > POOR_FIT * this.#variation ? this.#worstFitted : this.#rough;
    if (rough < 0) return [];
    return [
      `The finest cells do not resolve ${name} or its data near ${near(rough)}, so the order is lower there; raise levels.max, unless that is a corner.`,
    ];
  }
}
