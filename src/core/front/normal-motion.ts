// Moves a front with the normal speed V = a(x, t, n) − b κ, to second order.
//
// It is the Rosenbrock method ROS2 (Verwer and others, 1999), which keeps its order with any stand-in
// for the Jacobian. Ours is b times the Laplacian along the front, so steps need not shrink as h².
//
// A step moves the front by half a cell at most. That says nothing of a motion that is smaller than a cell,
// so it is also halved while a strays from a line in time, or the second stage corrects the first too much.
import { sumOver } from "../../../kernels/communicator.js";
import { InputError } from "../../../kernels/errors.js";
import { toSampler } from "../../fields/scalar.js";
import type { Criteria } from "../adapt.js";
import { compute, formula } from "../compute.js";
import { context } from "../context.js";
import { Field } from "../field.js";
import {
  boundaryScalar,
  inCall,
  type Input,
  nonNegative,
  object,
  optional,
  parse,
  type Parsed,
} from "../options/index.js";
import { evenStep } from "../time/clock.js";
import { type Front, frontOf } from "./front.js";
import { displaceFront } from "./motion.js";

const COURANT = 0.5;
const IMPLICIT_SHARE = 1 + Math.SQRT1_2;
/** Fractions of a step's move. Each leaves an error of about half a percent of the whole motion. */
const CORRECTION = 0.05;
const STRAYING = 0.02;
/** In cells: an error that no step is halved for. */
const NEGLIGIBLE = 1e-5;
/** No step is halved below this fraction of the longest, since a corner or a jump never comes within bounds. */
const SHORTEST = 1 / 64;
/** Fractions of a step, spread by the golden ratio so that no period fits them all. */
const PROBES = Array.from({ length: 7 }, (_, i) => ((i + 1) * (Math.sqrt(1.25) - 0.5)) % 1);

export const MOTION = object({
  /** The outward speed. A formula may use the normal nx, ny, nz. */
  speed: optional(boundaryScalar, 0),
  /** The factor of the curvature, which moves the front inward. */
  curvature: optional(nonNegative, 0),
});

/** The outward speed of a front is speed − curvature × κ. */
export interface NormalMotion extends Input<typeof MOTION> {}

type Motion = Parsed<typeof MOTION> & { usesTime: boolean; criteria: Criteria | undefined };

/**
 * Moves a front along its normals for the time `dt`, in as many steps as that needs, and returns a signed distance on
 * a new tree. In a simulation the motion ends at the time of the step. Otherwise it starts at t = 0.
 */
export function moveFront(
  phi: Field,
  motion: NormalMotion,
  dt: number,
  criteria?: Criteria,
): Field {
  const end = context()?.time ?? parse(nonNegative, dt, ["dt"]);
  return inCall(frontOf(phi).domain.refinement, "moveFront", () =>
    moveBetween(phi, motion, [end - parse(nonNegative, dt, ["dt"]), end], criteria),
  );
}

export function moveBetween(
  phi: Field,
  given: NormalMotion,
  [start, end]: [number, number],
  criteria?: Criteria,
): Field {
  const { speed, curvature } = parse(MOTION, given);
  const { dimension, cellSize } = phi.domain;
  const { usesTime } = toSampler(speed, { path: ["speed"], dimension, takes: "normal" });
  const motion = { speed, curvature, usesTime, criteria };
  const cell = cellSize.min;
  const isWithin = (error: number, allowed: number): boolean =>
    error <= allowed + NEGLIGIBLE * cell;

  for (let now = start, longest = Infinity; now < end;) {
    const front = frontOf(phi);
    const first = speedOn(front, motion, now);
    for (let bound = Math.min(longest, (COURANT * cell) / first.maxNorm()); ;) {
      const dt = evenStep(end - now, bound);
      const time = dt === end - now ? end : now + dt;
      if (time === now)
        throw new InputError(["speed"], `is too large for a step to change the time ${now}`);
      bound = dt / 2;
      const { fastest, size, straying } = probeSpeed(front, motion, first, now, dt);
      const crossing = (COURANT * cell) / fastest;
      if (dt > (1 + 1e-6) * crossing) continue;
      const mayShrink = dt > SHORTEST * Math.min(end - start, crossing);
      if (mayShrink && !isWithin(dt * straying, STRAYING * dt * size)) continue;

      const { next, taken, correction } = takeStages(front, motion, first, dt, time);
      const [error, allowed] = [sizeOf(correction), CORRECTION * sizeOf(taken)];
      // In so short a step the shortest ripple is resolved, and the rest is the grid's noise.
      const isFinal = !mayShrink || (curvature > 0 && 8 * curvature * dt < cell * cell);
      if (!isFinal && !isWithin(error, allowed)) continue;
      phi = displaceFront(next.shape, correction, criteria);
      for (const { domain } of [front, next]) if (domain !== phi.domain) domain.dispose();
      [now, longest] = [time, isFinal || isWithin(2 * error, allowed) ? 2 * dt : dt];
      break;
    }
  }
  return phi;
}

/** The front after the first stage, and on it, the move so far and what the second stage adds. */
function takeStages(
  front: Front,
  motion: Motion,
  first: Field,
  dt: number,
  time: number,
): { next: Front; taken: Field; correction: Field } {
  const gamma = IMPLICIT_SHARE * motion.curvature * dt;
  const move = front.smooth(formula("dt * first", { dt, first }), gamma);
  const next = frontOf(displaceFront(front.shape, move, motion.criteria));
  const [taken, speed] = [next.field(move), speedOn(next, motion, time)];
  const second = next.smooth(formula("dt * speed - 2 * taken", { dt, speed, taken }), gamma);
  return { next, taken, correction: compute("(second + taken) / 2", { second, taken }) };
}

function speedOn(front: Front, { speed, curvature }: Motion, time: number): Field {
  const own = formula(speed, {}, { path: ["speed"], time });
  if (curvature === 0) return front.field(own);
  const names = { own, curvature, kappa: front.curvature };
  return front.field(formula("own - curvature * kappa", names, { path: ["speed"] }));
}

/** On the front as it stands: the greatest speed in a step, its greatest size, and how far it strays from a line. */
function probeSpeed(
  front: Front,
  motion: Motion,
  first: Field,
  now: number,
  dt: number,
): Record<"fastest" | "size" | "straying", number> {
  let [fastest, size, straying] = [first.maxNorm(), 0, 0];
  if (!motion.usesTime) return { fastest, size, straying };
  const last = speedOn(front, motion, now + dt);
  for (const share of [1, ...PROBES]) {
    const speed = share === 1 ? last : speedOn(front, motion, now + share * dt);
    const line = (i: number): number => first.data[i] + share * (last.data[i] - first.data[i]);
    const stray = new Field(
      speed.space,
      speed.data.map((value, i) => value - line(i)),
    );
    fastest = Math.max(fastest, speed.maxNorm());
    size = Math.max(size, sizeOf(speed));
    straying = Math.max(straying, sizeOf(stray));
  }
  return { fastest, size, straying };
}

/** The root of the mean square over the samples of all ranks. */
function sizeOf({ values, domain }: Field): number {
  const own = [values.reduce((sum, value) => sum + value * value, 0), values.length];
  const [squares, count] = sumOver(domain.refinement.comm, own);
  return Math.sqrt(squares / (count || 1));
}
