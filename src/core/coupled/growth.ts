// An implicit step is stable for any decay, but not for growth. If a change δ grows at the rate g, the step
// multiplies it by 1 / (1 − g / σ), which has the wrong sign beyond g = σ. Newton's method then converges
// to a root that means nothing. So g is measured after each step, along that step's own δ.
import { type Arena, withArena } from "../../../kernels/arena.js";
import { sumOver } from "../../../kernels/communicator.js";
import type { Pieces } from "../../../schemes/conservative/pieces.js";
import { integrate } from "../poisson/ledger.js";
import { type Block, variationOf } from "./block.js";

/** The largest g / σ. The step then gives a factor of 2 for one of 1.65. */
const MOST_GROWTH = 0.5;

/**
 * Where a field changes most, if it outgrows its step. `respond` gives the field's part of the answer of all
 * the linearized equations to a source in its own. Both are at the vertices.
 */
export function findGrowth(
  block: Block,
  pieces: Pieces,
  respond: (source: Float64Array) => Float64Array,
): number[] | undefined {
  const { from, iterates, own, shift } = block;
  if (!from) return undefined;
  const { space } = block.setup;
  return withArena((scratch) => {
    const change = block.changeIn(scratch, 1);
    const atVertices = block.spread(scratch, change);
    const alone = variationOf(
      scratch,
      pieces,
      iterates.map((_, field) => (field === own ? atVertices : undefined)),
    );
    const rates = block.vary(scratch, alone)?.rates;
    if (!rates) return undefined;
    space.combine(rates, 1, rates, -1, block.diffusion(scratch, change));
    const along = (vector: Float64Array): number =>
      dot(scratch, block, vector, change) / dot(scratch, block, change, change);
    if (!(along(rates) > MOST_GROWTH * shift)) return undefined;
    // It would grow on its own, but the other fields may hold it back.
    const factor = shift * along(block.gather(scratch, respond(atVertices)));
    if (factor > 0 && factor <= 1 / (1 - MOST_GROWTH)) return undefined;
    return block.placeOfLargest(change);
  });
}

function dot(arena: Arena, { setup }: Block, a: Float64Array, b: Float64Array): number {
  const products = setup.space.fill(setup.space.doubles(arena), 0);
  setup.space.addProduct(products, a, b);
  return sumOver(setup.space.comm, [integrate(setup, products).net])[0];
}
