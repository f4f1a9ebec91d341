// The entry point `supratree`. It imports nothing from Node, so it runs in a browser too.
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
export { createNavierStokes } from "./problems/flow/viscous/navier-stokes.js";
export { createSmoke } from "./problems/flow/smoke/smoke.js";
export type {
  Flow,
  FlowAdaptation,
  FlowOptions,
  FlowWall,
  FluidMaterial,
  NavierStokes,
  NavierStokesOptions,
  Smoke,
  SmokeOptions,
  SmokeSource,
  SurfaceFlow,
  SurfaceFlowOptions,
  TwoFluidsOptions,
  VectorField,
  WaterOptions,
} from "./problems/flow/types.js";
export { createTwoFluids, createWater } from "./problems/flow/surface/surface-flow.js";
export { createHeatStepper, solveHeat } from "./problems/heat/heat.js";
export type {
  HeatOptions,
  HeatSolution,
  HeatStepper,
  HeatStepperOptions,
} from "./problems/heat/types.js";
export { createLevelSet } from "./problems/level-set/level-set.js";
export type {
  LevelSet,
  LevelSetOptions,
  LevelSetView,
  ParticleOptions,
  Polyline,
  ReinitializeOptions,
  TriangleMesh,
} from "./problems/level-set/types.js";
export { createLinearSolver, solveLinear } from "./problems/linear/solver.js";
export type {
  CompressedRows,
  LinearOperator,
  LinearOptions,
  LinearSolution,
  LinearSolver,
  LinearSystem,
  MatrixEntries,
} from "./problems/linear/types.js";
export { createPoissonSolver, solvePoisson } from "./problems/poisson/poisson.js";
export { createMacProjector } from "./problems/projection/mac.js";
export { createProjector } from "./problems/projection/projector.js";
export type {
  FaceVelocity,
  MacProjector,
  MacProjectorOptions,
  Projector,
  ProjectorBase,
  ProjectorData,
  ProjectorOptions,
  ProjectorSettings,
  ProjectorWall,
} from "./problems/projection/types.js";
export { interpolateVelocity, transferVelocity } from "./problems/projection/velocity.js";
export { createQuasiStaticFront } from "./problems/stefan/quasi-static.js";
export { createStefan } from "./problems/stefan/stefan.js";
export type {
  Anisotropic,
  ByPhase,
  FreeBoundary,
  FreeBoundaryOptions,
  QuasiStaticFrontOptions,
  Stefan,
  StefanOptions,
} from "./problems/stefan/types.js";
export { buildTree } from "./problems/tree.js";
export type {
  AccuracyOptions,
  Contact,
  Interface,
  InterfaceList,
  InterfaceSide,
  Material,
  NonlinearTerm,
  Penalization,
  PoissonData,
  PoissonOptions,
  PoissonSolver,
  Progress,
  ScalarOfU,
  SmoothedCoefficient,
} from "./problems/poisson/types.js";
export type { Simulation, SimulationReport } from "./problems/stepping/types.js";
export type {
  AccuracyPass,
  Balance,
  BoundaryPart,
  BoundarySamples,
  BoundaryScalar,
  Condition,
  Convection,
  ErrorNorms,
  Grid,
  InfluxCondition,
  Part,
  Report,
  SampledField,
  Scalar,
  SchemeName,
  Solution,
  SolverOptions,
  TreeOptions,
  WallName,
  Walls,
} from "./problems/types.js";
