export {
  ConvergenceError,
  FormulaError,
  InputError,
  LimitError,
  type OptionPath,
  SupratreeError,
} from "../kernels/errors.js";
export type { Box, Cell } from "../trees/lattice.js";
export type { Tree } from "../trees/tree.js";
export { createPoissonSolver, solvePoisson } from "./problems/poisson.js";
export { buildTree } from "./problems/tree.js";
export type * from "./problems/types.js";
