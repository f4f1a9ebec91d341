// Makes the flux across a front add up to what the node scheme has lost there.
//
// Summed over a side, the scheme's rows leave one term for each cut arm: the slope of the arm's parabola half a step
// from its node. What lies between there and the front is n² Δu times the rest of the way. Differences at the front
// have the same total to second order if u is smooth. They do not if it is rough, as surface tension or a start with
// a jump makes it, and the content would then drift. So du/dn is shifted evenly by what they miss.
import { sumOver } from "../../../kernels/communicator.js";
import { isInsulating } from "../../../schemes/conditions.js";
import { SITE_WORDS } from "../../../trees/sampler.js";
import { isOnWall } from "../../levelset/crossings.js";
import type { Field } from "../field.js";
import type { SolvedField } from "../solve/solved-field.js";
import type { Side } from "./extrapolate.js";
import { frontSpaceOf, withCrossings } from "./space.js";

/** A shorter arm, in steps, would magnify the solver's error. */
const SHORTEST_ARM = 1e-4;

/** Changes `gradient`, which has one number an axis for each crossing, and gives the total of du/dn. `ends` has u there. */
export function conserve(
  phi: Field,
  side: Side,
  { data: u, equation }: SolvedField,
  ends: Float64Array,
  gradient: Float64Array,
): number {
  const { normals, volumes: areas } = frontSpaceOf(phi, true);
  const { geometry, refinement, dimension, lattice } = phi.domain;
  const { unit, box } = lattice;
  const isMirror = equation.conditions.walls.map((own) => own && isInsulating(own));
  return withCrossings(phi, (front) => {
    const { mesh, cut, owned } = front;
    const { stride, slots, count } = mesh;
    const values = mesh.part ? ends.slice() : ends;
    front.share(values);
    /** The mean slope along an arm, or NaN. */
    const riseOf = (node: number, direction: number): number => {
      const end = cut.ends[direction * stride + node];
      const length = cut.lengths[direction * stride + node];
      const value = end >= slots ? values[end - slots] : end < count ? u[end] : NaN;
      return length < SHORTEST_ARM ? NaN : (value - u[node]) / (length * unit[direction >> 1]);
    };
    const bendOf = (node: number, axis: number): number => {
      const span =
        cut.lengths[2 * axis * stride + node] + cut.lengths[(2 * axis + 1) * stride + node];
      return (2 * (riseOf(node, 2 * axis) + riseOf(node, 2 * axis + 1))) / (span * unit[axis]);
    };

    let [total, found, area] = [0, 0, 0];
    front.forEachCutArm((inner, outward, i) => {
      if (!owned[i]) return;
      const node = side === "inside" ? inner : mesh.arms.ends[outward * stride + inner];
      const direction = side === "inside" ? outward : outward ^ 1;
      const axis = direction >> 1;
      const sign = 2 * (direction & 1) - 1;
      const step = unit[axis];
      const length = cut.lengths[direction * stride + node] * step;
      const radius = box.min[0] + unit[0] * mesh.points.sites[SITE_WORDS * node];
      let laplacian = 0;
      let shadow = 1;
      let dudn = 0;
      for (let other = 0; other < dimension; other++) {
        laplacian += bendOf(node, other);
        dudn += normals[3 * i + other] * gradient[dimension * i + other] || 0;
        if (other !== axis) shadow *= unit[other] / (isOnWall(mesh, node, other) ? 2 : 1);
      }
      if (geometry.isAxisymmetric)
        laplacian += radius > 0 ? gradient[dimension * i] / radius : bendOf(node, 0);
      const halfway = riseOf(node, direction) + (bendOf(node, axis) * (step - length)) / 2;
      let slope = halfway + (length - step / 2) * normals[3 * i + axis] ** 2 * laplacian;
      let way = step / 2;
      if (Number.isNaN(slope) || (isOnWall(mesh, node, axis) && !isMirror[direction ^ 1]))
        [slope, way] = [sign * gradient[dimension * i + axis] || 0, length];
      if (geometry.isAxisymmetric)
        shadow *= 2 * Math.PI * (axis === 0 ? radius + sign * way : radius || unit[0] / 4);
      total += (side === "inside" ? 1 : -1) * shadow * slope;
      found += areas[i] * dudn;
      area += areas[i];
    });
    [total, found, area] = sumOver(refinement.comm, [total, found, area]);
    const shift = (total - found) / area || 0;
    for (let i = 0; i < front.count; i++)
      for (let axis = 0; axis < dimension; axis++)
        gradient[dimension * i + axis] += shift * normals[3 * i + axis];
    return total;
  });
}
