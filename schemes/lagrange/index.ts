// The weights of assembly/lagrange.ts, in ordinary memory.
import { LAGRANGE_NODES } from "../../kernels/generated/module.js";
import { kernels, memory } from "../../kernels/runtime.js";

const NODES = new Float64Array(memory.buffer, kernels.lagrangeExchange(), LAGRANGE_NODES);
const WEIGHTS = new Float64Array(
  memory.buffer,
  NODES.byteOffset + NODES.byteLength,
  4 * LAGRANGE_NODES,
);

/**
 * Writes the weights of the polynomial through `count` nodes, by default 0 to count − 1: those of its
 * value at s, and after them those of each derivative up to the `highest`, which is at most 3.
 */
export function lagrangeWeights(
  count: number,
  s: number,
  out: Float64Array,
  highest = 1,
  nodes?: Float64Array,
): void {
  if (nodes) NODES.set(nodes);
  kernels.listLagrangeWeights(count, nodes ? NODES.byteOffset : 0, s, WEIGHTS.byteOffset, count);
  for (let i = 0; i < count * (highest + 1); i++) out[i] = WEIGHTS[i];
}
