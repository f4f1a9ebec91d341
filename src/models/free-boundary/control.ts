// Chooses the cells away from the front, and the steps, so that their errors fall as h² does.
//
// A field of range Δu whose layers have the slope G bends by about G² / Δu in them. Its natural error is what the
// finest cells leave of that: h² G² / Δu. Interpolation anywhere, and extrapolation over a step, may err by a
// small multiple of it.
import {
  compute,
  type Criteria,
  type Domain,
  type Field,
  type Front,
  frontOf,
  type MovingFront,
  type Step,
  variationOf,
  type Vessel,
} from "../../core/index.js";
import type { Medium } from "./medium.js";
import type { Phases } from "./phases.js";
import { filmsOf, type Parts, type Problem, SIDES, type State } from "./problem.js";

/** The multiples of the natural error, in space and in time. */
const [IN_SPACE, IN_TIME] = [0.5, 2];
/** By dimension, as a share of the range. Less would make a deep tree nearly uniform, and fill the memory. */
const LEAST_ERROR = [0, 0, 3e-5, 1e-3];
/** The front may lag by this multiple of h² over the shortest length of the problem. */
const LAG = 2;
/** A field that has died away to this share of its largest range is followed no further. */
const FADED = 0.5;
/** A range that is this small beside the values themselves is the solver's error. */
const NOISE = 1e-8;
/** The first step, in the times that a field takes to cross a cell. */
const FIRST_STEP = 0.25;
/** What set out at the start may spread so many cells in a step, for each that the front may cross. */
const SPREAD = 2;
/** First fields are smooth if a trial step changes them by less than so many natural errors, in layers of so many cells. */
const [SMOOTH, RESOLVED] = [4, 2.5];
const MOST_OF_AGE = 0.25;
/** After so many steps, √t is straight enough over the next. */
const JUMP_STEPS = 3;
/** In cells. */
const FILM = 8;
/** A step whose error is this many times too large is taken again. */
export const REJECTED = 4;

/** How far the fields of a step were from their guesses, and the scales for the next. */
export interface Survey {
  scales: Float64Array;
  /** The largest error in time, over what it may be. */
  excess: number;
  /** The thinnest layer of any field. */
  layer: number;
}

/** `roughness` is that of the front's speed. The fields are as rough over a cell, and no shorter step would mend that. */
export function survey(
  { fields }: Problem,
  medium: Medium,
  solved: { whole: Field; guess?: Field }[],
  last?: Float64Array,
  roughness = 0,
): Survey {
  const [cell, longest] = [medium.on.cellSize.max, longestSide(medium.on)];
  const found = { scales: new Float64Array(2 * fields.length), excess: 0, layer: longest };
  fields.forEach((bulk, i) => {
    if (!bulk.stores[bulk.sides[0]]) return;
    const own = variationOf(solved[i].whole, {
      within: medium.extentOf(bulk),
      other: solved[i].guess,
      phi: medium.shape,
    });
    const largest = Math.max(own.range, last?.[2 * i] ?? 0);
    const range = Math.max(own.range, FADED * largest);
    const layer = Math.min(range / own.steepness || Infinity, longest);
    const natural = Math.max(range * (cell / layer) ** 2, NOISE * own.size);
    const noise = roughness * own.steepness * cell;
    found.scales.set([largest, natural], 2 * i);
    found.layer = Math.min(found.layer, layer);
    if (bulk.isTransient)
      found.excess = Math.max(found.excess, own.distance / (IN_TIME * natural + noise) || 0);
  });
  return found;
}

/** What a new tree must resolve of the fields. */
export function criteriaOf(
  { fields, adapts }: Problem,
  medium: Medium,
  parts: Parts[],
  scales: Float64Array | undefined,
): Criteria {
  const errors = fields.flatMap((bulk, i) => {
    const [range = 0, natural = 0] = scales?.subarray(2 * i) ?? [];
    const least = LEAST_ERROR[medium.on.dimension] * range;
    const tolerance = bulk.tolerance ?? IN_SPACE * Math.max(natural, least);
    if (!adapts || !(tolerance > 0)) return [];
    const { behind } = parts[i];
    const own = [medium.merged(parts[i]), tolerance, medium.extentOf(bulk)] as const;
    const other = bulk.sides[0] === "inside" ? "outside" : "inside";
    return behind ? [own, [behind, tolerance, medium.regionOf(other)] as const] : [own];
  });
  return { errors, margin: 1 };
}

/** The mean magnitude of samples on the real part of a front. */
export function meanOn(front: Front, vessel: Vessel, value: Field): number {
  const real = vessel.realOn(front);
  return compute("real * abs(value)", { real, value }).integral() / real.integral() || 0;
}

/** The mean lag of a front, over what it may be. */
export function lagExcess(
  front: Front,
  { lags }: MovingFront,
  vessel: Vessel,
  layer: number,
): number {
  const length = Math.min(layer, 1 / meanOn(front, vessel, front.curvature));
  return (meanOn(front, vessel, lags) * length) / (LAG * front.domain.cellSize.max ** 2);
}

/** The step below which cells err more than steps do. */
export function shortestStep(on: Domain, diffusivity: number): number {
  return (FIRST_STEP * on.cellSize.min ** 2) / diffusivity;
}

/**
 * The time that the layers of the first fields took to grow, as a short `trial` step shows them. It is 0 if that step
 * changes them by more than their natural error, as it does where they do not match their conditions.
 */
export function ageOf(problem: Problem, trial: Phases, diffusivity: number): number {
  const { scales, layer } = survey(problem, trial.medium, trial.fields);
  const isSmooth = problem.fields.every((bulk, i) => {
    const { whole, guess } = trial.fields[i];
    const within = trial.medium.extentOf(bulk) ?? -1;
    const change = compute("(whole - guess) * (within < 0)", { whole, guess, within }).maxNorm();
    return !bulk.isTransient || change < SMOOTH * scales[2 * i + 1];
  });
  return isSmooth && layer > RESOLVED * trial.medium.on.cellSize.max ? layer ** 2 / diffusivity : 0;
}

/** Steps grow as the layers do that have spread since the start, and for an `age` before it. */
export function spreadStep(on: Domain, diffusivity: number, age: number, cfl: number): number {
  if (age === 0) return shortestStep(on, diffusivity);
  const [reach, longest] = [Math.sqrt(diffusivity * age), longestSide(on)];
  const share = 2 * SPREAD * cfl * on.cellSize.min;
  // Once they fill the box, the control of the error is left more and more to itself.
  return age * Math.max(share / reach, Math.min((share * reach) / longest ** 2, MOST_OF_AGE));
}

/**
 * From data that jump, a front moves as √t. Its last speed would carry it too far, and the next would turn it back.
 * That harms a field with one side, which cannot be had back from the other.
 */
export function slowingAfterJump(problem: Problem, now: State, { clock, dt }: Step<State>): number {
  const { time, startTime, lastStep, steps } = clock;
  const isEarly = now.age === 0 && steps > 0 && steps <= JUMP_STEPS;
  const isFrail = problem.fields.some(
    ({ sides, isTransient }) => isTransient && sides.length === 1,
  );
  if (!isEarly || !isFrail || problem.velocity || hasFilm(problem, frontOf(now.shape))) return 1;
  const [before, present, next] = [-lastStep, 0, dt].map((own) =>
    Math.sqrt(Math.max(time - startTime + own, 0)),
  );
  return (before + present) / (present + next);
}

/** Whether a front is so near a wall that its speed is damped on purpose. */
export function hasFilm(problem: Problem, front: Front): boolean {
  const thickest = FILM * front.domain.cellSize.max;
  return SIDES.some((side) => front.wallDistance(side, filmsOf(problem)).range()[0] < thickest);
}

function longestSide({ tree: { box } }: Domain): number {
  return Math.max(...box.max.map((max, axis) => max - box.min[axis]));
}
