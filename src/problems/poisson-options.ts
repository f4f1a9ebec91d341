// Reads the options of a Poisson problem.
import { InputError } from "../../kernels/errors.js";
import type { Conditions } from "../../schemes/conditions.js";
import type { Equation } from "../../schemes/equation.js";
import { nodeScheme } from "../../schemes/node/index.js";
import type { Scheme } from "../../schemes/scheme.js";
import type { Field } from "../../trees/field.js";
import type { Refinement } from "../../trees/rules.js";
import { toField } from "../fields/scalar.js";
import { checkSameKinds, readConditions } from "./conditions.js";
import { GRID_KEYS, readGrid } from "./grid.js";
import { optional, readChoice, readFunction, readInteger, readNumber, readObject } from "./read.js";
import type { Progress } from "./types.js";

const SCHEMES = { node: nodeScheme };
const DATA_KEYS = ["source", "boundary", "walls"] as const;
const KEYS = [
  ...GRID_KEYS,
  ...DATA_KEYS,
  "domain",
  "coefficient",
  "reaction",
  "scheme",
  "solver",
  "onProgress",
] as const;

export interface RightHandSide {
  source: Field;
  conditions: Conditions;
}

export interface PoissonProblem {
  refinement: Refinement;
  equation: Equation;
  scheme: Scheme;
  tolerance: number;
  maxIterations: number;
  onProgress: (progress: Progress) => unknown;
  /** Reads a source and conditions. What `data` leaves out is as it was given first. */
  readData: (data: unknown) => RightHandSide;
}

export function readPoissonOptions(options: unknown): PoissonProblem {
  const given = readObject(options, [], KEYS);
  const refinement = readGrid(given, "domain", given.domain);
  const { box, dimension } = refinement.lattice;
  const field = (key: string, value: unknown, fallback: number): Field =>
    toField(value === undefined ? fallback : value, { path: [key], dimension });

  const coefficient = field("coefficient", given.coefficient, 1);
  if (coefficient.constant !== undefined && coefficient.constant <= 0) {
    throw new InputError(coefficient.path, `must be positive, got ${coefficient.constant}`);
  }
  const source = field("source", given.source, 0);
  const { boundary, walls } = given;
  const conditions = readConditions(boundary, walls, box);
  const solver =
    optional(given.solver, (value) =>
      readObject(value, ["solver"], ["tolerance", "maxIterations"]),
    ) ?? {};
  const schemeNames = Object.keys(SCHEMES) as (keyof typeof SCHEMES)[];

  return {
    refinement,
    equation: { coefficient, reaction: field("reaction", given.reaction, 0), conditions },
    scheme:
      SCHEMES[
        optional(given.scheme, (value) => readChoice(value, ["scheme"], schemeNames)) ?? "node"
      ],
    tolerance:
      optional(solver.tolerance, (value) =>
        readNumber(
          value,
          ["solver", "tolerance"],
          "a number between 0 and 1",
          (n) => n > 0 && n < 1,
        ),
      ) ?? 1e-10,
    maxIterations:
      optional(solver.maxIterations, (value) =>
        readInteger(value, ["solver", "maxIterations"], 1),
      ) ?? 100,
    onProgress:
      optional(given.onProgress, (value) => readFunction<[Progress]>(value, ["onProgress"])) ??
      (() => undefined),
    readData: (value) => {
      const data = optional(value, (object) => readObject(object, [], DATA_KEYS)) ?? {};
      const changed = data.boundary !== undefined || data.walls !== undefined;
      const now = changed
        ? readConditions(data.boundary ?? boundary, data.walls ?? walls, box)
        : conditions;
      checkSameKinds(conditions, now);
      return {
        source: data.source === undefined ? source : field("source", data.source, 0),
        conditions: now,
      };
    },
  };
}
