// Reinitialization with the subcell fix (Min and Gibou, 2007; Mirzadeh and others, 2016, equation 9):
//
//   dφ/dτ + sign(φ₀) (|grad φ| − 1) = 0,
//
// with Godunov's upwinding. An arm that the front cuts ends on it, with the value 0, so the front stays
// put. Slopes are third order, with Koren's limiter, and each node takes the step that its arms allow.
import { Doubles, shareStart } from "../../../kernels/assembly/arrays";
import { limitedBend } from "../../../trees/assembly/interpolate";
import { Mesh } from "../../../trees/assembly/mesh";
import { Front } from "./crossings";

/** With this limiter, forward Euler makes no new extreme up to this Courant number. */
const KOREN: f64 = 2;
const COURANT: f64 = 0.5;

/** Writes the second derivatives per step, in one plane of `slots` for each axis. */
export function listBendPlanes(
  task: i32,
  tasks: i32,
  mesh: Mesh,
  values: Doubles,
  bends: Doubles,
  slots: i32,
): void {
  const arms = mesh.arms;
  const end = 2 * shareStart(task + 1, tasks, arms.stride >> 1);
  for (let axis = 0; axis < mesh.dimension; axis++) {
    for (let node = 2 * shareStart(task, tasks, arms.stride >> 1); node < end; node += 2) {
      const own = v128.load(values.address(node));
      const low = arms.lengthPair(node, 2 * axis);
      const high = arms.lengthPair(node, 2 * axis + 1);
      const rises = f64x2.add(
        f64x2.mul(f64x2.sub(arms.endPair(values, node, 2 * axis), own), high),
        f64x2.mul(f64x2.sub(arms.endPair(values, node, 2 * axis + 1), own), low),
      );
      const measure = f64x2.mul(f64x2.mul(low, high), f64x2.add(low, high));
      v128.store(bends.address(axis * slots + node), f64x2.div(f64x2.add(rises, rises), measure));
    }
  }
}

/** One step of forward Euler. */
export function relaxDistance(
  task: i32,
  tasks: i32,
  front: Front,
  values: Doubles,
  bends: Doubles,
  out: Doubles,
): void {
  const mesh = front.mesh;
  const pairs = mesh.arms.stride >> 1;
  const zero = f64x2.splat(0);
  const one = f64x2.splat(1);
  const end = 2 * shareStart(task + 1, tasks, pairs);
  for (let node = 2 * shareStart(task, tasks, pairs); node < end; node += 2) {
    const own = v128.load(values.address(node));
    const sign = v128.bitselect(
      f64x2.splat(-1),
      one,
      f64x2.lt(v128.load(front.shape.address(node)), zero),
    );
    let square = zero;
    let rate = zero;
    for (let axis = 0; axis < mesh.dimension; axis++) {
      const plane = bends.from(axis * front.firstCrossing);
      const bend = v128.load(plane.address(node));
      let upwind = zero;
      let nearest = zero;
      for (let direction = 2 * axis; direction < 2 * axis + 2; direction++) {
        const length = front.arms.lengthPair(node, direction);
        const inverse = f64x2.div(one, length);
        const share = f64x2.mul(f64x2.pmin(length, one), f64x2.splat(1.0 / 3));
        const limited = limitedBend(bend, mesh.arms.endPair(plane, node, direction), share, KOREN);
        const fall = f64x2.add(
          f64x2.mul(f64x2.sub(own, front.arms.endPair(values, node, direction)), inverse),
          f64x2.mul(f64x2.mul(length, f64x2.splat(0.5)), limited),
        );
        upwind = f64x2.pmax(upwind, f64x2.mul(sign, fall));
        nearest = f64x2.pmax(nearest, inverse);
      }
      const perStep = f64x2.splat(1 / (mesh.unit[axis] * mesh.unit[axis]));
      square = f64x2.add(square, f64x2.mul(f64x2.mul(upwind, upwind), perStep));
      rate = f64x2.add(rate, f64x2.mul(f64x2.mul(nearest, nearest), perStep));
    }
    const change = f64x2.div(
      f64x2.mul(f64x2.splat(COURANT), f64x2.sub(one, f64x2.sqrt(square))),
      f64x2.sqrt(rate),
    );
    const size = f64x2.abs(own);
    // The floor keeps the sign.
    const next = f64x2.pmax(f64x2.add(size, change), f64x2.mul(size, f64x2.splat(0.25)));
    v128.store(out.address(node), f64x2.mul(sign, next));
  }
}
