// The checks of single options, which shapes use too.
export * from "../fields/read.js";
