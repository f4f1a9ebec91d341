// What assembly/weights.ts is to find weights for.
import type { Arena } from "../../kernels/arena.js";
import { TAYLOR_TERMS } from "../../kernels/generated/module.js";
import { threadSlots } from "../../kernels/pool.js";
import type { Pointer } from "../../kernels/runtime.js";

/** A target lists its Taylor terms: the constant, each first derivative, each pure second one. */
export function stencilRule(
  scratch: Arena,
  dimension: number,
  cost: number,
  targets: number[][],
): Pointer {
  const padded = scratch.doubles(TAYLOR_TERMS * targets.length).fill(0);
  targets.forEach((target, set) => padded.set(target, TAYLOR_TERMS * set));
  return scratch.struct("StencilRule", {
    dimension,
    cost,
    targetCount: targets.length,
    targets: padded,
    caches: scratch.ints(threadSlots()).fill(0),
    cacheArena: scratch.id,
  });
}
