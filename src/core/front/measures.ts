// Sums over the nodes and the walls, by the trapezoidal rule: what the control of errors and the balances need.
import { withArena } from "../../../kernels/arena.js";
import { maxOver, sumOver } from "../../../kernels/communicator.js";
import { pick } from "../../../kernels/lists.js";
import { sampleAt } from "../../../schemes/equation.js";
import { SITE_WORDS, someOf } from "../../../trees/sampler.js";
import { toSampler } from "../../fields/scalar.js";
import type { BoundaryScalar } from "../../fields/types.js";
import { context } from "../context.js";
import type { Domain } from "../domain.js";
import type { Field } from "../field.js";
import { overTurn } from "./front.js";
import { checkAtNodes } from "./space.js";

/** In cells: the roughness of a front's values reaches this far into a field. */
const BESIDE = 4;

/** How a field varies. Its means are weighted by |grad u|, so they are those of the layers in which it does. */
export interface Variation {
  /** Its least value. */
  least: number;
  /** The greatest value less the least. */
  range: number;
  /** The largest magnitude. */
  size: number;
  /** The mean of |grad u|. */
  steepness: number;
  /** The mean distance from another field. */
  distance: number;
}

/**
 * Measures the range and the mean slope of a field at the nodes, where `within` is negative. It also measures the mean
 * difference from `other`, away from the front of `phi`.
 */
export function variationOf(
  u: Field,
  { within, other = u, phi }: Partial<Record<"within" | "other" | "phi", Field | undefined>> = {},
): Variation {
  const { domain, data, space } = checkAtNodes(u, "u");
  const [volumes, others, beyond] = [space.volumes, other.data, within?.data];
  const [levels, near] = [phi?.data, BESIDE * domain.cellSize.max];
  const { comm } = domain.refinement;
  const found = domain.use(({ mesh: { count, stride, dimension, arms, lattice } }) => {
    const [{ ends, lengths }, { unit }] = [arms, lattice];
    let [least, most] = [Infinity, -Infinity];
    let [slopes, squares, weighted, plain, all] = [0, 0, 0, 0, 0];
    for (let node = 0; node < count; node++) {
      const volume = volumes[node];
      if (volume === 0 || (beyond && beyond[node] >= 0)) continue;
      const own = data[node];
      let square = 0;
      for (let axis = 0, arm = stride + node; axis < dimension; axis++, arm += 2 * stride) {
        const end = ends[arm];
        if (end >= count || (beyond && beyond[end] >= 0)) continue;
        const slope = (data[end] - own) / (lengths[arm] * unit[axis]);
        square += slope * slope;
      }
      const weight = volume * Math.sqrt(square);
      const gap = levels && Math.abs(levels[node]) < near ? 0 : Math.abs(own - others[node]);
      if (own < least) least = own;
      if (own > most) most = own;
      slopes += weight;
      squares += volume * square;
      weighted += weight * gap;
      plain += volume * gap;
      all += volume;
    }
    return { sums: [slopes, squares, weighted, plain, all], extremes: [-least, most] };
  });
  const [slopes, squares, weighted, plain, all] = sumOver(comm, found.sums);
  const [lowest, most] = maxOver(comm, found.extremes);
  const least = -lowest;
  return {
    least,
    range: Math.max(most - least, 0),
    size: Math.max(most, -least, 0),
    steepness: squares / slopes || 0,
    distance: (slopes > 0 ? weighted / slopes : plain / all) || 0,
  };
}

/** The integral over one wall of the box. The integrand may use the outward normal. */
export function integralOnWall(on: Domain, wall: number, integrand: BoundaryScalar): number {
  const { dimension, lattice } = on;
  const sampler = toSampler(overTurn(on, integrand), {
    ...{ path: ["walls"], dimension, time: context()?.time },
    takes: "normal",
  });
  const axis = wall >> 1;
  return on.use((cache) => {
    const { mesh } = cache;
    const { nodes, areas } = cache.keep(`wall ${wall}`, () => {
      const all = new Float64Array(mesh.count);
      const place = (wall & 1) * lattice.extent[axis];
      const finest = lattice.unit.slice(0, dimension).reduce((a, b) => a * b) / lattice.unit[axis];
      for (let leaf = mesh.ownedLeaves.start; leaf < mesh.ownedLeaves.end; leaf++) {
        const corners = leaf << dimension;
        const first = mesh.corners[corners + ((wall & 1) << axis)];
        if (mesh.points.sites[SITE_WORDS * first + axis] !== place) continue;
        const share = finest * 2 ** ((lattice.depth - mesh.levels[leaf] - 1) * (dimension - 1));
        for (let corner = 0; corner < 1 << dimension; corner++)
          if (((corner >> axis) & 1) === (wall & 1)) all[mesh.corners[corners + corner]] += share;
      }
      const found = Int32Array.from(all.keys()).filter((node) => all[node] > 0);
      return { nodes: found, areas: pick(all, found, 1) };
    });
    return withArena((scratch) => {
      const further = scratch.doubles(3 * nodes.length).fill(0);
      for (let i = axis; i < further.length; i += 3) further[i] = wall & 1 ? 1 : -1;
      const values = sampleAt(scratch, sampler, {
        ...someOf(scratch, mesh.points, nodes),
        further,
      });
      return mesh.total(areas.reduce((sum, area, i) => sum + area * values[i], 0));
    });
  });
}
