// The options and results of the solver layer, for callers' own systems.
import type { Report, SolverOptions } from "../types.js";

/** A square matrix by compressed rows. Entries in one place add up. */
export interface CompressedRows {
  /** Where each row starts in `columns` and `values`, and their length at the end. */
  rowStart: ArrayLike<number>;
  columns: ArrayLike<number>;
  values: ArrayLike<number>;
}

/** A square matrix by its entries, in any order. Entries in one place add up. */
export interface MatrixEntries {
  size: number;
  rows: ArrayLike<number>;
  columns: ArrayLike<number>;
  values: ArrayLike<number>;
}

/** A square matrix known by its action alone. Each `out` arrives as zeros. */
export interface LinearOperator {
  size: number;
  /** out = A x */
  apply(out: Float64Array, x: Float64Array): void;
  /** out ≈ A⁻¹ r. If it varies from call to call, use the method "gmres". */
  precondition?(out: Float64Array, r: Float64Array): void;
  /** Allows the method "cg", and makes it the default. */
  symmetric?: boolean;
}

export type LinearSystem = CompressedRows | MatrixEntries | LinearOperator;

/** The tolerance is on |b − A x| / |b|. */
export interface LinearOptions extends SolverOptions {
  threads?: number;
}

export interface LinearSolution {
  values: Float64Array;
  report: Report;
}

/** A system that is set up, ready for any number of right-hand sides. */
export interface LinearSolver {
  /** Starts from `guess`, or from zero. */
  solve(b: ArrayLike<number>, guess?: ArrayLike<number>): LinearSolution;
  /** Frees the set-up now. It is rebuilt if it is needed again. */
  dispose(): void;
}
