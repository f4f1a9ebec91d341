export {
  BlowUpError,
  ConvergenceError,
  FormulaError,
  InputError,
  LimitError,
  type OptionPath,
  SupratreeError,
} from "../kernels/errors.js";
export type { FaceGeometry, Faces } from "../trees/faces.js";
export type { Box, Cell } from "../trees/lattice.js";
export type { LeafRange } from "../trees/partition.js";
export type { Tree } from "../trees/tree.js";
export { AccuracyError } from "./problems/accuracy/error.js";
export { CheckpointError } from "./problems/stepping/checkpoint.js";
export { createNavierStokes } from "./problems/flow/navier-stokes.js";
export { createSmoke } from "./problems/flow/smoke.js";
export type * from "./problems/flow/types.js";
export { createTwoFluids, createWater } from "./problems/flow/water.js";
export { createHeatStepper, solveHeat } from "./problems/heat/heat.js";
export type * from "./problems/heat/types.js";
export { createLevelSet } from "./problems/level-set/level-set.js";
export type * from "./problems/level-set/types.js";
export { createLinearSolver, solveLinear } from "./problems/linear/solver.js";
export type * from "./problems/linear/types.js";
export { createPoissonSolver, solvePoisson } from "./problems/poisson/poisson.js";
export { createMacProjector } from "./problems/projection/mac.js";
export { createProjector } from "./problems/projection/projector.js";
export type * from "./problems/projection/types.js";
export { interpolateVelocity, transferVelocity } from "./problems/projection/velocity.js";
export { createQuasiStaticFront } from "./problems/stefan/quasi-static.js";
export { createStefan } from "./problems/stefan/stefan.js";
export type * from "./problems/stefan/types.js";
export { buildTree } from "./problems/tree.js";
export type * from "./problems/poisson/types.js";
export type * from "./problems/stepping/types.js";
export type * from "./problems/types.js";
