export { countCoarsePoints, findOddAxes, listCoarsePoints, promotePoints } from "./coarsening";
export { multiplyGalerkin, transposeInterpolation } from "./galerkin";
export { injectCoarsePoints, interpolateRank } from "./interpolation";
export { prolong } from "./prolong";
export { balanceFactors, resetFactors } from "./weights";
export { chooseIndependentPoints, improveInterpolation, interpolateDirectly } from "./algebraic";
export { labelRegions, listRegionRuns, subtractMeans, sumRegions, sumRuns } from "./regions";
export { factorIncompletely, factorSsor, solveTriangles, sortTriangles } from "./triangular";
export { copyFromFamilies, joinSiblings } from "./siblings";
