// Adds up sources = outflow + storage, from terms that the scheme measures apart from its equations.
import { type Arena, withArena } from "../../../kernels/arena.js";
import { sumOver } from "../../../kernels/communicator.js";
import { sampleBySide } from "../../../schemes/equation.js";
import { addFlow, NO_FLOW } from "../../../schemes/flows.js";
import type { DiscreteField, Flow } from "../../../schemes/scheme.js";
import type { Sampler } from "../../../trees/sampler.js";
import type { Nonlinearity } from "../options/nonlinear.js";
import type { Balance, SchemeName } from "../types.js";
import type { PoissonOperator, RightHandSide } from "./options.js";
import type { Setup } from "./setup.js";

const WORTH_A_WARNING = 0.01;
/** Times the residual and a flow's level, it bounds what the solver's error adds to that flow. */
const NOISE_PER_RESIDUAL = 10;
const LEAST_RESIDUAL = 4 * Number.EPSILON;

/** This rank's part of each term of the balance. */
export interface Terms {
  sources: Flow;
  outflow: Flow;
  storage?: Flow;
}

export interface Ledger {
  /** Whether the sources depend on u. Then `close` needs the scheme's geometry. */
  readonly reacts: boolean;
  /** `x` holds the field's unknowns, in the kernels' memory. */
  close(x: Float64Array, field: DiscreteField, nonlinear: Nonlinearity | undefined): Terms;
}

/** Takes what the balance needs from one set of data, while they are sampled for a solve. */
export function openLedger(
  arena: Arena,
  setup: Setup<PoissonOperator>,
  data: RightHandSide,
  source: Float64Array,
): Ledger {
  const { meter, operator } = setup.discretization;
  const outflow = meter.prepareOutflow?.(arena, data.conditions, operator.halo?.owned);
  if (outflow) return new MeteredLedger(arena, setup, data, source, outflow);
  return { reacts: true, close: (_x, field) => field.elements!.flows };
}

class MeteredLedger implements Ledger {
  readonly reacts: boolean;
  readonly #setup: Setup<PoissonOperator>;
  readonly #reactions: Sampler[];
  readonly #given: Flow;
  readonly #jumps: Flow;
  readonly #source: Float64Array | undefined;
  readonly #outflow: (field: DiscreteField) => Flow;

  constructor(
    arena: Arena,
    setup: Setup<PoissonOperator>,
    { conditions }: RightHandSide,
    source: Float64Array,
    outflow: (field: DiscreteField) => Flow,
  ) {
    const { equation, nonlinear } = setup.problem;
    const { meter, operator } = setup.discretization;
    const owned = operator.halo?.owned;
    this.#setup = setup;
    this.#reactions = (equation.interface?.sides ?? [equation]).map(({ reaction }) => reaction);
    this.reacts = nonlinear !== undefined || this.#reactions.some(({ constant }) => constant !== 0);
    this.#source = this.reacts ? arena.doublesOf(source) : undefined;
    this.#given = integrate(setup, source);
    this.#jumps = meter.jumpSource?.(conditions, owned) ?? NO_FLOW;
    this.#outflow = outflow;
  }

  close(x: Float64Array, field: DiscreteField, nonlinear: Nonlinearity | undefined): Terms {
    return {
      sources: addFlow(this.#sourcesAt(x, nonlinear), this.#jumps),
      outflow: this.#outflow(field),
    };
  }

  /** They are netted point by point, for a reaction toward a large ambient value moves little. */
  #sourcesAt(x: Float64Array, nonlinear: Nonlinearity | undefined): Flow {
    const [source, setup, reactions] = [this.#source, this.#setup, this.#reactions];
    if (!source) return this.#given;
    const { sourcePoints, regionOf } = setup.discretization;
    return withArena((scratch) => {
      const [rest, terms] = [scratch.doubles(x.length), scratch.doubles(x.length)];
      const sides = reactions.length > 1 ? regionOf?.subarray(0, x.length) : undefined;
      sampleBySide(sourcePoints, sides, terms, reactions);
      for (let i = 0; i < x.length; i++) rest[i] = source[i] - terms[i] * x[i];
      if (nonlinear) {
        nonlinear.term.sample({ ...sourcePoints, further: x }, terms);
        for (let i = 0; i < x.length; i++) rest[i] -= terms[i];
      }
      const flow = integrate(setup, rest);
      return { ...flow, level: flow.level + this.#given.level };
    });
  }
}

/** Integrates over this rank's unknowns. */
export function integrate({ discretization }: Setup<PoissonOperator>, values: Float64Array): Flow {
  const { meter, operator } = discretization;
  const { halo } = operator;
  if (!halo) return meter.integrate(values);
  return withArena((scratch) => {
    const own = scratch.doublesOf(values);
    halo.clearGhosts(own);
    return meter.integrate(own);
  });
}

/** Sums over the ranks. What the `residual` of the solve can explain is no mismatch. */
export function settle(
  { refinement }: PoissonOperator,
  { sources, outflow, storage }: Terms,
  residual: number,
): Balance {
  const rest = addFlow(addFlow(sources, outflow, -1), storage ?? NO_FLOW, -1);
  const own = [sources.net, outflow.net, storage?.net ?? 0, rest.net, rest.gross, rest.level];
  const [made, left, stored, net, gross, level] = sumOver(refinement.comm, own);
  const noise = NOISE_PER_RESIDUAL * Math.max(residual, LEAST_RESIDUAL) * level;
  return {
    sources: made,
    outflow: left,
    ...(storage && { storage: stored }),
    mismatch: Math.abs(net) <= noise ? 0 : (Math.abs(net) - noise) / gross,
  };
}

export function balanceWarnings(balance: Balance | undefined, scheme: SchemeName): string[] {
  if (!balance || balance.mismatch <= WORTH_A_WARNING) return [];
  const { sources, outflow, storage, mismatch } = balance;
  const brief = (value: number): number => Number(value.toPrecision(4));
  const stored = storage === undefined ? "" : `, ${brief(storage)} is stored`;
  const other = scheme === "conservative" ? "" : `, or use scheme: "conservative"`;
  return [
    `The balance does not close: the sources give ${brief(sources)}${stored} and a net ${brief(outflow)} leaves, which misses by ${(100 * mismatch).toFixed(1)}% of all that flows. Raise the levels${other}.`,
  ];
}
