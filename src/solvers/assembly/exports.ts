export { countCoarsePoints, findOddAxes, listCoarsePoints, promotePoints } from "./coarsening";
export { multiplyGalerkin, transposeInterpolation } from "./galerkin";
export { injectCoarsePoints, interpolateRank } from "./interpolation";
export { prolong, restrict } from "./transfer";
