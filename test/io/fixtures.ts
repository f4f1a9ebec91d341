import { buildTree, type PoissonOptions, solvePoisson } from "supratree";
import { cube } from "../support/grids.js";

/** The scheme reproduces this quadratic, so files can be checked against a formula. */
export const quadratic = (x: number, y: number, z = 0) => x * x + 2 * y - 3 * z;

/** `quadratic` in a disc or ball of radius 0.7. */
export function solveBall(dimension: number, changes: Partial<PoissonOptions> = {}) {
  return solvePoisson({
    box: cube(dimension),
    levels: { min: 2, max: dimension === 2 ? 6 : 4 },
    domain: "hypot(x, y, z) - 0.7",
    source: -2,
    boundary: { dirichlet: quadratic },
    threads: 1,
    ...changes,
  });
}

export const AWKWARD_NAME = 'T<0 & "wet"';
const EXTREMES = [1e-310, 1e300, NaN];

/** Seven cells, with the values and the name that make careless files unreadable. */
export function awkwardTree() {
  const tree = buildTree({
    box: cube(2, 0, 1),
    levels: { min: 1, max: 2 },
    refine: ({ center }) => center[0] < 0.5 && center[1] < 0.5,
  });
  const cycle = (length: number) => Array.from({ length }, (_, i) => EXTREMES[i % 3]);
  const fields = {
    nodeFields: { extremes: cycle(tree.nodeCount), position: tree.nodePoints() },
    cellFields: { [AWKWARD_NAME]: cycle(tree.leafCount), "θ > 'é'": cycle(tree.leafCount) },
  };
  return { tree, fields };
}

/** The rows of a flat array. */
export function rowsOf(flat: ArrayLike<number>, width: number): number[][] {
  return Array.from({ length: flat.length / width }, (_, row) =>
    Array.from({ length: width }, (_, k) => flat[width * row + k]),
  );
}
