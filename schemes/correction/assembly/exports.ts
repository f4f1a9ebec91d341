export { fitPolynomials } from "./fit";
export { markCutEdges, markRaggedStars } from "./marks";
export { addStencil, writeStencilRows } from "./stencil";
export { factorNormal, solveNormal } from "../../../kernels/assembly/normal";
