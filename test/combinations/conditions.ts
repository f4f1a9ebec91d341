// The conditions that an exact solution satisfies.
import type { Condition } from "supratree";
import type { Scene } from "./scene.js";
import { normalSlope, sum, type Term, times } from "./terms.js";

export const KINDS = ["dirichlet", "neumann", "robin"] as const;
export type Kind = (typeof KINDS)[number];

/** a and b in a u + b du/dn. */
export const FACTORS = { dirichlet: [1, 0], neumann: [0, 1], robin: [3, 2] };

export const dataOf = (kind: Kind, u: Term) =>
  sum(times(FACTORS[kind][0], u), times(FACTORS[kind][1], normalSlope(u)));

export function conditionWith(kind: Kind, value): Condition {
  const [a, b] = FACTORS[kind];
  return kind === "robin" ? { robin: { a, b, value } } : ({ [kind]: value } as Condition);
}

/** "mixed" walls take the kinds in turn, starting with Robin's. */
export function wallsWith(
  walls: Kind | "mixed" | "none",
  scene: Scene,
  data: (kind: Kind) => unknown,
) {
  if (walls === "none") return undefined;
  if (walls !== "mixed") return conditionWith(walls, data(walls));
  return Object.fromEntries(
    scene.wallNames.map((name, wall) => {
      const kind = KINDS[(wall + 2) % 3];
      return [name, conditionWith(kind, data(kind))];
    }),
  );
}

export const WALL_KINDS = ["none", ...KINDS, "mixed"] as const;

/** A box has walls unless all its axes are periodic. */
export const WALLS_OR_PERIODS = [
  { periodic: ["all"], walls: WALL_KINDS.slice(1) },
  { periodic: ["no", "x"], walls: ["none"] },
] as const;
