// What confines a front: the walls of the box, the boundary of a body, and materials in it that never change phase.
// What those leave is the cavity. With d the distance to its wall and θ the contact angle, a level set is
// continued beyond that wall by making φ + d cos θ even in d, which is second order. It is closed a few cells
// further out. Only the crossings whose edges lie in the cavity are real, and the others copy the nearest of them.
import { withArena } from "../../../kernels/arena.js";
import { InputError, type OptionPath } from "../../../kernels/errors.js";
import { sampleAt } from "../../../schemes/equation.js";
import { freePoints, type Sampler, SITE_WORDS } from "../../../trees/sampler.js";
import { SAMPLER } from "../../fields/sampled.js";
import { toSampler } from "../../fields/scalar.js";
import type { BoundaryScalar, Scalar } from "../../fields/types.js";
import { NO_FILM, settledOnWalls } from "../../levelset/flush.js";
import { compute, formula } from "../compute.js";
import { context } from "../context.js";
import type { Domain } from "../domain.js";
import { Field, transfer } from "../field.js";
import { Extrapolated } from "./extrapolate.js";
import { type Front, frontOf } from "./front.js";
import { followShape } from "./motion.js";
import { redistance } from "./redistance.js";
import { withCrossings } from "./space.js";
import { StandIns } from "./stand-ins.js";
import { firstShape } from "./start.js";

/** In cells beyond the wall: how far the level set is mirrored, and where it is closed. */
const [MIRRORED, CLOSED] = [2, 2.5];
/** In cells: a node that is this near a wall lies on it, and so outside the cavity. */
const ON_WALL = 1e-6;

/** The cosine of the least angle at which a front counts as meeting a wall. */
const FLATTEST = 0.99;

/** The options of a `Vessel`. */
export interface VesselOptions {
  /** Negative in the body. The default is the whole box. Errors call it "domain". */
  domain?: Scalar | undefined;
  /** Negative in each material. A point belongs to the first that holds it. */
  materials?: readonly Scalar[] | undefined;
  /** In radians, through the inside of a front: on the wall of the cavity, and on each wall of the box. The default is π / 2. */
  contactAngles?: { boundary?: number; walls?: readonly (number | undefined)[] } | undefined;
}

/** The signed distances to the shapes of a `Vessel`, at the nodes of one tree. */
export interface Distances {
  /** Undefined if it is the whole box. */
  body: Field | undefined;
  /** Undefined if it is the whole box. */
  cavity: Field | undefined;
  /** One for each material. */
  materials: Field[];
  /** Negative where a material is nearer than the cavity. Undefined without materials. */
  around: Field | undefined;
}

/** The shapes that confine a front. They stand still, at the time at which it is made. */
export class Vessel {
  /** The body, as `solve` must get it. A face on a wall of the box leaves that wall its own condition. */
  readonly shape: Scalar | undefined;
  /** What every tree must be finest along. */
  readonly fronts: Field[] = [];
  /** About shapes that its cells cannot resolve. */
  readonly warnings: string[] = [];
  readonly #hasBody: boolean;
  readonly #angles: NonNullable<VesselOptions["contactAngles"]>;
  readonly #distances = new WeakMap<Domain, Distances>();
  readonly #standIns = new WeakMap<Field, StandIns>();

  constructor(on: Domain, { domain, materials = [], contactAngles = {} }: VesselOptions = {}) {
    const { dimension, lattice, cellSize } = on;
    const read = (shape: Scalar, path: OptionPath): Sampler => {
      const given = toSampler(shape, { path, dimension, time: context()?.time, isShape: true });
      return settledOnWalls(given, lattice, Array<typeof NO_FILM>(2 * dimension).fill(NO_FILM));
    };
    const body = domain === undefined ? [] : [read(domain, ["domain"])];
    const shapes = [...body, ...materials.map((own, i) => read(own, ["materials", i, "shape"]))];
    [this.#hasBody, this.#angles] = [body.length > 0, contactAngles];
    // Its values are no formula's any more, so no scheme may take them for one.
    this.shape = body[0] && { [SAMPLER]: () => ({ ...body[0], given: this, usesTime: false }) };
    if (shapes.length === 0) return;

    const distances = shapes.map((shape) => firstShape(on, shape, true));
    this.warnings.push(...distances.flatMap((own) => own.domain.warnings));
    distances.forEach((own, i) => {
      if (own.range()[0] >= 0)
        throw new InputError(shapes[i].path, "holds no node: a shape is negative inside");
    });
    const { domain: all } = followShape(on, distances[0], { fronts: distances.slice(1) });
    const rough = transfer(distances, all)
      .map((own, i) => compute(i < body.length ? "own" : "-own", { own }))
      .reduce((one, other) => compute("max(one, other)", { one, other }));
    const inset = compute("rough + gap", { rough, gap: ON_WALL * cellSize.min });
    if (inset.range()[0] >= 0) throw new InputError(["materials"], "leave no room for a front");
    const cavity = materials.length > 0 ? [redistance(inset, { fromScratch: true })] : [];
    this.fronts.push(...distances, ...cavity);
  }

  /** Whether `confine` changes a front, and with that its volume a little. */
  get movesFronts(): boolean {
    return this.fronts.length > 0 || (this.#angles.walls ?? []).some((own) => own !== undefined);
  }

  /** The distances to its shapes on a tree that follows `fronts`. */
  distancesOn(on: Domain): Distances {
    const known = this.#distances.get(on);
    if (known) return known;
    const all = transfer(this.fronts, on);
    const gap = 2 * ON_WALL * on.cellSize.min;
    const cavity = all.at(-1);
    const materials = all
      .slice(Number(this.#hasBody), -1)
      .map((own) => compute("own - gap", { own, gap }));
    const around =
      materials.length > 0
        ? compute("(nearest - cavity) / 2", { cavity: cavity!, nearest: nearestOf(materials) })
        : undefined;
    const found = { body: this.#hasBody ? all[0] : undefined, cavity, materials, around };
    this.#distances.set(on, found);
    return found;
  }

  /** What is one thing in each material. Beyond them all, it is as in the nearest. */
  byMaterial(on: Domain, values: readonly Scalar[]): Scalar {
    const { materials } = this.distancesOn(on);
    const nearest = nearestOf(materials);
    return values.reduceRight((other, own, i) =>
      formula("shape <= max(0, nearest) ? own : other", {
        shape: materials[i],
        nearest,
        own,
        other,
      }),
    );
  }

  /**
   * The `edges` of an equation whose coefficient has these values at the nodes. An edge between two regions conducts
   * as its parts do in series (Liu, Fedkiw and Kang, 2000), with any `resistances` of the materials to the cavity.
   */
  edges(coefficient: Field, resistances: readonly number[]): Field[] {
    const { domain, space, data: k } = coefficient;
    const { cavity, materials, around } = this.distancesOn(domain);
    const numbers = this.byMaterial(domain, [...materials.keys()]);
    const regions = compute("around < 0 ? numbers : -1", { around: around!, numbers }).data;
    return domain.use(({ mesh: { count, stride, arms, lattice } }) =>
      lattice.box.min.map((_, axis) => {
        const values = new Float64Array(count);
        for (let node = 0, arm = (2 * axis + 1) * stride; node < count; node++, arm++) {
          const end = arms.ends[arm];
          if (end >= count || regions[end] === regions[node]) continue;
          const first = Math.min(regions[node], regions[end]);
          const wall = (first < 0 ? cavity! : materials[first]).data;
          const fall = wall[node] - wall[end] || 1;
          const share = Math.max(0, Math.min(wall[node] / fall, 1));
          // The fall is the edge's length times its part of the normal, which shares the wall's area among the axes.
          const contact = first < 0 ? resistances[Math.max(regions[node], regions[end])] : 0;
          values[node] = 1 / (share / k[node] + (1 - share) / k[end] + contact / Math.abs(fall));
        }
        return new Field(space, space.share(values));
      }),
    );
  }

  /** The level set of what is inside both a level set and the cavity. */
  clip(phi: Field): Field {
    const { cavity } = this.distancesOn(phi.domain);
    return cavity ? compute("max(phi, cavity)", { phi, cavity }) : phi;
  }

  /** A signed distance, with new values beyond the wall of the cavity. Its front there has the contact angle. */
  confine(free: Field): Field {
    const phi = this.#tilted(free);
    const { domain, space } = phi;
    const { cavity } = this.distancesOn(domain);
    if (!cavity) return phi;
    const { dimension, lattice, cellSize } = domain;
    const [cell, cosine] = [cellSize.max, Math.cos(this.#angles.boundary ?? Math.PI / 2)];
    const slopes = lattice.box.min.map((_, axis) => cavity.derivative(axis).data);
    const values = phi.data.slice();
    const near: number[] = [];
    cavity.data.forEach((beyond, node) => {
      if (beyond >= 2 * CLOSED * cell) values[node] = beyond - CLOSED * cell;
      else if (beyond >= 0) near.push(node);
    });
    /** The depth of a node's first image. One that lay nearer the wall would read the node itself. */
    const depthOf = (node: number): number =>
      Math.max(cell, Math.min(cavity.data[node], MIRRORED * cell));

    domain.use(({ mesh }) =>
      withArena((scratch) => {
        const steps = scratch.doubles(6 * near.length).fill(0);
        near.forEach((node, i) => {
          const length = Math.hypot(...slopes.map((slope) => slope[node])) || 1;
          for (let image = 0; image < 2; image++) {
            const way = (cavity.data[node] + (image + 1) * depthOf(node)) / length;
            for (let axis = 0; axis < dimension; axis++)
              steps[6 * i + 3 * image + axis] =
                mesh.points.sites[SITE_WORDS * node + axis] -
                (way * slopes[axis][node]) / lattice.unit[axis];
          }
        });
        const anywhere = space.samplerAnywhere(phi.data);
        const images = sampleAt(scratch, anywhere, freePoints(lattice, steps));
        near.forEach((node, i) => {
          const [beyond, depth] = [cavity.data[node], depthOf(node)];
          const first = images[2 * i] - cosine * depth;
          const second = images[2 * i + 1] - 2 * cosine * depth;
          const even = first - ((second - first) * Math.max(0, 1 - (beyond / depth) ** 2)) / 3;
          values[node] = Math.max(even - cosine * beyond, beyond - CLOSED * cell);
        });
      }),
    );
    return new Field(space, space.share(values));
  }

  /** On a front: 1 where it is real, and 0 beyond the cavity. */
  realOn(front: Front): Field {
    const standIns = this.#standInsOn(front);
    return standIns ? new Field(front.space, standIns.real) : front.field(1);
  }

  /** The integral over the part of a front that lies in the cavity. */
  integral(front: Front, value: BoundaryScalar): number {
    const { cavity } = this.distancesOn(front.domain);
    if (!cavity) return front.field(value).integral();
    const names = { value, cavity, cell: front.domain.cellSize.max };
    return front.field(formula("value * max(0, min(0.5 - cavity / cell, 1))", names)).integral();
  }

  /** Whether any part of a front is real. */
  holds(front: Front): boolean {
    return !front.isEmpty && (this.#standInsOn(front)?.hasReal ?? true);
  }

  /** Samples on a front, of which those beyond the cavity copy the nearest real one. */
  fill(front: Front, value: BoundaryScalar): Field {
    const [field, standIns] = [front.field(value), this.#standInsOn(front)];
    return standIns ? front.space.fieldOf(() => standIns.fill(field.data)) : field;
  }

  /** du/dn on a front, filled in likewise. It keeps any total that a `conservative` extrapolation has found. */
  normalDerivative(front: Front, u: Field): Field {
    const slope = this.fill(front, front.normalDerivative(u));
    const total = u instanceof Extrapolated ? u.total : undefined;
    if (total === undefined || !this.movesFronts) return slope;
    const shift = (total - this.integral(front, slope)) / this.integral(front, 1) || 0;
    return compute("slope + shift", { slope, shift });
  }

  /** The curvature of a front. It is not mirrored in a wall of the box that has a contact angle. */
  curvature(front: Front): Field {
    const { box, unit } = front.domain.lattice;
    let { curvature } = front;
    for (const [wall] of this.#angledWalls(front.domain)) {
      const axis = wall >> 1;
      const names = {
        ...{ curvature, own: frontOf(front.shape, { mirrored: false }).curvature },
        ...{ place: (wall & 1 ? box.max : box.min)[axis], step: unit[axis] },
      };
      curvature = compute(`abs(${"xyz"[axis]} - place) < step ? own : curvature`, names);
    }
    return this.fill(front, curvature);
  }

  /** The number of each, and the cosine of its angle. */
  #angledWalls({ lattice }: Domain): [number, number][] {
    return (this.#angles.walls ?? []).flatMap((angle, wall): [number, number][] =>
      angle === undefined || lattice.box.periodic[wall >> 1] ? [] : [[wall, Math.cos(angle)]],
    );
  }

  /** Gives a distance the slope of the contact angle at the box's walls, where its front meets those. A film stays. */
  #tilted(phi: Field): Field {
    const { domain, space, data } = phi;
    const walls = this.#angledWalls(domain);
    if (walls.length === 0) return phi;
    const values = data.slice();
    domain.use(({ mesh: { count, stride, arms, points, lattice } }) => {
      for (const [wall, cosine] of walls) {
        const [axis, inward] = [wall >> 1, (wall ^ 1) * stride];
        const [place, step] = [(wall & 1) * lattice.extent[axis], lattice.unit[axis]];
        for (let node = 0; node < count; node++) {
          if (points.sites[SITE_WORDS * node + axis] !== place) continue;
          const first = arms.ends[inward + node];
          if (arms.lengths[inward + node] > 1 || arms.lengths[inward + first] > 1) continue;
          const [near, far] = [data[first], data[arms.ends[inward + first]]];
          if (Math.abs(near) < 2 * CLOSED * step && Math.abs(far - near) < FLATTEST * step)
            values[node] = (4 * near - far - 2 * step * cosine) / 3;
        }
      }
    });
    return new Field(space, space.share(values));
  }

  /** Undefined if every crossing is real. */
  #standInsOn({ shape, domain }: Front): StandIns | undefined {
    const beyond = this.distancesOn(domain).cavity?.data;
    const walls = this.#angledWalls(domain).map(([wall]) => wall);
    if ((!beyond && walls.length === 0) || this.#standIns.has(shape))
      return this.#standIns.get(shape);
    const found = withCrossings(shape, (front) => {
      const { points, lattice } = front.mesh;
      const isOn = (wall: number, node: number): boolean =>
        points.sites[SITE_WORDS * node + (wall >> 1)] === (wall & 1) * lattice.extent[wall >> 1];
      return new StandIns(
        front,
        (low, high) =>
          !(beyond && (beyond[low] >= 0 || beyond[high] >= 0)) &&
          !walls.some((wall) => isOn(wall, low) && isOn(wall, high)),
      );
    });
    this.#standIns.set(shape, found);
    return found;
  }
}

function nearestOf(distances: readonly Scalar[]): Scalar {
  return distances.reduce((one, other) => formula("min(one, other)", { one, other }));
}
