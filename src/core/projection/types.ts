// The options and results of the projectors.
import type { FaceGeometry } from "../../../trees/faces.js";
import type { Tree } from "../../../trees/tree.js";
import type { Input, InputOf } from "../options/index.js";
import type { Grid, Report } from "../types.js";
import type { BODY } from "./bodies.js";
import type { FLOW, MAC, MAC_FLOW, SCHEME, SETTINGS, WALL } from "./options.js";

/** A velocity as the normal component on each face. A projection overwrites it. */
export type FaceVelocity = Float64Array | Float32Array | number[];

/**
 * "closed" lets nothing through, "open" holds the pressure at 0, and "given" keeps the velocity that
 * you put on the wall's faces. `inflow` is the speed into the box.
 */
export type ProjectorWall = "closed" | "open" | "given" | Input<typeof WALL>;

/** The fluid and what surrounds it. A list holds one value per leaf. */
export interface ProjectorData extends Input<typeof FLOW> {}

/**
 * The fluid and what surrounds it, on a MAC grid. In lists over its cells, nodes and faces, x varies fastest, then y,
 * then z.
 */
export interface MacProjectorData extends Input<typeof MAC_FLOW> {}

/** A rigid body in a projector's fluid. You move it, and the projection gives its velocity. */
export interface ProjectorBody extends Input<typeof BODY> {}

/**
 * The force and the torque of the pressure on a solid. A constant `surfacePressure` acts all round it, and so is left
 * out.
 */
export interface Load {
  /** One number per axis. In 2D it is for a unit of depth. */
  force: number[];
  /** One number in 2D, anticlockwise, and three in 3D. */
  torque: number[];
}

/** The motion of a body after the last `project` or `diffuse`, and the load on it. The torque is about its centre. */
export interface BodyState extends Load {
  /** The velocity of its centre of mass. */
  velocity: number[];
  /** One number in 2D, anticlockwise, and three in 3D. */
  angularVelocity: number[];
}

/** How a projector solves for the pressure. */
export interface ProjectorSettings extends InputOf<typeof SETTINGS> {}

/**
 * The options of `createProjector`. Given a box and levels, it refines along `solid` and `liquid`. A given tree is
 * used as it is.
 */
export type ProjectorOptions = (Grid | { tree: Tree }) &
  ProjectorData &
  ProjectorSettings &
  InputOf<typeof SCHEME>;

/** What both kinds of projector offer. */
export interface ProjectorBase {
  /** One value per leaf, and 0 where there is no fluid. The next projection starts from it. */
  readonly pressure: Float64Array;
  /** Replaces these parts of the flow, on the same tree. If it throws, nothing changes. */
  update(changes: ProjectorData): void;
  /** One for each of the option's. */
  readonly bodies: BodyState[];
  /** What `pressure` exerts on `solid`, with the torque about a point, by default the origin. */
  solidLoad(about?: readonly number[]): Load;
  /** Frees the solver's set-up now. It is rebuilt if it is needed again. */
  dispose(): void;
}

/** Makes face velocities on one tree free of divergence. */
export interface Projector extends ProjectorBase {
  /** The tree that was given, or built from the grid. Only `adapt` replaces it. */
  readonly tree: Tree;
  /** The tree's faces. Their areas and volumes count only what the solid leaves open. */
  readonly faces: FaceGeometry;
  /** The open share of each face. */
  readonly fractions: Float64Array;
  /** Whether a leaf has an open face, and its centre in the liquid. */
  holdsFluid(leaf: number): boolean;
  /** Always true without a `comm`. With one, a projection first gives the other faces their owners' values. */
  ownsFace(face: number): boolean;
  /** velocity −= dt × grad pressure / density. If it throws, `velocity` is as it was. */
  project(velocity: FaceVelocity, dt?: number): Report;
  /** A 1 for each face that is open and beside a leaf with fluid. */
  readonly valid: Uint8Array;
  /** Extends the velocity from the valid faces into the air and the solids, by default by 4 layers of faces. */
  extrapolate(velocity: FaceVelocity, layers?: number): void;
  /**
   * Like `update`, but on a new tree that follows the solids and the surface. Returns the velocity on its
   * faces, and carries `pressure` along. If it throws, nothing changes.
   */
  adapt(changes: ProjectorData, velocity: ArrayLike<number>): Float64Array;
}

/** The options of `createMacProjector`. In lists over its cells, x varies fastest, then y, then z. */
export interface MacProjectorOptions extends Input<typeof MAC> {}

/** Makes a staggered velocity free of divergence. */
export interface MacProjector extends ProjectorBase {
  /** Takes `[u, v]` or `[u, v, w]`, each with one more layer along its own axis, x fastest. */
  project(velocity: readonly FaceVelocity[], dt?: number): Report;
  /** One implicit step of the `viscosity`, in place, with no slip on solids and closed walls. It drags the bodies. Project afterwards. */
  diffuse(velocity: readonly FaceVelocity[], dt?: number): Report;
  /** Replaces these parts of the flow. If it throws, nothing changes. */
  update(changes: MacProjectorData): void;
  /** The open share of each face, laid out like the velocity. The arrays are reused after an update. */
  readonly fractions: Float64Array[];
  /** Likewise, a 1 for each face that is open and beside a cell with fluid. */
  readonly valid: Uint8Array[];
  /** Extends the velocity from the valid faces into the air and the solids, by default by 4 layers of faces. */
  extrapolate(velocity: readonly FaceVelocity[], layers?: number): void;
}
