// The entry point `supratree/core`: the operations with which a model is written.
export { BlowUpError, ConvergenceError, InputError, SupratreeError } from "../../kernels/errors.js";
export type { Tree } from "../../trees/tree.js";
export type { Formula, FormulaOrigin, Names } from "../fields/bound-formula.js";
export type { BoundaryScalar, Scalar } from "../fields/types.js";
export { adaptUntilStill, type Criteria } from "./adapt.js";
export { compute, div, formula } from "./compute.js";
export { type ConservationLaw, conservationLaw, type SolidSamples } from "./conservation/law.js";
export type { ConservationLawOptions } from "./conservation/options.js";
export { atTime, warn } from "./context.js";
export { solveCoupled } from "./coupled/solve-coupled.js";
export { type Domain, domain, type DomainOptions, type Location } from "./domain.js";
export { Field, grad, transfer } from "./field.js";
export { advect, type AdvectionOptions } from "./flow/advect.js";
export {
  advectFront,
  type CarriedFront,
  carriedFront,
  type FrontAdvectionOptions,
} from "./flow/advect-front.js";
export {
  type ApproximateProjection,
  type ApproximateProjectionOptions,
  diffuse,
  type DiffusionOptions,
  projectApproximately,
} from "./flow/approximate.js";
export { type SplitForce, splitForce, type SplitOptions } from "./flow/balance.js";
export {
  type Container,
  container,
  type ContainerOptions,
  dependsOnTime,
} from "./flow/container.js";
export { integralOnSolid } from "./flow/nodal.js";
export { pullBack, remesh } from "./flow/remesh.js";
export { project, type Projection, type ProjectionOptions } from "./flow/project.js";
export {
  combine,
  curl,
  magnitude,
  secondDerivative,
  spacing,
  stressDivergence,
} from "./flow/vectors.js";
export { extrapolate, type ExtrapolateOptions, type Side } from "./front/extrapolate.js";
export { bySide, curvature, type Front, frontOf, type FrontOptions } from "./front/front.js";
export {
  type CoupledFields,
  coupleFields,
  type FrontCoupling,
  type FrontField,
  type FrontLaw,
  type Trace,
} from "./front/coupling.js";
export { integralOnWall, type Variation, variationOf } from "./front/measures.js";
export { findPeak, nucleate, type Peak } from "./front/nucleation.js";
export { type Distances, Vessel, type VesselOptions } from "./front/vessel.js";
export {
  type AdvancedFront,
  advanceFront,
  type FrontFilter,
  type FrontStep,
  frontStep,
  type MovingFront,
  movingFront,
} from "./front/free-boundary.js";
export { InterfaceSamples } from "./front/interface.js";
export { displaceFront } from "./front/motion.js";
export { moveFront, type NormalMotion } from "./front/normal-motion.js";
export { startFront, type StartOptions } from "./front/start.js";
export { FrontView, twoSided } from "./front/view.js";
export type { LevelSetView } from "./level-set/types.js";
export { redistance, type RedistanceOptions } from "./front/redistance.js";
export { watchVolume } from "./level-set/volume.js";
export type { Schedule } from "./options/schedule.js";
export type { NewtonOptions } from "./options/nonlinear.js";
export { discretize, type DiscretizeOptions } from "./solve/discretized.js";
export type { Equation } from "./solve/equation.js";
export type { InterfaceLaw } from "./solve/interface.js";
export type { Preview } from "./solve/preview.js";
export { solve, type SolveAgain, withOneOperator } from "./solve/solve.js";
export { SolvedField } from "./solve/solved-field.js";
export type { Difference, Term } from "./solve/terms.js";
export type { Bdf2 } from "./time/bdf2.js";
export type { Clock, FieldName, Model, Saved, State, Step } from "./time/model.js";
export { simulate, type SimulationOptions, Simulator } from "./time/simulate.js";
export { evolve } from "./time/stages.js";
export type { Simulation, SimulationReport } from "./time/types.js";
export type { Balance, Report, SampledField, Solution } from "./types.js";
export type { WallWord } from "./flow/walls.js";
