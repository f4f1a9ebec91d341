export { controlBlock, heapHighWater, releasePages, setHeapPages } from "./heap";
export { takeFailure, takePages } from "./heap";
export { countEntries, exportRows, indexRows } from "./matrix";
export { listRowWeights, multiplyDoubles, multiplyFloats, scaleLikeRows } from "./multiply";
export { relax } from "./relax";
export { attachThread, scratchBytes } from "./thread";
export { advance, combine, dots, fillDoubles, largest, narrow } from "./vectors";
export { turnDirection, vectorStretch } from "./vectors";
export { writerBytes } from "./writer";
