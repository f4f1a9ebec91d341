// The schemes of `solvePoisson`, by name.
import { raeli, raeliPublished } from "../../schemes/cell/raeli.js";
import { losasso1, losasso2, weynans } from "../../schemes/cell/volumes.js";
import { nodeScheme } from "../../schemes/node/index.js";
import type { Scheme } from "../../schemes/scheme.js";
import type { Subject } from "./solver-options.js";
import type { SchemeName } from "./types.js";

export const SCHEMES: Record<SchemeName, { scheme: Scheme } & Omit<Subject, "name">> = {
  node: { scheme: nodeScheme, symmetric: false },
  losasso1: { scheme: losasso1, symmetric: true },
  losasso2: { scheme: losasso2, symmetric: true },
  weynans: { scheme: weynans, symmetric: false, defaults: { method: "gmres" } },
  raeli: { scheme: raeli, symmetric: false, defaults: { method: "gmres" } },
  "raeli-published": {
    scheme: raeliPublished,
    symmetric: false,
    defaults: { method: "gmres", preconditioner: "jacobi", restart: 1000 },
  },
};
