// Builds one coarse level of the multigrid hierarchy: its points, the interpolation from them, and
// the Galerkin operator. The methods are described in assembly/.
import { accumulate, type Arena, withArena } from "../../kernels/arena.js";
import { CHUNK_ROWS, Matrix } from "../../kernels/matrix.js";
import { run, threadCount, threadSlots, withThreads } from "../../kernels/pool.js";
import type { Pointer } from "../../kernels/runtime.js";
import { type Points, SITE_WORDS } from "../../trees/field.js";

/** Coarse rows are several times longer than fine ones. */
const COARSE_CHUNK_ROWS = CHUNK_ROWS / 4;
/** Enough to double every axis past the size of any box. */
const MAX_IDLE_DOUBLINGS = 96;
/** Each needs a dense vector of the fine level. */
const MAX_GALERKIN_THREADS = 8;
const MAX_BALANCING_SWEEPS = 4;
/** Weights that a sweep changes by less than this share are good enough. */
const BALANCED = 0.3;

/** Corrections go up by P. Residuals go down by S Pᵀ W, with W stored in P and S in `scale`. */
export interface Transfer {
  interpolation: Matrix;
  scale: Float32Array;
}

export interface CoarseLevel {
  matrix: Matrix;
  points: Points;
  transfer: Transfer;
}

/**
 * The level goes into `arena`, and its points into `pointArena`. Returns nothing if no point can be
 * dropped, or none need be kept.
 */
export function coarsen(
  arena: Arena,
  pointArena: Arena,
  fine: Matrix,
  points: Points,
): CoarseLevel | undefined {
  return withArena((scratch) => {
    const operatorOf = fine.index(scratch);
    const { level, coarseStart } = chooseCoarsePoints(scratch, fine, operatorOf, points);
    const coarseRows = coarseStart[fine.chunks];
    if (coarseRows === 0 || coarseRows === fine.rows) return undefined;
    const sites = pointArena.ints(SITE_WORDS * coarseRows);
    run("listCoarsePoints", fine.chunks, level, coarseStart, sites);

    const ranks = points.lattice.dimension + 1;
    const interpolation = new Matrix(arena, fine.chunkStart, { passes: ranks });
    const interpolationOf = scratch.ints(fine.rows);
    const job = scratch.struct("Interpolation", {
      level,
      draft: interpolation.draft(scratch),
      factors: balanceWeights(scratch, fine),
      blockOf: interpolationOf,
      coarseStart,
      ...accumulators(scratch),
    });
    run("injectCoarsePoints", fine.chunks, job);
    for (let rank = 1; rank < ranks; rank++) run("interpolateRank", fine.chunks, job, rank);

    const transfer = { interpolation, scale: arena.floats(coarseRows) };
    const matrix = new Matrix(arena, mergeChunks(coarseStart));
    multiplyGalerkin(scratch, matrix, transfer, operatorOf, interpolationOf);
    return { matrix, points: { lattice: points.lattice, sites }, transfer };
  });
}

/** Gives the `Coarsening` struct, and each chunk's first coarse point with their number at the end. */
function chooseCoarsePoints(
  scratch: Arena,
  fine: Matrix,
  blockOf: Int32Array,
  points: Points,
): { level: Pointer; coarseStart: Int32Array } {
  const coarseStart = scratch.ints(fine.chunks + 1);
  const fields = {
    lattice: points.lattice.upload(scratch),
    matrix: fine.pointer,
    blockOf,
    odd: scratch.bytes(fine.rows),
    promoted: scratch.bytes(2 * fine.rows),
  };
  for (let doublings = 0, { sites } = points; ; doublings++) {
    const level = scratch.struct("Coarsening", { ...fields, sites });
    run("findOddAxes", fine.chunks, level);
    run("promotePoints", fine.chunks, level);
    run("countCoarsePoints", fine.chunks, level, coarseStart.fill(0));
    if (accumulate(coarseStart) < fine.rows || doublings === MAX_IDLE_DOUBLINGS)
      return { level, coarseStart };
    // Every point stays, so try again with their next spacing.
    if (doublings === 0) sites = scratch.ints(sites.length);
    run("listCoarsePoints", fine.chunks, level, coarseStart, sites);
  }
}

/** The factors of assembly/weights.ts. */
function balanceWeights(scratch: Arena, fine: Matrix): Float32Array {
  const factors = scratch.floats(fine.rows);
  run("resetFactors", fine.chunks, fine.pointer, factors);
  withArena((temporary) => {
    const inflow = temporary.floats(fine.rows);
    const changes = temporary.floats(fine.chunks);
    for (let sweep = 0; sweep < MAX_BALANCING_SWEEPS; sweep++) {
      fine.multiplyTransposed(inflow, factors);
      run("balanceFactors", fine.chunks, fine.pointer, factors, inflow, changes);
      if (changes.every((change) => change < BALANCED)) return;
    }
  });
  return factors;
}

/** The fields that assembly/accumulator.ts needs in a job. */
function accumulators(scratch: Arena): { scratchArena: Pointer; accumulators: Uint8Array } {
  return { scratchArena: scratch.id, accumulators: scratch.bytes(128 * threadSlots()).fill(0) };
}

/** Coarse chunks start where fine ones do, which keeps them from cutting through runs. */
function mergeChunks(starts: Int32Array): number[] {
  const rows = starts[starts.length - 1];
  const merged = [0];
  for (const start of starts) {
    if (start - merged[merged.length - 1] >= COARSE_CHUNK_ROWS && start < rows) merged.push(start);
  }
  return [...merged, rows];
}

function multiplyGalerkin(
  scratch: Arena,
  coarse: Matrix,
  { interpolation, scale }: Transfer,
  operatorOf: Int32Array,
  interpolationOf: Int32Array,
): void {
  interpolation.measureReach();
  const job = scratch.struct("Galerkin", {
    interpolation: interpolation.pointer,
    coarseScale: scale,
    operatorOf,
    interpolationOf,
    draft: coarse.draft(scratch),
    ...accumulators(scratch),
    startsInterval: scratch.bytes(coarse.rows),
    intervalEnd: scratch.ints(coarse.rows),
    children: scratch.ints(coarse.rows),
    childCount: scratch.ints(coarse.rows),
  });
  const shares = Math.min(threadCount(), coarse.chunks);
  run("transposeInterpolation", shares, shares, job);
  withThreads(Math.min(threadCount(), MAX_GALERKIN_THREADS), () =>
    run("multiplyGalerkin", coarse.chunks, job),
  );
}
