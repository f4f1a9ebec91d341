export { evaluateFormula } from "./evaluate";
export { lookUpTable } from "./tables";
