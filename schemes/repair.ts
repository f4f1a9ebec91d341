// Grows the tree of a domain. If the boundary turns out to clip a leaf that the rules left whole,
// the tree is grown again with that place refined.
import type { Arena } from "../kernels/arena.js";
import { formatPoint, InputError, LimitError } from "../kernels/errors.js";
import type { NodeSet } from "../trees/growth.js";
import type { Refinement, Seed } from "../trees/rules.js";
import { growRefined } from "../trees/shared-growth.js";

export const MAX_UNKNOWNS = 24_000_000;
const MAX_REPAIRS = 40;

/** `select` builds a domain in `arena`, or returns the places at which the tree must be finer, as all ranks agree on them. */
export function growUntilResolved<Domain extends object>(
  arena: Arena,
  refinement: Refinement,
  select: (levels: Uint8Array, nodes: NodeSet) => Domain | Seed[],
): Domain & { shapeAtNodes: Float64Array | undefined } {
  const { lattice, shape } = refinement;
  for (let repairs = 0, seeds: Seed[] = []; ; repairs++) {
    const { levels, nodes } = growRefined(refinement, seeds);
    try {
      const shapeAtNodes = shape?.callsUser ? nodes.shape?.slice() : undefined;
      const found = select(levels, nodes);
      if (!Array.isArray(found)) return { ...found, shapeAtNodes };
      seeds = seeds.concat(found);
    } finally {
      nodes.arena.dispose();
    }
    arena.reset();
    if (repairs === MAX_REPAIRS) {
      const point = lattice.point(seeds[seeds.length - 1].steps);
      const reason = `the boundary keeps slipping through coarse cells, as at ${formatPoint(point)}; raise lipschitz or levels.min`;
      throw new InputError(["domain"], reason, point);
    }
  }
}

export function checkUnknowns(count: number): void {
  if (count <= MAX_UNKNOWNS) return;
  const [found, limit] = [count, MAX_UNKNOWNS].map((value) => value.toLocaleString("en-US"));
  throw new LimitError(["levels"], `the problem has ${found} unknowns, and the limit is ${limit}`);
}

/** `thin` is a place between the samples where the shape is negative, if one was found. */
export function emptyDomain(
  sample: "node" | "cell centre",
  thin: number[] | undefined,
): InputError {
  const hint = thin
    ? `it is negative near ${formatPoint(thin)}, between the samples, so raise levels.max`
    : "a shape is negative inside, and a very small one may need higher levels";
  const reason = `the domain is empty: no ${sample} has a negative value; ${hint}`;
  return new InputError(["domain"], reason, thin);
}
