// The connected regions in which constants solve a system, as with Neumann walls all round.
//
// Each has an answer only if its source balances its boundary flux. If the matrix is not symmetric,
// the exact form of that balance is unknown. So in each region this solves
//
//   A x + mean × (a unit source) = b
//
// for x and the mean together, by projecting the unit source out of every residual.
import { type Arena, withArena } from "../../kernels/arena.js";
import type { Matrix } from "../../kernels/matrix.js";
import { type Communicator, sumOver } from "../../kernels/communicator.js";
import { call, run, tasksFor } from "../../kernels/pool.js";
import type { Pointer } from "../../kernels/runtime.js";
import type { VectorSpace } from "../../kernels/vectors.js";
import type { Halo } from "../../trees/halo.js";
import type { Operator } from "./operator.js";

/** The start, the end and the region of a run of rows. */
const RUN_WORDS = 3;

/** How far a region's right-hand side is from balance. Sums are weighted by volume. */
export interface Imbalance {
  net: number;
  /** The sum of the magnitudes. */
  gross: number;
  volume: number;
}

export class FloatingRegions {
  /** Whether all the rows are one region. */
  readonly coversAll: boolean;
  readonly #runs: Int32Array;
  readonly #pointer: Pointer;
  readonly #tasks: number;
  readonly #comm: Communicator | undefined;
  readonly #sums: Float64Array;
  readonly #regionVolumes: Float64Array;
  /** A source of 1, scaled like the rows. */
  readonly #unitSource: Float64Array;
  /** Sums a scaled residual into the net source that it stands for. */
  readonly #weights: Float64Array;
  readonly #volumes: Float64Array;

  /** Returns nothing if every region is anchored. */
  static find(
    arena: Arena,
    space: VectorSpace,
    matrix: Matrix,
    weights: Float64Array | undefined,
  ): FloatingRegions | undefined {
    return withArena((scratch) => {
      const labels = scratch.ints(matrix.rows);
      const count = call("labelRegions", matrix.pointer, labels, scratch.ints(matrix.rows + 1));
      return count > 0
        ? new FloatingRegions(arena, space, matrix, weights, labels, count)
        : undefined;
    });
  }

  /** `labels` holds each row's region, or −1. With a halo, that is −1 at the ghosts. */
  constructor(
    arena: Arena,
    space: VectorSpace,
    matrix: Matrix,
    weights: Float64Array | undefined,
    labels: Int32Array,
    count: number,
    halo?: Halo,
  ) {
    const runs = arena.ints(RUN_WORDS * call("listRegionRuns", matrix.rows, labels, undefined));
    call("listRegionRuns", matrix.rows, labels, runs);
    this.#comm = halo?.comm;
    const runCount = runs.length / RUN_WORDS;
    this.#runs = runs;
    const rowsHeld = runs.reduce((sum, word, i) => sum + [-word, word, 0][i % RUN_WORDS], 0);
    const anchored = matrix.rows - (halo?.ghosts.length ?? 0) - rowsHeld;
    this.coversAll = count === 1 && sumOver(this.#comm, [anchored])[0] === 0;
    this.#tasks = Math.min(runCount, tasksFor(matrix.rows, 16384));
    this.#sums = arena.doubles(count);
    const runSums = arena.doubles(runCount);
    this.#pointer = arena.struct("Regions", { runs, runCount, count, runSums, sums: this.#sums });

    const unitSource = (this.#unitSource = matrix.scaleLikeRows(space.ones(arena)));
    const rowWeights = (this.#weights = weights ?? matrix.listRowWeights(space.doubles(arena)));
    const volumes = (this.#volumes = space.doubles(arena));
    for (let row = 0; row < space.size; row++) volumes[row] = rowWeights[row] * unitSource[row];
    this.#regionVolumes = arena.doublesOf(this.#sum(rowWeights, unitSource));
  }

  /** The balance of an unscaled right-hand side, region by region. */
  imbalances(b: Float64Array): Imbalance[] {
    const nets = Array.from(this.#sum(this.#volumes, b));
    const grosses = this.#sum(this.#volumes, b, true);
    return nets.map((net, region) => ({
      net,
      gross: grosses[region],
      volume: this.#regionVolumes[region],
    }));
  }

  /** Writes each row's region, or −1. */
  label(labels: Int32Array): Int32Array {
    const runs = this.#runs;
    labels.fill(-1);
    for (let word = 0; word < runs.length; word += RUN_WORDS)
      labels.fill(runs[word + 2], runs[word], runs[word + 1]);
    return labels;
  }

  /** A point of each region: that of its first row. */
  placesOf(pointOf: (row: number) => number[]): number[][] {
    const own = new Map<number, number[]>();
    for (let word = 0; word < this.#runs.length; word += RUN_WORDS)
      if (!own.has(this.#runs[word + 2])) own.set(this.#runs[word + 2], pointOf(this.#runs[word]));
    const all = new Map((this.#comm?.gatherItems([...own]) ?? [...own]).reverse());
    return Array.from(this.#sums, (_, region) => all.get(region) ?? []);
  }

  /** The net source that a scaled residual stands for, region by region. */
  netSources(residual: Float64Array): Float64Array {
    return this.#sum(this.#weights, residual);
  }

  /** Removes each region's mean source from a scaled residual. */
  project(residual: Float64Array): void {
    this.#sum(this.#weights, residual);
    this.#subtractMeans(residual, this.#unitSource);
  }

  projected(operator: Operator): Operator {
    return {
      apply: (out, x) => {
        operator.apply(out, x);
        this.project(out);
      },
    };
  }

  /** Shifts x to a mean of zero in each region, weighted by the rows' volumes or by these. */
  removeMeans(x: Float64Array, volumes?: Float64Array): void {
    if (!volumes) {
      this.#sum(this.#volumes, x);
      return this.#subtractMeans(x, undefined);
    }
    withArena((scratch) => {
      const totals = scratch.doublesOf(this.#sum(volumes, scratch.doubles(x.length).fill(1)));
      this.#sum(volumes, x);
      this.#subtractMeans(x, undefined, totals);
    });
  }

  #sum(weights: Float64Array, x: Float64Array, absolute = false): Float64Array {
    run("sumRuns", this.#tasks, this.#tasks, this.#pointer, weights, x, absolute);
    call("sumRegions", this.#pointer);
    if (this.#comm) this.#sums.set(this.#comm.sum(this.#sums));
    return this.#sums;
  }

  #subtractMeans(
    x: Float64Array,
    along: Float64Array | undefined,
    totals = this.#regionVolumes,
  ): void {
    run("subtractMeans", this.#tasks, this.#tasks, this.#pointer, totals, x, along);
  }
}
