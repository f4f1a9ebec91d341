// A value in line with a small cell's centre, inside a far larger neighbour.
//
// Weights on the ring alone would cancel that neighbour's sideways offset with differences between
// the small cells, and from a ratio of 4 on, that makes the operator indefinite. So the offset is
// bridged at the large cell's own scale, by a quadratic through the leaves around it.
import { Doubles, isNull } from "../../../kernels/assembly/arrays";
import { local, reserve } from "../../../kernels/assembly/thread";
import { Row } from "../../../kernels/assembly/writer";
import { CellEquation, harmonicMean } from "./fluxes";
import { gatherRing, Offset, Ring, RingKind } from "./ring";
import { interpolate, isConsistent } from "./weights";

const LARGEST_DEEP_RING = 80;
const GHOST_WEIGHTS = reserve(8 * LARGEST_DEEP_RING);
const PLACE = reserve(offsetof<Offset>());

/**
 * Adds weight × k × (u − the ghost in `leaf`) to a row, with k halfway to the ghost. Returns whether
 * the ghost is exact for quadratics.
 */
export function addGhost(
  equation: CellEquation,
  unknown: i32,
  leaf: i32,
  toward: Offset,
  weight: f64,
  row: Row,
): bool {
  const domain = equation.domain;
  const small = domain.centers[unknown];
  const large = domain.table.sites[leaf];
  const place = local<Doubles>(PLACE);
  for (let axis = 0; axis < 3; axis++)
    place[axis] = toward[axis] !== 0 ? 0 : <f64>(small[axis] - large[axis]) / <f64>(1 << large.tag);

  const ring = gatherRing(domain.table, domain.unknownOf, large, RingKind.Deep);
  const weights = local<Doubles>(GHOST_WEIGHTS);
  interpolate(domain.dimension, ring, local<Offset>(PLACE), weights);
  const host = domain.unknownOf[leaf];
  if (!isNull(equation.coefficient))
    weight *= harmonicMean(
      equation.coefficient[unknown],
      ghostCoefficient(equation.coefficient, host, ring, weights),
    );
  let rest: f64 = 1;
  for (let j = 0; j < ring.size; j++) {
    rest -= weights[j];
    if (ring.unknowns[j] !== unknown) row.add(ring.unknowns[j], weight * weights[j]);
  }
  row.add(host, weight * rest);
  return isConsistent;
}

/** Interpolates the logarithm, which keeps k positive beside a jump. */
function ghostCoefficient(k: Doubles, host: i32, ring: Ring, weights: Doubles): f64 {
  let exponent: f64 = 0;
  for (let j = 0; j < ring.size; j++)
    exponent += weights[j] * Math.log(k[ring.unknowns[j]] / k[host]);
  return k[host] * Math.exp(exponent);
}
