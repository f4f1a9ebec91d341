import type { Arena } from "../../kernels/arena.js";
import { threadSlots } from "../../kernels/pool.js";
import type { Pointer } from "../../kernels/runtime.js";

/** The fields that assembly/accumulator.ts needs in a job. */
export function accumulators(scratch: Arena): { scratchArena: Pointer; accumulators: Uint8Array } {
  return { scratchArena: scratch.id, accumulators: scratch.bytes(128 * threadSlots()).fill(0) };
}
