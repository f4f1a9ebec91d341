// One step of a front with the normal speed V = a(x, t, n) − b κ, to second order.
//
// It is the Rosenbrock method ROS2 (Verwer and others, 1999), which keeps its order with any stand-in
// for the Jacobian. Ours is b times the Laplacian along the front, so steps need not shrink as h².
import type { Arena } from "../../kernels/arena.js";
import { sampleField } from "../../schemes/equation.js";
import type { Field } from "../../trees/field.js";
import { displace, type Grow, largestOn } from "./displacement.js";
import { Spreader } from "./extension.js";
import type { Front } from "./front.js";
import { smoothAlong } from "./smoothing.js";

const COURANT = 0.5;
const IMPLICIT_SHARE = 1 + Math.SQRT1_2;

export interface NormalMotion {
  speedAt: (time: number) => Field;
  curvature: number;
}

/** The longest of the equal steps that fill a span. */
export function evenStep(span: number, longest: number): number {
  return span / Math.max(1, Math.ceil(span / longest - 1e-9));
}

/** Takes a step toward `end`, and says how far it came. */
export function moveNormally(
  scratch: Arena,
  front: Front,
  motion: NormalMotion,
  [start, end]: [number, number],
  grow: Grow,
): { front: Front; time: number } {
  const speedsOn = (at: Front, time: number): Float64Array => {
    const speed = motion.speedAt(time);
    const further = speed.usesNormal ? at.normalsAt(scratch, at.crossings, true) : undefined;
    const speeds = sampleField(scratch, speed, { ...at.crossings, further });
    if (motion.curvature === 0) return speeds;
    const curvatures = at.curvature(true).at(scratch, at.crossings, "linear");
    curvatures.forEach((curvature, i) => (speeds[i] -= motion.curvature * curvature));
    return speeds;
  };
  const first = speedsOn(front, start);
  // A speed may start from rest.
  const fastest = Math.max(
    largestOn(front, first),
    motion.speedAt(start).usesTime ? largestOn(front, speedsOn(front, end)) : 0,
  );
  const dt = evenStep(end - start, (COURANT * front.mesh.step.min) / fastest);
  const time = dt === end - start ? end : start + dt;
  const gamma = IMPLICIT_SHARE * motion.curvature * dt;

  smoothAlong(front, first, gamma, 1);
  const predicted = new Spreader(scratch, front).spread(
    scratch,
    first.map((speed) => dt * speed),
  );
  const next = displace(front, predicted, grow);

  const taken = predicted.atAnywhere(scratch, next.crossings, "linear");
  const second = speedsOn(next, time);
  taken.forEach((length, i) => (second[i] = dt * second[i] - 2 * length));
  smoothAlong(next, second, gamma, 1);
  const correction = new Spreader(scratch, next).spread(
    scratch,
    second.map((length, i) => (length + taken[i]) / 2),
  );
  return { front: displace(next, correction, grow), time };
}
