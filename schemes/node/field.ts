// A field at the nodes of a domain, in ordinary memory.
import { withArena } from "../../kernels/arena.js";
import { run } from "../../kernels/pool.js";
import type { Tree } from "../../trees/tree.js";
import { fillGradientGaps } from "../gradient-gaps.js";
import type { DiscreteField } from "../scheme.js";
import { NodeInterpolant } from "./interpolant.js";
import type { DomainSamples } from "./samples.js";

export class NodeField implements DiscreteField {
  readonly sampledAt = "nodes";
  readonly #samples: DomainSamples;
  readonly #crossingValues: Float64Array;
  readonly #interpolant: NodeInterpolant;
  #points: Float64Array | undefined;

  constructor(
    tree: Tree,
    samples: DomainSamples,
    readonly values: Float64Array,
    crossingValues: Float64Array,
  ) {
    this.#samples = samples;
    this.#crossingValues = crossingValues;
    this.#interpolant = new NodeInterpolant(tree, samples, values, crossingValues);
  }

  get points(): Float64Array {
    return (this.#points ??= this.#samples.table.points());
  }

  evaluate(x: number, y: number, z: number): Float64Array | undefined {
    return this.#interpolant.evaluate(x, y, z) ? this.#interpolant.result : undefined;
  }

  gradients(): Float64Array {
    const { dimension } = this.#samples.table.lattice;
    const gradients = new Float64Array(dimension * this.values.length).fill(NaN);
    withArena((scratch) => {
      const { domain, chunkLine, chunkStart } = this.#samples
        .attach(scratch)
        .upload(scratch, 1, this.values.length);
      const slots = scratch.doubles(this.values.length + this.#crossingValues.length);
      slots.set(this.values);
      slots.set(this.#crossingValues, this.values.length);
      const atUnknowns = scratch.doubles(dimension * this.#samples.unknowns);
      run("differentiate", chunkStart.length - 1, domain, chunkLine, chunkStart, slots, atUnknowns);
      gradients.set(atUnknowns);
    });
    return fillGradientGaps(this, dimension, gradients);
  }
}
