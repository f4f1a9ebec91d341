export { addBoundaryData, assembleRows } from "./assemble";
export { listDoubts, markCuts } from "./cuts";
export { differentiate } from "./gradient";
export { listTags, selectSamples, splitIntoChunks } from "./samples";
export { closeArms, closureBytes, findArmEnds, fitArms, weighArmData } from "./closure";
export { injectSamples, spreadSamples } from "./nested";
export { CROSSINGS, FIRST_WALL, SEGMENT_TALLY, SELECTION_WORDS, UNKNOWNS } from "./samples";
export { ARMS_A_TASK } from "./closure";
