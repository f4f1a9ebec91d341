/**
 * Writes the weights of the polynomial through the nodes 0 to count − 1: those of its value at s,
 * and after them those of each derivative up to the `highest`.
 */
export function lagrangeWeights(count: number, s: number, out: Float64Array, highest = 1): void {
  for (let node = 0; node < count; node++) {
    for (let n = 0; n <= highest; n++) out[count * n + node] = Number(n === 0);
    for (let other = 0; other < count; other++) {
      if (other === node) continue;
      for (let n = highest, at = count * n + node; n >= 0; n--, at -= count)
        out[at] = (out[at] * (s - other) + (n > 0 ? n * out[at - count] : 0)) / (node - other);
    }
  }
}
