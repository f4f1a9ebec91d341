// The linear system of the node scheme (see assembly/assemble.ts for the equations).
//
// Lengths are measured in root cells and the coefficient in its maximum, so that the solver sees
// the same numbers in any system of units.
import { type Arena, withArena } from "../../kernels/arena.js";
import { formatPoint, InputError } from "../../kernels/errors.js";
import { Finding } from "../../kernels/generated/module.js";
import { Matrix } from "../../kernels/matrix.js";
import { run, threadSlots } from "../../kernels/pool.js";
import { type Field, type Points, positionOf } from "../../trees/field.js";
import {
  type BoundaryCondition,
  type Conditions,
  embeddedValue,
  sampleRobin,
  wallCondition,
} from "../conditions.js";
import { type Equation, sampleCoefficient, sampleField } from "../equation.js";
import { CROSSINGS, FIRST_WALL, type NodeDomain, pointsOf, UNKNOWNS } from "./domain.js";

/** Where b is zero, a Robin condition becomes a Dirichlet value at this many steps' distance. */
const LEAST_ROBIN_LENGTH = 1e-15;

export class NodeSystem {
  readonly matrix: Matrix;
  readonly mayFloat: boolean;
  /** What a source is multiplied by on its way into the right-hand side. */
  readonly sourceScale: number;
  readonly #domain: NodeDomain;
  readonly #length: number;
  readonly #couplings: Int32Array;
  /** For each slot after the unknowns, what turns a flux wall's value into du/dn. */
  readonly #fluxScale: Float64Array | undefined;

  /** The matrix goes into `matrixArena`, and what right-hand sides need into `arena`. */
  constructor(matrixArena: Arena, arena: Arena, domain: NodeDomain, equation: Equation) {
    const { samples, listStart, listEnd } = domain;
    const { lattice } = samples.table;
    this.#domain = domain;
    this.#length = Math.max(...lattice.unit) * 2 ** lattice.depth;
    const uploaded = samples.upload(arena, this.#length, listStart[CROSSINGS]);
    this.matrix = new Matrix(matrixArena, uploaded.chunkStart, { precise: true });
    this.#couplings = arena.ints(this.matrix.chunks);
    const hasRobin = equation.conditions.walls.some((wall) => wall?.kind === "robin");
    this.#fluxScale = hasRobin ? arena.doubles(this.#boundarySlots) : undefined;

    [this.mayFloat, this.sourceScale] = withArena((scratch) => {
      const { coefficient, reaction, conditions } = equation;
      const [coefficients, largest] = this.#sampleCoefficient(scratch, coefficient);
      const sourceScale = (this.#length / largest) * this.#length;
      const varies = reaction.constant === undefined;
      const findings = scratch.intsOf([0, 0]);
      const job = scratch.struct("Assembly", {
        domain: uploaded.domain,
        sites: domain.sites,
        listStart,
        listEnd,
        chunkLine: uploaded.chunkLine,
        coefficient: coefficients,
        coefficientScale: 1 / largest,
        reaction: varies ? sampleField(scratch, reaction, this.points) : undefined,
        reactionScale: sourceScale * (reaction.constant ?? 1),
        robin: this.#fluxScale && this.#sampleRobin(scratch, conditions, this.#fluxScale),
        draft: this.matrix.draft(scratch),
        couplings: this.#couplings,
        couplingArena: arena.id,
        couplingSupplies: scratch.bytes(64 * threadSlots()).fill(0),
        findings,
      });
      run("assembleRows", this.matrix.chunks, job);
      if (findings[Finding.EmptyRow])
        throw vanishes(coefficient, this.points, findings[Finding.EmptyRow] - 1);
      // A coefficient that vanishes along a line can cut a region off from every anchor.
      return [!findings[Finding.Anchored] || (coefficients?.includes(0) ?? false), sourceScale];
    });
  }

  /** Where the unknowns lie, with their spacings. */
  get points(): Points {
    return pointsOf(this.#domain, UNKNOWNS);
  }

  /** Samples the conditions: one value for each slot after the unknowns. */
  boundaryData(arena: Arena, conditions: Conditions): Float64Array {
    const data = arena.doubles(this.#boundarySlots);
    this.#eachWall(conditions, (condition, points, part) => {
      const values = part(data);
      condition.value.sample(points, values);
      if (condition.kind === "dirichlet") return;
      const scale =
        condition.kind === "robin" && this.#fluxScale ? part(this.#fluxScale) : undefined;
      for (let i = 0; i < values.length; i++) values[i] *= scale ? scale[i] : this.#length;
    });
    const crossings = pointsOf(this.#domain, CROSSINGS);
    if (crossings.sites.length > 0) {
      embeddedValue(conditions, positionOf(crossings, 0)).sample(
        crossings,
        this.#part(data, CROSSINGS),
      );
    }
    return data;
  }

  /** Turns the source at the unknowns into the right-hand side, in place. */
  addBoundaryData(source: Float64Array, data: Float64Array): void {
    const { chunks, chunkStart, rows } = this.matrix;
    run(
      "addBoundaryData",
      chunks,
      chunkStart,
      this.#couplings,
      rows,
      source,
      this.sourceScale,
      data,
    );
  }

  get #boundarySlots(): number {
    return this.#domain.listEnd[CROSSINGS] - this.#domain.samples.unknowns;
  }

  /** One list's stretch of an array that starts after the unknowns. */
  #part(array: Float64Array, list: number): Float64Array {
    const { listStart, listEnd, samples } = this.#domain;
    return array.subarray(listStart[list] - samples.unknowns, listEnd[list] - samples.unknowns);
  }

  /** Visits the walls that the domain reaches. */
  #eachWall(
    conditions: Conditions,
    visit: (
      condition: BoundaryCondition,
      points: Points,
      part: (array: Float64Array) => Float64Array,
    ) => void,
  ): void {
    conditions.walls.forEach((_, wall) => {
      const points = pointsOf(this.#domain, FIRST_WALL + wall);
      if (points.sites.length === 0) return;
      visit(wallCondition(conditions, wall, positionOf(points, 0)), points, (array) =>
        this.#part(array, FIRST_WALL + wall),
      );
    });
  }

  /** The coefficient at each slot, unless it is constant, and its maximum. */
  #sampleCoefficient(scratch: Arena, field: Field): [Float64Array | undefined, number] {
    if (field.constant !== undefined) return [undefined, field.constant];
    const { listStart, listEnd } = this.#domain;
    const values = scratch.doubles(listEnd[CROSSINGS]);
    const maxima = Array.from(listStart, (start, list) =>
      sampleCoefficient(field, pointsOf(this.#domain, list), values.subarray(start, listEnd[list])),
    );
    const largest = Math.max(...maxima);
    if (largest === 0) throw vanishes(field, this.points, 0);
    return [values, largest];
  }

  /** Rewrites a u + b du/dn = value as du/dn = scale × value − β u. Returns β. */
  #sampleRobin(scratch: Arena, conditions: Conditions, scales: Float64Array): Float64Array {
    const betas = scratch.doubles(scales.length).fill(0);
    this.#eachWall(conditions, (condition, points, part) => {
      if (condition.kind !== "robin") return;
      const [beta, scale] = [part(betas), part(scales)];
      sampleRobin(condition, points, beta, scale);
      const shortest =
        LEAST_ROBIN_LENGTH * Math.min(...points.lattice.unit.filter((unit) => unit > 0));
      for (let i = 0; i < beta.length; i++) {
        const [a, b] = [beta[i], scale[i]];
        scale[i] = this.#length / (Math.abs(b) > shortest * Math.abs(a) ? b : shortest * a);
        beta[i] = a * scale[i];
      }
    });
    return betas;
  }
}

function vanishes(coefficient: Field, unknowns: Points, row: number): InputError {
  const point = positionOf(unknowns, row);
  const reason = `is 0 all around ${formatPoint(point)}, so nothing decides the solution there`;
  return new InputError(coefficient.path, reason, point);
}
