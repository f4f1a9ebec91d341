// The points at which cells meet a wall or the domain's own boundary, and the conditions there.
import { type Arena, withArena } from "../../kernels/arena.js";
import { type Field, type Points, positionOf, SITE_WORDS, someOf } from "../../trees/field.js";
import {
  type BoundaryCondition,
  type Conditions,
  embeddedValue,
  sampleRobin,
  wallCondition,
} from "../conditions.js";
import { findCrossings } from "../crossings.js";
import { sampleField } from "../equation.js";

/** The part after the six walls. */
export const EMBEDDED = 6;

export class CellBoundary {
  readonly count: number;
  /** The wall of each point, or `EMBEDDED`. */
  readonly parts: Uint8Array;
  /** The numbers of each part's points. */
  readonly #members: Int32Array[];

  /**
   * `points` lie on a wall or at the next centre, and those outside the domain are moved back to its
   * boundary. `ends` holds the shape at each point's cell and at the point, with NaN at a wall.
   */
  constructor(
    readonly points: Required<Points>,
    shape: Field | undefined,
    ends: Float64Array,
  ) {
    this.count = points.offsets.length;
    const parts = (this.parts = new Uint8Array(this.count));
    for (let point = 0; point < this.count; point++) {
      const onWall = Number.isNaN(ends[2 * point + 1]);
      parts[point] = onWall ? points.sites[SITE_WORDS * point + 3] & 7 : EMBEDDED;
    }
    if (shape) withArena((scratch) => this.#moveToBoundary(scratch, shape, ends));
    this.#members = this.#groupByPart();
  }

  /** The a and b of a u + b du/dn at each point, for normals measured in `length`. */
  sampleKinds(arena: Arena, conditions: Conditions, length: number): Float64Array {
    const kinds = arena.doubles(2 * this.count);
    this.#eachPart(conditions, (condition, points, members, scratch) => {
      const constant = (value: boolean): Float64Array =>
        scratch.doubles(members.length).fill(Number(value));
      const [a, b] = [
        constant(condition.kind === "dirichlet"),
        constant(condition.kind === "neumann"),
      ];
      if (condition.kind === "robin") sampleRobin(condition, points, a, b);
      for (let i = 0; i < members.length; i++) {
        kinds[2 * members[i]] = a[i];
        kinds[2 * members[i] + 1] = b[i] / length;
      }
    });
    return kinds;
  }

  /** The right-hand side of the condition at each point, in ordinary memory. */
  sampleValues(conditions: Conditions): Float64Array {
    const data = new Float64Array(this.count);
    this.#eachPart(conditions, (condition, points, members, scratch) => {
      const values = sampleField(scratch, condition.value, points);
      for (let i = 0; i < members.length; i++) data[members[i]] = values[i];
    });
    return data;
  }

  #moveToBoundary(scratch: Arena, shape: Field, ends: Float64Array): void {
    for (const onWall of this.#groupByPart().slice(0, EMBEDDED)) {
      sampleField(scratch, shape, someOf(scratch, this.points, onWall)).forEach((value, i) => {
        ends[2 * onWall[i] + 1] = value;
        if (value >= 0) this.parts[onWall[i]] = EMBEDDED;
      });
    }

    const cut = this.#groupByPart()[EMBEDDED];
    const edges = someOf(scratch, this.points, cut) as Required<Points>;
    // The list rises, so it can be closed up in place.
    for (let i = 0; i < cut.length; i++) {
      ends[2 * i] = ends[2 * cut[i]];
      ends[2 * i + 1] = ends[2 * cut[i] + 1];
    }
    findCrossings(shape, edges, ends);
    for (let i = 0; i < cut.length; i++) this.points.offsets[cut[i]] = edges.offsets[i];
  }

  #groupByPart(): Int32Array[] {
    const { parts } = this;
    const counts = new Int32Array(EMBEDDED + 1);
    for (let point = 0; point < parts.length; point++) counts[parts[point]]++;
    const groups = Array.from(counts, (count) => new Int32Array(count));
    for (let point = parts.length - 1; point >= 0; point--)
      groups[parts[point]][--counts[parts[point]]] = point;
    return groups;
  }

  /** Visits the parts that the domain reaches. */
  #eachPart(
    conditions: Conditions,
    visit: (
      condition: BoundaryCondition,
      points: Points,
      members: Int32Array,
      scratch: Arena,
    ) => void,
  ): void {
    this.#members.forEach((members, part) => {
      if (members.length === 0) return;
      const first = positionOf(this.points, members[0]);
      const condition: BoundaryCondition =
        part === EMBEDDED
          ? { kind: "dirichlet", value: embeddedValue(conditions, first) }
          : wallCondition(conditions, part, first);
      withArena((scratch) =>
        visit(condition, someOf(scratch, this.points, members), members, scratch),
      );
    });
  }
}
