// −(p u')' + q u = r by Hermite cubics that meet it at two Gauss points a cell, fourth order
// (Bialecki and Fernandes). Beyond the last node, the last cubic goes on to the end's condition.
//
// The rows are the sum and the difference of a cell's two equations u'' = g, in which u'' comes out
// in closed form. That keeps the condition number near the count of cells, and not its square.
import { Banded } from "./banded.js";
import { hermiteWeights, type Method } from "./cells.js";

const GAUSS = [0.5 - Math.sqrt(3) / 6, 0.5 + Math.sqrt(3) / 6];
const GAUSS_WEIGHTS = GAUSS.map((s) => hermiteWeights(s, new Float64Array(8)));
/** h (u₀' − u₁') + h² (g₁ + g₂) / 2 = 0, and u₀ − u₁ + h (u₀' + u₁') / 2 + √3 h² (g₁ − g₂) / 12 = 0. */
const SUM = [0, 1, 0, -1];
const DIFFERENCE = [1, 0.5, -1, 0.5];
const TILT = Math.sqrt(3) / 12;

export const collocation: Method = (cells, ends, terms) => {
  const { count, quarters, x } = cells;
  const [first, last] = [Number(ends[0].overhangs), count - Number(ends[1].overhangs)];
  const size = 2 * (last - first + 1);
  const [matrix, b] = [new Banded(size, 3), new Float64Array(size)];
  // A node's unknowns are u, and its flux in a unit that makes the two alike in size.
  const length = x[count] - x[0];
  const fluxUnit = (node: number): number => quarters[Math.min(5 * node, 5 * count - 1)] / length;
  /** Turns one of a cell's four unknowns into u₀, h u₀', u₁ or h u₁'. */
  const factor = (cell: number, k: number): number =>
    k & 1 ? (cells.width(cell) * fluxUnit(cell + (k >> 1))) / quarters[5 * cell + 2 * k - 2] : 1;

  const pair = new Float64Array(2);
  for (let cell = first; cell < last; cell++) {
    const h = cells.width(cell);
    const column = 2 * (cell - first);
    for (let point = 0; point < 2; point++) {
      const s = GAUSS[point];
      const w = GAUSS_WEIGHTS[point];
      const scale = (h / cells.coefficientAt(cells.place(cell, s))) * h;
      const tilt = point === 0 ? TILT : -TILT;
      const slope = cells.logSlope(cell, s);
      terms(cell, s, pair);
      for (let k = 0; k < 4; k++) {
        const g = scale * pair[0] * w[k] - slope * w[k + 4];
        matrix.add(column + 1, column + k, (factor(cell, k) * (SUM[k] + g)) / 2);
        matrix.add(column + 2, column + k, factor(cell, k) * (DIFFERENCE[k] / 2 + tilt * g));
      }
      b[column + 1] += (scale * pair[1]) / 2;
      b[column + 2] += tilt * scale * pair[1];
    }
  }

  const atEnds = [first, last - 1].map((cell, side) => {
    const h = cells.width(cell);
    const w = hermiteWeights((x[side * count] - x[cell]) / h, new Float64Array(8));
    const weights = w.map((weight, k) => (weight * factor(cell, k & 3)) / (k < 4 ? 1 : h));
    const [row, column, end] = [side * (size - 1), 2 * (cell - first), ends[side]];
    for (let k = 0; k < 4; k++)
      matrix.add(row, column + k, end.a * weights[k] + (2 * side - 1) * end.b * weights[k + 4]);
    b[row] = end.value;
    return (from: number): number =>
      [0, 1, 2, 3].reduce((sum, k) => sum + weights[from + k] * b[column + k], 0);
  });
  matrix.factor().solve(b);

  const [values, fluxes] = [new Float64Array(count + 1), new Float64Array(count + 1)];
  for (let node = first; node <= last; node++) {
    values[node] = b[2 * (node - first)];
    fluxes[node] = b[2 * (node - first) + 1] * fluxUnit(node);
  }
  atEnds.forEach((cubic, side) => {
    values[side * count] = cubic(0);
    fluxes[side * count] = cubic(4) * quarters[side * (5 * count - 1)];
  });
  return { values, fluxes };
};
