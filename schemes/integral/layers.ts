// Single and double layer potentials, (16) and (21) of Marques, Nave and Rosales (2017), by the
// markers' quadrature. With Φ = ln(|x − y| / unit) / 2π and n the normal at y,
//
//   S(x) = ∮ single(y) Φ dS,   D(x) = ∮ double(y) dΦ/dn dS.
//
// Across the curve dS/dn jumps by `single`, and D by −`double`.

/** Points of a curve, each with its unit normal and the length that it stands for. */
export interface Markers {
  points: Float64Array;
  normals: Float64Array;
  weights: Float64Array;
}

export interface Layer {
  on: Markers;
  kind: "single" | "double";
  density: Float64Array;
}

export function integrate({ weights }: Markers, values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < weights.length; i++) sum += weights[i] * values[i];
  return sum;
}

export function meanOf(markers: Markers, values: Float64Array): number {
  return integrate(markers, values) / markers.weights.reduce((sum, weight) => sum + weight);
}

/** The sum of the layers at places. A marker leaves itself out. */
export function potentials(layers: Layer[], places: Float64Array, unit: number): Float64Array {
  const out = new Float64Array(places.length / 2);
  const perArea = 1 / (unit * unit);
  for (const layer of layers) {
    const { points, normals } = layer.on;
    const strengths = strengthsOf(layer);
    const isSingle = layer.kind === "single";
    for (let i = 0; i < out.length; i++) {
      let sum = 0;
      for (let j = 0; j < strengths.length; j++) {
        const dx = places[2 * i] - points[2 * j];
        const dy = places[2 * i + 1] - points[2 * j + 1];
        const square = dx * dx + dy * dy;
        if (square === 0) continue;
        if (isSingle) sum += 0.5 * strengths[j] * Math.log(square * perArea);
        else sum -= (strengths[j] * (dx * normals[2 * j] + dy * normals[2 * j + 1])) / square;
      }
      out[i] += sum;
    }
  }
  return out;
}

/** The derivative of that sum along the normals of some markers. */
export function normalSlopes(layers: Layer[], at: Markers): Float64Array {
  const out = new Float64Array(at.weights.length);
  for (const layer of layers) {
    const { points, normals } = layer.on;
    const strengths = strengthsOf(layer);
    const isSingle = layer.kind === "single";
    for (let i = 0; i < out.length; i++) {
      const x = at.points[2 * i];
      const y = at.points[2 * i + 1];
      const nx = at.normals[2 * i];
      const ny = at.normals[2 * i + 1];
      let sum = 0;
      for (let j = 0; j < strengths.length; j++) {
        const dx = x - points[2 * j];
        const dy = y - points[2 * j + 1];
        const square = dx * dx + dy * dy;
        if (square === 0) continue;
        const along = (dx * nx + dy * ny) / square;
        if (isSingle) sum += strengths[j] * along;
        else {
          const mx = normals[2 * j];
          const my = normals[2 * j + 1];
          sum += (strengths[j] * (2 * along * (dx * mx + dy * my) - nx * mx - ny * my)) / square;
        }
      }
      out[i] += sum;
    }
  }
  return out;
}

function strengthsOf({ on, density }: Layer): Float64Array {
  return density.map((value, j) => (value * on.weights[j]) / (2 * Math.PI));
}
