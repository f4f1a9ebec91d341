// Extrapolates a field across a front, along its normals (Aslam, 2004; Bochkov and Gibou, 2020). It is exact
// for polynomials of the given degree. levelset/assembly/extension.ts has the equation.
import { withArena } from "../../../kernels/arena.js";
import { isInsulating } from "../../../schemes/conditions.js";
import {
  boolean,
  choice,
  custom,
  type Input,
  integer,
  object,
  optional,
  parse,
  positive,
} from "../../fields/schema/index.js";
import { extendAcross, interpolateCrossings } from "../../levelset/extension.js";
import { type Crossings, isOnWall } from "../../levelset/crossings.js";
import { compute } from "../compute.js";
import { checkField, checkSameBox, Field } from "../field.js";
import { inCall } from "../options/grid.js";
import { SolvedField } from "../solve/solved-field.js";
import { conserve } from "./conservation.js";
import { checkAtNodes, checkResolved, withCrossings } from "./space.js";

/** In cells: a scheme's arm that ends further from a crossing was cut by another shape. */
const SAME_PLACE = 0.01;

const SIDE = choice("inside", "outside");

/** One side of a front. The level set is negative inside. */
export type Side = Input<typeof SIDE>;

export function readSide(value: unknown): Side {
  return parse(SIDE, value, ["side"]);
}

export const DEGREE = {
  /** The result is exact for polynomials of this degree. With 0, it is constant along the normals. The default is 2. */
  degree: optional(integer(0, 2), 2),
};

const LEVEL_SET = custom<Field>("a level set that is a field", (value) => value instanceof Field);

const EXTRAPOLATION = object({
  /** The level set whose front bounds the known values. */
  from: LEVEL_SET,
  /** The side on which the values are known. The default is the inside. */
  side: optional(SIDE, "inside"),
  ...DEGREE,
  /** In finest cells. Further nodes keep their values. The default is the whole box. */
  reach: optional(positive),
  /** A second level set. The values are known only where it is negative too, and cross its front as well. */
  within: optional(LEVEL_SET),
  /** Whether the field has no slope across the walls. That improves du/dn on a film that is thinner than a cell. */
  insulated: optional(boolean),
  /** For what `solve` gave: whether du/dn is shifted to the total that the solve's own rows imply. */
  conservative: optional(boolean),
});

/** The options of `extrapolate`. */
export interface ExtrapolateOptions extends Input<typeof EXTRAPOLATION> {}

/** A field that remembers the gradient of its known side on the front. */
export class Extrapolated extends Field {
  constructor(
    readonly from: Field,
    data: Float64Array,
    /** One number an axis for each crossing. Degree 0 has none. */
    readonly gradient: Float64Array | undefined,
    /** The integral of du/dn over the front that the rows of its solve imply, if it is known. */
    readonly total?: number,
  ) {
    super(from.space, data);
  }
}

/**
 * Extrapolates a field across a front, from the side on which it is known. If it comes from `solve`, its values on the
 * front are used too.
 */
export function extrapolate(u: Field, options: ExtrapolateOptions): Field {
  const {
    from,
    side,
    degree,
    reach = Infinity,
    within,
    insulated,
    conservative,
  } = parse(EXTRAPOLATION, options);
  const { domain, space } = checkAtNodes(from, "from");
  checkSameBox(checkField(u, "u").domain, domain, "from", "the field");
  return inCall(domain.refinement, "extrapolate", () =>
    withCrossings(from, (front) =>
      withArena((scratch) => {
        checkResolved(front, "from");
        const isSolved = u instanceof SolvedField && u.space === space;
        const known = domain.field(u, "nodes").data;
        const turn = side === "inside" ? 1 : -1;
        const rim = within && compute("max(turn * from, within)", { from, turn, within });
        const [bound, held] = rim ? [rim, "inside" as const] : [from, side];
        return withCrossings(bound, (edge) => {
          const ends = isSolved ? (rim ? valuesOnRim : valuesOnFront)(edge, u, side) : undefined;
          const extending = { from: held, degree, reach, onFront: ends };
          const { field, gradient } = extendAcross(scratch, edge, known, extending);
          const onFront = gradient && interpolateCrossings(front, gradient, domain.dimension);
          if (onFront && insulated) mendFilms(front, side, gradient, onFront);
          let total: number | undefined;
          if (onFront && conservative && isSolved && !rim)
            total = conserve(from, side, u, ends!, onFront);
          else if (gradient && conservative && isSolved && isClosed(u)) {
            const onRim = interpolateCrossings(edge, gradient, domain.dimension);
            total = turn * conserve(bound, held, u, ends!, onRim);
          }
          return new Extrapolated(from, field.values.slice(), onFront, total);
        });
      }),
    ),
  );
}

/** Whether nothing crosses the boundary of its domain, but for the walls of the box. */
function isClosed({ equation: { conditions, edges } }: SolvedField): boolean {
  return !edges && conditions.parts.every(({ condition }) => isInsulating(condition));
}

interface ArmEnds extends Record<Side, Float64Array> {
  front: Crossings;
  samePlace: number;
  /** For each crossing, its offset as the scheme has it, or NaN. */
  offsets: Float64Array;
}

/** A field is often extrapolated from both sides, and one search serves them. */
const armEnds = new WeakMap<SolvedField, ArmEnds>();

/** What a scheme has at the ends of its cut arms, for each crossing. It is NaN where no arm ends. */
export function valuesOnFront(
  front: Crossings,
  u: SolvedField,
  side: Side,
  samePlace = SAME_PLACE,
): Float64Array {
  const known = armEnds.get(u);
  const isKnown = known?.front === front && known.samePlace === samePlace;
  const { inside, outside } = isKnown ? known : findArmEnds(front, u, samePlace);
  const [own, other] = side === "inside" ? [inside, outside] : [outside, inside];
  // A node on a Dirichlet wall has no arm.
  return u.isContinuous ? own.map((value, i) => (Number.isNaN(value) ? other[i] : value)) : own;
}

/**
 * The same on the rim of a region that two shapes bound. Its nodes place that only roughly, so it moves to the
 * scheme's own crossings. An edge that the scheme does not cut carries one flux from end to end.
 */
function valuesOnRim(rim: Crossings, u: SolvedField, side: Side): Float64Array {
  const { mesh, crossings } = rim;
  const values = valuesOnFront(rim, u, "inside", Infinity);
  armEnds.get(u)!.offsets.forEach((offset, i) => Number.isNaN(offset) || rim.move(i, offset));
  const { edges, interface: sides, coefficient } = u.equation;
  if (!edges) return values;
  const own = sides?.sides[Number(side === "outside")].coefficient ?? coefficient;
  const [atNodes, ...onEdges] = [own, ...edges].map((field) => u.space.evaluate(field));
  rim.forEachCutArm((node, direction, i) => {
    const outer = mesh.arms.ends[direction * mesh.stride + node];
    const onEdge = onEdges[direction >> 1][direction & 1 ? node : outer];
    if (!Number.isNaN(values[i]) || !(onEdge > 0)) return;
    const length = direction & 1 ? crossings.offsets[i] : 1 - crossings.offsets[i];
    values[i] = u.data[node] + ((length * onEdge) / atNodes[node]) * (u.data[outer] - u.data[node]);
  });
  return values;
}

function findArmEnds(front: Crossings, u: SolvedField, samePlace: number): ArmEnds {
  const { mesh, crossings, count } = front;
  const { tags, lengths, values } = u.discrete.arms!;
  const found = {
    front,
    samePlace,
    inside: new Float64Array(count),
    outside: new Float64Array(count),
    offsets: new Float64Array(count).fill(NaN),
  };
  withArena((scratch) => {
    const sampleOf = scratch.doubles(mesh.count).fill(-1);
    const numbers = scratch.doubles(u.discrete.values.length);
    for (let sample = 0; sample < numbers.length; sample++) numbers[sample] = sample;
    mesh.copyFrom(u.discrete.nodes!, numbers, sampleOf);
    const firstArmOf = scratch.ints(numbers.length).fill(0);
    for (let arm = lengths.length - 1; arm >= 0; arm--) firstArmOf[tags[arm] >> 3] = arm;
    const endOf = (node: number, direction: number, crossing: number): number => {
      const tag = 8 * sampleOf[node] + direction;
      let arm = tag < 0 ? 0 : firstArmOf[tag >> 3];
      while (tags[arm] < tag && tags[arm] >> 3 === tag >> 3) arm++;
      const length = direction & 1 ? crossings.offsets[crossing] : 1 - crossings.offsets[crossing];
      if (tags[arm] !== tag || !(Math.abs(lengths[arm] - length) < samePlace)) return NaN;
      found.offsets[crossing] = direction & 1 ? lengths[arm] : 1 - lengths[arm];
      return values[arm];
    };
    front.forEachCutArm((node, direction, crossing) => {
      const outer = mesh.arms.ends[direction * mesh.stride + node];
      found.inside[crossing] = endOf(node, direction, crossing);
      found.outside[crossing] = endOf(outer, direction ^ 1, crossing);
    });
  });
  armEnds.set(u, found);
  return found;
}

/** A film has only its mean slope. That is half the one at the front, if there is none at the wall. */
function mendFilms(
  front: Crossings,
  side: Side,
  gradient: Float64Array,
  onFront: Float64Array,
): void {
  const { mesh } = front;
  front.forEachCutArm((inner, direction, crossing) => {
    const axis = direction >> 1;
    const node = side === "inside" ? inner : mesh.arms.ends[direction * mesh.stride + inner];
    if (isOnWall(mesh, node, axis))
      onFront[mesh.dimension * crossing + axis] += gradient[mesh.dimension * node + axis] || 0;
  });
}
