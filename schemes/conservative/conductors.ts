// Floating conductors. Each has a Dirichlet value V, by Nitsche's method. With B the loads of a unit
// value, what enters through it is E V − B · u. Setting that to the given total eliminates V.
import { withArena } from "../../kernels/arena.js";
import { InputError } from "../../kernels/errors.js";
import type { BoundaryCondition, Conditions } from "../conditions.js";
import type { Coupling, Measure } from "./coupling.js";
import type { FacetData } from "./laws.js";
import type { ElementSystem } from "./system.js";

/** With nothing to take it up, what enters may miss what leaves by this share, as sampling explains. */
const IMBALANCE = 1e-2;

interface Conductor {
  /** The first group of the laws that has its condition. */
  group: number;
  facets: Int32Array;
  /** E */
  conductance: number;
}

export class Conductors implements Coupling {
  readonly measures: Measure[] = [];
  readonly list: Conductor[] = [];

  /** If nothing else fixes the level of u, the first `isGround`, and has the value 0. */
  constructor(
    readonly system: ElementSystem,
    conditions: Conditions,
    readonly isGround: boolean,
  ) {
    const { laws, domain, weights } = system;
    const given = laws.conditionsOf(conditions);
    for (const condition of new Set(given)) {
      if (condition?.kind !== "floating") continue;
      const groups = laws.groups.filter((_, group) => given[group] === condition);
      const facets = Int32Array.from(groups.flatMap((own) => [...own]));
      const conductance = domain.sumFacets(
        facets,
        (facet) => domain.areaOf(facet) / weights[3 * facet],
      );
      this.list.push({ group: given.indexOf(condition), facets, conductance });
      withArena((scratch) => {
        const data = laws.emptyData(scratch);
        for (const facet of facets) data.drops[facet] = 1;
        const loads = system.loadFacets(scratch, data);
        const rows: number[] = [];
        loads.forEach((load, row) => load === 0 || !system.space.owns(row) || rows.push(row));
        this.measures.push({
          rows: Int32Array.from(rows),
          weights: Float64Array.from(rows, (row) => loads[row]),
        });
      });
    }
  }

  respond(measured: Float64Array, conditions?: Conditions): Float64Array {
    const totals = conditions && this.#totals(conditions);
    return (this.system.domain.comm?.sum(measured) ?? measured).map((own, k) =>
      this.isGround && k === 0 ? 0 : (own + (totals?.[k] ?? 0)) / this.list[k].conductance,
    );
  }

  record(values: Float64Array, { drops }: FacetData): void {
    this.list.forEach(({ facets }, k) => facets.forEach((facet) => (drops[facet] = values[k])));
  }

  /** `loads` are all the others. */
  checkBalance(conditions: Conditions, loads: Float64Array): void {
    if (!this.isGround) return;
    const { space } = this.system;
    let net = space.sum(loads.length, (row) => loads[row]);
    let gross = space.sum(loads.length, (row) => Math.abs(loads[row]));
    for (const part of this.#totals(conditions))
      [net, gross] = [net + part, gross + Math.abs(part)];
    if (Math.abs(net) <= IMBALANCE * gross) return;
    throw new InputError(
      this.#conditionOf(conditions, 0).value.path,
      `nothing fixes u, so all that enters must add up to 0, but it adds up to ${Number(net.toPrecision(4))}; give a part a dirichlet value, or open the walls`,
    );
  }

  /** What enters through them all. */
  total(conditions: Conditions): number {
    return this.#totals(conditions).reduce((sum, own) => sum + own);
  }

  #totals(conditions: Conditions): number[] {
    return this.list.map(({ group }, k) => {
      const [x, y, z = 0] = this.system.laws.places[group]!;
      return this.#conditionOf(conditions, k).value.at(x, y, z);
    });
  }

  #conditionOf(conditions: Conditions, conductor: number): BoundaryCondition {
    return this.system.laws.conditionsOf(conditions)[this.list[conductor].group]!;
  }
}
