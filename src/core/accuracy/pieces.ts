// The estimate and the marking of the conservative scheme, from the differences of three nested solutions
// at and between the nodes.
//
// Where u is like r^α, the last difference is of the size of the error itself, and its rate depends on
// where the nodes happen to fall. So nothing is extrapolated. The error is a multiple of the difference,
// and a larger one in leaves where that falls slowly. The multiples are measured, at corners and junctions.
import { maxOver, sumOver } from "../../../kernels/communicator.js";
import type { ElementField } from "../../../schemes/conservative/field.js";
import { differencesOn, parentsIn } from "../../../schemes/conservative/nested.js";
import type { CutDomain } from "../../../trees/cut-domain.js";
import { hasCorners } from "../cutting/corners.js";
import type { Estimate } from "./estimate.js";
import { MOST_GAINS, stepsToFall, thresholdFor } from "./marking.js";
import type { Comparison, GridSolve } from "./grid-solve.js";

/** The error for a unit of change, and for a unit of defect at a singular point. */
const SAFETY = { smooth: 0.8, rough: 1.5, singular: 3 };
/** The error at a corner is about twice the mean misfit on the facets that end there. */
const ERROR_PER_MISFIT = 2.5;
/** A defect falls by 1.6 at a re-entrant corner, and by 4 where u is smooth. */
const RATES = { least: 1.6, singular: 2.3, smooth: 3.3, most: 4 };
/** The last change counts as no less than the one before over this, since it may be small by chance. */
const LUCKY_RATE = 3.5;
/** Beyond so many leaves, the middle tree grows by at most this factor, or by one level. */
const [FEW_LEAVES, MOST_GROWTH] = [40_000, 4];
/** So many times the error that a pass aims for still meets the accuracy. */
const NEARLY = 1.35;
/** If more leaves than this have a large defect that falls slowly, they lie along a surface, and are not all singular. */
const MOST_CORNERS = 30;

/** A leaf's defect is the range of the difference on it. What is left of the change came from elsewhere. */
export function comparePieces(
  coarse: ElementField,
  fine: ElementField,
  floats: boolean,
): Comparison {
  const { lows, highs } = differencesOn(coarse, fine);
  const { domain } = coarse.elements;
  const { tree, arrays } = domain;
  const defects = new Float64Array(tree.leafCount);
  let [low, high, largestDefect] = [Infinity, -Infinity, 0];
  const { start, end } = domain.ownedPieces;
  for (let piece = 0; piece < lows.length; piece++) {
    const leaf = arrays.leaves[piece];
    defects[leaf] = Math.max(defects[leaf], highs[piece] - lows[piece]);
    if (piece < start || piece >= end) continue;
    largestDefect = Math.max(largestDefect, defects[leaf]);
    low = Math.min(low, lows[piece]);
    high = Math.max(high, highs[piece]);
  }
  [low, high, largestDefect] = maxOver(domain.comm, [-low, high, largestDefect]);
  low = -low;
  const offset = floats ? (high + low) / 2 : 0;
  let spread = 0;
  for (let piece = start; piece < end; piece++)
    if (lows[piece] <= highs[piece])
      spread = Math.max(spread, lows[piece] - offset, offset - highs[piece]);
  const change = Math.max(high - offset, offset - low, 0);
  return {
    change,
    defects,
    largestDefect,
    nearbyChange: change,
    spread: maxOver(domain.comm, [spread])[0],
    hasCorners: hasCorners(domain),
  };
}

export function estimateOnPieces(solves: GridSolve[], [lower, upper]: Comparison[]): Estimate {
  const { safety, largest, rate, localRate, isSmooth } = judge(solves, lower, upper);
  const top = solves[2];
  const change = Math.max(upper.change, Math.max(lower.change, lower.largestDefect) / LUCKY_RATE);
  // While a corner stays nearest to one node, all three solutions share its error. The misfit shows it.
  const atCorner = upper.hasCorners ? ERROR_PER_MISFIT * top.field.elements!.dirichletMisfit : 0;
  const error = Math.max(safety * change, largest, atCorner) + top.leastError;
  return {
    error,
    bound: error,
    rate,
    localRate,
    isSmooth,
    isSingular: !isSmooth,
    isBetween: false,
  };
}

interface Judgement extends Pick<Estimate, "rate" | "localRate" | "isSmooth"> {
  safety: number;
  /** For each leaf of the middle tree: the error that arises there, and the rate at which that falls. */
  errors: Float64Array;
  rates: Float64Array;
  /** Of those errors. */
  largest: number;
}

function judge([lowest, middle]: GridSolve[], lower: Comparison, upper: Comparison): Judgement {
  const rate = rateOf(lower.change, upper.change);
  const localRate = rateOf(lower.largestDefect, upper.largestDefect);
  const isSmooth = Math.min(rate, localRate) > RATES.smooth;
  // A corner may look smooth by chance.
  const safety = isSmooth && !upper.hasCorners ? SAFETY.smooth : SAFETY.rough;
  const [below, { tree, comm }] = [lowest, middle].map(({ field }) => field.elements!.domain);
  const { start, end } = tree.ownedLeaves;
  const parentOf = parentsIn(below.tree, tree);
  const ratesFrom = (before: Float64Array): Float64Array =>
    upper.defects.map((defect, leaf) => rateOf(before[parentOf(leaf)], defect));
  let rates = ratesFrom(lower.defects);
  let suspects = 0;
  for (let leaf = start; leaf < end; leaf++)
    suspects += Number(
      rates[leaf] < RATES.singular && 2 * upper.defects[leaf] > upper.largestDefect,
    );
  if (sumOver(comm, [suspects])[0] > MOST_CORNERS)
    rates = ratesFrom(largestAround(below, lower.defects));
  const errors = upper.defects.map((defect, leaf) => {
    const singularity = (RATES.smooth - rates[leaf]) / (RATES.smooth - RATES.singular);
    return defect * (safety + (SAFETY.singular - safety) * Math.max(0, Math.min(singularity, 1)));
  });
  const [largest] = maxOver(comm, [
    errors.subarray(start, end).reduce((a, b) => Math.max(a, b), 0),
  ]);
  return { safety, errors, largest, rates, rate, localRate, isSmooth };
}

/** The defect of one cut leaf depends on how it is cut, so many would seem to fall slowly. That of its surroundings does not. */
function largestAround(
  { arrays, lattice, vertexCount }: CutDomain,
  defects: Float64Array,
): Float64Array {
  const { corners, leaves } = arrays;
  const [atVertices, around] = [new Float64Array(vertexCount), defects.slice()];
  corners.forEach((vertex, corner) => {
    atVertices[vertex] = Math.max(atVertices[vertex], defects[leaves[corner >> lattice.dimension]]);
  });
  corners.forEach((vertex, corner) => {
    const leaf = leaves[corner >> lattice.dimension];
    around[leaf] = Math.max(around[leaf], atVertices[vertex]);
  });
  return around;
}

/** The levels that each leaf of the middle tree must gain, for the error to fall by a factor. */
export function gainsOnPieces(
  solves: GridSolve[],
  [lower, upper]: Comparison[],
  factor: number,
): Uint8Array {
  const { domain } = solves[1].field.elements!;
  const { levels, dimension, ownedLeaves } = domain.tree;
  const { defects, change, spread = 0 } = upper;
  const { safety, errors, largest, rates } = judge(solves, lower, upper);
  const allowed = Math.max(safety * change, largest) / factor;
  // A large tree has little room left. If only single leaves fall short, it does without the margin that a pass aims for.
  const isNearlyMet =
    domain.tree.totalLeafCount() > FEW_LEAVES && safety * change < NEARLY * allowed;
  const allowedSpread = isNearlyMet ? spread : Math.min(spread, allowed / (2 * safety));
  const allowedLocally = isNearlyMet ? NEARLY * allowed : allowed - safety * allowedSpread;
  // A leaf adds to the error elsewhere as it does to the error of the energy.
  const shares = defects.map((defect, leaf) => defect ** 2 / 2 ** (levels[leaf] * (dimension - 2)));
  const own = shares.subarray(ownedLeaves.start, ownedLeaves.end);
  const [total] = sumOver(domain.comm, [own.reduce((sum, share) => sum + share, 0)]);
  const threshold =
    spread > allowedSpread
      ? thresholdFor(own, (total * allowedSpread) / spread, 2, dimension, domain.comm)
      : Infinity;
  const most = MOST_GAINS[dimension];
  const gains = levels.map((_, leaf) =>
    Math.max(
      stepsToFall(errors[leaf] / allowedLocally, rates[leaf], most),
      stepsToFall(shares[leaf] / threshold, 2 ** (2 + dimension), most),
    ),
  );
  splitMasters(domain, gains);
  return withinBudget(domain, gains, most);
}

/** A leaf that hangs on a larger one has that one's error, which splitting the leaf does not lower. */
function splitMasters({ arrays, lattice }: CutDomain, gains: Uint8Array): void {
  const { corners, masters, leaves } = arrays;
  const own = gains.slice();
  for (let corner = 0; corner < corners.length; corner++) {
    const master = masters[corners[corner]];
    if (master >= 0 && own[leaves[corner >> lattice.dimension]] > 0) gains[leaves[master]] ||= 1;
  }
}

/** Several levels at once are for corners and edges, which are few. A whole layer that seems as slow is only not yet resolved. */
function withinBudget({ tree, comm }: CutDomain, gains: Uint8Array, most: number): Uint8Array {
  const { start, end } = tree.ownedLeaves;
  const own = new Float64Array(most + 1);
  for (let leaf = start; leaf < end; leaf++) own[gains[leaf]]++;
  const counts = sumOver(comm, own);
  const leavesWith = (cap: number): number =>
    counts.reduce(
      (sum, count, gain) => sum + count * 2 ** (tree.dimension * Math.min(gain, cap)),
      0,
    );
  const budget = Math.max(FEW_LEAVES, MOST_GROWTH * leavesWith(0));
  while (most > 1 && leavesWith(most) > budget) most--;
  return gains.map((gain) => Math.min(gain, most));
}

function rateOf(before: number, last: number): number {
  return Math.max(RATES.least, Math.min(before / last || RATES.most, RATES.most));
}
