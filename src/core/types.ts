// The options and results that many calls share.
import type { Tree } from "../../trees/tree.js";
import type { BoundaryScalar, Scalar } from "../fields/types.js";

export type { BoundaryScalar, Scalar };
export type { Grid } from "./options/grid.js";
export type {
  BoundaryPart,
  Condition,
  Convection,
  InfluxCondition,
  Radiation,
  WallName,
  Walls,
} from "./options/conditions.js";
export type { PointSource, Tensor } from "./options/terms.js";
export type { SolverOptions } from "./options/solver.js";

/** The name of a built-in discretization. The manual's "Choosing a scheme" compares them. */
export type SchemeName =
  | "node"
  | "conservative"
  | "losasso1"
  | "losasso2"
  | "weynans"
  | "raeli"
  | "raeli-published"
  | "immersed4"
  | "immersed6"
  | "correction2"
  | "correction4";

/** One round of solving and estimating, on the way to an `accuracy`. */
export interface AccuracyPass {
  /** The scheme that it used. */
  scheme: SchemeName;
  /** The deepest level of its finest tree. */
  depth: number;
  /** The number of unknowns on its finest tree. */
  unknowns: number;
  /** The iterations of all its solves. */
  iterations: number;
  /** The estimated error: in the max norm, or of the number that was asked for. */
  estimate: number;
  /** Since the call began. */
  seconds: number;
}

/** Where the heat, or whatever else diffuses, comes from and goes. In time, these are the last step's mean rates. */
export interface Balance {
  /** The integral of source − reaction × u − the nonlinear term, less that of any jump of the flux. */
  sources: number;
  /** What leaves through the walls and the domain's own boundary, less what enters. */
  outflow: number;
  /** In time: the rate at which the domain's content grows. */
  storage?: number;
  /** |sources − outflow − storage|, as a share of the sum of the magnitudes of all their parts. */
  mismatch: number;
}

/** What a solve did: its size, its iterations, its balance and its warnings. */
export interface Report {
  /** The size of the linear system. */
  unknowns: number;
  /** Uses of the preconditioner: by default, multigrid cycles. */
  iterations: number;
  /** |b − A u| / |b| for the diagonally scaled system, recomputed from the answer. */
  residual: number;
  /** By the wall clock. */
  seconds: number;
  /** Doubts about the answer. */
  warnings: string[];
  /** For Poisson and heat problems: the scheme that gave the answer. One of your own gives its name. */
  scheme?: SchemeName;
  /** For Poisson problems, and for heat once it has taken a step. A mismatch above 1% is a warning. */
  balance?: Balance;
  /** With `accuracy`: the estimate of the max-norm error, or with `accuracy.of` that of the error of `goal`. */
  estimate?: number;
  /** The number that `accuracy.of` asked for. */
  goal?: number;
  /** With `accuracy`: each round of solving and estimating. */
  passes?: AccuracyPass[];
}

/** The norms of an error e. They are not divided by the volume. */
export interface ErrorNorms {
  /** The largest |e| at a sample. */
  max: number;
  /** The integral of |e|. */
  l1: number;
  /** The root of the integral of e². */
  l2: number;
}

/** Points on a boundary, in no order. On an interface, they hold the inside's values. */
export interface BoundarySamples {
  /** One coordinate per axis for each. */
  points: Float64Array;
  /** Laid out like `points`. They point out of the domain, or out of the inside. */
  normals: Float64Array;
  /** The length or area that each stands for. */
  areas: Float64Array;
  /** u at each. */
  values: Float64Array;
  /** du/dn at each. */
  normalDerivatives: Float64Array;
  /** −coefficient × du/dn, plus what a velocity carries out: capacity × u × velocity · n. */
  fluxes: Float64Array;
}

/** A field on a tree, as files and pictures take it. It needs no disposal. */
export interface SampledField {
  /** The tree that it is sampled on. */
  readonly tree: Tree;
  /** The samples are the tree's nodes in the domain, walls included, or its leaves' centres there. */
  readonly sampledAt: "nodes" | "cells";
  /** One coordinate per axis for each sample. */
  readonly points: Float64Array;
  /** One value for each sample. */
  readonly values: Float64Array;
  /** The gradient at each sample, laid out like `points`. */
  gradients(): Float64Array;
  /** Whether a point is in the domain or on its boundary. */
  contains(x: number, y: number, z?: number): boolean;
  /** The value at a point. Throws an `InputError` outside the domain, or far from any sample. */
  at(x: number, y: number, z?: number): number;
  /** The gradient at a point. Throws where `at` does. */
  gradientAt(x: number, y: number, z?: number): number[];
}

/** The name of a wall, a part of the boundary, a material or a contact; "interface"; or two materials, for where they meet. */
export type Part = string | readonly [string, string];

/** The solution of a problem, which gives values, gradients, integrals and fluxes. It needs no disposal. */
export interface Solution extends SampledField {
  /** What the solve did, and any doubts about it. */
  readonly report: Report;
  /** The volume that each sample stands for. With them, any integral over the domain is a sum. */
  weights(): Float64Array;
  /** The integral of u over the domain, or over one material or part of the boundary. */
  integral(part?: Part): number;
  /** Half the integral of coefficient × |grad u|² over the domain or a material, or of resistance × flux² over a contact or a part. */
  energy(part?: Part): number;
  /** The norms of u − exact, over the samples. */
  errors(exact: Scalar): ErrorNorms;
  /** The solution on a wall, a named part, a contact or round a material, or by default on the domain's own boundary. */
  boundary(part?: Part): BoundarySamples;
  /** What leaves there: the integral of −coefficient × du/dn, and of what a velocity carries out. */
  flux(part?: Part): number;
}
