export { assembleFluxes, weighJunctions } from "./fluxes";
export { differentiateCells } from "./gradient";
export { listGains, shareDoubles, shareFloats } from "./junctions";
export { assembleRaeli } from "./raeli";
export { listSides, listVolumes, surveySides } from "./sides";
export { assembleSlopeFluxes, assembleSlopes } from "./slopes";
