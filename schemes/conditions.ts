// The boundary conditions of a problem, as every scheme receives them.
import { formatPoint, InputError } from "../kernels/errors.js";
import { type Field, type Points, positionOf } from "../trees/field.js";

/** In the order of directions: 2 × axis for the low wall, and one more for the high wall. */
export const WALL_NAMES = ["xMin", "xMax", "yMin", "yMax", "zMin", "zMax"] as const;

export type BoundaryCondition =
  | { kind: "dirichlet" | "neumann"; value: Field }
  | { kind: "robin"; value: Field; a: Field; b: Field };

/** A condition may be absent where the domain does not reach. */
export interface Conditions {
  /** On the zero set of the domain's shape. */
  embedded: BoundaryCondition | undefined;
  walls: (BoundaryCondition | undefined)[];
}

/** The condition on a wall that the domain reaches at `point`. */
export function wallCondition(
  { walls }: Conditions,
  wall: number,
  point: number[],
): BoundaryCondition {
  const condition = walls[wall];
  if (condition) return condition;
  const name = WALL_NAMES[wall];
  const reason = `missing boundary condition: the domain reaches this wall at ${formatPoint(point)}; give walls.${name}, walls or boundary`;
  throw new InputError(["walls", name], reason, point);
}

/** The Dirichlet values on an embedded boundary that passes through `point`. */
export function embeddedValue({ embedded }: Conditions, point: number[]): Field {
  if (embedded?.kind === "dirichlet") return embedded.value;
  const place = `the domain's own boundary, as at ${formatPoint(point)}`;
  if (!embedded)
    throw new InputError(["boundary"], `missing boundary condition on ${place}`, point);
  throw new InputError(
    ["boundary", embedded.kind],
    `only dirichlet is supported on ${place}`,
    point,
  );
}

/** Samples a and b, which may not both be zero. */
export function sampleRobin(
  condition: { a: Field; b: Field },
  points: Points,
  a: Float64Array,
  b: Float64Array,
): void {
  condition.a.sample(points, a);
  condition.b.sample(points, b);
  const empty = a.findIndex((value, i) => value === 0 && b[i] === 0);
  if (empty < 0) return;
  const point = positionOf(points, empty);
  const reason = `a and b are both zero at ${formatPoint(point)}`;
  throw new InputError(condition.a.path.slice(0, -1), reason, point);
}
