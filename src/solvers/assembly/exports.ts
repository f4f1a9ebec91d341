export { countCoarsePoints, findOddAxes, listCoarsePoints, promotePoints } from "./coarsening";
export { multiplyGalerkin, transposeInterpolation } from "./galerkin";
export { injectCoarsePoints, interpolateRank } from "./interpolation";
export { prolong } from "./prolong";
export { balanceFactors, resetFactors } from "./weights";
