export { fitPolynomials } from "./fit";
export { markCutEdges, markRaggedStars } from "./marks";
export { addStencil, writeStencilRows } from "./stencil";
