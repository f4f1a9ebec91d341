// One implicit step of all fields around a front that stands still, second order in space and time.
//
// A field with two sides is one solve, with the front as its interface. Each side is then extrapolated across
// the front, for its flux there and for the nodes that it will gain.
import {
  compute,
  type CoupledFields,
  coupleFields,
  type Equation,
  extrapolate,
  type Field,
  formula,
  type Front,
  type FrontField,
  type FrontLaw,
  InputError,
  type Names,
  type Scalar,
  type Side,
  type SolveAgain,
  type SolvedField,
  type Term,
  variationOf,
  type Vessel,
  withOneOperator,
} from "../../core/index.js";
import { conditionsIn, type PosedConditions } from "../../core/internal.js";
import { withPath } from "../../core/options/index.js";
import { Medium } from "./medium.js";
import { type Bulk, filmsOf, type Parts, type Problem, turnOf } from "./problem.js";

/** In cells: more than the front moves in two steps. */
const REACH = 3.5;
/** A solve is for the change in a step, which needs fewer digits than the field does. */
const TOLERANCES = { transient: 1e-7, steady: 1e-10 };

/** The fields before a step, on the tree of its end. */
export interface Past {
  now: Parts[];
  before: Parts[];
  lead: number;
  ratio: number;
  implicitStep: number;
}

/** A field after a step. */
export interface Solved {
  parts: Parts;
  /** At the nodes, as the solve gave it and as it was expected. */
  whole: Field;
  guess: Field;
  conditions: PosedConditions;
}

export interface Phases {
  /** Its properties read the fields as they were expected. */
  medium: Medium;
  fields: Solved[];
  /** It is undefined without a front. */
  coupled: CoupledFields | undefined;
}

/** `predicted` is the speed that the step expects, relative to what is carried. */
export function solvePhases(
  problem: Problem,
  vessel: Vessel,
  { front, predicted }: { front: Front; predicted: Field },
  past: Past,
): Phases {
  const expected = problem.fields.map(({ name }, i) => {
    const parts = Object.entries(past.now[i]).map(([store, now]) => {
      const before = past.before[i][store as Side] ?? now;
      return [store, formula("now + ratio * (now - before)", { now, before, ratio: past.ratio })];
    });
    return [name, Object.fromEntries(parts) as Parts] as const;
  });
  const medium = new Medium(front.shape, vessel, Object.fromEntries(expected));
  const records: Record<string, Scalar> = {};
  problem.fields.forEach((bulk, i) => {
    const { behind } = past.now[i];
    if (behind) records[`behind_${bulk.name}`] = vessel.fill(front, behind);
    if (!bulk.tellsLeast) return;
    const within = medium.extentOf(bulk);
    records[`least_${bulk.name}`] = variationOf(medium.merged(past.now[i]), { within }).least;
  });
  const withRecords = (names: Names): Names => ({ ...names, ...records });

  const solveAll = (phases: Phase[]): Phases => {
    const bulk = problem.fields.at(phases.length);
    if (bulk)
      return withOneOperator((solveAgain) =>
        solveAll([
          ...phases,
          new Phase(problem, phases.length, medium, front, past, records, solveAgain),
        ]),
      );
    if (!vessel.holds(front))
      return { medium, fields: phases.map((phase) => phase.alone()), coupled: undefined };
    const found = coupleFields(front, {
      fields: phases.map((phase) => phase.atFront(withRecords)),
      speed: (names) => problem.speed(withRecords(names), front),
      curvature: () => vessel.curvature(front),
      ...{ predicted, implicitStep: past.implicitStep, films: filmsOf(problem) },
    });
    const coupled = { ...found, names: withRecords(found.names) };
    return { medium, fields: phases.map((phase) => phase.result(coupled.names)), coupled };
  };
  return solveAll([]);
}

/** Each side of a field, and its materials, extrapolated a little beyond themselves. */
export function extrapolated(bulk: Bulk, { shape, distances }: Medium, u: Field): Parts {
  const { body, cavity, around } = distances;
  const [one, other] = bulk.sides.map((side) =>
    extrapolate(u, {
      from: shape,
      side,
      reach: REACH,
      within: cavity,
      insulated: bulk.isInsulated,
      conservative: bulk.stores[side] !== undefined,
    }),
  );
  if (!other) return { [bulk.sides[0]]: one };
  const parts: Parts = { inside: one, outside: other };
  if (bulk.resistances && around) {
    const within = body ?? shape.domain.field(-1);
    parts.around = extrapolate(u, { from: cavity!, side: "outside", reach: REACH, within });
  }
  return parts;
}

/** A side may yet be born at the body's boundary. So far from the front, each reaches beyond that as the other does. */
export function completed({ shape, distances, on }: Medium, parts: Parts): Parts {
  const { inside, outside } = parts;
  if (!distances.body || !inside || !outside) return parts;
  const names = { shape, inside, outside, near: (REACH - 1) * on.cellSize.max };
  return {
    ...parts,
    inside: compute("shape < near ? inside : outside", names),
    outside: compute("shape > -near ? outside : inside", names),
  };
}

/** One field in one step. */
class Phase {
  readonly #bulk: Bulk;
  readonly #now: Parts;
  readonly #guess: Field;
  readonly #conditions: PosedConditions;
  readonly #equation: Equation;
  #solved: SolvedField | undefined;
  #parts: Parts | undefined;

  constructor(
    problem: Problem,
    index: number,
    readonly medium: Medium,
    readonly front: Front,
    readonly past: Past,
    records: Names,
    readonly solveAgain: SolveAgain,
  ) {
    const bulk = (this.#bulk = problem.fields[index]);
    const { on, vessel, distances } = medium;
    const { sides, isTransient, resistances, boundary, walls, closure } = bulk;
    this.#now = past.now[index];
    const [now, before] = [this.#now, past.before[index]].map((parts) =>
      parts[sides[0]] ? medium.merged(parts) : on.field(0),
    );
    const least = records[`least_${bulk.name}`];
    const floor = bulk.floor?.(this.#now.behind!, least);
    const ahead = (by: number): Field => {
      const line = by === 0 ? now : compute("now + by * (now - before)", { now, before, by });
      return floor === undefined ? line : compute("max(line, bound)", { line, bound: floor });
    };
    const guess = (this.#guess = ahead(past.ratio));
    const ddt = isTransient && { from: ahead(past.lead), over: past.implicitStep, guess };
    const terms = sides.flatMap((side): Term[] => {
      const [diffusion, capacity, reaction, source] = (
        ["coefficient", "capacity", "reaction", "source"] as const
      ).map((key) => medium.property(bulk, side, key));
      const own = [{ diffusion }, { reaction }, { source }, ...(ddt ? [{ ddt, capacity }] : [])];
      return own.map((term) => ({ ...term, in: sides.length > 1 ? side : undefined }));
    });
    const coefficient = medium.sided(bulk, (side) => medium.property(bulk, side, "coefficient"));
    this.#conditions = this.#named(() =>
      conditionsIn(vessel, { boundary, walls, domain: problem.domain, coefficient, guess }),
    );
    const { solver } = problem.given;
    this.#equation = {
      terms,
      ...{ boundary: this.#conditions.boundary, walls: this.#conditions.walls, closure },
      edges: resistances && distances.around && vessel.edges(on.field(coefficient), resistances),
      guess,
      solver: {
        ...solver,
        tolerance: solver?.tolerance ?? TOLERANCES[isTransient ? "transient" : "steady"],
      },
      moving: true,
    };
  }

  /** As the coupling at the front sees it. */
  atFront(complete: (names: Names) => Names): FrontField {
    const { medium, front, past } = this;
    const { name, sides, isTransient, residual } = this.#bulk;
    const fill = (value: Parameters<Vessel["fill"]>[1]): Field => medium.vessel.fill(front, value);
    const bySides = <T>(make: (side: Side) => T): Partial<Record<Side, T>> =>
      Object.fromEntries(sides.map((side) => [side, make(side)]));
    const slopesOf = (parts: (side: Side) => Field): Parts =>
      bySides((side) => medium.vessel.normalDerivative(front, parts(side)));
    // The ends of a scheme's arms are a little rough. With no capacity, nothing would smooth what they pass on.
    const valueOf = (u: SolvedField): Field =>
      isTransient ? front.valueOf(u, sides[0]) : this.#extrapolated()[sides[0]]!;
    return {
      name,
      sides: bySides((side) => {
        const { coefficient, capacity, reaction } = medium.properties(this.#bulk, side);
        const rate = isTransient ? 1 / past.implicitStep : 0;
        const absorption = formula("reaction + rate * capacity", { reaction, rate, capacity });
        return { coefficient: fill(coefficient), absorption: fill(absorption) };
      }),
      residual: (names) => residual(complete(names), front),
      guess: () => {
        if (!this.#now[sides[0]]) return { value: front.field(0), slopes: {} };
        const parts = bySides((side) =>
          sides.length > 1 ? medium.on.field(medium.values[name][side]!) : this.#guess,
        );
        return { value: fill(parts[sides[0]]!), slopes: slopesOf((side) => parts[side]!) };
      },
      solve: (law, needsSlopes) => {
        const u = this.#solve(law);
        return {
          value: law.b ? fill(valueOf(u)) : law.value,
          slopes: needsSlopes ? slopesOf((side) => this.#extrapolated()[side]!) : {},
        };
      },
    };
  }

  /** Without a front. */
  alone(): Solved {
    const { medium, front } = this;
    const { sides } = this.#bulk;
    if (sides.length === 1 && medium.regionOf(sides[0]).range()[0] >= 0)
      return {
        parts: this.#now,
        whole: this.#guess,
        guess: this.#guess,
        conditions: this.#conditions,
      };
    const [zero, one] = [front.field(0), front.field(1)];
    this.#solve({ a: zero, b: sides.length === 1 ? one : undefined, value: zero });
    return this.result();
  }

  /** `names` are those on the front. */
  result(names?: Names): Solved {
    const { medium, front } = this;
    const { sides, stores, leaves } = this.#bulk;
    const parts = stores[sides[0]] ? completed(medium, this.#extrapolated()) : {};
    let { behind } = this.#now;
    if (behind && leaves && names) {
      const left = medium.vessel.fill(front, leaves(names, front));
      const own = { shape: medium.shape, turn: turnOf(sides[0]), left, behind };
      behind = compute("turn * shape < 0 ? left : behind", own);
    }
    const [whole, guess, conditions] = [this.#solved!, this.#guess, this.#conditions];
    return { parts: { ...parts, ...(behind && { behind }) }, whole, guess, conditions };
  }

  #extrapolated(): Parts {
    return (this.#parts ??= extrapolated(this.#bulk, this.medium, this.#solved!));
  }

  #solve({ a, b, value, isNew }: FrontLaw): SolvedField {
    const { medium } = this;
    const { on, shape, vessel, distances } = medium;
    const [side, other] = this.#bulk.sides;
    let own: Partial<Equation>;
    if (other) {
      // Where b is 0, a huge transfer gives the value.
      const scaled = (top: Field, turn: number): Field =>
        compute("turn * top / max(b, least)", { top, turn, b: b!, least: 1e-20 * b!.range()[1] });
      const law = b
        ? { transfer: scaled(a, 1), fluxJump: scaled(value, -1) }
        : { dirichlet: value };
      const within = distances.around && distances.cavity;
      own = { shape: vessel.shape, interface: { shape, within, ...law } };
    } else {
      const { cavity } = distances;
      const { coefficient } = medium.properties(this.#bulk, side);
      const where = cavity
        ? formula("cavity - turn * shape", { cavity, shape, turn: turnOf(side) })
        : -1;
      const law = b
        ? { robin: { a, b: compute("b * coefficient", { b, coefficient }), value } }
        : { dirichlet: value };
      own = {
        shape: medium.shapeOf(side),
        boundary: [{ where, ...law }, ...this.#conditions.boundary],
      };
    }
    this.#parts = undefined;
    return (this.#solved = this.#named(() =>
      this.solveAgain(on, { ...this.#equation, ...own }, isNew),
    ));
  }

  /** Errors in its conditions name the field. */
  #named<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      const isOwn = error instanceof InputError && /^(walls|boundary)$/.test(String(error.path[0]));
      throw isOwn ? withPath(error, [...this.#bulk.path, ...error.path]) : error;
    }
  }
}
