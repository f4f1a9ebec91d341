// Reads the options of a Poisson problem.
import { InputError } from "../../kernels/errors.js";
import type { Conditions } from "../../schemes/conditions.js";
import type { Equation } from "../../schemes/equation.js";
import type { Scheme } from "../../schemes/scheme.js";
import type { Field } from "../../trees/field.js";
import type { Refinement } from "../../trees/rules.js";
import { toField } from "../fields/scalar.js";
import { checkSameKinds, readConditions } from "./conditions.js";
import { GRID_KEYS, readGrid } from "./grid.js";
import { readPenalization, readSmoothedCoefficient } from "./materials.js";
import { optional, readFunction, readKey, readObject } from "./read.js";
import { SCHEMES } from "./schemes.js";
import { readSolver, type SolverSettings } from "./solver-options.js";
import type { Progress } from "./types.js";

const DATA_KEYS = ["source", "boundary", "walls"] as const;
const KEYS = [
  ...GRID_KEYS,
  ...DATA_KEYS,
  "domain",
  "coefficient",
  "reaction",
  "penalization",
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
  solver: SolverSettings;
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

  const smoothed =
    typeof given.coefficient === "object" && given.coefficient && !Array.isArray(given.coefficient)
      ? readSmoothedCoefficient(given.coefficient, dimension)
      : undefined;
  const coefficient = smoothed?.coefficient ?? field("coefficient", given.coefficient, 1);
  if (coefficient.constant !== undefined && coefficient.constant <= 0) {
    throw new InputError(coefficient.path, `must be positive, got ${coefficient.constant}`);
  }
  const penalty = optional(given.penalization, (value) =>
    readPenalization(value, box, coefficient),
  );
  const features = [smoothed?.shape, penalty?.shape].filter((shape) => shape !== undefined);
  const readSource = (value: unknown): Field => {
    const plain = field("source", value, 0);
    return penalty?.source(plain) ?? plain;
  };
  const source = readSource(given.source);
  const reaction = field("reaction", given.reaction, 0);
  const { boundary, walls } = given;
  const conditions = readConditions(boundary, walls, box);
  const schemeName = optional(given.scheme, (name) => readKey(name, ["scheme"], SCHEMES)) ?? "node";
  const { scheme, ...traits } = SCHEMES[schemeName];

  return {
    refinement: { ...refinement, features },
    equation: { coefficient, reaction: penalty?.reaction(reaction) ?? reaction, conditions },
    scheme,
    solver: readSolver(given.solver, ["solver"], { name: `the scheme "${schemeName}"`, ...traits }),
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
        source: data.source === undefined ? source : readSource(data.source),
        conditions: now,
      };
    },
  };
}
