// A value in line with a small cell's centre, inside a far larger neighbour.
//
// Weights on the ring alone would cancel that neighbour's sideways offset with differences between
// the small cells, and from a ratio of 4 on, that makes the operator indefinite. So the offset is
// bridged at the large cell's own scale, by a quadratic through the leaves around it.
import { Doubles } from "../../../kernels/assembly/arrays";
import { local, reserve } from "../../../kernels/assembly/thread";
import { Row } from "../../../kernels/assembly/writer";
import { gatherRing, Offset, RingKind } from "./ring";
import { CellDomain } from "./sides";
import { interpolate, isConsistent } from "./weights";

const LARGEST_DEEP_RING = 80;
const GHOST_WEIGHTS = reserve(8 * LARGEST_DEEP_RING);
const PLACE = reserve(offsetof<Offset>());

/** Adds weight × (u − the ghost in `leaf`) to a row. Returns whether that is exact for quadratics. */
export function addGhost(
  domain: CellDomain,
  unknown: i32,
  leaf: i32,
  toward: Offset,
  weight: f64,
  row: Row,
): bool {
  const small = domain.centers[unknown];
  const large = domain.table.sites[leaf];
  const place = local<Doubles>(PLACE);
  for (let axis = 0; axis < 3; axis++)
    place[axis] = toward[axis] !== 0 ? 0 : <f64>(small[axis] - large[axis]) / <f64>(1 << large.tag);

  const ring = gatherRing(domain.table, domain.unknownOf, large, RingKind.Deep);
  const weights = local<Doubles>(GHOST_WEIGHTS);
  interpolate(domain.dimension, ring, local<Offset>(PLACE), weights);
  let rest: f64 = 1;
  for (let j = 0; j < ring.size; j++) {
    rest -= weights[j];
    if (ring.unknowns[j] !== unknown) row.add(ring.unknowns[j], weight * weights[j]);
  }
  row.add(domain.unknownOf[leaf], weight * rest);
  return isConsistent;
}
