// Steps a front whose speed V comes from a solve around it, by BDF2 with one solve a step:
//
//   W ← W + β F (V − W),     β = (1 + ω) / (1 + 2 ω),     ω = dt / the last dt.
//
// W is the mean speed over a step. The front is first moved by dt × the last W, and V is found there.
// What that leaves of dt × the new W is its lag, and joins the next move. The filter F = (1 − γ Δ)⁻² stands
// in for the inverse of any stiff part of V (after Smereka, 2003). It acts on a difference of first order,
// so the step stays second order. F lets almost nothing change the ripples of a few cells in W, which would
// then swing the front to and fro for ever. A start with a jump leaves many, so the first steps take
// those out of W.
import {
  boundaryScalar,
  type Input,
  nonNegative,
  object,
  optional,
  parse,
} from "../../fields/schema/index.js";
import type { BoundaryScalar } from "../../fields/types.js";
import type { Criteria } from "../adapt.js";
import { compute, formula } from "../compute.js";
import { checkField, type Field } from "../field.js";
import type { Clock, State, Step } from "../time/model.js";
import { type Front, frontOf } from "./front.js";
import { inCall } from "../options/grid.js";
import { followShape, hasRoom, slopeOf } from "./motion.js";
import { redistance } from "./redistance.js";
import type { Vessel } from "./vessel.js";

/** BDF2 is stable while steps grow by less than 1 + √2. */
const GROWTH = 1.5;
/** Beyond −dt dV/ds = 4/3, the front would swing to and fro for ever. The filter holds it to this. */
const STIFFEST = 0.5;
/** In cells: the viscosity of ripples for a unit of growth, and the length over which curvature is averaged. */
const VISCOSITY = 6;
const AVERAGING = { least: 6, most: 20 };
/** In cells squared: the area of the filter that finds the ripples of W. */
const RINGING = 3;
/** They are gone after so many steps. Later, the filter would only blunt the speed at a sharp tip. */
const ROUGH_STEPS = 50;
/** A tree serves so many steps at most, and fewer at the start, when fields change most. */
const TREE_LIFE = 8;
/** A move along the normals leaves a distance nearly whole, so few sweeps restore it. */
const SWEEPS = 4;

const FILTER = object({
  /**
   * The U with which a ripple of wavenumber k grows at the rate U k. Where it is positive, ripples of
   * a few cells are damped, by a term that is third order on a smooth front. The default is |V|.
   */
  growth: optional(boundaryScalar),
  /** The γ, an area, with which (1 + γ k²)² − 1 bounds the decay of a ripple in one step, as by surface tension. */
  smoothing: optional(nonNegative, 0),
  /** The largest U with which a ripple decays at the rate U k, as on a front that a gradient holds in place. */
  decay: optional(nonNegative, 0),
  /** −dV/ds, for a shift s of the whole front. */
  stiffness: optional(boundaryScalar, 0),
});

/** How ripples on a front grow or decay. `settle` uses that to keep the front stable. */
export interface FrontFilter extends Input<typeof FILTER> {}

/** The part of a model's state that is its front. */
export type MovingFront = {
  /** A signed distance near the front. */
  shape: Field;
  /** On the front: the mean outward speed over the last step. */
  speeds: Field;
  /** On the front: the length by which it is behind. */
  lags: Field;
  /** On the front, after nucleation: the length by which it is ahead. It stands still until it has made up for that. */
  debts?: Field;
};

/** What `advanceFront` needs of a step. */
export type FrontStep = Pick<Step<State>, "dt" | "implicitStep"> & {
  now: MovingFront;
  clock?: Clock;
  /** The share of its last speed that the front is expected to keep. The default is 1. */
  slowing?: number;
};

/** A front in the middle of a step. */
export interface AdvancedFront {
  /** Where the last speeds have taken it, on a tree that follows it. */
  front: Front;
  /** The predicted speeds, on the new front. */
  predicted: Field;
  /** Takes the speed that was found there, and gives the front's next state. */
  settle(this: void, speed: BoundaryScalar, filter?: FrontFilter): MovingFront;
}

/** The first state of a front, from a signed distance and its speed. */
export function movingFront(shape: Field, speed: BoundaryScalar = 0): MovingFront {
  const front = frontOf(shape);
  return { shape, speeds: front.field(speed), lags: front.field(0) };
}

/** Returns the time in which a front crosses `cfl` cells. Use it as the `maxStep` of a model. */
export function frontStep({ speeds }: MovingFront, { lastStep }: Clock, cfl = 0.5): number {
  const crossing = (cfl * speeds.domain.cellSize.min) / speeds.maxNorm();
  return Math.min(crossing, GROWTH * lastStep || Infinity);
}

/**
 * Begins a step by moving a front at its last speeds. Solve around the new front, and then call `settle`. A new tree
 * also meets the criteria. If those are a function or left out, a tree is kept for up to eight steps.
 */
export function advanceFront(
  { now, dt, implicitStep, clock, slowing = 1 }: FrontStep,
  criteria?: Criteria | (() => Criteria),
  vessel?: Vessel,
): AdvancedFront {
  const old = frontOf(checkField(now.shape, "shape"));
  const [speeds, lags] = (["speeds", "lags"] as const).map((name) =>
    old.field(checkField(now[name], name)),
  );
  const cell = old.domain.cellSize.min;
  const { moves, debts } = afterDebts(
    compute("lags + slowing * dt * speeds", { lags, slowing, dt, speeds }),
    now,
  );
  old.space.prepare(moves, speeds);
  // The first tree may hold more than the first fields show, such as room for a wall's layer.
  const { steps = 1 } = clock ?? {};
  const isDue = steps > 0 && Math.max(steps, TREE_LIFE) % Math.min(steps, TREE_LIFE) === 0;
  const shape = inCall(old.domain.refinement, "advanceFront", () => {
    const free = compute("phi - moves", { phi: old.shape, moves });
    const moved = vessel?.confine(free) ?? free;
    const regrown = (given: Criteria = {}): Field => {
      const fronts = [...(given.fronts ?? []), ...(vessel?.fronts ?? [])];
      return followShape(old.domain, moved, { ...given, fronts }, slopeOf(old.shape));
    };
    const mayStay = !isDue && typeof criteria !== "object" && hasRoom(moved);
    const placed = mayStay
      ? moved
      : regrown(typeof criteria === "function" ? criteria() : criteria);
    return redistance(placed, { sweeps: SWEEPS, fromScratch: false });
  });
  const front = frontOf(shape);
  const fill = (value: BoundaryScalar): Field => vessel?.fill(front, value) ?? front.field(value);
  const cavity = vessel?.distancesOn(front.domain).cavity;
  const smooth = (value: Field, area: number, times: number): Field =>
    fill(front.smooth(value, area, times, cavity));
  const predicted = fill(speeds);

  /** Rounding alone would grow into fingers, so the speed loses ν (κ − its local mean). */
  const withoutRipples = (speed: Field, nu: Field): Field => {
    const curvature = fill(front.curvature);
    // On a front of many cells, a longer mean keeps that term second order, and holds back more ripples.
    const { max: longest } = front.domain.cellSize;
    const radius = front.field(1).integral() / compute("abs(curvature)", { curvature }).integral();
    const cells = Math.max(
      AVERAGING.least,
      Math.min(Math.sqrt((2 * radius) / longest) || 0, AVERAGING.most),
    );
    const mean = smooth(curvature, (cells * longest) ** 2, 1);
    return compute("speed - nu * (curvature - mean)", { speed, nu, curvature, mean });
  };

  /** (1 − (1 − area Δ)⁻¹)² keeps the shortest ripples, and is fourth order on the rest. */
  const ripplesOf = (value: Field, area: number): Field => {
    const less = (own: Field): Field => compute("own - mean", { own, mean: smooth(own, area, 1) });
    return less(less(value));
  };

  const settle: AdvancedFront["settle"] = (speed, filter = {}) => {
    const { smoothing, decay, stiffness, ...given } = parse(FILTER, filter);
    const growth = given.growth ?? formula("abs(speed)", { speed });
    const scale = VISCOSITY * front.domain.cellSize.max;
    const nu = fill(formula("scale * max(0, growth)", { scale, growth }));
    const viscosity = nu.maxNorm();
    const measured = viscosity > 0 ? withoutRipples(fill(speed), nu) : fill(speed);
    const damping = formula("max(1, dt * stiffness / STIFFEST)", { dt, stiffness, STIFFEST });
    const names = { measured, predicted, damping, weight: implicitStep / dt };
    const rough = fill(compute("weight * (measured - predicted) / damping", names));
    // A ripple of wavenumber k changes any such speed by about k V, which is stiff at the scale of the
    // grid. More smoothing than a move of one cell needs would leave short ripples to ring, undamped.
    const move = Math.max(Math.min(dt * measured.maxNorm(), cell), implicitStep * decay);
    const area = smoothing + (viscosity * implicitStep) / 2 + move ** 2 / 2;
    // Only where a piece vanishes or two meet can the speed leap by a cell a step.
    const filtered = compute("change - ringing", {
      change: smooth(rough, area, 2),
      ringing:
        smoothing > 0 && steps < ROUGH_STEPS
          ? ripplesOf(predicted, Math.min(smoothing, RINGING * cell ** 2))
          : 0,
    });
    const change = withTotalOf(rough, filtered, vessel?.realOn(front) ?? 1);
    const more = compute("dt * (change + (1 - slowing) * predicted)", {
      dt,
      change,
      slowing,
      predicted,
    });
    const lag = compute("max(-cell, min(more, cell))", { more, cell });
    const mean = compute("slowing * predicted + lag / dt", { slowing, predicted, lag, dt });
    return { shape, speeds: mean, lags: lag, ...(debts && { debts: fill(debts) }) };
  };
  return { front, predicted, settle };
}

/** Smoothing keeps a sum over nodes. This shifts its result to keep the integral over the `real` front, and with that the volume. */
function withTotalOf(rough: Field, smooth: Field, real: Field | number): Field {
  const [lost, area] = ["real * (rough - smooth)", "real"].map((text) =>
    compute(text, { rough, smooth, real }).integral(),
  );
  return compute("smooth + shift", { smooth, shift: lost / area || 0 });
}

/** A move toward a debt pays it. With one against it, the front also gives back what it owes, half a cell at a time. */
function afterDebts(wanted: Field, { debts }: MovingFront): { moves: Field; debts?: Field } {
  if (!debts) return { moves: wanted };
  const most = "(wanted * debts < 0 ? cell / 2 : abs(wanted))";
  const cell = wanted.domain.cellSize.min;
  const paid = compute(`sign(debts) * min(abs(debts), ${most})`, { wanted, debts, cell });
  const left = compute("debts - paid", { paid, debts });
  const moves = compute("wanted - paid", { wanted, paid });
  return left.maxNorm() > 0 ? { moves, debts: left } : { moves };
}
