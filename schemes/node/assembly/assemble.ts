// The node scheme for −div(k grad u) + c u = f, second order in u and its gradient on non-graded
// trees. Chen, Min and Gibou (2007), equations (5) to (8) and (14).
//
//   −sum over axes of  w × 2 / (s₋ + s₊) × sum over both arms of  k̄ (u_end − u) / s  +  c u = f
//
// k̄ is the mean of k at the arm's two ends, and the weights w cancel the spill of hanging arms (see
// star.ts). On a flux wall the missing arm has no length, and its term is k du/dn.
import { Doubles, Ints, isNull, Slice } from "../../../kernels/assembly/arrays";
import { Bump } from "../../../kernels/assembly/heap";
import { local, reserve, thread } from "../../../kernels/assembly/thread";
import { MatrixDraft, Row, startRow } from "../../../kernels/assembly/writer";
import { Sites } from "../../../trees/assembly/lattice";
import { FIRST_WALL } from "./samples";
import { Domain, gatherStar, Star, startStars, unspill } from "./star";

/** A boundary value's part in the right-hand side of a row. */
@unmanaged
class Coupling {
  weight: f64;
  row: i32;
  slot: i32;
  next: Coupling;
}

export const enum Finding {
  /** Some row does not map constants to zero. */
  Anchored,
  /** The last row, plus one, in which every term vanishes. */
  EmptyRow,
}

@unmanaged
export class Assembly {
  domain: Domain;
  sites: Sites;
  /** The first slot of each of the eight lists, and the slot after its last. */
  listStart: Ints;
  listEnd: Ints;
  chunkLine: Ints;
  /** k for each slot, times `coefficientScale`. Null if that is 1 everywhere. */
  coefficient: Doubles;
  coefficientScale: f64;
  /** c for each unknown, times `reactionScale`. Null if c is `reactionScale` everywhere. */
  reaction: Doubles;
  reactionScale: f64;
  /** For each slot after the unknowns, the β of du/dn = data − β u. Null without Robin walls. */
  robin: Doubles;
  draft: MatrixDraft;
  /** For each chunk, its list of couplings. */
  couplings: Slice<Coupling>;
  couplingArena: usize;
  /** 64 bytes of zeros for each thread. */
  couplingSupplies: usize;
  findings: Ints;
}

const AXIS_WEIGHTS = reserve(24);

export function assembleRows(task: i32, job: Assembly): void {
  const writer = job.draft.open(task);
  if (isNull(writer)) return;
  job.couplings[task] = changetype<Coupling>(0);
  const samples = job.domain.samples;
  const star = startStars(job.domain, job.draft.matrix.chunkStart[task]);
  const uniform = isNull(job.coefficient) && isNull(job.reaction);
  let anchored = false;

  for (let index = job.chunkLine[task]; index < job.chunkLine[task + 1]; index++) {
    const line = samples.lines[index];
    for (let s = line.start; s < samples.lines[index + 1].start; s++) {
      const segment = samples.segments[s];
      if (segment.first >= job.domain.unknowns) continue;
      for (let k = 0; k < segment.count;) {
        const unknown = segment.first + k;
        gatherStar(star, line, segment, k);
        const count = uniform ? star.stretch : 1;
        const row = startRow();
        const rowSum = buildRow(job, task, star, unknown, row);
        if (rowSum !== 0) anchored = true;
        let volume: f64 = 1;
        for (let axis = 0; axis < samples.lattice.dimension; axis++)
          volume *= 0.5 * star.span(axis);
        if (writer.writeEquation(unknown, count, row, rowSum, volume) === 0)
          noteEmptyRow(job, unknown);
        k += count;
      }
    }
  }
  if (anchored) job.findings[Finding.Anchored] = 1;
  writer.close();
}

/** Fills in the terms on other unknowns, and returns the row's sum. @inline */
function buildRow(job: Assembly, task: i32, star: Star, unknown: i32, row: Row): f64 {
  const unknowns = job.domain.unknowns;
  const coefficient = job.coefficient;
  const axisWeights = local<Doubles>(AXIS_WEIGHTS);
  axisWeights[0] = axisWeights[1] = axisWeights[2] = 1;
  if (star.hangs) unspill(star, axisWeights, true);
  const own = isNull(coefficient) ? 1 : job.coefficientScale * coefficient[unknown];
  let rowSum = job.reactionScale * (isNull(job.reaction) ? 1 : job.reaction[unknown]);

  for (let direction = 0; direction < 2 * job.domain.samples.lattice.dimension; direction++) {
    const twice = 2 * axisWeights[direction >> 1];
    if (star.terms[direction] === 0) {
      const slot = findFluxSlot(job, unknown, direction);
      const value = (own * twice) / star.span(direction >> 1);
      if (!isNull(job.robin)) rowSum += value * job.robin[slot - unknowns];
      couple(job, task, unknown, slot, value);
      continue;
    }
    const factor = twice / (star.span(direction >> 1) * star.length[direction]);
    for (let term = 0; term < star.terms[direction]; term++) {
      const slot = star.slots(direction)[term];
      const mean = isNull(coefficient) ? 1 : 0.5 * (own + job.coefficientScale * coefficient[slot]);
      const value = factor * star.weights(direction)[term] * mean;
      if (slot >= unknowns) {
        rowSum += value;
        couple(job, task, unknown, slot, value);
      } else if (slot !== unknown) {
        if (star.hangs) row.add(slot, value);
        else row.push(slot, value);
      }
    }
  }
  return rowSum;
}

function findFluxSlot(job: Assembly, unknown: i32, wall: i32): i32 {
  let slot = job.listStart[FIRST_WALL + wall];
  for (let size = job.listEnd[FIRST_WALL + wall] - slot; size > 1; size -= size >> 1) {
    if (job.sites[slot + (size >> 1)].tag >> 3 <= unknown) slot += size >> 1;
  }
  return slot;
}

function couple(job: Assembly, task: i32, row: i32, slot: i32, weight: f64): void {
  const supply = changetype<Bump>(job.couplingSupplies + 64 * thread);
  supply.arena = job.couplingArena;
  const coupling = changetype<Coupling>(supply.take(offsetof<Coupling>()));
  coupling.weight = weight;
  coupling.row = row;
  coupling.slot = slot;
  coupling.next = job.couplings[task];
  job.couplings[task] = coupling;
}

function noteEmptyRow(job: Assembly, row: i32): void {
  const address = job.findings.address(Finding.EmptyRow);
  for (let seen = 0; seen <= row;) seen = atomic.cmpxchg<i32>(address, seen, row + 1);
}

/** b = sourceScale × b + the boundary's part. `data` starts at the slot after the unknowns. */
export function addBoundaryData(
  task: i32,
  chunkStart: Ints,
  couplings: Slice<Coupling>,
  unknowns: i32,
  b: Doubles,
  sourceScale: f64,
  data: Doubles,
): void {
  for (let row = chunkStart[task]; row < chunkStart[task + 1]; row++) b[row] *= sourceScale;
  for (let coupling = couplings[task]; !isNull(coupling); coupling = coupling.next) {
    b[coupling.row] += coupling.weight * data[coupling.slot - unknowns];
  }
}
