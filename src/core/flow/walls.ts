// The walls of a flow: what they do to each component of the velocity.
import { withArena } from "../../../kernels/arena.js";
import { InputError, type OptionPath } from "../../../kernels/errors.js";
import { sampleAt } from "../../../schemes/equation.js";
import { membersOnWall } from "../../../schemes/normals.js";
import type { Box } from "../../../trees/lattice.js";
import type { Mesh } from "../../../trees/mesh.js";
import { type Points, type Sampler, someOf } from "../../../trees/sampler.js";
import { derivedSampler, type Setting, toSampler } from "../../fields/scalar.js";
import type { Scalar } from "../../fields/types.js";
import { onEachWall } from "../options/conditions.js";
import type { CONTAINER, MOVING_WALL, Parsed, WALL_WORD } from "../options/index.js";

/** Samples along each side of a wall, by dimension, and the share of the flow that they may miss. */
const SAMPLES = [0, 0, 256, 32];
const SAMPLING_ERROR = 0.01;

/** A condition on the wall of a flow that needs no values. */
export type WallWord = Parsed<typeof WALL_WORD>;

export interface Wall {
  /** The value of each component that it sets. A periodic wall sets none, and is no outflow. */
  dirichlet: (Sampler | undefined)[];
  isOutflow: boolean;
  /** How the caller gave it, unless it is the default. */
  given?: "by name" | "for all";
}

/** One that is left out is 0. */
export function readVector(
  parts: readonly Scalar[] | undefined,
  path: OptionPath,
  setting: Setting,
): Sampler[] {
  return Array.from({ length: setting.dimension }, (_, axis) =>
    toSampler(parts?.[axis] ?? 0, { ...setting, path: [...path, axis] }),
  );
}

export function readFlowWalls(
  given: Parsed<typeof CONTAINER>["walls"],
  fallback: WallWord,
  box: Box,
  setting: Setting,
): Wall[] {
  type Condition = Parsed<typeof MOVING_WALL> | WallWord;
  const read = (condition: Condition, path: OptionPath, wall: number): Wall => {
    const rest = readVector(undefined, path, setting);
    if (typeof condition === "string") {
      const sets = (axis: number): boolean =>
        condition === "no-slip" || (condition === "slip" && axis === wall >> 1);
      const dirichlet = rest.map((zero, axis) => (sets(axis) ? zero : undefined));
      return { dirichlet, isOutflow: condition === "outflow" };
    }
    const { velocity, inflow } = condition;
    if (velocity)
      return { dirichlet: readVector(velocity, [...path, "velocity"], setting), isOutflow: false };
    const speed = toSampler(inflow, { ...setting, path: [...path, "inflow"] });
    return { dirichlet: rest.with(wall >> 1, wall & 1 ? negated(speed) : speed), isOutflow: false };
  };
  const readers = onEachWall<Parsed<typeof MOVING_WALL>, WallWord, (wall: number) => Wall>(
    given,
    box,
    (condition, path) => (wall) => ({
      ...read(condition, path, wall),
      given: path.length > 1 ? "by name" : "for all",
    }),
    (wall) => read(fallback, ["walls"], wall),
  );
  return readers.map((reader, wall) => reader?.(wall) ?? { dirichlet: [], isOutflow: false });
}

export function negated(field: Sampler): Sampler {
  return derivedSampler(field.path, [field], {
    constant: field.constant && -field.constant,
    at: (x, y, z) => -field.at(x, y, z),
    sample(points, out) {
      field.sample(points, out);
      for (let i = 0; i < out.length; i++) out[i] = -out[i];
    },
  });
}

export function nodesOnWall(mesh: Mesh, wall: number): Int32Array {
  return mesh.keep(`wall ${wall}`, () => membersOnWall(mesh.points, wall));
}

/** Writes a field's values at some of the points, and samples it nowhere else. */
export function sampleSome(
  field: Sampler,
  points: Points,
  chosen: Int32Array,
  out: Float64Array,
): void {
  if (field.constant !== undefined || chosen.length === 0) {
    for (let i = 0; i < chosen.length; i++) out[chosen[i]] = field.constant!;
    return;
  }
  withArena((scratch) => {
    const values = sampleAt(scratch, field, someOf(scratch, points, chosen));
    for (let i = 0; i < chosen.length; i++) out[chosen[i]] = values[i];
  });
}

/** At an edge of the box, a component follows the wall that it is normal to. */
export function imposeWalls(mesh: Mesh, walls: Wall[], velocity: Float64Array[]): void {
  for (const isNormal of [false, true]) {
    walls.forEach(({ dirichlet }, wall) =>
      dirichlet.forEach((field, axis) => {
        if (field && isNormal === (axis === wall >> 1))
          sampleSome(field, mesh.points, nodesOnWall(mesh, wall), velocity[axis]);
      }),
    );
  }
}

/** Whether it sets the normal component to 0. */
export function isImpermeable({ dirichlet }: Wall, wall: number): boolean {
  return dirichlet[wall >> 1]?.constant === 0;
}

/** Whether no fluid enters or leaves the box there. */
export function isClosed(kind: Wall, wall: number): boolean {
  return kind.dirichlet.length === 0 || isImpermeable(kind, wall);
}

/** Refuses walls that pump fluid into a box with no way out. `fluid` is negative in the fluid. */
export function checkThroughFlow(walls: Wall[], box: Box, fluid: Sampler): void {
  if (walls.every(isClosed) || walls.some(({ isOutflow }) => isOutflow)) return;
  const dimension = box.min.length;
  const along = SAMPLES[dimension];
  const sides = box.max.map((high, axis) => high - box.min[axis]);
  let [net, gross] = [0, 0];
  walls.forEach(({ dirichlet }, wall) => {
    const normal = wall >> 1;
    const area = sides.reduce(
      (product, side, axis) => (axis === normal ? product : (product * side) / along),
      1,
    );
    for (let index = 0; dirichlet.length > 0 && index < along ** (dimension - 1); index++) {
      const [x, y, z = 0] = box.min.map((low, axis) => {
        const place = Math.floor(index / along ** (axis - Number(axis > normal))) % along;
        return low + sides[axis] * (axis === normal ? wall & 1 : (place + 0.5) / along);
      });
      if (fluid.at(x, y, z) >= 0) continue;
      const speeds = dirichlet.map((field) => field?.at(x, y, z) ?? 0);
      net += (wall & 1 ? -area : area) * speeds[normal];
      // A wall that slides may be normal to its motion only to rounding.
      gross += area * Math.max(Math.abs(speeds[normal]), 1e-6 * Math.hypot(...speeds));
    }
  });
  if (Math.abs(net) <= SAMPLING_ERROR * gross) return;
  const reason = `they cause a net ${net > 0 ? "inflow" : "outflow"} of ${Number(Math.abs(net).toPrecision(4))}; balance it, or make a wall "outflow"`;
  throw new InputError(["walls"], reason);
}
