export { countSplitCells, layUniformFamilies, listSplitCells, writeLeaves } from "./families";
export { listPositions } from "./lattice";
export { hashLines, layUniformNodes, listNodes, scatterByTag } from "./nodes";
export { markNearShape } from "./proximity";
export { listRows, mergeLines, planLines } from "./subdivide";
export { countNegative, indexLeaves, listAnchors, numberLeaves } from "./cells";
export { countFaces, describeFaces, groupFaces } from "./faces";
