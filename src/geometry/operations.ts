// Makes shapes from shapes. Names of parts are carried through every operation.
import { InputError, type OptionPath } from "../../kernels/errors.js";
import { apply, chain, constant } from "../fields/expression.js";
import { optional, readNumber, readObject, readPerAxis, refuse } from "../fields/read.js";
import type { Scalar } from "../fields/types.js";
import { type Affine, affine, coordinates, identity, minus, times, within } from "./frame.js";
import { type Build, piece, type Recipe, recipeOf, type Shape, shapeOf } from "./shape.js";
import { readCoordinate, readDirection, readPoint, type Vector } from "./vectors.js";

/** What lies in any of the shapes. */
export function union(...shapes: Scalar[]): Shape {
  return shapeOf(joined("min", recipesOf(shapes)));
}

/** What lies in all of the shapes. */
export function intersection(...shapes: Scalar[]): Shape {
  return shapeOf(joined("max", recipesOf(shapes)));
}

/** The first shape without the others. */
export function difference(shape: Scalar, ...removed: Scalar[]): Shape {
  const [first, ...others] = recipesOf([shape, ...removed]);
  return shapeOf(joined("max", [first, ...others.map(inverted)]));
}

/** All that is outside. */
export function complement(shape: Scalar): Shape {
  return shapeOf(inverted(recipeOf(shape, [])));
}

/** Grows a shape, or shrinks it by a negative distance. The shape's values must be distances. */
export function offset(shape: Scalar, distance: number): Shape {
  const amount = readCoordinate(distance, []);
  return shapeOf(changed(recipeOf(shape, []), (build) => (frame) => minus(build(frame), amount)));
}

/** Moves a shape by a vector. */
export function translate(shape: Scalar, by: Vector): Shape {
  const recipe = recipeOf(shape, []);
  const shift = readPoint(by, [], recipe.dimension);
  return shapeOf(moved(recipe, affine(identity, shift)));
}

/** Anticlockwise about `axis`, by default z. An angle is in radians. */
export function rotate(
  shape: Scalar,
  by: number | { angle?: number; degrees?: number; axis?: Vector; center?: Vector },
): Shape {
  const recipe = recipeOf(shape, []);
  const given =
    typeof by === "object"
      ? readObject(by, [], ["angle", "degrees", "axis", "center"])
      : { angle: readCoordinate(by, []) };
  if ((given.angle === undefined) === (given.degrees === undefined))
    throw new InputError([], "must hold exactly one of angle and degrees");
  if (given.axis !== undefined && recipe.dimension === 2)
    throw new InputError(["axis"], "is for 3D shapes; a 2D shape turns in its plane");
  const angle =
    optional(given.degrees, (value) => (readCoordinate(value, ["degrees"]) / 180) * Math.PI) ??
    readCoordinate(given.angle, ["angle"]);
  const axis = readDirection(given.axis ?? [0, 0, 1], ["axis"], 3);
  const center = optional(given.center, (value) => readPoint(value, ["center"], recipe.dimension));
  // A quarter turn must keep a face on its grid line.
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)].map((n) => (Math.abs(n) < 1e-15 ? 0 : n));
  const backwards = (row: number, column: number): number =>
    (1 - cos) * axis[row] * axis[column] +
    (row === column ? cos : (column === (row + 1) % 3 ? sin : -sin) * axis[3 - row - column]);
  return shapeOf(moved(recipe, affine(backwards, center, center)));
}

/** About the origin. A negative factor mirrors. With unequal factors the values are at most the distance. */
export function scale(shape: Scalar, by: number | Vector): Shape {
  const recipe = recipeOf(shape, []);
  const read = (value: unknown, path: OptionPath): number =>
    readCoordinate(
      readNumber(value, path, "a number other than 0", (n) => Number.isFinite(1 / n)),
      path,
    );
  const factors =
    typeof by === "object"
      ? readPerAxis(by, [], recipe.dimension ? [recipe.dimension] : [2, 3], read)
      : Array<number>(3).fill(read(by, []));
  const map = affine((row, column) => identity(row, column) / (factors[row] ?? 1));
  return shapeOf(moved(recipe, map, Math.min(...factors.map(Math.abs))));
}

/** Draws a 2D shape out along z. An end that is left out lies at infinity. `bottom` and `top` name the ends. */
export function extrude(
  shape: Scalar,
  options: { from?: number; to?: number; bottom?: string; top?: string } = {},
): Shape {
  const profile = recipeOf(shape, []);
  if (profile.dimension === 3) throw new InputError([], "needs a 2D shape, got a 3D one");
  const given = readObject(options, [], ["from", "to", "bottom", "top"]);
  const [from, to] = (["from", "to"] as const).map((key) =>
    optional(given[key], (value) => readCoordinate(value, [key])),
  );
  if ((to ?? Infinity) <= (from ?? -Infinity)) throw refuse(["to"], `above from = ${from}`, to);
  const cap = (key: "bottom" | "top", z: number | undefined): Recipe[] => {
    if (z === undefined && given[key] !== undefined)
      throw new InputError([key], "names an end that lies at infinity");
    if (z === undefined) return [];
    const plane = piece(3, (frame) => {
      const ends = [coordinates(frame)[2], constant(z)];
      return chain("subtract", key === "top" ? ends : ends.reverse());
    });
    return [given[key] === undefined ? plane : withName(plane, given[key], [key])];
  };
  const flattened = affine((row, column) => (row < 2 ? identity(row, column) : 0));
  const side = { ...moved(profile, flattened), dimension: 3 };
  const caps = [...cap("bottom", from), ...cap("top", to)];
  return shapeOf(caps.length === 0 ? side : joined("corner", [side, joined("max", caps)]));
}

/** Names a shape's boundary, so that a condition can stand on it as a `part`. */
export function named(name: string, shape: Scalar): Shape {
  return shapeOf(withName(recipeOf(shape, []), name, []));
}

function withName(recipe: Recipe, name: unknown, path: OptionPath): Recipe {
  if (typeof name !== "string" || name === "") throw refuse(path, "a name", name);
  return {
    ...recipe,
    depth: recipe.depth + 1,
    names: new Set([...recipe.names, name]),
    split: (wanted) => (wanted === name ? { on: [recipe.build], off: [] } : recipe.split(wanted)),
  };
}

function recipesOf(shapes: unknown[]): Recipe[] {
  if (shapes.length === 0) throw new InputError([], "must hold a shape at least");
  return shapes.map((shape, index) => recipeOf(shape, [index]));
}

function joined(operation: "min" | "max" | "corner", recipes: Recipe[]): Recipe {
  const dimension = recipes.find((recipe) => recipe.dimension)?.dimension;
  const odd = recipes.findIndex((recipe) => (recipe.dimension ?? dimension) !== dimension);
  if (odd >= 0)
    throw new InputError(
      [odd],
      `is ${recipes[odd].dimension}D, but a shape before it is ${dimension}D; extrude the 2D one`,
    );
  const names = new Set(recipes.flatMap((recipe) => [...recipe.names]));
  const build: Build = (frame) =>
    chain(
      operation,
      recipes.map((recipe) => recipe.build(frame)),
    );
  return {
    dimension,
    usesTime: recipes.some(({ usesTime }) => usesTime),
    depth: 1 + recipes.reduce((most, { depth }) => Math.max(most, depth), 0),
    pieces: recipes.reduce((sum, { pieces }) => sum + pieces, 0),
    build,
    names,
    split(name) {
      // As one surface, it leaves out those of its own that are buried.
      if (!names.has(name)) return { on: [], off: [build] };
      const splits = recipes.map((recipe) => recipe.split(name));
      return { on: splits.flatMap(({ on }) => on), off: splits.flatMap(({ off }) => off) };
    },
  };
}

/** Changes a shape and each of its surfaces alike. */
function changed(recipe: Recipe, change: (build: Build) => Build): Recipe {
  return {
    ...recipe,
    depth: recipe.depth + 1,
    build: change(recipe.build),
    split(name) {
      const { on, off } = recipe.split(name);
      return { on: on.map(change), off: off.map(change) };
    },
  };
}

function inverted(recipe: Recipe): Recipe {
  return changed(recipe, (build) => (frame) => apply("negate", build(frame)));
}

/** `back` undoes the motion, and `stretch` is what the motion does to lengths. */
function moved(recipe: Recipe, back: Affine, stretch = 1): Recipe {
  return changed(recipe, (build) => (frame) => times(build(within(frame, back)), stretch));
}
