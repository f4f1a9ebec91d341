export { findContact } from "./contact";
export { fitBounds } from "./bounds";
export { findFacings } from "./facings";
