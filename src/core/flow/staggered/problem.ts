// What the staggered solver is given, and what it carries from step to step.
import type { Scalar } from "../../../fields/types.js";
import type { Domain } from "../../domain.js";
import type { Field } from "../../field.js";
import type { Container } from "../container.js";
import type { SolverOptions } from "../../options/solver.js";

/** A fluid. */
export interface Material {
  /** Mass for each unit of volume. */
  density: number;
  /** Dynamic. */
  viscosity: number;
}

/** A value that is held where a shape is negative. */
export interface Held<Value> {
  /** Negative in the region. */
  shape: Scalar;
  /** What it is held at. */
  value: Value;
}

/** A scalar that rides on the flow. */
export interface CarriedScalar {
  /** Its name in questions and checkpoints. */
  name: string;
  /** Its initial value. */
  initial: Scalar;
  /** Its diffusivity, which may be 0. */
  diffusivity: number;
  /** The rate at which it fades. */
  decay: number;
  /** What it gains in a unit of time. */
  source: Scalar;
  /** The acceleration by a unit of it above `ambient`, with one number per axis. */
  buoyancy: number[];
  /** The value that has no buoyancy. */
  ambient: number;
  /** Its condition on each wall. A wall with neither a value nor an influx is insulated. */
  walls: ({ value?: Scalar; influx?: Scalar } | undefined)[];
  /** Its value in the solids. Without it, they are insulated. */
  solid: Scalar | undefined;
  /** Regions that hold it. */
  held: Held<Scalar>[];
  /** The tree is finest where it lies between these. */
  band?: readonly number[];
}

/** A rigid solid that the flow moves. */
export interface FreeBody {
  /** At the start. */
  shape: Scalar;
  /** Mass for each unit of volume. */
  density: number;
  /** Its initial velocity, with three components. */
  velocity: number[];
  /** At the start, with three parts. */
  spin: number[];
}

/** An incompressible flow, as `StaggeredFlow` takes it. */
export interface FlowProblem {
  /** The walls, and the solids whose motion is given. */
  within: Container;
  /** Whether x is a radius. */
  isAxisymmetric: boolean;
  /** The only fluid, or the one inside the surface. */
  fluid: Material;
  /** Around a free surface, `outside` has a density of 0. `name` is the option that gave the shape. */
  surface?: {
    shape: Scalar | readonly Scalar[] | undefined;
    name: string;
    outside: Material;
    tension: number;
  };
  /** At the start. */
  velocity: Scalar[];
  /** The acceleration of gravity, which acts on the bodies too. */
  gravity: number[];
  /** A force per unit mass of the fluid. */
  force: Scalar[];
  /** The strength of vorticity confinement. */
  confinement: number;
  /** Regions that hold the velocity. */
  jets: Held<Scalar[]>[];
  /** What the flow carries. */
  scalars: CarriedScalar[];
  /** What the flow moves. */
  bodies: FreeBody[];
  /** The finest cells that the fluid may cross in a step. */
  cfl: number;
  /** Each is a share of the greatest speed, or of a scalar's range. `every` counts steps. */
  adapt: { secondDerivatives?: number; vorticity?: number; scalars?: number; every?: number };
  /** The options of the pressure's solver. */
  solver: SolverOptions;
  /** Whether nobody will ask for the force on the solids. */
  skipsLoads?: boolean;
  /** Further warnings about the first tree. */
  warnings?: (on: Domain) => string[];
}

/** The state of a staggered flow. It has two further lists for each scalar. */
export type StaggeredState = {
  /** On the cells. */
  pressure: Field;
  /** On the faces: the normal velocity, that a step earlier, and the last acceleration by forces and pressure. */
  velocity: Float64Array;
  earlier: Float64Array;
  push: Float64Array;
  /** The inner fluid's share of each leaf, `lag` before the state's time. It is empty without a surface. */
  shares: Float64Array;
  lag: number;
  /** What those shares must add up to, while solids displace the liquid. Otherwise it is 0. */
  volume: number;
  /** What the fluid does to the solids. */
  loads: Float64Array;
  /** The place and the motion of each body. */
  bodies: Float64Array;
  /** The finest cells that the fluid may have crossed since the tree was made. */
  travel: number;
  [scalar: `${"scalar" | "earlier"} ${string}`]: Float64Array;
};
