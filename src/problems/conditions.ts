// Reads the options `boundary` and `walls`.
import { InputError, type OptionPath } from "../../kernels/errors.js";
import { type BoundaryCondition, type Conditions, WALL_NAMES } from "../../schemes/conditions.js";
import type { Field } from "../../trees/field.js";
import type { Box } from "../../trees/lattice.js";
import { toField } from "../fields/scalar.js";
import { optional, readObject, readOneOf } from "./read.js";

const KINDS = ["dirichlet", "neumann", "robin"] as const;

export function readConditions(boundary: unknown, walls: unknown, box: Box): Conditions {
  const dimension = box.min.length;
  const read = (value: unknown, path: OptionPath): BoundaryCondition =>
    readCondition(value, path, dimension);
  const embedded = optional(boundary, (value) => read(value, ["boundary"]));
  return { embedded, walls: readWalls(walls, box, KINDS, read, embedded) };
}

/** One condition for all walls, with one of `kinds` for its key, or conditions by the walls' names. */
export function readWalls<T>(
  value: unknown,
  box: Box,
  kinds: readonly string[],
  read: (value: unknown, path: OptionPath) => T,
  fallback: T | undefined,
): (T | undefined)[] {
  const names = WALL_NAMES.slice(0, 2 * box.min.length);
  const given =
    optional(value, (walls) => readObject(walls, ["walls"], [...kinds, ...names])) ?? {};
  const named = names.find((name) => given[name] !== undefined);
  const kind = kinds.find((name) => given[name] !== undefined);
  if (named && kind) {
    const reason = `cannot stand beside walls.${kind}: give one condition for all walls, or name each wall`;
    throw new InputError(["walls", named], reason);
  }

  const common = kind ? read(given, ["walls"]) : fallback;
  return names.map((name, wall) => {
    const periodic = box.periodic[wall >> 1];
    if (given[name] === undefined) return periodic ? undefined : common;
    if (periodic) throw new InputError(["walls", name], "this axis is periodic, so it has no wall");
    return read(given[name], ["walls", name]);
  });
}

function readCondition(value: unknown, path: OptionPath, dimension: number): BoundaryCondition {
  const [kind, given] = readOneOf(value, path, KINDS);
  const field = (scalar: unknown, ...keys: string[]): Field =>
    toField(scalar, { path: [...path, kind, ...keys], dimension });
  if (kind !== "robin") return { kind, value: field(given) };
  const robin = readObject(given, [...path, kind], ["a", "b", "value"]);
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
