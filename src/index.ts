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
export { AccuracyError } from "./core/accuracy/error.js";
export {
  type ConductanceOptions,
  type Conductances,
  solveConductances,
} from "./core/answers/conductances.js";
export {
  type EffectiveConductivity,
  effectiveConductivity,
  type EffectiveOptions,
} from "./core/answers/effective.js";
export { type EigenOptions, type Eigenpairs, solveEigen } from "./core/answers/eigen.js";
export type { CheckpointFile } from "./core/time/checkpoint.js";
export { CheckpointError } from "./core/time/container.js";
export type { Flow } from "./models/flow/flow.js";
export type {
  FluidMaterial,
  NavierStokes,
  NavierStokesOptions,
  Smoke,
  SmokeOptions,
  SmokeSource,
  SurfaceFlow,
  SurfaceFlowOptions,
  TwoFluidsOptions,
  WaterOptions,
} from "./models/flow/preset-options.js";
export {
  createNavierStokes,
  createSmoke,
  createTwoFluids,
  createWater,
} from "./models/flow/presets.js";
export type { FreeBodyState } from "./core/flow/staggered/reading.js";
export { createFlow, type IncompressibleFlow } from "./models/flow/incompressible.js";
export type {
  FlowAdaptation,
  FlowOptions,
  FlowWall,
  IncompressibleOptions,
  VectorField,
} from "./models/flow/options.js";
export { createHeatStepper, solveHeat } from "./models/heat/heat.js";
export type {
  HeatOptions,
  HeatSolution,
  HeatStepper,
  HeatStepperOptions,
} from "./models/heat/options.js";
export { createLevelSet } from "./core/level-set/level-set.js";
export type {
  LevelSet,
  LevelSetOptions,
  LevelSetView,
  ParticleOptions,
  Polyline,
  ReinitializeOptions,
  TriangleMesh,
} from "./core/level-set/types.js";
export type { CompressedRows, MatrixEntries } from "./core/linear/entries.js";
export { createLinearSolver, type LinearOptions, solveLinear } from "./core/linear/solver.js";
export type {
  LinearOperator,
  LinearSolution,
  LinearSolver,
  LinearSystem,
} from "./core/linear/types.js";
export { createPoissonSolver, solvePoisson } from "./core/poisson/poisson.js";
export { createMacProjector } from "./core/projection/mac/projector.js";
export { createProjector } from "./core/projection/projector.js";
export type {
  BodyState,
  FaceVelocity,
  Load,
  MacProjector,
  MacProjectorData,
  MacProjectorOptions,
  Projector,
  ProjectorBase,
  ProjectorBody,
  ProjectorData,
  ProjectorOptions,
  ProjectorSettings,
  ProjectorWall,
} from "./core/projection/types.js";
export { interpolateVelocity, transferVelocity } from "./core/projection/velocity.js";
export { createQuasiStaticFront } from "./models/free-boundary/quasi-static.js";
export { createStefan, type Stefan, type StefanReport } from "./models/free-boundary/stefan.js";
export {
  createFreeBoundary,
  type FreeBoundarySystem,
} from "./models/free-boundary/free-boundary.js";
export type { FreeBoundary } from "./models/free-boundary/simulator.js";
export type {
  Anisotropic,
  ByPhase,
  BySide,
  FreeBoundaryField,
  FreeBoundaryOptions,
  FreeBoundarySystemOptions,
  QuasiStaticFrontOptions,
  StefanOptions,
} from "./models/free-boundary/options.js";
export type { SystemField, SystemOptions, SystemStepperOptions } from "./models/system/options.js";
export { createSystem, solveSystem, type System } from "./models/system/system.js";
export type { NewtonOptions } from "./core/options/nonlinear.js";
export type { Goal } from "./core/options/goal.js";
export type { OrTree } from "./core/options/grid.js";
export { buildTree, type TreeOptions } from "./core/tree.js";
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
} from "./core/poisson/types.js";
export type { Simulation, SimulationReport } from "./core/time/types.js";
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
  PointSource,
  Radiation,
  Report,
  SampledField,
  Scalar,
  SchemeName,
  Solution,
  SolverOptions,
  Tensor,
  WallName,
  Walls,
} from "./core/types.js";
export type {
  OwnScheme,
  SchemeDomain,
  SchemeFeature,
  SchemeRows,
} from "./core/poisson/own-types.js";
export type { Sampled } from "./fields/sampled.js";
export type { TreeField } from "./fields/types.js";
export { createEuler } from "./models/euler/euler.js";
export type { Euler, EulerOptions } from "./models/euler/options.js";
