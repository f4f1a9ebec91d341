// Couples fields through their conditions on a front, and the speed V that they give it.
//
// Near a front, a field answers a change of its value there as a half space would. For a ripple of wavenumber k,
//
//   δ(du/dn) = ± q δu,     q² = k² + (capacity / τ + reaction) / coefficient.
//
// With that for k = 0, Newton's method for all the conditions is a small system at each sample. Eliminating V and
// the other fields from it leaves a Robin condition for each field, which is how that field is solved. This is
// an optimized Schwarz method (Gander, 2006): one sweep is nearly exact for smooth changes, and damps all others,
// so no coupling limits the step. The same system gives the rates at which ripples grow and decay (Mullins and
// Sekerka, 1964), and with those the filter of the step.
import { anyOver, type Communicator } from "../../../kernels/communicator.js";
import { ConvergenceError } from "../../../kernels/errors.js";
import type { Sampler } from "../../../trees/sampler.js";
import type { Names } from "../../fields/bound-formula.js";
import { type Sampled, SAMPLER } from "../../fields/sampled.js";
import { toSampler } from "../../fields/scalar.js";
import type { BoundaryScalar } from "../../fields/types.js";
import { formula } from "../compute.js";
import { context } from "../context.js";
import { Field } from "../field.js";
import type { Side } from "./extrapolate.js";
import type { FrontFilter } from "./free-boundary.js";
import type { Front } from "./front.js";
import { type Column, LocalSystem, type Response } from "./local-system.js";

/** The mismatch of a field's flux, as a share of it, at which it is solved again: on the way back, and from then on. */
const [BACKWARD, FURTHER] = [1e-4, 2e-2];
const MOST_SWEEPS = 12;
/** Newton's method ends with a step that changes the speed by less than this share. */
const [SETTLED, MOST_NEWTON_STEPS] = [0.03, 8];
/** A step is halved down to this share of it. */
const LEAST_SHARE = 1 / 32;
/** An operator serves again until the b Y of its law has drifted so far. */
const DRIFT = 0.3;
/** What is left of that after all sweeps may come of data that no cell resolves. More is a failure. */
const HOPELESS = 0.2;
/** Differences see short ripples as longer than they are, so the filter needs more than the theory's area. */
const MARGIN = 1.5;
/** A flux that is this small beside the value itself may be the solver's error. */
const ROUNDING = 1e-6;
/** The b Y of a Robin condition lies between 0, for a given value, and 1, for a given flux. Beyond this, it would near a pole. */
const MOST_FLUXLIKE = 1.5;
/** In cells: the thickness of a thin layer. */
const LAYER = 8;

/**
 * The value and the normal derivatives of a field on a front. On both sides, the normal points from inside to outside.
 */
export interface Trace {
  /** Its value. */
  value: Field;
  /** du/dn, on each side that it has. */
  slopes: Partial<Record<Side, Field>>;
}

/**
 * The condition a u + b f = value on a front. The flux f is the sum, over both sides, of the coefficient times the
 * derivative out of that side.
 */
export interface FrontLaw extends Record<"a" | "value", Field> {
  /** The factor of the flux. It is undefined if u is given. */
  b: Field | undefined;
  /** Whether a or b differ from those of the last solve. */
  isNew?: boolean;
}

/** One of the fields that meet at a front. */
export interface FrontField {
  /** Formulas know its value by this, du/dn by dn_name or dn_name_side, and the jump of its flux by jump_name. */
  name: string;
  /** For each side that it has: its coefficient, and what multiplies u itself in its equation. */
  sides: Partial<Record<Side, Record<"coefficient" | "absorption", BoundaryScalar>>>;
  /** What is 0 where its condition holds. It may name the fields, `speed` and `curvature`. */
  residual(names: Names): BoundaryScalar;
  /** An estimate of second order. It is asked for only if some condition is not a plain value. */
  guess(): Trace;
  /** Solves with a law. The slopes may be left out if it is told so. */
  solve(law: FrontLaw, needsSlopes: boolean): Trace;
}

/** The options of `coupleFields`. */
export interface FrontCoupling {
  /** They are solved in this order. */
  fields: readonly FrontField[];
  /** The outward speed. It may name the same as a condition. */
  speed(names: Names): BoundaryScalar;
  /** An estimate of it. */
  predicted: Field;
  /** Gives the curvature. It is called only if a formula uses that. */
  curvature(): Field;
  /** The τ of the step. */
  implicitStep: number;
  /** For each wall of the box: whether it holds a field, so that a film on it is stiff. The default is true. */
  films?: readonly boolean[] | undefined;
}

/** Fields that agree on a front. */
export interface CoupledFields {
  /** The speed that they give it. */
  speed: Field;
  /** Their values and derivatives there, `speed` and `curvature`. */
  names: Names;
  /** What keeps the step stable. */
  filter: FrontFilter;
}

/** Solves fields whose conditions on a front depend on each other, on its curvature and on its speed. */
export function coupleFields(front: Front, coupling: FrontCoupling): CoupledFields {
  const { fields } = coupling;
  const state = new Traces(front, coupling);
  let system = state.linearize();
  if (!system.givesValues) {
    fields.forEach((field, i) => state.take(i, field.guess()));
    system = state.linearize();
  }

  const laws: (Record<"a" | "b", Float64Array> & { least: number; most: number })[] = [];
  /** Each field's value when it was last solved. */
  const solved: Float64Array[] = [];
  /** Each field's value and flux, as its last law expected them. */
  const aims: Float64Array[][] = [];
  const solve = (i: number, isDamped = false): void => {
    const admittance = state.admittance(i);
    const [value, flux] = (aims[i] = [state.values[i], state.flux(i)].map((list, part) =>
      isDamped ? list.map((own, at) => (own + aims[i][part][at]) / 2) : list,
    ));
    const fresh = robinOf(front, system, state.responses, i, admittance);
    const isNew =
      !laws[i] ||
      Math.abs(fresh.least - laws[i].least) + Math.abs(fresh.most - laws[i].most) > DRIFT;
    if (isNew) laws[i] = fresh;
    const { a, b, least, most } = laws[i];
    const given = value.map((u, at) => a[at] * u + b[at] * flux[at]);
    const law = { a: state.field(a), b: most > 0 ? state.field(b) : undefined };
    // Where the flux is as good as given, the law tells it better than differences do.
    const isFluxlike = least > 0.5 && state.responses[i].length === 1;
    state.take(i, fields[i].solve({ ...law, value: state.field(given), isNew }, !isFluxlike));
    const [u, f] = [state.values[i], state.flux(i)];
    const misses = given.map((own, at) => own - a[at] * u[at] - b[at] * f[at]);
    if (isFluxlike) state.addFlux(i, (at) => misses[at] / b[at]);
    else state.addValue(i, misses);
    solved[i] = state.values[i];
    system = state.settle(state.linearize());
  };
  const staleness = (i: number): number => {
    const [flux, admittance] = [state.flux(i), state.admittance(i)];
    const change = state.values[i].map((u, at) => admittance[at] * (u - solved[i][at]));
    const rounding = ROUNDING * state.total(solved[i].map((u, at) => admittance[at] * u));
    return state.total(change) / (state.total(flux) + rounding) || 0;
  };

  system = state.settle(system);
  for (const i of fields.keys()) solve(i);
  for (let solves = 0; !system.givesValues; solves++) {
    const stale = fields.map((_, i) => staleness(i));
    const worst = stale.indexOf(Math.max(...stale));
    if (stale[worst] <= (solves < fields.length - 1 ? BACKWARD : FURTHER)) break;
    if (solves === MOST_SWEEPS * fields.length) {
      if (stale[worst] < HOPELESS) break;
      const message = `The condition on the front was not met for ${fields[worst].name}; raise levels.max, or check that the conditions decide the speed`;
      throw new ConvergenceError(message, solves, stale[worst]);
    }
    // Sweeps that are slow to agree tend to swing, and half steps end that.
    solve(worst, solves >= 2 * fields.length);
  }
  const filter = filterOf(front, state, system, coupling);
  return { speed: state.field(state.speed), names: state.names(), filter };
}

/** The law of a field once all else is eliminated, with a + b Y = 1. `least` and `most` bound b Y. */
function robinOf(
  front: Front,
  system: LocalSystem,
  responses: Response[][],
  field: number,
  admittance: Float64Array,
): Record<"a" | "b", Float64Array> & { least: number; most: number } {
  const shares = system.givesValues
    ? new Float64Array(admittance.length)
    : system.fluxlikeness(responses, field).map((own) => Math.max(0, Math.min(own, MOST_FLUXLIKE)));
  const [least, most] = new Field(front.space, shares).range();
  const b = shares.map((share, at) => share / admittance[at]);
  return { a: shares.map((share) => 1 - share), b, least, most };
}

/** The unknowns on a front. Each list is replaced, and never changed, as fields hold it. */
class Traces {
  readonly values: Float64Array[];
  /** For each field and each of its sides, as it answers a smooth change. */
  readonly responses: Response[][];
  speed: Float64Array;
  readonly #front: Front;
  readonly #coupling: FrontCoupling;
  #curvature: Field | undefined;

  constructor(front: Front, coupling: FrontCoupling) {
    [this.#front, this.#coupling] = [front, coupling];
    const { lattice } = front.domain;
    const longest = Math.max(...lattice.box.max.map((max, axis) => max - lattice.box.min[axis]));
    this.speed = front.field(coupling.predicted).data;
    const zeros = (): Float64Array => new Float64Array(this.speed.length);
    this.values = coupling.fields.map(zeros);
    this.responses = coupling.fields.map(({ sides }) =>
      Object.entries(sides).map(([side, { coefficient, absorption }]): Response => {
        const k = front.field(coefficient).data;
        const q = front
          .field(absorption)
          .data.map((own, at) => Math.max(Math.sqrt(Math.max(own / k[at], 0)), 1 / longest));
        return { sign: side === "inside" ? 1 : -1, coefficient: k, q, slope: zeros() };
      }),
    );
  }

  field(data: Float64Array): Field {
    return new Field(this.#front.space, data);
  }

  /** The integral of a magnitude. */
  total(data: Float64Array): number {
    return this.field(data.map(Math.abs)).integral();
  }

  take(i: number, { value, slopes }: Trace): void {
    this.values[i] = this.#front.field(value).data;
    for (const response of this.responses[i]) {
      const slope = slopes[sideOf(response)];
      if (slope) response.slope = this.#front.field(slope).data;
    }
  }

  flux(i: number): Float64Array {
    return this.#sum(i, ({ sign, slope }, at) => sign * slope[at]);
  }

  /** The Y of δf = Y δu. */
  admittance(i: number): Float64Array {
    return this.#sum(i, ({ q }, at) => q[at]);
  }

  /** Changes the value of a field, and its slopes with it. */
  addValue(i: number, changes: Float64Array): void {
    this.values[i] = this.values[i].map((own, at) => own + changes[at]);
    for (const response of this.responses[i]) {
      const { sign, q, slope } = response;
      response.slope = slope.map((own, at) => own + sign * q[at] * changes[at]);
    }
  }

  /** For a field with one side. */
  addFlux(i: number, change: (at: number) => number): void {
    const [response] = this.responses[i];
    const { sign, coefficient, slope } = response;
    response.slope = slope.map((own, at) => own + (sign * change(at)) / coefficient[at]);
  }

  /** Newton's method, from a system that is linear about the present state. Gives the last such. */
  settle(first: LocalSystem): LocalSystem {
    let [system, step] = [first, first.newtonStep(this.responses)];
    for (let steps = 1; ; steps++) {
      const { changes, signs } = step;
      this.#add(changes);
      if (system.givesValues) return system;
      // A product such as C V has a second root, beyond a fold of the determinant. No step may cross that.
      let isWhole = true;
      for (let share = 0.5; ; share /= 2) {
        system = this.linearize();
        step = system.newtonStep(this.responses);
        const hasCrossed = step.signs.map((sign, at) => Number(sign * signs[at] < 0));
        if (share < LEAST_SHARE || !anyOver(this.#comm, hasCrossed.includes(1))) break;
        this.#add(changes.map((row) => row.map((own, at) => -share * hasCrossed[at] * own)));
        isWhole = false;
      }
      const isSettled = this.total(changes.at(-1)!) <= SETTLED * this.total(this.speed);
      if (steps === MOST_NEWTON_STEPS || (isWhole && isSettled)) return system;
    }
  }

  /** One list for each field, and last one for the speed. */
  #add(changes: Float64Array[]): void {
    for (const i of this.values.keys()) this.addValue(i, changes[i]);
    this.speed = this.speed.map((own, at) => own + changes[this.values.length][at]);
  }

  get #comm(): Communicator | undefined {
    return this.#front.domain.refinement.comm;
  }

  names(columns = new Map<unknown, Column>()): Names {
    const known = (data: Float64Array, column: Column): Field => {
      const field = this.field(data);
      columns.set(field, column);
      return field;
    };
    const names: Record<string, BoundaryScalar> = {
      speed: known(this.speed, { kind: "speed" }),
      curvature: this.#lazyCurvature,
    };
    columns.set(this.#lazyCurvature, { kind: "curvature" });
    this.#coupling.fields.forEach(({ name }, field) => {
      names[name] = known(this.values[field], { kind: "value", field });
      const fluxes = this.responses[field].map((response, side) => {
        const slope = known(response.slope, { kind: "slope", field, side });
        const suffix = this.responses[field].length > 1 ? `_${sideOf(response)}` : "";
        names[`dn_${name}${suffix}`] = slope;
        const k = this.field(response.coefficient);
        return formula("factor * k * slope", { factor: -response.sign, k, slope });
      });
      names[`jump_${name}`] = formula("one + other", { one: fluxes[0], other: fluxes[1] ?? 0 });
    });
    return names;
  }

  linearize(): LocalSystem {
    const front = this.#front;
    const columns = new Map<unknown, Column>();
    const names = this.names(columns);
    const { fields } = this.#coupling;
    const residuals = [
      ...fields.map((field) => field.residual(names)),
      formula("speed - law", { speed: names.speed, law: this.#coupling.speed(names) }),
    ];
    const setting = { dimension: front.domain.dimension, time: context()?.time };
    const samplers = residuals.map((residual) =>
      toSampler(residual, { ...setting, path: ["front"], takes: "normal" }),
    );
    const evaluate = (sampler: Sampler): Float64Array => front.space.evaluate(sampler);
    const entries = samplers.flatMap((sampler, row) =>
      [...new Set(sampler.operands?.map(({ given }) => given))].flatMap((given) => {
        const column = columns.get(given);
        return column ? [{ ...column, row, values: evaluate(sampler.derivative!(given)) }] : [];
      }),
    );
    return new LocalSystem(samplers.map(evaluate), entries);
  }

  /** A formula asks for it only if it names it. */
  readonly #lazyCurvature: Sampled = {
    [SAMPLER]: (own) => ({
      ...(this.#curvature ??= this.#coupling.curvature())[SAMPLER](own),
      given: this.#lazyCurvature,
    }),
  };

  #sum(i: number, term: (response: Response, at: number) => number): Float64Array {
    const sums = new Float64Array(this.speed.length);
    for (const response of this.responses[i])
      for (let at = 0; at < sums.length; at++)
        sums[at] += response.coefficient[at] * term(response, at);
    return sums;
  }
}

function sideOf({ sign }: Response): Side {
  return sign > 0 ? "inside" : "outside";
}

/** A ripple of wavenumber k grows at the rate U k − Γ k², where Γ = −dV/dκ. */
function filterOf(
  front: Front,
  state: Traces,
  system: LocalSystem,
  { implicitStep: tau, films }: FrontCoupling,
): FrontFilter {
  const { min: cell, max: longest } = front.domain.cellSize;
  // The front's own moves show no layer that is thinner than a cell.
  const withDecay = (qOf: (q: number, side: Side, at: number) => number): Response[][] =>
    state.responses.map((sides) =>
      sides.map((own) => ({
        ...own,
        q: own.q.map((q, at) => qOf(Math.min(q, 1 / longest), sideOf(own), at)),
      })),
    );

  // Ripples of a wavenumber beyond 1 / h are too short to trust, so surface tension must stop those.
  const shortest = withDecay(() => 1 / longest);
  const [shifts, tensions] = [system.byShift(shortest), system.byCurvature(shortest)];
  const growth = shifts.map((shift, at) => shift * longest + tensions[at] / longest);

  // The least γ that bounds τ Γ k² lies where γ k² = 2, if Γ grows with k as diffusion makes it.
  const decayOf = (rates: Float64Array): number =>
    tau * Math.max(0, -state.field(rates).range()[0]);
  const areaFor = (k: number, decay: number): number =>
    (Math.sqrt(1 + decay * k * k) - 1) / (k * k);
  let smoothing = areaFor(1 / longest, decayOf(tensions));
  if (smoothing > 0)
    smoothing = Math.max(smoothing, decayOf(system.byCurvature(withDecay((q) => q))) / 2);
  for (let round = 0; round < 2 && smoothing > 0; round++) {
    const k = Math.sqrt(2 / smoothing);
    const rates = system.byCurvature(withDecay((q) => Math.sqrt(q * q + k * k)));
    smoothing = Math.max(smoothing, areaFor(k, decayOf(rates)));
  }

  // A shift of the front changes each flux by the shift over the depth that a step reaches, or over the thickness
  // of a film. In a thin layer, a flux that runs the other way is the rebound from a step too far.
  const toWalls = {
    inside: front.wallDistance("inside", films),
    outside: front.wallDistance("outside", films),
  };
  const smooth = withDecay((q, side, at) => Math.max(q, 1 / toWalls[side].data[at]));
  const stiffness = new Float64Array(growth.length);
  for (const [side, { data: toWall }] of Object.entries(toWalls)) {
    const rates = system.byShift(smooth, side === "inside" ? 1 : -1);
    for (let at = 0; at < rates.length; at++)
      stiffness[at] += toWall[at] < LAYER * cell ? Math.abs(rates[at]) : -rates[at];
  }
  return {
    decay: Math.max(0, -state.field(shifts).range()[0]) * longest,
    growth: state.field(growth),
    smoothing: MARGIN * smoothing,
    stiffness: state.field(stiffness),
  };
}
