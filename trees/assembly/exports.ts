export { countSplitCells, layUniformFamilies, listSplitCells, writeLeaves } from "./families";
export { listPositions } from "./lattice";
export { hashLines, layUniformNodes, listNodes, scatterByTag } from "./nodes";
export { markNearShape } from "./proximity";
export { listRows, mergeLines, planLines } from "./subdivide";
export { countNegative, indexLeaves, listAnchors, numberLeaves } from "./cells";
export { countFaces, describeFaces, groupFaces } from "./faces";
export {
  copyByPlace,
  countGhosts,
  ghostBytes,
  linkNodes,
  listCorners,
  markGhostsRead,
} from "./mesh";
export { addSpanSlopes, fillGhosts, listJets, listMeshSlopes } from "./differences";
export { interpolateAt } from "./interpolate";
export { markAround, markSplitIn, widenMarks } from "./marks";
export { listSteps } from "./lattice";
export { markWished, poolWishes, spreadWishes } from "./wishes";
