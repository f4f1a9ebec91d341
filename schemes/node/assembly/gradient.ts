// Second-order gradients at the unknowns, from the same stars as the operator. Chen, Min and Gibou
// (2007), equations (16) to (18):
//
//   u_d = (s₋ D₊ − s₊ D₋) / (s₋ + s₊),   D = (u_end − u − spread · u_ee / 2) / s
import { Doubles, Ints } from "../../../kernels/assembly/arrays";
import { local, reserve } from "../../../kernels/assembly/thread";
import { Domain, gatherStar, Star, startStars, unspill } from "./star";

/** A shorter arm, in steps, would magnify the solver's error more than it informs. */
const SHORTEST_USEFUL_ARM: f64 = 1e-3;

const SLOPES = reserve(8 * 6);
const CURVATURES = reserve(8 * 3);

/** `values` has one entry a slot. A node with a very short arm, or none, gets NaN. */
export function differentiate(
  task: i32,
  domain: Domain,
  chunkLine: Ints,
  chunkStart: Ints,
  values: Doubles,
  gradients: Doubles,
): void {
  const samples = domain.samples;
  const dimension = samples.lattice.dimension;
  const star = startStars(domain, chunkStart[task]);
  for (let index = chunkLine[task]; index < chunkLine[task + 1]; index++) {
    const line = samples.lines[index];
    for (let s = line.start; s < samples.lines[index + 1].start; s++) {
      const segment = samples.segments[s];
      if (segment.first >= domain.unknowns) continue;
      for (let k = 0; k < segment.count; k++) {
        const unknown = segment.first + k;
        gatherStar(star, line, segment, k);
        gradientOfStar(
          star,
          dimension,
          values,
          values[unknown],
          gradients.from(dimension * unknown),
        );
      }
    }
  }
}

function gradientOfStar(star: Star, dimension: i32, values: Doubles, own: f64, out: Doubles): void {
  const slopes = local<Doubles>(SLOPES);
  for (let direction = 0; direction < 2 * dimension; direction++) {
    if (star.length[direction] < SHORTEST_USEFUL_ARM * star.domain.unit[direction >> 1]) {
      out[0] = NaN;
      return;
    }
    let rise: f64 = 0;
    for (let term = 0; term < star.terms[direction]; term++) {
      rise += star.weights(direction)[term] * (values[star.slots(direction)[term]] - own);
    }
    slopes[direction] = rise / star.length[direction];
  }

  if (star.hangs) {
    const curvatures = local<Doubles>(CURVATURES);
    curvatures[2] = 0;
    for (let axis = 0; axis < dimension; axis++) {
      curvatures[axis] = (2 * (slopes[2 * axis] + slopes[2 * axis + 1])) / star.span(axis);
    }
    unspill(star, curvatures, false);
    for (let direction = 0; direction < 2 * dimension; direction++) {
      for (let across = 0; across < dimension; across++) {
        slopes[direction] -=
          (star.spread[3 * direction + across] * curvatures[across]) / (2 * star.length[direction]);
      }
    }
  }

  for (let axis = 0; axis < dimension; axis++) {
    const low = 2 * axis;
    out[axis] =
      (star.length[low] * slopes[low + 1] - star.length[low + 1] * slopes[low]) / star.span(axis);
  }
}
