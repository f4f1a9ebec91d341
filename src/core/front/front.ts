// The front of a level set φ, which is negative inside. Its normal and curvature are second order:
//
//   n = grad φ / |grad φ|,     κ = div n,   which about an axis has the further term nx / x.
import type { Arena } from "../../../kernels/arena.js";
import { sampleBySide } from "../../../schemes/equation.js";
import { SITE_WORDS } from "../../../trees/sampler.js";
import { toSampler } from "../../fields/scalar.js";
import { boolean, integer, nonNegative, parse } from "../../fields/schema/index.js";
import type { BoundaryScalar, Scalar } from "../../fields/types.js";
import type { Crossings } from "../../levelset/crossings.js";
import { interpolateCrossings } from "../../levelset/extension.js";
import { integrateInside } from "../../levelset/measures.js";
import { findStrip, smoothAlong, type Strip } from "../../levelset/smoothing.js";
import { compute, formula } from "../compute.js";
import { context } from "../context.js";
import type { Domain } from "../domain.js";
import { checkField, Field, grad } from "../field.js";
import type { SolvedField } from "../solve/solved-field.js";
import { Extrapolated, readSide, type Side, valuesOnFront } from "./extrapolate.js";
import { checkAtNodes, derived, type FrontSpace, frontSpaceOf, withCrossings } from "./space.js";

/** In cells: the least distance to a wall that is reported. */
const THINNEST = 1e-3;
/** Stands for no wall at all, since a field is finite. */
const FAR = 1e300;

/** How a front meets the walls. */
export interface FrontOptions {
  /** Whether the level set is mirrored in the walls, so that a front meets them at right angles. The default is true. */
  mirrored?: boolean;
}

const fronts = new WeakMap<Field, Front[]>();

/** The zero set of a level set at the nodes. The tree must be finest along it. */
export function frontOf(phi: Field, { mirrored = true }: FrontOptions = {}): Front {
  const known = fronts.get(checkAtNodes(phi, "phi")) ?? [];
  fronts.set(phi, known);
  const key = Number(parse(boolean, mirrored, ["mirrored"]));
  return (known[key] ??= new Front(frontSpaceOf(phi, mirrored)));
}

/** The curvature of a level set's contours, at the nodes: 1/r on a circle, and 2/r on a sphere. */
export function curvature(phi: Field, { mirrored = true }: FrontOptions = {}): Field {
  const planar = derived(checkAtNodes(phi, "phi"), (front) => front.curvature(mirrored));
  return withHoop(planar, formula("dx(phi) / max(hypot(dx(phi), dy(phi)), 1e-300)", { phi }));
}

/** Adds the curvature of the turn about an axis. On the axis, that equals the one in the plane. */
function withHoop(planar: Field, radial: BoundaryScalar): Field {
  const { geometry, cellSize } = planar.domain;
  if (!geometry.isAxisymmetric) return planar;
  const names = { planar, radial, least: cellSize.min / 2 };
  return compute("planar + (x < least ? planar : radial / max(x, least))", names);
}

/** The integral over the inside of a level set, and about an axis over the whole turn. */
export function integralInside(phi: Field, integrand: BoundaryScalar = 1): number {
  const { domain } = phi;
  const sampler = toSampler(overTurn(domain, integrand), {
    path: ["integrand"],
    dimension: domain.dimension,
    time: context()?.time,
  });
  return domain.use((cache) => integrateInside(cache.atNodes(phi.data), sampler));
}

/** An integrand, times the length of its turn if the domain has an axis. */
export function overTurn(on: Domain, integrand: BoundaryScalar): BoundaryScalar {
  return on.geometry.isAxisymmetric ? formula("2 * pi * x * integrand", { integrand }) : integrand;
}

/**
 * Returns a field at the nodes that equals `inside` where `phi` is negative, and `outside` elsewhere. Each is
 * evaluated on its own side only.
 */
export function bySide(phi: Field, inside: Scalar, outside: Scalar): Field {
  const { domain, space, data } = checkAtNodes(phi, "phi");
  const setting = { dimension: domain.dimension, time: context()?.time };
  const values = new Float64Array(data.length);
  // A field at the same nodes is copied, which is far quicker than sampling it.
  const [low, high] = [inside, outside].map((value) =>
    value instanceof Field && value.space === space ? value.data : values,
  );
  if (low === values || high === values) {
    const samplers = [
      toSampler(low === values ? inside : 0, { ...setting, path: ["inside"] }),
      toSampler(high === values ? outside : 0, { ...setting, path: ["outside"] }),
    ];
    const sides = new Uint8Array(data.length);
    for (let node = 0; node < data.length; node++) sides[node] = Number(data[node] >= 0);
    domain.use(({ mesh }) => sampleBySide(mesh.points, sides, values, samplers));
  }
  for (let node = 0; node < data.length; node++)
    values[node] = data[node] < 0 ? low[node] : high[node];
  return new Field(space, values);
}

/**
 * The zero set of a level set, with one sample for each edge of the tree that it crosses. Away from the front, a field
 * of such samples is constant along the normals.
 */
export class Front {
  #curvature: Field | undefined;

  /** @internal */
  constructor(
    /** @internal */
    readonly space: FrontSpace,
  ) {}

  /** Its level set. */
  get shape(): Field {
    return this.space.shape;
  }

  /** The domain of its level set. */
  get domain(): Domain {
    return this.space.domain;
  }

  /** Whether the level set has one sign everywhere. */
  get isEmpty(): boolean {
    return withCrossings(this.shape, ({ total }) => total === 0);
  }

  /** The mean of |grad φ| on it, or 0 if it is empty. */
  get steepness(): number {
    return withCrossings(this.shape, ({ steepness }) => steepness.mean);
  }

  /** The curvature on it. */
  get curvature(): Field {
    const planar = (front: Crossings): Float64Array =>
      interpolateCrossings(front, front.curvature(this.space.isMirrored).values, 1);
    return (this.#curvature ??= withHoop(this.space.fieldOf(planar), "nx"));
  }

  /** The volume inside it. */
  volume(): number {
    return integralInside(this.shape);
  }

  /** Samples a number, a field, or a formula or function that may use the outward normal nx, ny, nz. */
  field(value: BoundaryScalar): Field {
    if (value instanceof Field && value.space === this.space) return value;
    return this.domain.evaluate(this.space, value, ["field"]);
  }

  /** Extends values on it to the nodes, constant along the normals. */
  extend(value: BoundaryScalar): Field {
    return this.domain.field(this.field(value), "nodes");
  }

  /** The value on it of what `solve` gave on one side, by the scheme's own closure. */
  valueOf(u: SolvedField, side: Side): Field {
    const isInside = readSide(side) === "inside";
    return this.space.fieldOf((front) => {
      const values = valuesOnFront(front, u, side).slice();
      const { arms, stride } = front.mesh;
      // A node on a Dirichlet wall has no arm.
      front.forEachCutArm((inner, direction, i) => {
        if (Number.isNaN(values[i]))
          values[i] = u.data[isInside ? inner : arms.ends[direction * stride + inner]];
      });
      return values;
    });
  }

  /** du/dn on it. For what `extrapolate` gave, it is that of the known side. */
  normalDerivative(u: Field): Field {
    const { normals, count } = this.space;
    const { dimension } = this.domain;
    const known = u instanceof Extrapolated && u.from === this.shape ? u.gradient : undefined;
    const parts = known ? [] : grad(checkField(u, "u")).map((part) => this.field(part).data);
    return this.space.fieldOf(() => {
      const derivatives = new Float64Array(count);
      for (let i = 0; i < count; i++) {
        for (let axis = 0; axis < dimension; axis++) {
          const part = known ? known[dimension * i + axis] : parts[axis][i];
          derivatives[i] += normals[3 * i + axis] * part || 0;
        }
      }
      return derivatives;
    });
  }

  /** Applies (1 − `area` × Δ)⁻¹ so many times, with Δ about the Laplacian along the front. A constant stays exact. Nothing passes to where `within` is positive. */
  smooth(value: BoundaryScalar, area: number, times = 1, within?: Field): Field {
    parse(nonNegative, area, ["area"]);
    parse(integer(1), times, ["times"]);
    const values = this.field(value).data.slice();
    if (area === 0 || this.isEmpty) return new Field(this.space, values);
    const bound = within && this.domain.field(within, "nodes");
    return this.domain.use((cache) =>
      this.space.fieldOf((front) => {
        const make = (arena: Arena): Strip => findStrip(arena, front, bound?.data);
        smoothAlong(cache.keepWhile("strip", [front, bound], make), values, area, times);
        return values;
      }),
    );
  }

  /** The way to the nearest wall along the normal, into one side. It is the thickness of a film, and else 1e300. `walls` says which count. */
  wallDistance(side: Side, walls?: readonly boolean[]): Field {
    const sign = readSide(side) === "inside" ? -1 : 1;
    const { normals } = this.space;
    const { box, extent, unit, dimension, step } = this.domain.lattice;
    return this.space.fieldOf(({ crossings: { sites, offsets } }) =>
      offsets.map((offset, i) => {
        const along = (sites[SITE_WORDS * i + 3] & 7) >> 1;
        let nearest = FAR;
        for (let axis = 0; axis < dimension; axis++) {
          const heading = sign * normals[3 * i + axis];
          const place = sites[SITE_WORDS * i + axis] + (axis === along ? offset : 0);
          const way = (heading < 0 ? place : extent[axis] - place) * unit[axis];
          // A front that ends on a wall has no film there.
          const counts = walls?.[2 * axis + Number(heading >= 0)] ?? true;
          if (counts && !box.periodic[axis] && (way > 0 || axis === along))
            nearest = Math.min(nearest, Math.max(way, THINNEST * step.min) / Math.abs(heading));
        }
        return nearest;
      }),
    );
  }
}
