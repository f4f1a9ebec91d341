// The options of Poisson problems.
import type { Tree } from "../../../trees/tree.js";
import type { Input } from "../options/index.js";
import type { AccuracyPass, Solution } from "../types.js";
import type {
  ACCURACY,
  INTERFACE,
  MATERIAL,
  PENALIZATION,
  POISSON,
  POISSON_DATA,
  SIDE,
  SMOOTHED,
} from "./schema.js";

export type { Contact } from "../options/materials.js";
export type { NonlinearTerm, ScalarOfU } from "../options/nonlinear.js";

/** Two materials, joined by tanh(steepness × shape). The tree is finest where they meet. */
export interface SmoothedCoefficient extends Input<typeof SMOOTHED> {}

/** Fixes u at a value inside a shape, by a penalty. The tree is finest on the shape's boundary. */
export interface Penalization extends Input<typeof PENALIZATION> {}

/** The material on one side of an interface. A property that is left out has the value of the whole problem. */
export interface InterfaceSide extends Input<typeof SIDE> {}

/** A sharp jump between two materials. Jumps are outside minus inside, and default to 0. */
export interface Interface extends Input<typeof INTERFACE> {}

/**
 * Several interfaces, which may touch but not cross. List outer ones first. Each one's jumps are between its inside
 * and the material around it.
 */
export type InterfaceList = readonly Omit<Interface, "outside">[] & { shape?: never };

/** One of the materials that fill the domain. A property that is left out has the value of the whole problem. */
export interface Material extends Input<typeof MATERIAL> {}

/** The data of a Poisson problem that can change without a new set-up. */
export interface PoissonData extends Input<typeof POISSON_DATA> {}

/** The problem −div(coefficient grad u) + reaction u = source. */
export interface PoissonOptions extends Input<typeof POISSON> {}

/** The options of `solvePoisson`, with an error to reach in place of `levels`. */
export interface AccuracyOptions extends Input<typeof ACCURACY> {}

/** How far a solve has come. */
export type Progress =
  | { stage: "tree" | "assembly" | "multigrid" }
  | ({ stage: "pass" } & AccuracyPass)
  | { stage: "step"; time: number; steps: number }
  | { stage: "solve"; iteration: number; residual: number; tolerance: number };

/** A Poisson problem that is set up, ready for any number of right-hand sides. */
export interface PoissonSolver {
  /** The tree of all its solutions. */
  readonly tree: Tree;
  /** Solves with these data in place of those given at set-up. */
  solve(data?: PoissonData): Solution;
  /** Frees the operator and the multigrid levels. Solutions stay valid. */
  dispose(): void;
}
