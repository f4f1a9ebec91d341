// Reads the options of a solve to an accuracy, whose levels and scheme change from tree to tree.
import { InputError } from "../../../kernels/errors.js";
import { lowestLevel } from "../../../schemes/immersed/index.js";
import { type Box, Lattice } from "../../../trees/lattice.js";
import { optional, readInteger, readKey, readObject } from "../../fields/read.js";
import { readBox } from "../options/grid.js";
import { readPositive } from "../options/numbers.js";
import { POISSON_KEYS, type PoissonProblem, readPoissonOptions } from "../poisson/options.js";
import { SCHEMES } from "../poisson/schemes.js";
import type { SchemeName } from "../types.js";

export interface Levels {
  min: number;
  max: number;
}

export interface Request {
  accuracy: number;
  box: Box;
  /** The bounds on the leaves of the answer's tree. */
  levels: Levels;
  /** The first is tried first. */
  schemes: SchemeName[];
  /** The user's own, if there is one. */
  tolerance: number | undefined;
  threads: number | undefined;
  problemOn(levels: Levels, scheme: SchemeName): PoissonProblem;
}

/** An estimate needs two coarser trees. */
export const COARSER_TREES = 2;

export function readRequest(options: unknown): Request {
  const { accuracy, ...given } = readObject(options, [], POISSON_KEYS);
  if (given.comm !== undefined)
    throw new InputError(["comm"], "accuracy does not run on several ranks; give levels instead");
  const box = readBox(given.box);
  const bounds = optional(given.levels, (value) => readObject(value, ["levels"], ["min", "max"]));
  const named = optional(given.scheme, (name) => readKey(name, ["scheme"], SCHEMES));
  const least =
    COARSER_TREES + (named?.startsWith("immersed") ? lowestLevel(box, SCHEMES[named].order) : 0);
  const min = optional(bounds?.min, (value) => readInteger(value, ["levels", "min"], 0)) ?? 0;
  const max =
    optional(bounds?.max, (value) => readInteger(value, ["levels", "max"], Math.max(min, least))) ??
    Lattice.deepestLevel(box);
  Lattice.checkLevel(box, Math.max(min, max));
  const staysLow = given.closure !== undefined || given.penalization !== undefined;
  const problemOn = (levels: Levels, scheme: SchemeName): PoissonProblem =>
    readPoissonOptions({ ...given, levels, scheme });
  const { solver, refinement } = problemOn({ min: 0, max: 0 }, named ?? "node");
  return {
    accuracy: readPositive(accuracy, ["accuracy"]),
    box,
    levels: { min, max },
    schemes: named ? [named] : staysLow ? ["node"] : ["node", "immersed4", "immersed6"],
    tolerance:
      (given.solver as { tolerance?: unknown } | undefined)?.tolerance === undefined
        ? undefined
        : solver.tolerance,
    threads: refinement.threads,
    problemOn,
  };
}
