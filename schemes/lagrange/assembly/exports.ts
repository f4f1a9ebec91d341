export { LAGRANGE_NODES, lagrangeExchange, listLagrangeWeights } from "./lagrange";
