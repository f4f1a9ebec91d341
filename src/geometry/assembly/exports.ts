export { findContact } from "./contact";
