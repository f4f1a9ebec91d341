// A field at the nodes of a domain, in ordinary memory.
import { withArena } from "../../kernels/arena.js";
import { run } from "../../kernels/pool.js";
import { type Field, numbersWith } from "../../trees/field.js";
import type { NodeTable } from "../../trees/nodes.js";
import type { Tree } from "../../trees/tree.js";
import { fillGradientGaps } from "../gradient-gaps.js";
import type { CutArmEnds, DiscreteField } from "../scheme.js";
import { NodeInterpolant } from "./interpolant.js";
import type { DomainSamples } from "./samples.js";

/** In ordinary memory. */
export interface NodeGeometry {
  tree: Tree;
  samples: DomainSamples;
  interface: Field | undefined;
  /** The cut arms that end on each part of the boundary, and a flag for those on the interface. */
  parts: Int32Array[];
  onInterface: Uint8Array;
}

export class NodeField implements DiscreteField {
  readonly sampledAt = "nodes";
  readonly #samples: DomainSamples;
  readonly #crossingValues: Float64Array;
  readonly #interpolant: NodeInterpolant;
  #points: Float64Array | undefined;

  constructor(
    readonly geometry: NodeGeometry,
    readonly values: Float64Array,
    crossingValues: Float64Array,
  ) {
    const { tree, samples } = geometry;
    this.#samples = samples;
    this.#crossingValues = crossingValues;
    this.#interpolant = new NodeInterpolant(tree, samples, values, crossingValues);
  }

  get points(): Float64Array {
    return (this.#points ??= this.#samples.table.points());
  }

  evaluate(x: number, y: number, z: number, side?: number): Float64Array | undefined {
    side ??= Number((this.geometry.interface?.at(x, y, z) ?? -1) >= 0);
    return this.#interpolant.evaluate(x, y, z, side) ? this.#interpolant.result : undefined;
  }

  get arms(): CutArmEnds {
    const { table, crossingTags: tags, crossingOffsets: lengths, sideOf } = this.#samples;
    const { parts, onInterface } = this.geometry;
    const leavingInside = numbersWith(onInterface, 1).filter(
      (arm) => sideOf?.[tags[arm] >> 3] === 0,
    );
    return {
      lattice: table.lattice,
      spacing: 1,
      tags,
      lengths,
      values: this.#crossingValues,
      parts,
      leavingInside,
    };
  }

  get nodes(): NodeTable {
    return this.#samples.table;
  }

  get sideOf(): Uint8Array | undefined {
    return this.#samples.sideOf;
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
