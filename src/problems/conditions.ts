// Reads the options `boundary` and `walls`.
import { InputError, type OptionPath } from "../../kernels/errors.js";
import { type BoundaryCondition, type Conditions, WALL_NAMES } from "../../schemes/conditions.js";
import type { Field } from "../../trees/field.js";
import type { Box } from "../../trees/lattice.js";
import { toField } from "../fields/scalar.js";
import { optional, readObject } from "./read.js";

const KINDS = ["dirichlet", "neumann", "robin"] as const;

export function readConditions(boundary: unknown, walls: unknown, box: Box): Conditions {
  const dimension = box.min.length;
  const embedded = optional(boundary, (value) => readCondition(value, ["boundary"], dimension));
  const names = WALL_NAMES.slice(0, 2 * dimension);
  const given =
    optional(walls, (value) => readObject(value, ["walls"], [...KINDS, ...names])) ?? {};
  const named = names.find((name) => given[name] !== undefined);
  const kind = KINDS.find((name) => given[name] !== undefined);
  if (named && kind) {
    throw new InputError(
      ["walls", named],
      `cannot stand beside walls.${kind}: give one condition for all walls, or name the walls and let boundary cover the rest`,
    );
  }

  const common = kind ? readCondition(given, ["walls"], dimension) : embedded;
  return {
    embedded,
    walls: names.map((name, wall) => {
      const periodic = box.periodic[wall >> 1];
      if (given[name] === undefined) return periodic ? undefined : common;
      if (periodic)
        throw new InputError(["walls", name], "this axis is periodic, so it has no wall");
      return readCondition(given[name], ["walls", name], dimension);
    }),
  };
}

function readCondition(value: unknown, path: OptionPath, dimension: number): BoundaryCondition {
  const condition = readObject(value, path, KINDS);
  const kinds = KINDS.filter((kind) => condition[kind] !== undefined);
  if (kinds.length !== 1) {
    throw new InputError(
      path,
      `must hold exactly one of ${KINDS.join(", ")}, but holds ${kinds.join(" and ") || "none"}`,
    );
  }
  const [kind] = kinds;
  const field = (scalar: unknown, ...keys: string[]): Field =>
    toField(scalar, { path: [...path, kind, ...keys], dimension });
  if (kind !== "robin") return { kind, value: field(condition[kind]) };
  const robin = readObject(condition.robin, [...path, kind], ["a", "b", "value"]);
  return {
    kind,
    a: field(robin.a, "a"),
    b: field(robin.b, "b"),
    value: field(robin.value, "value"),
  };
}

/** Refuses new conditions that would need another matrix. */
export function checkSameKinds(before: Conditions, after: Conditions): void {
  before.walls.forEach((old, wall) => {
    const now = after.walls[wall];
    if (!now) return;
    if ((old?.kind ?? "dirichlet") !== now.kind) {
      throw new InputError(
        now.value.path,
        `the wall ${WALL_NAMES[wall]} was set up as ${old?.kind ?? "dirichlet"}; another kind of condition needs a new solver`,
      );
    }
    if (old?.kind !== "robin" || now.kind !== "robin") return;
    const changed = (["a", "b"] as const).find((key) => old[key].given !== now[key].given);
    if (changed)
      throw new InputError(
        now[changed].path,
        "differs from the one given at set-up; changing it needs a new solver",
      );
  });
}
