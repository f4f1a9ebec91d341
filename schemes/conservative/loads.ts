// One set of sources and boundary data on the conservative scheme: the right-hand side that they give,
// and the fluxes of a solution, which are those of the discrete equations themselves.
import { type Arena, withArena } from "../../kernels/arena.js";
import { maxOver, refusingTogether } from "../../kernels/communicator.js";
import type { Sampler } from "../../trees/sampler.js";
import type { Conditions } from "../conditions.js";
import type { Centering, Flow, Sinks } from "../scheme.js";
import { addLoads } from "./coupling.js";
import type { ElementResults } from "./field.js";
import type { FacetData } from "./laws.js";
import { chooseOffsets } from "./offsets.js";
import { loadPointSources } from "./point-sources.js";
import { capacitiesBetween } from "./storage.js";
import type { ElementSystem } from "./system.js";

export class Loads {
  /** For each row: what the sources give, and what those and the facets give. */
  readonly #sources: Float64Array;
  readonly #loads: Float64Array;
  readonly #data: FacetData;
  /** The Dirichlet vertices' values, less their offsets. */
  readonly #fixedValues: Float64Array;
  readonly #offsets: Float64Array | undefined;

  /** With `centering`, the unknowns are u less the constants of offsets.ts. */
  constructor(
    arena: Arena,
    readonly system: ElementSystem,
    readonly conditions: Conditions,
    sources: Sampler[],
    centering: Centering | undefined,
  ) {
    const { space, domain, laws, fixed } = system;
    const { unknowns, rowOf } = space;
    const data = (this.#data = refusingTogether(domain.comm, () =>
      laws.sampleData(arena, conditions, system.weights),
    ));
    const fixedValues = (this.#fixedValues = withArena((scratch) => {
      const rows = scratch.doubles(space.rows);
      fixed.sampleValues(conditions, space, rows);
      return rows.slice(unknowns);
    }));
    if (!system.iterate) laws.checkAbsolute(conditions);
    const far = system.open?.farValue(conditions);
    if (far) system.open!.facets.forEach((facet) => (data.drops[facet] = far));
    if (centering && !system.reactions && !system.complete && !system.advection) {
      const offsets = (this.#offsets = chooseOffsets(
        system,
        data.drops,
        (vertex) => fixedValues[rowOf[vertex] - unknowns],
        centering.hasFloating(),
      ));
      const offsetOf = (piece: number): number =>
        piece < 0 ? 0 : offsets[domain.arrays.corners[piece << domain.lattice.dimension]];
      for (let facet = 0; facet < domain.facetCount; facet++)
        data.drops[facet] -= offsetOf(domain.innerOf(facet)) - offsetOf(domain.outerOf(facet));
      fixedValues.forEach((_, i) => (fixedValues[i] -= offsets[space.vertexOf[unknowns + i]]));
    }
    const own = (this.#sources = system.sampleLoads(arena, sources));
    system.open?.refuseReaching(own, "a source");
    loadPointSources(system, conditions, own);
    const loads = (this.#loads = system.loadFacets(arena, data));
    for (let row = 0; row < loads.length; row++) loads[row] += own[row];
    system.advection?.addLoads(data, loads);
    system.conductors?.checkBalance(conditions, loads);
  }

  /** The one value of u at which the whole domain balances, or else the mean of its Dirichlet values. */
  typicalValue(): number {
    const { laws, domain, space, weights, reactions, conductors } = this.system;
    const { rows, unknowns } = space;
    const fixedCount = space.sum(rows, (row) => Number(row >= unknowns));
    if (fixedCount > 0)
      return (
        space.sum(rows, (row) => (row < unknowns ? 0 : this.#fixedValues[row - unknowns])) /
        fixedCount
      );
    const floating = new Set(conductors?.list.flatMap(({ facets }) => [...facets]));
    const given =
      space.sum(rows, (row) => this.#loads[row]) + (conductors?.total(this.conditions) ?? 0);
    const conductance =
      domain.sumFacets(laws.resistances.keys(), (facet) =>
        domain.outerOf(facet) < 0 && !floating.has(facet)
          ? domain.areaOf(facet) / (laws.resistances[facet] + weights[3 * facet])
          : 0,
      ) + (reactions ? space.sum(rows, (row) => reactions[row]) : 0);
    const netAt = (u: number): number =>
      given - conductance * u + laws.influxAt(this.conditions, u);
    const sign = Math.sign(netAt(0));
    let [near, far] = [0, sign];
    for (; sign * netAt(far) > 0; [near, far] = [far, 8 * far]) if (sign * far > 1e30) return 0;
    for (let halvings = 0; halvings < 16; halvings++) {
      const middle = (near + far) / 2;
      [near, far] = sign * netAt(middle) > 0 ? [middle, far] : [near, middle];
    }
    return far;
  }

  writeRightHandSide(b: Float64Array): void {
    const { masses, sourceScale, fixedRows, fixedColumns } = this.system;
    const { start, items, weights } = fixedColumns ?? fixedRows;
    b.set(this.#loads.subarray(0, b.length));
    const values = this.#fixedValues;
    for (let i = 0; i + 1 < start.length; i++) {
      for (let entry = start[i]; entry < start[i + 1]; entry++) {
        if (fixedColumns)
          b[fixedColumns.rows[i]] += weights[entry] * values[items[entry] - b.length];
        else if (items[entry] < b.length) b[items[entry]] += weights[entry] * values[i];
      }
    }
    for (const coupling of this.system.couplings) {
      const rows = new Float64Array(this.#loads.length);
      rows.set(this.#fixedValues, b.length);
      addLoads(coupling, rows, b, this.conditions);
    }
    for (let row = 0; row < b.length; row++) b[row] *= sourceScale / masses[row];
  }

  /** What the field of these unknowns is, in ordinary memory. On ranks, the `flows` are this one's share. */
  results(unknowns: Float64Array, sinks: Sinks): ElementResults {
    const { system } = this;
    const { space, domain, laws, weights, composition } = system;
    return withArena((scratch) => {
      const rows = scratch.doubles(space.rows);
      rows.set(unknowns);
      rows.set(this.#fixedValues, unknowns.length);
      const values = space.spread(scratch, rows);
      const { means, drops, slopes } = system.measureFacets(scratch, values);
      laws.checkAbsolute(this.conditions, means);
      const { data, loads } = this.#coupledTo(scratch, rows);
      const pieces = system.measurePieces(scratch, values);
      const offsetOf = (piece: number): number =>
        piece < 0
          ? 0
          : (this.#offsets?.[domain.arrays.corners[piece << domain.lattice.dimension]] ?? 0);

      const [integrals, energies] = [0, 1].map(
        () => new Float64Array(composition.materials.length),
      );
      for (let piece = domain.ownedPieces.start; piece < domain.ownedPieces.end; piece++) {
        integrals[domain.regionOf(piece)] +=
          pieces.volumes[piece] * (pieces.means[piece] + offsetOf(piece));
        energies[domain.regionOf(piece)] += pieces.energies[piece];
      }
      const [fluxes, innerValues, outerValues] = [0, 1, 2].map(
        () => new Float64Array(domain.facetCount),
      );
      const { drops: given, innerInfluxes, outerInfluxes } = data;
      const outflow = { net: 0, gross: 0, level: 0 };
      let dirichletMisfit = 0;
      for (let facet = 0; facet < domain.facetCount; facet++) {
        const [inner, outer, slack] = [
          domain.innerOf(facet),
          domain.outerOf(facet),
          weights[3 * facet],
        ];
        const conductance = 1 / (laws.resistances[facet] + slack);
        const flux = conductance * (drops[facet] - given[facet] - slack * slopes[facet]);
        fluxes[facet] = flux - innerInfluxes[facet];
        innerValues[facet] = means[facet] + offsetOf(inner);
        outerValues[facet] = means[facet] - drops[facet] + offsetOf(outer);
        if (!domain.ownsFacet(facet)) continue;
        if (outer < 0) outflow.level += domain.areaOf(facet) * Math.abs(conductance * means[facet]);
        if (outer < 0 && laws.resistances[facet] === 0)
          dirichletMisfit = Math.max(dirichletMisfit, Math.abs(drops[facet] - given[facet]));
        // With Nitsche's own part, the energy is half the work of the data, and as accurate.
        const energy = 0.5 * domain.areaOf(facet) * slack * (flux ** 2 - slopes[facet] ** 2);
        energies[domain.regionOf(inner)] += weights[3 * facet + 1] * energy;
        if (outer >= 0) energies[domain.regionOf(outer)] += weights[3 * facet + 2] * energy;
      }

      for (const { facets } of system.conductors?.list ?? [])
        for (const facet of facets) innerValues[facet] = given[facet];

      const taken = this.#takenAt(scratch, rows, sinks);
      for (const facets of system.fixed.groups)
        for (const facet of facets) fluxes[facet] = -slopes[facet];
      const leaving = this.#leavingAtFixed(rows, loads, taken, outflow);
      system.fixed.correctFluxes(fluxes, leaving, (vertex) => space.rowOf[vertex] - space.unknowns);
      const sources = { net: 0, gross: 0, level: 0 };
      const carried = system.advection
        ?.carried(rows, data, sources, outflow)
        .map((total, facet) => total / domain.areaOf(facet));
      carried?.forEach((own, facet) => (fluxes[facet] += own));
      for (const facets of laws.groups)
        for (const facet of facets)
          if (domain.ownsFacet(facet)) add(outflow, domain.areaOf(facet) * fluxes[facet]);
      for (let row = 0; row < rows.length; row++) {
        if (!space.owns(row)) continue;
        add(sources, this.#sources[row] - taken[row]);
        sources.level += Math.abs(taken[row]);
      }
      const jumps =
        laws.borders.length > 0
          ? innerInfluxes.map((influx, facet) => influx + outerInfluxes[facet])
          : undefined;
      for (const facet of laws.borders)
        if (domain.ownsFacet(facet)) add(sources, domain.areaOf(facet) * (jumps?.[facet] ?? 0));

      const own = values.slice();
      this.#offsets?.forEach((offset, vertex) => (own[vertex] += offset));
      return {
        vertexValues: own,
        fluxes,
        innerValues,
        outerValues,
        dirichletMisfit: maxOver(domain.comm, [dirichletMisfit])[0],
        jumps,
        carried,
        warnings: system.advection?.layerWarnings(rows, drops, data, carried!) ?? [],
        integrals: domain.comm?.sum(integrals) ?? integrals,
        energies: domain.comm?.sum(energies) ?? energies,
        flows: { sources, outflow },
      };
    });
  }

  /** The facets' data and the loads, with what floating conductors and open walls make of a field. */
  #coupledTo(scratch: Arena, rows: Float64Array): { data: FacetData; loads: Float64Array } {
    const { couplings } = this.system;
    if (couplings.length === 0) return { data: this.#data, loads: this.#loads };
    const [drops, innerInfluxes, loads] = [
      this.#data.drops,
      this.#data.innerInfluxes,
      this.#loads,
    ].map((list) => scratch.doublesOf(list));
    const data = { ...this.#data, drops, innerInfluxes };
    for (const own of couplings) own.record(addLoads(own, rows, loads, this.conditions), data);
    return { data, loads };
  }

  /** What the reaction and the nonlinear term take at each row, and what a Dirichlet vertex stores. */
  #takenAt(scratch: Arena, rows: Float64Array, { term, earlier }: Sinks): Float64Array {
    const { space, volumes, masses, reactions } = this.system;
    const taken = scratch.doubles(rows.length).fill(0);
    term?.sample({ ...space.pointsOf(0, rows.length), further: rows }, taken);
    for (let row = 0; (term || reactions) && row < rows.length; row++)
      taken[row] = volumes[row] * taken[row] + (reactions ? reactions[row] * rows[row] : 0);
    if (!earlier) return taken;
    const now = rows.subarray(space.unknowns);
    const before = now.map((_, i) => earlier.values[space.vertexOf[space.unknowns + i]]);
    const { materials } = this.system.composition;
    const { means } = capacitiesBetween(space, materials, before, now, space.unknowns);
    for (let i = 0, row = space.unknowns; i < now.length; i++, row++)
      taken[row] += (masses[row] * means[i] * (now[i] - before[i])) / earlier.dt;
    return taken;
  }

  /** What the equation of each Dirichlet vertex leaves over. Adds to the `level` of the outflow. */
  #leavingAtFixed(
    rows: Float64Array,
    loads: Float64Array,
    taken: Float64Array,
    outflow: Flow,
  ): Float64Array {
    const { space, fixedRows, fixedRowSums, advection } = this.system;
    const { start, items, weights } = fixedRows;
    const all = this.#fixedValues.map((value, i) => {
      const row = space.unknowns + i;
      if (!space.owns(row)) return 0;
      let leaving = loads[row] - taken[row] - fixedRowSums[i] * value;
      if (advection?.isUpwinded) leaving += advection.limited[row];
      for (let entry = start[i]; entry < start[i + 1]; entry++) {
        leaving += weights[entry] * (rows[items[entry]] - value);
        outflow.level += Math.abs(weights[entry] * value);
      }
      return leaving;
    });
    if (!space.rowHalo) return all;
    const atRows = new Float64Array(space.rows);
    atRows.set(all, space.unknowns);
    space.rowHalo.update(atRows);
    return atRows.subarray(space.unknowns);
  }
}

function add(flow: Flow, part: number): void {
  flow.net += part;
  flow.gross += Math.abs(part);
}
