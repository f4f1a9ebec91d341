// The first level set of a moving front, on the tree that follows it.
import { withArena } from "../../../kernels/arena.js";
import { sampleAt } from "../../../schemes/equation.js";
import { findMissedFeature } from "../../../schemes/missed-features.js";
import { findBrokenSeam, seamWarning, tooSmallWarning } from "../../../schemes/resolution.js";
import type { Sampler } from "../../../trees/sampler.js";
import { derivedSampler, type Setting, toSampler } from "../../fields/scalar.js";
import type { Scalar } from "../../fields/types.js";
import { type FlushRule, NO_FILM, settledOnWalls } from "../../levelset/flush.js";
import type { Criteria } from "../adapt.js";
import { context } from "../context.js";
import { checkDomain, type Domain } from "../domain.js";
import type { Field } from "../field.js";
import { inCall, parse, shapes } from "../options/index.js";
import { joinWarnings } from "../solution/distributed.js";
import { followShape } from "./motion.js";
import { redistance } from "./redistance.js";
import type { Vessel } from "./vessel.js";

/** A front on a wall starts as a film of this thickness, in cells. */
const THINNEST_FILM = 0.01;
const FILM: FlushRule = { within: THINNEST_FILM, value: (_, inward) => -THINNEST_FILM * inward };
/** A bound on the slope of a distance between its samples. */
const DISTANCE_SLOPE = 1.2;

/** The options of `startFront`. */
export interface StartOptions {
  /** The option that errors and warnings name. The default is "shape". */
  name?: string;
  /** For each wall: whether a front that lies on it leaves a thin film of the other side there. By default it is no front. */
  films?: readonly boolean[];
  /** What else the tree must resolve. */
  criteria?: Criteria;
  /** What confines it. */
  vessel?: Vessel;
}

/**
 * Returns the signed distance to a shape, or to the union of a list, on a new tree that follows it. The `warnings` of
 * its domain name any parts that are too small for the cells.
 */
export function startFront(
  on: Domain,
  shape: Scalar | readonly Scalar[] | undefined,
  { name = "shape", films = [], criteria, vessel }: StartOptions = {},
): Field {
  const given = readFront(checkDomain(on), shape, name, films);
  const all = { ...criteria, fronts: [...(criteria?.fronts ?? []), ...(vessel?.fronts ?? [])] };
  return inCall(on.refinement, "startFront", () => {
    const phi = firstShape(on, given, true, all);
    const confined = vessel?.confine(phi) ?? phi;
    return confined === phi ? phi : redistance(confined, { fromScratch: true });
  });
}

/** A shape that is drawn flush with a wall has no front there, but for the `films`. */
export function readFront(
  on: Domain,
  shape: unknown,
  name: string,
  films: readonly boolean[] = [],
): Sampler {
  const { dimension, lattice } = on;
  const given = readShapes(shape, name, { dimension, time: context()?.time });
  const rules = Array.from({ length: 2 * dimension }, (_, wall) => (films[wall] ? FILM : NO_FILM));
  return settledOnWalls(given, lattice, rules);
}

/** One shape, or the union of a list. */
export function readShapes(value: unknown, key: string, setting: Setting): Sampler {
  const given = parse(shapes, value, [key]);
  const context = { ...setting, isShape: true };
  if (!Array.isArray(given)) return toSampler(given, { ...context, path: [key] });
  const all = given.map((item, index) => toSampler(item, { ...context, path: [key, index] }));
  return unionOf(key, all);
}

export function unionOf(key: string, all: Sampler[]): Sampler {
  return derivedSampler([key], all, {
    at: (x, y, z) => all.reduce((least, shape) => Math.min(least, shape.at(x, y, z)), Infinity),
    sample(points, out) {
      out.fill(Infinity);
      for (const shape of all) {
        withArena((scratch) =>
          sampleAt(scratch, shape, points).forEach(
            (level, i) => (out[i] = Math.min(out[i], level)),
          ),
        );
      }
    },
  });
}

/** The shape as it is given, or else the distance to it. */
export function firstShape(
  on: Domain,
  shape: Sampler,
  asDistance: boolean,
  criteria?: Criteria,
): Field {
  // A `lipschitz` that is meant for the distance says nothing of the shape.
  let phi = followShape(on, shape, criteria, asDistance ? { lipschitz: undefined } : {});
  const warnings = warningsOf(shape, phi.domain);
  if (asDistance) {
    const rough = redistance(phi, { fromScratch: true });
    const regrown = followShape(rough.domain, rough, criteria, { leastSlope: DISTANCE_SLOPE });
    if (regrown.domain !== rough.domain) rough.domain.dispose();
    phi = redistance(regrown, { fromScratch: false });
  }
  if (phi.domain !== on) on.dispose();
  phi.domain.warnings.push(...warnings);
  return phi;
}

/** @internal */
export function warningsOf(shape: Sampler, { tree, lattice, refinement }: Domain): string[] {
  const missed = findMissedFeature(tree, shape, "nodes");
  const seam = findBrokenSeam(shape, lattice);
  const name = String(shape.path[0]);
  // A rank's tree is too coarse to judge beyond its range.
  const isMissed = missed && (tree.partition?.owns(missed) ?? true);
  return joinWarnings(refinement.comm, [
    ...(isMissed ? [tooSmallWarning(name, missed)] : []),
    ...(seam ? [seamWarning(name, seam)] : []),
  ]);
}
