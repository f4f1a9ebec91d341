export { evaluateFormula } from "./evaluate";
export { lookUpTable } from "./tables";
export { MAX_STACK_DEPTH } from "./evaluate";
export { measureClearances } from "./voxels";
