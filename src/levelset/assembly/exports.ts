export { countCrossings, cutArms, listUnresolved, measureSlopes } from "./crossings";
export { listCurvatures } from "./curvature";
export { marchDistance, sweepDistance } from "./eikonal";
export { extendLayer, fillGaps, linkUpwind, orderByDepth, rankNodes } from "./extension";
export { differentiateKnown } from "./known-slopes";
export { correctByParticles, listLeaves, moveAlong } from "./particles";
export { listBendPlanes, relaxDistance } from "./relaxation";
export { smoothingStep } from "./smoothing";
