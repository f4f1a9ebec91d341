// A scheme of your own, on the exported tree, faces and solver layer: Scharfetter and Gummel's
// exponential fluxes for −ε Δu + w·grad u = 0. The exact solution has layers along two walls.
import { buildTree, solveLinear, type Tree } from "supratree";

const epsilon = 0.05;
const wind = [1, 0.5];
const layer = (x: number, speed: number): number => -Math.expm1((speed * (x - 1)) / epsilon);
const exact = ([x, y]: Iterable<number>): number => layer(x, wind[0]) * layer(y, wind[1]);
const bernoulli = (x: number): number => x / Math.expm1(x);

/** One value a leaf. */
function solve(tree: Tree): Float64Array {
  const { count, cells, axes, areas, volumes, centers } = tree.faces;
  const [rows, columns, values]: number[][] = [[], [], []];
  const b = new Float64Array(tree.leafCount);

  for (let face = 0; face < count; face++) {
    const distance = volumes[face] / areas[face];
    const peclet = (wind[axes[face]] * distance) / epsilon;
    const conductance = (epsilon * areas[face]) / distance;
    // The flux from the low cell to the high one is weights · (u at low, u at high).
    const weights = [conductance * bernoulli(-peclet), -conductance * bernoulli(peclet)];
    const ends = cells.subarray(2 * face, 2 * face + 2);
    ends.forEach((row, side) => {
      if (row < 0) return;
      ends.forEach((column, end) => {
        const value = side === 0 ? weights[end] : -weights[end];
        if (column < 0) {
          b[row] -= value * exact(centers.subarray(2 * face, 2 * face + 2));
          return;
        }
        rows.push(row);
        columns.push(column);
        values.push(value);
      });
    });
  }
  return solveLinear({ size: tree.leafCount, rows, columns, values }, b).values;
}

let tree = buildTree({
  box: { min: [0, 0], max: [1, 1] },
  levels: { min: 4, max: 5 },
  refine: ({ center }) => Math.max(...center) > 0.6,
});
for (let pass = 0; pass < 4; pass++, tree = tree.refine(() => true)) {
  const misses = solve(tree).map((u, leaf) => Math.abs(u - exact(tree.cell(leaf).center)));
  const error = misses.reduce((most, miss) => Math.max(most, miss));
  console.log(`${tree.leafCount} cells: error ${error.toExponential(2)}`);
}
