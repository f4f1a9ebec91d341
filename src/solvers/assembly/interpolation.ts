// The interpolation P from coarse points, weighted by the operator, after Dendy (1982).
//
// A point that is off the coarse lattice along some axes collapses its row onto those axes, and so
// takes a weighted mean of its neighbours along them. These have a lower rank and are done already.
// Weighting each side by its first moment keeps linear fields exact on irregular stencils.
import { Doubles, Floats, Ints, isNull, Slice } from "../../../kernels/assembly/arrays";
import { Block, indexRows, SHORTEST_RUN } from "../../../kernels/assembly/matrix";
import { local, reserve } from "../../../kernels/assembly/thread";
import { MatrixDraft, MAX_ROW_ENTRIES, Row, startRow } from "../../../kernels/assembly/writer";
import { threadAccumulator } from "./accumulator";
import { Coarsening, offset, powerOfTwo, spacingShift, Surroundings, survey } from "./coarsening";

/** Bounds the width of coarse stencils. */
const MAX_PARENTS = 8;
/** Weights are multiples of 1/QUANTA, so that they add up exactly in f32. */
const QUANTA: f64 = 8388608;

@unmanaged
export class Interpolation {
  level: Coarsening;
  /** It has one pass for each rank. */
  draft: MatrixDraft;
  /** What corrects each fine row's weight. See weights.ts. */
  factors: Floats;
  blockOf: Slice<Block>;
  /** The first coarse point of each chunk. */
  coarseStart: Ints;
  scratchArena: usize;
  accumulators: usize;

  /** The weight of a run of rows, taken in its middle. @inline */
  weightOf(block: Block, point: i32, count: i32, step: i32): f32 {
    return block.stencil.weight * this.factors[point + step * (count >> 1)];
  }
}

/** The neighbours from which a point is interpolated, and their shares. */
export const SOURCES = reserve(4 * 3 * MAX_ROW_ENTRIES);
export const SHARES = reserve(8 * 3 * MAX_ROW_ENTRIES);

/** Writes the rows of the coarse points, which copy their values. */
export function injectCoarsePoints(task: i32, job: Interpolation): void {
  const stream = job.draft.matrix.passes * task;
  const writer = job.draft.open(stream);
  if (isNull(writer)) return;
  const odd = job.level.odd;
  let coarse = job.coarseStart[task];
  for (let block = job.level.matrix.streams[task]; !isNull(block); block = block.next()) {
    const end = block.first + <i32>block.count;
    for (let point = block.first; point < end; point++) {
      if (odd[point] !== 0) continue;
      const step = point + 1 < end && odd[point + 1] === 0 ? 1 : 2;
      let count = 1;
      for (let next = point + step; next < end && odd[next] === 0; next += step) {
        if (step === 2 && odd[next - 1] === 0) break;
        count++;
      }
      if (count < SHORTEST_RUN) count = 1;
      const row = startRow();
      row.push(coarse, 1);
      writer.writeTransfer(
        point,
        count,
        count > 1 ? step : 1,
        row,
        0,
        job.weightOf(block, point, count, step),
      );
      coarse += count;
      point += step * (count - 1);
    }
  }
  writer.close();
  indexRows(stream, job.draft.matrix, job.blockOf);
}

/** Writes the rows of the points of one rank. */
export function interpolateRank(task: i32, job: Interpolation, rank: i32): void {
  const stream = job.draft.matrix.passes * task + rank;
  const writer = job.draft.open(stream);
  if (isNull(writer)) return;
  const level = job.level;
  threadAccumulator(job.accumulators, 0).prepare(
    job.scratchArena,
    job.coarseStart[level.matrix.chunks],
  );
  for (let block = level.matrix.streams[task]; !isNull(block); block = block.next()) {
    for (let k = 0; k < <i32>block.count; k++) {
      const point = block.first + k;
      if (level.rank(point) !== rank) continue;
      const around = survey(level, block, k);
      const sources = chooseSources(level, block, k, around);
      const row = startRow();
      const defect = combineSources(
        job,
        sources,
        keptFraction(level, block, point, around, sources),
        MAX_PARENTS,
        row,
      );

      const step = sources > 0 ? job.blockOf[local<Ints>(SOURCES)[0]].step : 1;
      const count = runLength(job, block, k, sources, step);
      writer.writeTransfer(
        point,
        count,
        count > 1 ? step : 1,
        row,
        defect,
        job.weightOf(block, point, count, step),
      );
      k += step * (count - 1);
    }
  }
  writer.close();
  indexRows(stream, job.draft.matrix, job.blockOf);
}

/** Fills SOURCES and SHARES, and returns their length. */
function chooseSources(level: Coarsening, block: Block, k: i32, around: Surroundings): i32 {
  const sources = local<Ints>(SOURCES);
  const shares = local<Doubles>(SHARES);
  const rank = level.rank(block.first + k);
  let count = 0;
  for (let axes = <i32>level.odd[block.first + k]; axes !== 0; axes &= axes - 1) {
    for (let direction = 2 * ctz(axes), last = direction + 1; direction <= last; direction++) {
      const moment = <f64>around.moment[direction];
      if (moment <= 0) continue;
      const entry = around.nearest[direction];
      if (entry >= 0 && level.rank(block.columns[entry] + k) < rank) {
        sources[count] = block.columns[entry] + k;
        shares[count++] = moment / <f64>around.distance[direction];
      } else {
        count = chooseOblique(level, block, k, direction, moment, count);
      }
    }
  }
  if (count > 0) return count;
  for (let e = 0; e < block.stencil.size; e++) {
    if (block.stencil.values[e] <= 0 || level.rank(block.columns[e] + k) >= rank) continue;
    sources[count] = block.columns[e] + k;
    shares[count++] = <f64>block.stencil.values[e];
  }
  return count;
}

/** With no neighbour straight ahead, all those on that side carry its moment. */
function chooseOblique(
  level: Coarsening,
  block: Block,
  k: i32,
  direction: i32,
  moment: f64,
  start: i32,
): i32 {
  const sources = local<Ints>(SOURCES);
  const shares = local<Doubles>(SHARES);
  const point = block.first + k;
  let count = start;
  let carried: f64 = 0;
  for (let e = 0; e < block.stencil.size; e++) {
    const neighbor = block.columns[e] + k;
    const value = <f64>block.stencil.values[e];
    if (value <= 0 || level.rank(neighbor) >= level.rank(point)) continue;
    const steps = offset(level.lattice, level.sites[point], level.sites[neighbor], direction >> 1);
    if (((direction & 1) !== 0 ? steps : -steps) <= 0) continue;
    sources[count] = neighbor;
    shares[count++] = value;
    carried += value * <f64>abs(steps);
  }
  for (let i = start; i < count; i++) shares[i] *= moment / carried;
  return count;
}

/**
 * What the weights add up to: 1, except where the row has an excess on its diagonal.
 *
 * If a Dirichlet boundary lies along an interpolated axis, the excess is its share of the collapsed
 * row. If it lies to the side, or the excess is a reaction, the sources feel it as much as the
 * point does, and only their difference counts. Lopsided moments tell the two apart.
 */
function keptFraction(
  level: Coarsening,
  block: Block,
  point: i32,
  around: Surroundings,
  count: i32,
): f64 {
  const excess = <f64>block.stencil.rowSum;
  if (count === 0) return 0;
  if (excess <= 0) return 1;
  const sources = local<Ints>(SOURCES);
  const shares = local<Doubles>(SHARES);
  let total: f64 = 0;
  for (let i = 0; i < count; i++) total += shares[i];

  let ahead: f64 = 0;
  let anywhere: f64 = 1e-3 * total;
  for (let axis = 0; axis < 3; axis++) {
    const difference = <f64>abs(around.moment[2 * axis] - around.moment[2 * axis + 1]);
    const lopsided = difference * powerOfTwo(-spacingShift(level.sites[point], axis));
    anywhere += lopsided;
    if (((level.odd[point] >> (<u8>axis)) & 1) !== 0) ahead += lopsided;
  }
  const facing = (1.01 * ahead) / anywhere;
  const collapsed = total / (total + excess);
  if (facing >= 1) return collapsed;

  let sourceFreedom: f64 = 0;
  for (let i = 0; i < count; i++)
    sourceFreedom += shares[i] * level.blockOf[sources[i]].stencil.freedom;
  const alongside = sourceFreedom > 0 ? min(1, (total * block.stencil.freedom) / sourceFreedom) : 0;
  return facing * collapsed + (1 - facing) * alongside;
}

/** Adds up the sources' own rows. Returns what the result falls short of 1. */
export function combineSources(
  job: Interpolation,
  count: i32,
  kept: f64,
  maxParents: i32,
  row: Row,
): f64 {
  const sources = local<Ints>(SOURCES);
  const shares = local<Doubles>(SHARES);
  const parents = threadAccumulator(job.accumulators, 0);
  let total: f64 = 0;
  let lost: f64 = 0;
  let queued = 0;
  for (let i = 0; i < count; i++) {
    const block = job.blockOf[sources[i]];
    total += shares[i];
    lost += shares[i] * <f64>block.stencil.rowSum;
    queued = parents.queue(queued, block, block.indexOf(sources[i]), <f32>shares[i]);
  }
  const size = parents.collect(queued);
  for (let e = 0; e < size; e++) {
    row.columns[e] = parents.indices[e];
    row.values[e] = <f64>parents.values[e];
  }
  row.size = size;
  while (row.size > maxParents) dropSmallest(row);
  return 1 - scaleToSum(row, count > 0 ? kept * (1 - lost / total) : 0);
}

function dropSmallest(row: Row): void {
  let smallest = 0;
  for (let e = 1; e < row.size; e++) if (row.values[e] < row.values[smallest]) smallest = e;
  row.size--;
  row.columns[smallest] = row.columns[row.size];
  row.values[smallest] = row.values[row.size];
}

/** Rounds running sums to quanta, so that the total is exact. Returns that total. @inline */
function scaleToSum(row: Row, sum: f64): f64 {
  let total: f64 = 0;
  for (let e = 0; e < row.size; e++) total += row.values[e];
  const scale = total > 0 ? (sum * QUANTA) / total : 0;
  const size = row.size;
  let running: f64 = 0;
  let given: f64 = 0;
  row.size = 0;
  for (let e = 0; e < size; e++) {
    running += row.values[e];
    const quanta = nearest(running * scale) - given;
    given += quanta;
    if (quanta > 0) row.push(row.columns[e], quanta / QUANTA);
  }
  return given / QUANTA;
}

/** How many rows, `step` apart, are translates of this one because all that it rests on is. */
function runLength(job: Interpolation, block: Block, k: i32, sources: i32, step: i32): i32 {
  let limit = (<i32>block.count - k + step - 1) / step;
  if (limit < SHORTEST_RUN || sources === 0) return 1;
  for (let i = 0; i < sources; i++) {
    const source = local<Ints>(SOURCES)[i];
    const held = job.blockOf[source];
    if (held.step !== step) return 1;
    limit = min(limit, <i32>held.count - held.indexOf(source));
  }
  const odd = job.level.odd.from(block.first + k);
  const rank = popcnt(<i32>odd[0]);
  let count = 1;
  // The caller skips the rows between, so those must be of another rank.
  while (count < limit && odd[step * count] === odd[0]) {
    if (step === 2 && popcnt(<i32>odd[2 * count - 1]) === rank) break;
    count++;
  }
  return count < SHORTEST_RUN ? 1 : count;
}
