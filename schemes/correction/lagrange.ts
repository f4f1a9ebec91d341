/**
 * Writes the weights of the polynomial through `count` nodes, by default 0 to count − 1: those of its
 * value at s, and after them those of each derivative up to the `highest`.
 */
export function lagrangeWeights(
  count: number,
  s: number,
  out: Float64Array,
  highest = 1,
  nodes?: Float64Array,
): void {
  for (let node = 0; node < count; node++) {
    for (let n = 0; n <= highest; n++) out[count * n + node] = Number(n === 0);
    for (let other = 0; other < count; other++) {
      if (other === node) continue;
      const root = nodes ? nodes[other] : other;
      const gap = (nodes ? nodes[node] : node) - root;
      for (let n = highest, at = count * n + node; n >= 0; n--, at -= count)
        out[at] = (out[at] * (s - root) + (n > 0 ? n * out[at - count] : 0)) / gap;
    }
  }
}
