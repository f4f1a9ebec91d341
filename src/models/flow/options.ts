// The options that all flows share.
import {
  CONTAINER,
  COORDINATES,
  either,
  finite,
  list,
  nonNegative,
  oneOf,
  perAxis,
  record,
  scalar,
  shapes,
  wallsOf,
  GRID,
  type Input,
  integer,
  type MOVING_WALL,
  object,
  optional,
  positive,
  SOLVING,
  START,
  vector,
  type WALL_WORD,
} from "../../core/options/index.js";

export const ADAPTATION = object({
  /** Splits where h² × a second derivative of the velocity exceeds this share of the greatest speed. */
  secondDerivatives: optional(positive),
  /** Splits where h × the vorticity exceeds this share of the greatest speed. */
  vorticity: optional(positive),
  /** The steps between new trees. */
  every: optional(integer(1)),
});

export const FLOW = object({
  ...GRID,
  ...START,
  ...CONTAINER.entries,
  /** The initial velocity. The default is rest. */
  velocity: optional(vector),
  /** A force per unit mass. */
  force: optional(vector),
  /** The longest step. */
  timeStep: optional(positive),
  /** The finest cells that the fluid may cross in a step. */
  cfl: optional(positive),
  /** The tree is always finest along solids, sources and surfaces. This splits further cells. */
  adapt: optional(ADAPTATION),
  /** Of the pressure. The tolerance is 1e-8 for one viscous fluid. Otherwise it is 1e-4, or 1e-5 under a free surface, or 1e-6 with the nodal method. */
  solver: SOLVING.solver,
});

export const MATERIAL = object({
  /** Mass for each unit of volume. */
  density: positive,
  /** Dynamic. The default is 0. */
  viscosity: optional(nonNegative, 0),
});

export const SCALAR_ADAPTATION = object({
  ...ADAPTATION.entries,
  /** Splits where h² × a second derivative of a scalar exceeds this share of its range. */
  scalars: optional(positive),
});

const CARRIED = object({
  /** Its initial value. The default is 0. */
  initial: optional(scalar, 0),
  /** The default is 0. */
  diffusivity: optional(nonNegative, 0),
  /** What it gains in a unit of time. The default is 0. */
  source: optional(scalar, 0),
  /** The rate at which it fades. The default is 0. */
  decay: optional(nonNegative, 0),
  /** The acceleration by a unit of it: up the last axis, or one number an axis. The default is 0. */
  buoyancy: optional(either(finite, perAxis(finite)), 0),
  /** The value that has no buoyancy. The default is 0. */
  ambient: optional(finite, 0),
  /** One condition for every wall, or one for each. By default nothing diffuses through them. */
  walls: optional(
    wallsOf(
      oneOf({
        /** On the wall, and of what flows in there. */
        value: scalar,
        /** The diffusivity times the slope out of the box. */
        influx: scalar,
      }),
    ),
  ),
  /** Its value in the solids. By default nothing diffuses into them. */
  solid: optional(scalar),
});

const BODY = object({
  /** Negative in the body, at the start. */
  shape: scalar,
  /** Mass for each unit of volume. */
  density: positive,
  /** The initial velocity. The default is rest. */
  velocity: optional(perAxis(finite)),
  /** At the start, in radians for each unit of time: one number in 2D, and three in 3D. */
  angularVelocity: optional(either(finite, perAxis(finite))),
});

export const INCOMPRESSIBLE = object({
  ...FLOW.entries,
  ...COORDINATES,
  /** The default is 1. */
  density: optional(positive, 1),
  /** Dynamic. The default is 0. */
  viscosity: optional(nonNegative, 0),
  /** Down the last axis, or one number per axis. The default is 9.81 with a liquid, and otherwise 0. */
  gravity: optional(either(finite, perAxis(finite))),
  /** Negative in the fluid, if it has a surface. A list is the union of its shapes. */
  liquid: optional(shapes),
  /** The fluid around the liquid. Without it, the surface is free. */
  outside: optional(MATERIAL),
  /** The default is 0. */
  surfaceTension: optional(nonNegative, 0),
  /** The scalars that the flow carries, such as a temperature, by name. */
  scalars: optional(record(CARRIED, "scalars by name"), {}),
  /** Rigid solids that the flow moves. */
  bodies: optional(list(BODY), []),
  /** The tree is always finest along solids and surfaces. This splits further cells. */
  adapt: optional(SCALAR_ADAPTATION),
});

/** The options of `createFlow`. */
export interface IncompressibleOptions extends Input<typeof INCOMPRESSIBLE> {}

/** A vector, as one field per axis. */
export type VectorField = Input<typeof vector>;

/** The condition on a wall of a flow: no slip, free slip, outflow, a given velocity, or a given speed into the box. */
export type FlowWall = Input<typeof WALL_WORD> | Input<typeof MOVING_WALL>;

/** When cells are split, within `levels`. */
export interface FlowAdaptation extends Input<typeof ADAPTATION> {}

/** What all flows take. */
export interface FlowOptions extends Input<typeof FLOW> {}
