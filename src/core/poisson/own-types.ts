// What a user's own scheme receives, and what it returns.
import type { Tree } from "../../../trees/tree.js";

/** A discretization of your own, for the option `scheme`. */
export interface OwnScheme {
  /** Messages and `report.scheme` call it this. */
  name: string;
  /** The power of the cells' size at which its error falls. */
  order: number;
  /** Where its unknowns lie: at the centres of the domain's leaves, or at its nodes off the Dirichlet walls. */
  unknowns: "cells" | "nodes";
  /** What it handles besides −Δu = source on a uniform box. A problem with anything else is refused. */
  assembles: readonly SchemeFeature[];
  /** Whether its matrix is symmetric, which allows conjugate gradients. The default is false. */
  symmetric?: boolean | undefined;
  /** Returns the rows. It is called once for each matrix, and not for each right-hand side. */
  assemble(domain: SchemeDomain): SchemeRows;
}

/**
 * What a scheme of your own can handle: a term, a curved `domain` with Dirichlet values, an adaptive tree, or a kind
 * of condition on the walls.
 */
export type SchemeFeature =
  "coefficient" | "reaction" | "domain" | "adaptive" | "dirichlet" | "neumann" | "robin";

/** A domain and its terms. Its columns are the unknowns, followed by the points of the boundary. */
export interface SchemeDomain {
  /** The tree, which is finest along a curved boundary. */
  readonly tree: Tree;
  /** The number of unknowns, and of rows. */
  readonly count: number;
  /** The position of each column, one coordinate per axis. */
  readonly points: Float64Array;
  /** The column at each leaf or each node of the tree, or −1 outside the domain. */
  readonly columnOf: Int32Array;
  /** Point i of the boundary is column `count + i`. Its condition is a u + b du/dn = value. */
  readonly boundary: {
    /** The unknown whose arm ends at each point, or −1 for a node on a Dirichlet wall. */
    readonly unknowns: Int32Array;
    /** The direction of that arm: 2 × axis, and 1 more if it points up the axis. */
    readonly directions: Uint8Array;
    /** The length of that arm. It is 0 for a node on a wall. */
    readonly distances: Float64Array;
    /** The factor of u. It is 1 on a curved boundary. */
    readonly a: Float64Array;
    /** The factor of du/dn. It is 0 on a curved boundary. */
    readonly b: Float64Array;
  };
  /** The coefficient at positions that are laid out like `points`. */
  coefficientAt(positions: ArrayLike<number>): Float64Array;
  /** The reaction at such positions. */
  reactionAt(positions: ArrayLike<number>): Float64Array;
}

/**
 * Row i says that the sum of its entries, each times its column's unknown or its condition's value,
 * equals `volumes[i]` times the source at unknown i. Entries in one place add up.
 */
export interface SchemeRows {
  /** The row of each entry. */
  rows: ArrayLike<number>;
  /** The column of each entry. */
  columns: ArrayLike<number>;
  /** The value of each entry. Every diagonal must be positive. */
  values: ArrayLike<number>;
  /** The positive weight of the source, and of du/dt, in each row. */
  volumes: ArrayLike<number>;
}
