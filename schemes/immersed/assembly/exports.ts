export { applyEndFits, fillArmGhosts, fitArmEnds } from "./ends";
export { differentiateWide, evaluateWide } from "./evaluate";
export { countInserts, fillInserts, listInserts } from "./inserts";
export { assembleWideRows } from "./rows";
