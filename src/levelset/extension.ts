// Extends fields across a front, or away from it. assembly/extension.ts has the equation.
import { type Arena, withArena } from "../../kernels/arena.js";
import { call, run, tasksFor, threadSlots } from "../../kernels/pool.js";
import type { Pointer } from "../../kernels/runtime.js";
import { VectorSpace } from "../../kernels/vectors.js";
import { numbersWith, SITE_WORDS } from "../../trees/field.js";
import { MeshField } from "../../trees/mesh-field.js";
import type { MeshPart } from "../../trees/mesh-part.js";
import type { Front } from "./front.js";
import { fillInRounds, ghostsRead, inRounds, passInRounds } from "./shared-extension.js";

/** In cells: how deep into the known side the derivatives are taken. */
const KNOWN_DEPTH = 3.2;
/** Below any node's, so that a node on the front still draws on it. */
const CROSSING_KEY = -1e-30;
const NODES_A_TASK = 512;

/** The order in which nodes get their values. */
class Layers {
  readonly job: Pointer;
  readonly count: number;
  readonly #starts: Int32Array;
  readonly #order: Int32Array;
  readonly #gaps: Int32Array;

  /** Values flow toward higher `side` × shape, or from the front both ways if `side` is 0. `reach` is in cells. */
  constructor(
    arena: Arena,
    readonly front: Front,
    side: number,
    reach: number,
  ) {
    const { mesh, shape } = front;
    const { tasks, count, stride, slots } = mesh;
    const keys = arena
      .floats(slots + front.count)
      .fill(NaN, count, slots)
      .fill(CROSSING_KEY, slots);
    this.#order = arena.ints(count);
    this.job = arena.struct("Extension", {
      mesh: mesh.pointer,
      arms: side === 0 ? front.arms : arena.struct("Arms", { stride, ...mesh.arms }),
      keys,
      links: arena.bytes(4 * count),
      order: this.#order,
      owned: mesh.part?.owned,
    });
    const cell = mesh.step.max * (front.steepness.mean || 1);
    run("rankNodes", tasks, tasks, this.job, shape.slots, side, -KNOWN_DEPTH, reach, cell);
    run("linkUpwind", tasks, tasks, this.job);
    const starts = arena.ints(count + 1);
    this.#gaps = arena.ints(count);
    const layers = withArena((scratch) => {
      const depths = scratch.ints(count).fill(-1);
      run("findDepths", tasks, tasks, this.job, depths, scratch.ints(threadSlots() * count));
      return call("orderByDepth", this.job, starts, depths);
    });
    this.#starts = starts.subarray(0, layers + 1);
    this.count = this.#starts[this.#starts.length - 1];
  }

  /** A field of unknowns, with a spare number for the last pair. */
  blank(arena: Arena, width: number): Float64Array {
    const space = new VectorSpace(arena, width * (this.front.mesh.slots + this.front.count) + 1);
    return space.fill(space.doubles(arena), NaN);
  }

  /** What no neighbour can fill in is 0. */
  extend(values: Float64Array, width: number, slopes?: Float64Array): void {
    const { part } = this.front.mesh;
    const pass = (): void => this.#pass(values, width, slopes);
    if (part) passInRounds(part, values, width, pass);
    else pass();
    const gaps = this.#listGaps(this.#order.subarray(0, this.count), values, width, this.#gaps);
    if (part) this.#fillShared(part, gaps, values, width, slopes);
    else call("fillGaps", this.job, gaps, gaps.length, values, width, slopes);
    for (const node of gaps)
      for (let at = width * node; at < width * (node + 1); at++)
        if (Number.isNaN(values[at])) values[at] = 0;
    part?.halo.update(values, width);
  }

  #listGaps(nodes: Int32Array, values: Float64Array, width: number, out: Int32Array): Int32Array {
    const places = withArena((scratch) => {
      const isGap = scratch.bytes(nodes.length);
      const tasks = tasksFor(nodes.length, 8 * NODES_A_TASK);
      run("markGaps", tasks, tasks, this.job, nodes, nodes.length, values, width, isGap);
      return numbersWith(isGap, 1);
    });
    out.set(places.map((place) => nodes[place]));
    return out.subarray(0, places.length);
  }

  /** A gap takes from the gaps before it, so the ranks must keep the serial order. */
  #fillShared(
    part: MeshPart,
    own: Int32Array,
    values: Float64Array,
    width: number,
    slopes?: Float64Array,
  ): void {
    if (part.comm.max([own.length])[0] === 0) return;
    withArena((scratch) => {
      const ghosts = scratch.intsOf(ghostsRead(part));
      const depths = scratch.doubles(this.front.mesh.count).fill(0);
      inRounds(part, ghosts, depths, 1, () => call("listDepths", this.job, this.count, depths));
      const gaps = Int32Array.from([...own, ...this.#listGaps(ghosts, values, width, ghosts)]);
      gaps.sort((a, b) => depths[a] - depths[b] || a - b);
      fillInRounds(part, gaps, values, width, (node) =>
        Boolean(call("fillGap", this.job, node, values, width, slopes)),
      );
    });
  }

  #pass(values: Float64Array, width: number, slopes?: Float64Array): void {
    const starts = this.#starts;
    for (let layer = 1; layer < starts.length; layer++) {
      const size = starts[layer] - starts[layer - 1];
      const tasks = tasksFor(size, NODES_A_TASK);
      run("extendLayer", tasks, tasks, this.job, starts[layer - 1], size, values, width, slopes);
    }
  }
}

/** Carries values from the crossings, constant along the normals. Beyond `reach` cells they are NaN. */
export class Spreader {
  readonly #layers: Layers;

  constructor(arena: Arena, front: Front, reach = Infinity) {
    this.#layers = new Layers(arena, front, 0, reach);
  }

  spread(arena: Arena, atCrossings: Float64Array): MeshField {
    const { front } = this.#layers;
    const { mesh } = front;
    if (front.total === 0) return new MeshField(arena, mesh, mesh.doubles(arena).fill(0));
    const values = this.#layers.blank(arena, 1);
    values.set(atCrossings, mesh.slots);
    front.share(values.subarray(mesh.slots));
    this.#layers.extend(values, 1);
    return new MeshField(arena, mesh, values.fill(0, mesh.count, mesh.stride));
  }
}

export interface Extending {
  from: "inside" | "outside";
  /** Of the polynomials for which it is exact. */
  degree: number;
  /** In cells. Further nodes keep their values. */
  reach: number;
  /** The field at the crossings, if it is known there. */
  onFront?: Float64Array | undefined;
}

/** Also gives the gradient near the front, node by node, unless the degree is 0. */
export function extendAcross(
  arena: Arena,
  front: Front,
  known: Float64Array,
  { from, degree, reach, onFront }: Extending,
): { field: MeshField; gradient: Float64Array | undefined } {
  const { mesh } = front;
  const field = MeshField.copyOf(arena, mesh, known);
  if (front.total === 0) return { field, gradient: undefined };
  return withArena((scratch) => {
    const layers = new Layers(scratch, front, from === "inside" ? 1 : -1, reach);
    const tasks = tasksFor(layers.count, NODES_A_TASK);
    const extend = (
      values: Float64Array,
      width: number,
      left: number,
    ): Float64Array | undefined => {
      const slopes =
        left > 0 ? layers.blank(width === 1 ? arena : scratch, width * mesh.dimension) : undefined;
      if (slopes) {
        run(
          "differentiateKnown",
          tasks,
          tasks,
          layers.job,
          layers.count,
          front.arms,
          values,
          width,
          slopes,
        );
        mesh.part?.halo.update(slopes, width * mesh.dimension);
        extend(slopes, width * mesh.dimension, left - 1);
      }
      layers.extend(values, width, slopes);
      return slopes;
    };

    const values = layers.blank(scratch, 1);
    const { count, tasks: shares } = mesh;
    run(
      "copySide",
      shares,
      shares,
      count,
      front.shape.slots,
      from === "inside",
      field.slots,
      values,
    );
    if (onFront) {
      values.set(onFront, mesh.slots);
      front.share(values.subarray(mesh.slots));
    }
    const gradient = extend(values, 1, degree);
    run("copyFound", shares, shares, count, values, field.slots);
    return { field, gradient };
  });
}

/** Fills in the NaNs of some fields, constant along the normals and outward. Works in place. */
export function fillOutward(front: Front, fields: Float64Array[]): void {
  const { count } = front.mesh;
  const width = fields.length;
  withArena((scratch) => {
    const layers = new Layers(scratch, front, 1, Infinity);
    const values = layers.blank(scratch, width);
    fields.forEach((field, part) => {
      for (let node = 0; node < count; node++) values[width * node + part] = field[node];
    });
    layers.extend(values, width);
    fields.forEach((field, part) => {
      for (let node = 0; node < count; node++) field[node] = values[width * node + part] || 0;
    });
  });
}

/** Linearly along the cut arms, of a field with `width` numbers a node. */
export function interpolateCrossings(
  { mesh, crossings, count }: Front,
  values: Float64Array,
  width: number,
): Float64Array {
  const { arms, stride } = mesh;
  const result = new Float64Array(width * count);
  for (let crossing = 0; crossing < count; crossing++) {
    const tag = crossings.sites[SITE_WORDS * crossing + 3];
    const arm = (tag & 7) * stride + (tag >> 3);
    const share = crossings.offsets[crossing] / arms.lengths[arm];
    for (let part = 0; part < width; part++) {
      const low = values[width * (tag >> 3) + part];
      result[width * crossing + part] = low + share * (values[width * arms.ends[arm] + part] - low);
    }
  }
  return result;
}

/** du/dn at the crossings, from the gradient that `extendAcross` gives. */
export function normalSlopes(
  front: Front,
  gradient: Float64Array | undefined,
  normals: Float64Array,
): Float64Array {
  const { dimension } = front.mesh;
  const parts = interpolateCrossings(front, gradient ?? new Float64Array(), dimension);
  const slopes = new Float64Array(front.count);
  for (let i = 0; i < slopes.length; i++)
    for (let axis = 0; axis < dimension; axis++)
      slopes[i] += normals[3 * i + axis] * parts[dimension * i + axis] || 0;
  return slopes;
}
