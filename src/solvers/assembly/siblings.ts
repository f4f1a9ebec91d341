// Coarsening by joining siblings: the points that share a cell of twice their spacing. Siblings join
// only along a link that conducts, so a family never spans a thin wall or a strong jump.
//
// A correction is constant on each family, but for what a Dirichlet boundary holds back:
//
//   P[i][family of i] = kept[i],     coarse operator = Pᵀ W A P.
//
// That needs one look at each entry of A, and the coarse rows are no longer than the fine ones. The
// product alone is up to twice too stiff, as it puts the whole step between two families on one fine
// link (Braess, 1995). So each coupling is divided by the distance between their centres.
import { Floats, Ints, isNull, Slice } from "../../../kernels/assembly/arrays";
import { Block, Matrix } from "../../../kernels/assembly/matrix";
import { gather, total } from "../../../kernels/assembly/relax";
import { MatrixDraft, startRow } from "../../../kernels/assembly/writer";
import { Sites } from "../../../trees/assembly/lattice";
import { threadAccumulator } from "./accumulator";
import { freedom } from "./interpolation";

/** A link conducts if it has this share of the mean in its row. */
const CONDUCTING: f32 = 0.2;
/** A row with less freedom takes no correction. Its square, level after level, would underflow. */
const PINNED: f64 = 1e-3;
/** Doubles a site's spacing along all three axes. */
const COARSER = 0x010101;

/** P, by rows and by columns. The lists of members have room for eight more. */
@unmanaged
export class Families {
  familyOf: Ints;
  kept: Floats;
  memberStart: Ints;
  members: Ints;
  /** For each member, its entry of Pᵀ W times the factor that scaled the coarse row. */
  shares: Floats;
}

/** Fills in `kept`, and in `familyOf` an earlier sibling or the row itself. Counts the latter. */
export function linkSiblings(
  task: i32,
  matrix: Matrix,
  sites: Sites,
  families: Families,
  founders: Ints,
): void {
  const leaders = families.familyOf;
  const kept = families.kept;
  let count = 0;
  for (let block = matrix.streams[task]; !isNull(block); block = block.next()) {
    const stencil = block.stencil;
    const size = stencil.size;
    const least = (CONDUCTING * stencil.valueSum) / <f32>size;
    const free = freedom(stencil) < PINNED ? <f32>0 : <f32>freedom(stencil);
    const first = block.first;
    for (let row = first, end = first + <i32>block.count; row < end; row++) {
      const own = v128.load(changetype<usize>(sites[row]));
      const parent = i32x4.replace_lane(i32x4.splat(-2 << (sites[row].tag & 255)), 3, -1);
      let leader = row;
      for (let e = 0; e < size; e++) {
        const column = block.columns[e] + row - first;
        const apart = v128.and(v128.xor(v128.load(changetype<usize>(sites[column])), own), parent);
        const joins = (<i32>!v128.any_true(apart)) & (<i32>(stencil.values[e] > least));
        leader = min(leader, column | ((joins - 1) >>> 1));
      }
      leaders[row] = leader;
      kept[row] = free;
      count += <i32>(leader === row);
    }
  }
  founders[task] = count;
}

/** Numbers the families in order of their first rows, and lists their members. */
export function listFamilies(families: Families, rows: i32, count: i32): void {
  const familyOf = families.familyOf;
  const members = families.members;
  // Each family counts two places further on, so that filling leaves the starts behind.
  const starts = families.memberStart;
  starts.clear(0, count + 2);
  for (let row = 0, next = 0; row < rows; row++) {
    const leader = familyOf[row];
    familyOf[row] = next;
    next += <i32>(leader === row);
    const family = familyOf[leader];
    familyOf[row] = family;
    starts[family + 2]++;
  }
  for (let family = 2; family <= count; family++) starts[family] += starts[family - 1];
  for (let row = 0; row < rows; row++) {
    const place = starts[familyOf[row] + 1];
    starts[familyOf[row] + 1] = place + 1;
    members[place] = row;
  }
  members.clear(rows, rows + 8);
}

@unmanaged
export class Joining {
  families: Families;
  operatorOf: Slice<Block>;
  sites: Sites;
  coarseSites: Sites;
  draft: MatrixDraft;
  /** How far a family of up to eight members reaches beyond a single point, in fine spacings. */
  reach: Floats;
  scratchArena: usize;
  accumulators: usize;
}

/** Writes the coarse rows, their sites and the members' shares. */
export function joinRows(task: i32, job: Joining): void {
  const writer = job.draft.open(task);
  if (isNull(writer)) return;
  const coarse = job.draft.matrix;
  const sum = threadAccumulator(job.accumulators, 0);
  sum.prepare(job.scratchArena, coarse.rows);
  const familyOf = job.families.familyOf;
  const kept = job.families.kept;
  const members = job.families.members;
  const shares = job.families.shares;

  for (let family = coarse.chunkStart[task]; family < coarse.chunkStart[task + 1]; family++) {
    const start = job.families.memberStart[family];
    const end = job.families.memberStart[family + 1];
    let rowSum: f64 = 0;
    let queued = 0;
    for (let member = start; member < end; member++) {
      const row = members[member];
      const block = job.operatorOf[row];
      const stencil = block.stencil;
      const share = stencil.weight * kept[row];
      shares[member] = share;
      // In difference form, the row's sum stays exactly zero where constants are a null space.
      const own = f32x4.splat(kept[row]);
      const shift = row - block.first;
      let lost = f32x4.splat(0);
      for (let e = 0; e < block.padded; e += 4) {
        const columns = block.columns.from(e);
        const values = v128.load(stencil.values.address(e));
        const others = gather(kept.from(shift), columns);
        lost = f32x4.add(lost, f32x4.mul(values, f32x4.sub(own, others)));
        queued = sum.queueFour(
          queued,
          min(4, stencil.size - e),
          gather(changetype<Floats>(familyOf.from(shift)), columns),
          f32x4.mul(f32x4.mul(values, others), f32x4.splat(share)),
        );
      }
      rowSum += <f64>(share * (stencil.rowSum * kept[row] + total(lost)));
    }

    const size = sum.collect(queued);
    const row = startRow();
    const spacing = reachOf(job, family) + 1;
    for (let e = 0; e < size; e++) {
      const other = sum.indices[e];
      if (other !== family) row.push(other, <f64>(sum.values[e] / (spacing + reachOf(job, other))));
    }
    const scale = <f32>writer.writeEquation(family, 1, row, rowSum, 1);
    for (let member = start; member < end; member++) shares[member] *= scale;

    const site = job.sites[members[start]];
    const parent = -2 << (site.tag & 255);
    job.coarseSites[family].place(
      site.x & parent,
      site.y & parent,
      site.z & parent,
      site.tag + COARSER,
    );
  }
  writer.close();
}

/** @inline */
function reachOf(job: Joining, family: i32): f32 {
  const starts = job.families.memberStart;
  return job.reach[min(8, starts[family + 1] - starts[family])];
}

/** Sums the residuals of each family of a coarse chunk. */
export function sumFamilies(
  task: i32,
  chunkStart: Ints,
  families: Families,
  out: Floats,
  residual: Floats,
): void {
  const starts = families.memberStart;
  const members = families.members;
  const shares = families.shares;
  for (let family = chunkStart[task], last = chunkStart[task + 1]; family < last; family++) {
    const end = starts[family + 1];
    let member = starts[family];
    let sum = f32x4.splat(0);
    // Masks in place of branches, as the sizes of families cannot be predicted.
    do {
      const left = i32x4.splat(end - member);
      const low = f32x4.mul(
        v128.load(shares.address(member)),
        gather(residual, members.from(member)),
      );
      const high = f32x4.mul(
        v128.load(shares.address(member), 16),
        gather(residual, members.from(member + 4)),
      );
      sum = f32x4.add(sum, v128.and(low, i32x4.gt_s(left, i32x4(0, 1, 2, 3))));
      sum = f32x4.add(sum, v128.and(high, i32x4.gt_s(left, i32x4(4, 5, 6, 7))));
      member += 8;
    } while (member < end);
    out[family] = total(sum);
  }
}

/** Adds each family's correction to the rows of a fine chunk. */
export function correctMembers(
  task: i32,
  chunkStart: Ints,
  families: Families,
  x: Floats,
  correction: Floats,
): void {
  const familyOf = families.familyOf;
  const kept = families.kept;
  const end = chunkStart[task + 1];
  let row = chunkStart[task];
  for (; row + 4 <= end; row += 4) {
    const change = f32x4.mul(v128.load(kept.address(row)), gather(correction, familyOf.from(row)));
    v128.store(x.address(row), f32x4.add(v128.load(x.address(row)), change));
  }
  for (; row < end; row++) x[row] += kept[row] * correction[familyOf[row]];
}
