export { echoSigns } from "./corners";
