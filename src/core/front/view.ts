// The questions that any front answers, and its fields as the simulations show them.
import { withArena } from "../../../kernels/arena.js";
import { refusingTogether } from "../../../kernels/communicator.js";
import { InputError, type OptionPath } from "../../../kernels/errors.js";
import { checkLength } from "../../../kernels/lists.js";
import { MeshField } from "../../../trees/mesh-field.js";
import { type Sampler, samplerOf } from "../../../trees/sampler.js";
import type { Tree } from "../../../trees/tree.js";
import {
  checkDimension,
  pointsOn,
  PRESENT,
  refuseDistributed,
  type Sampled,
  SAMPLER,
} from "../../fields/sampled.js";
import { type SamplerContext, toSampler } from "../../fields/scalar.js";
import type { BoundaryScalar, Scalar } from "../../fields/types.js";
import { tracePolylines, traceSurface } from "../../levelset/contour.js";
import type { Crossings } from "../../levelset/crossings.js";
import { integrateInside, integrateOnFront } from "../../levelset/measures.js";
import { Field } from "../field.js";
import { EXTENSION, SURFACE } from "../level-set/options.js";
import type { LevelSetView, Polyline, TriangleMesh } from "../level-set/types.js";
import { inCall, type Input, parse, readFiniteList } from "../options/index.js";
import { distributeField } from "../solution/distributed.js";
import type { Position } from "../spaces/space.js";
import type { SampledField } from "../types.js";
import { extrapolate } from "./extrapolate.js";
import { bySide, curvature, frontOf, overTurn } from "./front.js";
import { variationOf } from "./measures.js";
import { withCrossings } from "./space.js";

/** The `levelSet` of a simulation. It follows the level set and the time that `now` gives. */
export class FrontView implements LevelSetView {
  readonly #now: () => { shape: Field; time: number };

  constructor(now: () => { shape: Field; time: number }) {
    this.#now = now;
  }

  get time(): number {
    return this.#now().time;
  }

  get tree(): Tree {
    return this.#phi.tree;
  }

  get points(): Float64Array {
    return this.#phi.points;
  }

  get values(): Float64Array {
    return this.#phi.values;
  }

  at(x: number, y: number, z?: number): number {
    return this.#phi.at(x, y, z);
  }

  normalAt(x: number, y: number, z?: number): number[] {
    const gradient = this.#probe(({ shape }) => shape.slopes(), [x, y, z]);
    const length = Math.hypot(...gradient) || 1;
    return gradient.map((part) => part / length);
  }

  curvatureAt(x: number, y: number, z?: number): number {
    if (this.#phi.domain.geometry.isAxisymmetric)
      return curvature(this.#phi, { mirrored: false }).at(x, y, z);
    return this.#probe((front) => [front.curvature()], [x, y, z])[0];
  }

  volume(): number {
    return this.integral(1);
  }

  area(): number {
    return this.surfaceIntegral(1);
  }

  integral(integrand: Scalar): number {
    const field = this.samplerOf(this.#overTurn(integrand), ["integrand"]);
    return this.#ask("integral", ({ shape }) => integrateInside(shape, field));
  }

  surfaceIntegral(integrand: BoundaryScalar): number {
    const field = this.samplerOf(this.#overTurn(integrand), ["integrand"], { takes: "normal" });
    return this.#ask("surfaceIntegral", ({ shape }) => integrateOnFront(shape, field));
  }

  contour(): Polyline[] {
    if (this.tree.dimension === 3)
      throw new InputError([], "contour() is for 2D; in 3D, use surface()");
    return this.#ask("contour", ({ shape }) => tracePolylines(shape));
  }

  surface(options: Input<typeof SURFACE> = {}): TriangleMesh {
    if (this.tree.dimension === 2)
      throw new InputError([], "surface() is for 3D; in 2D, use contour()");
    const { caps } = parse(SURFACE, options);
    return this.#ask("surface", ({ shape }) => traceSurface(shape, caps));
  }

  extend(values: ArrayLike<number>, options: Input<typeof EXTENSION> = {}): Float64Array {
    const phi = this.#phi;
    const { from: side, degree } = parse(EXTENSION, options);
    const levels = phi.space.visible(phi.data);
    refusingTogether(phi.domain.refinement.comm, () =>
      checkLength(values, "values", levels.length, "node"),
    );
    const isKnown = (level: number): boolean => level < 0 === (side === "inside");
    // The other side may hold anything.
    const known = Array.from(levels, (level, node) => (isKnown(level) ? values[node] : 0));
    const u = this.#ask("extend", () => this.fieldOf(known, "values"));
    if (frontOf(phi).isEmpty && !isKnown(phi.data[0]))
      throw new InputError(["from"], `no node is ${side}, so there is nothing to extend`);
    return phi.space.visible(extrapolate(u, { from: phi, side, degree }).data);
  }

  field(values?: ArrayLike<number>): SampledField {
    const phi = this.#phi;
    if (values === undefined) return twoSided(phi, phi);
    return this.#ask("field", () => twoSided(phi, this.fieldOf(values, "values")));
  }

  /** For the library alone. @hidden */
  get [PRESENT](): Sampled {
    const phi = this.#phi;
    return { [SAMPLER]: (context) => sidedSampler(phi, [phi], context) };
  }

  /** For the library alone. @hidden */
  [SAMPLER](context: SamplerContext): Sampler {
    return this[PRESENT][SAMPLER](context);
  }

  /** A user's list with a number for each of `points`. All ranks must call it together. @internal */
  protected fieldOf(list: ArrayLike<unknown>, name: string): Field {
    const { space, data, values, domain } = this.#phi;
    const own = readFiniteList(list, name, values.length, "node");
    if (!domain.refinement.comm) return new Field(space, own);
    const all = new Float64Array(data.length);
    space.visible(all.map((_, node) => node)).forEach((node, i) => (all[node] = own[i]));
    domain.use(({ mesh }) => mesh.part!.halo.update(all));
    return new Field(space, all);
  }

  /** A user's field, at the present time unless `more` gives another. @internal */
  protected samplerOf(value: unknown, path: OptionPath, more?: Partial<SamplerContext>): Sampler {
    const { dimension } = this.#phi.domain;
    return toSampler(value, { path, dimension, time: this.time, ...more });
  }

  get #phi(): Field {
    return this.#now().shape;
  }

  #overTurn(integrand: unknown): unknown {
    return overTurn(this.#phi.domain, integrand as BoundaryScalar);
  }

  #ask<T>(name: string, work: (front: Crossings) => T): T {
    return inCall(this.#phi.domain.refinement, name, () => withCrossings(this.#phi, work));
  }

  /** Interpolates linearly. The owner of the point answers for all ranks. */
  #probe(choose: (front: Crossings) => MeshField[], point: Position): number[] {
    const steps = this.#phi.space.stepsOf(...point);
    const { partition } = this.#phi.domain.refinement;
    const read = (front: Crossings): number[] =>
      choose(front).map((field) => field.atSteps(...steps, "linear"));
    if (!partition) return withCrossings(this.#phi, read);
    return this.#ask(`at(${point.slice(0, partition.lattice.dimension).join(", ")})`, (front) => {
      const all = partition.comm.gather(Float64Array.from(read(front)));
      return Array.from(all[partition.ownerOf(...steps)]);
    });
  }
}

/**
 * Joins the fields inside and outside a level set into one, for files, pictures and `at`. Where `within` is not
 * negative, the values are clamped to the range of the rest.
 */
export function twoSided(
  phi: Field,
  inside: Field,
  outside = inside,
  within?: Field,
): SampledField {
  const { domain, space } = phi;
  const { dimension, refinement } = domain;
  const sides = [...new Set([inside, outside])].map((side) => domain.field(side, "nodes"));
  const load = <T>(work: (fields: MeshField[]) => T): T =>
    domain.useAlone((cache) => work(sides.map(({ data }) => cache.atNodes(data))));
  const probe = (
    choose: (field: MeshField) => MeshField[],
    point: Position,
    kind?: "linear",
  ): number[] => {
    const steps = space.stepsOf(...point);
    const side = Number(sides.length > 1 && space.valueAt(phi.data, ...steps) >= 0);
    return load((fields) => choose(fields[side]).map((field) => field.atSteps(...steps, kind)));
  };
  const whole = sides.length > 1 ? bySide(phi, sides[0], sides[1]) : sides[0];
  const values = whole.data.slice();
  if (within) {
    const { least, range } = variationOf(whole, { within });
    const [low, high] = least < Infinity ? [least, least + range] : [0, 0];
    for (let node = 0; node < values.length; node++)
      if (within.data[node] >= 0) values[node] = Math.max(low, Math.min(values[node], high));
  }
  let points: Float64Array | undefined;
  const visible: SampledField & Sampled = {
    tree: domain.tree,
    sampledAt: "nodes",
    get points() {
      return (points ??= domain.useAlone(({ mesh }) => mesh.table.points()));
    },
    values,
    gradients: () =>
      load((fields) => {
        const slopes = fields.map((field) => field.slopes());
        return new Float64Array(dimension * phi.data.length).map((_, i) => {
          const node = Math.floor(i / dimension);
          return slopes.at(phi.data[node] < 0 ? 0 : -1)![i % dimension].slots[node];
        });
      }),
    contains: (...point) => space.contains(...point),
    at: (...point) => probe((field) => [field], point)[0],
    gradientAt: (...point) => probe((field) => field.slopes(), point, "linear"),
    [SAMPLER]: (context) => sidedSampler(phi, sides, context),
  };
  return refinement.partition ? distributeField(refinement.partition, visible) : visible;
}

/** Beyond a wall, it has the value on the wall. */
function sidedSampler(phi: Field, sides: Field[], context: SamplerContext): Sampler {
  const { domain } = phi;
  checkDimension(domain.dimension, context);
  if (domain.refinement.comm) refuseDistributed(context);
  if (sides.length === 1) return { ...sides[0][SAMPLER](context), isContinuous: true };
  const [level, ...samplers] = [phi, ...sides].map((field) => field[SAMPLER](context));
  return samplerOf(context.path, sides, {
    at: (x, y, z) => samplers[Number(level.at(x, y, z) >= 0)].at(x, y, z),
    sample: (given, out) =>
      domain.useAlone((cache) =>
        withArena((scratch) => {
          const fields = [phi, ...sides].map(({ data }) => cache.atNodes(data));
          const points = pointsOn(scratch, given, domain.lattice, context.path);
          const [shape, inside, outside] = MeshField.allAt(scratch, fields, points);
          for (let i = 0; i < out.length; i++) out[i] = shape[i] < 0 ? inside[i] : outside[i];
        }),
      ),
  });
}
