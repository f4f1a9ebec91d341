// What the built-in models use beyond `supratree/core`. An export is kept for ever, and these are not fit for that.

// These read the options of a built-in call, or shape its result. A user's model has options of its own.
export { refineFields } from "./accuracy/fields.js";
export { refineRun } from "./accuracy/in-time.js";
export { withNames } from "./compute.js";
export { conditionsIn, type PosedConditions } from "./front/conditions.js";
export { checkSamples } from "./front/interface.js";
export { solutionsOf } from "./solve/solved-field.js";
export { steady } from "./steady.js";
export { kindOf } from "./time/checkpoint.js";

// The staggered solver checks no input, and its state is the layout of its kernels' arrays. Users call `createFlow`.
export { StaggeredFlow } from "./flow/staggered/model.js";
export type { CarriedScalar, FlowProblem, StaggeredState } from "./flow/staggered/problem.js";
export { FlowReading, type FreeBodyState } from "./flow/staggered/reading.js";
