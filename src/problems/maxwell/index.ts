// The entry point `supratree/maxwell`: electromagnetic waves with jumps on an interface.
export { createMaxwell } from "./maxwell.js";
export type * from "./types.js";
