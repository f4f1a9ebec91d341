// The schemes of `solvePoisson`, by name.
import { nodeScheme } from "../../schemes/node/index.js";
import type { Scheme } from "../../schemes/scheme.js";
import type { Subject } from "./solver-options.js";

export const SCHEMES = {
  node: { scheme: nodeScheme, symmetric: false },
} satisfies Record<string, { scheme: Scheme } & Omit<Subject, "name">>;
