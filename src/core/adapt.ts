// The one criterion of adaptation: a cell is split while it is longer than the size that is asked for
// there. Linear interpolation across a cell of side h errs by h² |u''| / 8 along each axis, which turns
// an error into a size.
import { withArena } from "../../kernels/arena.js";
import { maxOver } from "../../kernels/communicator.js";
import { run } from "../../kernels/pool.js";
import { sampleAt } from "../../schemes/equation.js";
import { splitAsFlagged } from "../../trees/flags.js";
import type { Refinement } from "../../trees/rules.js";
import type { Sampler } from "../../trees/sampler.js";
import { Formula } from "../fields/bound-formula.js";
import {
  custom,
  integer,
  list,
  nonNegative,
  object,
  optional,
  parse,
  scalar,
} from "../fields/schema/index.js";
import { toSampler } from "../fields/scalar.js";
import type { Scalar } from "../fields/types.js";
import type { DomainCache } from "./cache.js";
import { context } from "./context.js";
import type { Domain } from "./domain.js";
import { checkSameBox, Field, sampledAnywhere, sampledFor } from "./field.js";

/** The rules by which a tree is refined: tolerances for fields, largest cell sizes, and fronts to follow. */
export interface Criteria {
  /** Fields, each with the error that its linear interpolation may have. With a level set, that holds inside it alone. */
  errors?: readonly (readonly [field: Field, tolerance: number, within?: Field])[];
  /** The longest side that a cell may have at each place. */
  sizes?: readonly Scalar[];
  /** Fields, each with two values. The tree is finest where the field lies between those. */
  bands?: readonly (readonly [field: Field, low: number, high: number])[];
  /** The tree is finest where these are zero. */
  fronts?: readonly Scalar[];
  /** A bound on the slope of the fronts. Without it, that is estimated cell by cell. */
  slope?: number;
  /** The cells by which the refinement of `errors` and `sizes` reaches further, for things to move into. The default is 2. */
  margin?: number;
}

const isErrorPair = (pair: unknown): boolean =>
  Array.isArray(pair) && pair[0] instanceof Field && (pair[1] as number) > 0;

const isBand = (band: unknown): boolean =>
  Array.isArray(band) && band[0] instanceof Field && band[1] < band[2];

const CRITERIA = object({
  errors: optional(
    list(
      custom<[Field, number, Field?]>("a field and a positive tolerance", isErrorPair),
      "a list of pairs",
    ),
    [],
  ),
  sizes: optional(list(scalar, "a list of sizes"), []),
  bands: optional(
    list(custom<[Field, number, number]>("a field, a lower and a higher value", isBand)),
    [],
  ),
  fronts: optional(list(scalar, "a list of shapes"), []),
  slope: optional(nonNegative),
  margin: optional(integer(0, 16), 2),
});

/** A new tree aims at half the tolerance, so that it serves for several steps. */
const SLACK = Math.SQRT1_2;
/** Differences beside a front reach three cells from it. */
export const BAND_WIDENING = 1.7;

export interface Plan {
  changes: Partial<Refinement>;
  /** Whether a cell that may still be split is too long, or a front may have moved. */
  isTooCoarse: boolean;
  /** The first front, if it is a field at the nodes. */
  front: Field | undefined;
}

/** The plan holds while `grow` runs. */
export function planAdaptation<T>(
  on: Domain,
  cache: DomainCache,
  criteria: Criteria,
  grow: (plan: Plan) => T,
): T {
  const { errors, sizes, bands, fronts, slope, margin } = parse(CRITERIA, criteria);
  const setting = { dimension: on.dimension, time: context()?.time };
  const nodes = on.space("nodes");
  const inSteps = [
    ...errors.map(([field, tolerance, within = -1]) => {
      checkSameBox(on, field.domain, "errors", "the domain");
      const { space, data } = field.to(on);
      const bend = new Field(nodes, space.bends(data));
      return {
        slack: SLACK,
        size: new Formula(
          "sqrt(8 * tolerance / ((within < 0) * bend + 1e-20 * tolerance))",
          { tolerance, bend, within },
          {},
        ),
      };
    }),
    ...sizes.map((size) => ({
      slack: 1,
      size: new Formula("size / step", { size, step: on.cellSize.max }, {}),
    })),
  ];
  const [shape, ...features] = fronts.map((front, index): Sampler => {
    const path = ["fronts", index];
    if (!(front instanceof Field) || front.space !== nodes)
      return sampledAnywhere(on, front, () =>
        toSampler(front, { ...setting, path, isShape: true }),
      );
    return cache.atNodes(front.data).asSamplerAnywhere(path);
  });
  const changes: Plan["changes"] = shape && {
    shape,
    features,
    leastSlope: slope,
    widening: Math.max(on.refinement.widening, BAND_WIDENING),
  };

  return withArena((scratch) => {
    const isTooCoarse = scratch.intsOf([fronts.length]);
    const rules = [];
    if (inSteps.length + bands.length > 0) {
      const { mesh } = cache;
      const [{ tasks, pointer }, owned] = [mesh, mesh.part?.owned];
      const flags = scratch.bytes(mesh.count).fill(0);
      for (const { size, slack } of inSteps) {
        const sampler = sampledFor(nodes, () => toSampler(size, { ...setting, path: ["sizes"] }));
        const wanted = sampleAt(scratch, sampler, mesh.points);
        run("flagSizes", tasks, tasks, pointer, wanted, slack, flags, isTooCoarse, owned);
      }
      for (const [field, low, high] of bands) {
        const { slots } = cache.atNodes(on.field(field, "nodes").data);
        run("flagBand", tasks, tasks, pointer, slots, low, high, flags, isTooCoarse, owned);
      }
      rules.push(splitAsFlagged(scratch, mesh, flags, margin));
    }
    const front = fronts[0] instanceof Field && fronts[0].space === nodes ? fronts[0] : undefined;
    const [anyTooCoarse] = maxOver(on.refinement.comm, isTooCoarse);
    return grow({ changes: { ...changes, rules }, isTooCoarse: anyTooCoarse > 0, front });
  });
}

/** Adapts a domain repeatedly until its tree stops changing. It stops after `rounds`, by default one for each level. */
export function adaptUntilStill(
  first: Domain,
  adapt: (on: Domain) => Domain,
  rounds = first.levelSpan,
): Domain {
  let on = first;
  for (let round = 0; round < rounds; round++) {
    const next = adapt(on);
    if (next === on) break;
    on.dispose();
    on = next;
  }
  return on;
}
