// The options of a two-point boundary value problem.
import { formatPoint, InputError } from "../../../kernels/errors.js";
import { isList } from "../../../kernels/lists.js";
import { type BoundaryCondition, WALL_NAMES } from "../../../schemes/conditions.js";
import { Cells, type End, ROUNDING } from "../../../schemes/two-point/cells.js";
import type { Sampler } from "../../../trees/sampler.js";
import { toSampler } from "../../fields/scalar.js";
import {
  choice,
  custom,
  finite,
  NONLINEAR,
  type Nonlinearity,
  type NonlinearTerm,
  object,
  optional,
  pair,
  parse,
  type Parsed,
  readConditions,
  readFiniteList,
  readNonlinearity,
  refuse,
  scalar,
  type Schema,
  walls,
  type Condition,
  type Input,
} from "../../core/options/index.js";

const TWO_POINT = object({
  /** There are at least two. They rise, and may be spaced in any way. The data may jump at a node. */
  nodes: custom<ArrayLike<number>>(
    "a list of at least two rising numbers",
    (value) => isList(value) && value.length >= 2,
  ),
  /** The ends, if they lie beyond the first and the last node. */
  interval: optional(pair(finite, "a list of 2 numbers, one per side")),
  /** The default is 1. */
  coefficient: optional(scalar, 1),
  /** The default is 0. */
  reaction: optional(scalar, 0),
  /** The default is 0. */
  source: optional(scalar, 0),
  /** A nonlinear term. Without its `derivative`, finite differences are used. */
  nonlinear: optional(NONLINEAR as Schema<NonlinearTerm>),
  /** One condition for both ends, or one for each. At the low end, du/dn is −u'. */
  walls: walls as Schema<Condition | { xMin: Condition; xMax: Condition }, Parsed<typeof walls>>,
  /** The default is "green". It and "collocation" are fourth order, and "differences" is second. */
  scheme: optional(choice("green", "collocation", "differences"), "green"),
});

/** The problem −(coefficient u')' + reaction u + term(u) = source. In its fields, y, z and t are 0. */
export interface TwoPointOptions extends Input<typeof TWO_POINT> {}

const SETTING = { dimension: 1 };
/** A cell is at least so many roundings wide, since it must still have an inside once it is cut in eight. */
const NARROWEST = 8;

export interface TwoPointProblem {
  nodes: Float64Array;
  /** The cells between the nodes, and those that reach from there to the ends. */
  cells: Cells;
  ends: End[];
  reaction: Sampler;
  source: Sampler;
  nonlinear: Nonlinearity | undefined;
  scheme: Parsed<typeof TWO_POINT>["scheme"];
}

export function readTwoPointOptions(options: unknown): TwoPointProblem {
  const given = parse(TWO_POINT, options);
  const field = (key: "coefficient" | "reaction" | "source"): Sampler =>
    toSampler(given[key], { ...SETTING, path: [key] });
  const { scheme } = given;
  const nodes = readNodes(given.nodes);
  const outer = [nodes[0], nodes[nodes.length - 1]];
  const interval = readInterval(given.interval ?? outer, outer);
  const box = { min: [interval[0]], max: [interval[1]], cells: [1], periodic: [false] };
  const conditions = readConditions(undefined, given.walls, box, SETTING).walls;

  const ends = interval.map((x, side) => {
    const end = { ...readEnd(conditions[side], side, x), overhangs: x !== outer[side] };
    const beside = Math.abs(outer[side] - nodes[side === 0 ? 1 : nodes.length - 2]);
    if (!end.overhangs || scheme === "green") return end;
    if (end.b === 0 && Math.abs(x - outer[side]) <= beside * (1 + 1e-9)) return end;
    const reason = `"${scheme}" needs an end beyond the nodes to have a Dirichlet condition and to lie within a cell's width; put a node at ${x}`;
    throw new InputError(["interval", side], reason, [x]);
  });
  const x = new Float64Array(nodes.length + ends.filter(({ overhangs }) => overhangs).length);
  [x[0], x[x.length - 1]] = interval;
  x.set(nodes, Number(ends[0].overhangs));
  return {
    nodes,
    cells: new Cells(x, field("coefficient")),
    ends,
    reaction: field("reaction"),
    source: field("source"),
    nonlinear: given.nonlinear && readNonlinearity(given.nonlinear, SETTING),
    scheme,
  };
}

function readNodes(value: ArrayLike<number>): Float64Array {
  const nodes = readFiniteList(value, "nodes", value.length, "node");
  for (let i = 1; i < nodes.length; i++) {
    if (nodes[i] - nodes[i - 1] > slack(nodes[i], nodes[i - 1])) continue;
    throw refuse(
      ["nodes", i],
      `above the node before, ${nodes[i - 1]}, by more than rounding`,
      nodes[i],
    );
  }
  return nodes;
}

/** An end that differs from its node by rounding alone is that node. */
function readInterval(ends: number[], outer: number[]): number[] {
  return ends.map((x, side) => {
    if (Math.abs(x - outer[side]) <= slack(outer[0], outer[1])) return outer[side];
    if (side === 0 ? x < outer[0] : x > outer[1]) return x;
    const wanted = side === 0 ? "at most the first node" : "at least the last node";
    throw refuse(["interval", side], `${wanted}, ${outer[side]}`, x);
  });
}

function slack(x: number, other: number): number {
  return NARROWEST * ROUNDING * Math.max(Math.abs(x), Math.abs(other));
}

function readEnd(
  condition: BoundaryCondition | undefined,
  side: number,
  x: number,
): Omit<End, "overhangs"> {
  if (!condition) throw refuse(["walls", WALL_NAMES[side]], "a condition", undefined);
  const at = (field: Sampler): number => field.at(x, 0, 0, 2 * side - 1);
  const value = at(condition.value);
  if (condition.kind !== "robin")
    return condition.kind === "dirichlet" ? { a: 1, b: 0, value } : { a: 0, b: 1, value };
  const [a, b] = [at(condition.a), at(condition.b)];
  if (a !== 0 || b !== 0) return { a, b, value };
  const reason = `a and b are both zero at ${formatPoint([x])}`;
  throw new InputError(condition.a.path.slice(0, -1), reason, [x]);
}
