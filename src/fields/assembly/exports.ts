export { evaluateFormula } from "./evaluate";
