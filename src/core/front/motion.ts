// Moves a level set onto a new tree, which follows its front.
import { anyOver } from "../../../kernels/communicator.js";
import type { Refinement } from "../../../trees/rules.js";
import type { Sampler } from "../../../trees/sampler.js";
import { SAMPLER } from "../../fields/sampled.js";
import type { BoundaryScalar } from "../../fields/types.js";
import { carryParticles, correctShape, migrate, type Particles } from "./particles.js";
import { transported, type Velocity } from "../../levelset/transport.js";
import { BAND_WIDENING, type Criteria, planAdaptation } from "../adapt.js";
import { compute } from "../compute.js";
import { context } from "../context.js";
import { Domain } from "../domain.js";
import { Field } from "../field.js";
import { inCall } from "../options/grid.js";
import { frontOf } from "./front.js";
import { redistance } from "./redistance.js";
import { withCrossings } from "./space.js";

/** The slope between the samples may exceed theirs by this factor. */
const SAFETY = 1.2;
/** So many sweeps restore the distance to a front that has moved by a cell or less. */
export const SWEEPS = 8;
/** In cells: stencils beside a front need this much of the finest level. */
const LEAST_ROOM = 3;

/** A shape at the nodes of the tree that follows it, and that meets the criteria too. */
export function followShape(
  on: Domain,
  shape: Field | Sampler,
  criteria: Criteria = {},
  { rules = [], ...changes }: Partial<Refinement> = {},
): Field {
  const front = shape instanceof Field ? shape : { [SAMPLER]: () => shape };
  const all = { ...criteria, fronts: [front, ...(criteria.fronts ?? [])] };
  const watched = on.geometry.watch?.at(context()?.time ?? 0).rules ?? [];
  let found: Field | undefined;
  on.use((cache) =>
    planAdaptation(on, cache, all, (plan) =>
      Domain.grow(
        { ...on.refinement, isGiven: false },
        on.geometry,
        { ...plan.changes, ...changes, rules: [...rules, ...watched, ...plan.changes.rules!] },
        { unless: on, onFront: (made, values) => (found = new Field(made.space("nodes"), values)) },
      ),
    ),
  );
  return found!;
}

/** A new tree expects a shape that is about as steep as the last one. */
export function slopeOf(phi: Field): Pick<Refinement, "leastSlope"> {
  return { leastSlope: SAFETY * withCrossings(phi, ({ steepness }) => steepness.mean) };
}

/**
 * Moves the front of a signed distance outward by a length, of a cell or less. The result is a signed
 * distance on a new tree. Its error is of third order in the length.
 */
export function displaceFront(phi: Field, length: BoundaryScalar, criteria?: Criteria): Field {
  const front = frontOf(phi);
  return inCall(front.domain.refinement, "displaceFront", () => {
    const moved = compute("phi - length", { phi, length: front.field(length) });
    const regrown = followShape(front.domain, moved, criteria, slopeOf(phi));
    return redistance(regrown, { sweeps: SWEEPS, fromScratch: false });
  });
}

/** Whether the tree is still finest well around a front that has moved. */
export function hasRoom(phi: Field): boolean {
  const { refinement, dimension } = phi.domain;
  const band = (refinement.lipschitz ?? SAFETY) * Math.sqrt(dimension) * BAND_WIDENING;
  const isCramped = phi.domain.use(({ mesh: { count, stride, arms, step, part } }) => {
    const room = Math.max(LEAST_ROOM, band / 2) * step.max;
    for (let node = 0; node < count; node++) {
      if (!(Math.abs(phi.data[node]) < room) || (part && !part.owned[node])) continue;
      for (let arm = node; arm < 2 * dimension * stride; arm += stride)
        if (arms.lengths[arm] > 1) return true;
    }
    return false;
  });
  return !anyOver(refinement.comm, isCramped);
}

/** A level set with any marker particles, after a semi-Lagrangian step. The particles restore its thin sheets. The paths take their values from `source`. */
export function carryFront(
  phi: Field,
  particles: Particles | undefined,
  flow: Velocity,
  dt: number,
  criteria?: Criteria,
  source = phi,
): { shape: Field; particles: Particles | undefined } {
  return phi.domain.use((cache) => {
    const carried = particles && carryParticles(phi, particles, flow, dt);
    const sampler = transported(cache.atNodes(source.data), flow, dt);
    const moved = followShape(phi.domain, sampler, criteria, {
      ...slopeOf(phi),
      rules: carried ? [carried.rule] : [],
    });
    if (!carried) return { shape: moved, particles };
    const arrived = migrate(moved.domain, carried.particles);
    return { shape: correctShape(moved, arrived), particles: arrived };
  });
}
