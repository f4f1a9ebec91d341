// A shape on a mesh, with the places at which it crosses the arms. See assembly/crossings.ts.
import { accumulate, type Arena } from "../../kernels/arena.js";
import { sumOver } from "../../kernels/communicator.js";
import { call, run } from "../../kernels/pool.js";
import type { Pointer } from "../../kernels/runtime.js";
import { countOf, numbersWith, type Points, SITE_WORDS } from "../../trees/sampler.js";
import { Halo } from "../../trees/halo.js";
import { MeshField } from "../../trees/mesh-field.js";
import { Mesh } from "../../trees/mesh.js";
import { growUntilResolved } from "../../trees/repair.js";
import type { Refinement, Seed } from "../../trees/rules.js";
import { agreeOnSeeds } from "../../trees/distributed-growth.js";

/** In steps, as in the kernel. */
const SHORTEST_CUT = 1e-12;

/**
 * Everything that it derives goes into its field's arena. On a rank's part of a tree, a crossing belongs to
 * the owner of its low node, and a list for the crossings need be right only at a rank's own. All ranks
 * must ask together for what concerns the whole front.
 */
export class Crossings {
  readonly mesh: Mesh;
  readonly count: number;
  readonly crossings: Points & { offsets: Float64Array };
  readonly pointer: Pointer;
  /** The `Arms` struct in which cut arms end at their crossings. */
  readonly arms: Pointer;
  /** The lists of that struct. A crossing's slot is `mesh.slots` and its number. */
  readonly cut: Mesh["arms"];
  #owned: Uint8Array | undefined;
  #total: number | undefined;
  #halo: Halo | undefined;
  #steepness: { mean: number; deviation: number } | undefined;
  readonly #curvatures: MeshField[] = [];

  constructor(readonly shape: MeshField) {
    const { arena, mesh } = shape;
    const { tasks, lattice, stride } = (this.mesh = mesh);
    const starts = arena.ints(tasks);
    run("countCrossings", tasks, tasks, mesh.pointer, shape.slots, starts);
    this.count = accumulate(starts);
    const [sites, offsets] = [arena.ints(SITE_WORDS * this.count), arena.doubles(this.count)];
    this.crossings = { lattice, sites, offsets };
    const lengths = arena.floats(mesh.arms.lengths.length);
    lengths.set(mesh.arms.lengths);
    this.cut = { ends: arena.intsOf(mesh.arms.ends), lengths };
    this.arms = arena.struct("Arms", { stride, ...this.cut });
    this.pointer = arena.struct("Front", {
      mesh: mesh.pointer,
      shape: shape.withGhosts,
      arms: this.arms,
      firstCrossing: mesh.slots,
      sites,
      offsets,
    });
    run("cutArms", tasks, tasks, this.pointer, shape.derivatives, starts);
  }

  /** A 1 for each crossing that this rank owns. */
  get owned(): Uint8Array {
    if (this.#owned) return this.#owned;
    const nodes = this.mesh.part?.owned;
    const { sites } = this.crossings;
    const owned = new Uint8Array(this.count).fill(1);
    for (let i = 0; nodes && i < owned.length; i++)
      owned[i] = nodes[sites[SITE_WORDS * i + 3] >> 3];
    return (this.#owned = owned);
  }

  /** The number of crossings on all ranks. */
  get total(): number {
    if (!this.mesh.part) return this.count;
    return (this.#total ??= this.mesh.total(this.owned.reduce((sum, own) => sum + own, 0)));
  }

  /** Visits each cut arm by its node inside, and the direction from there to its crossing. */
  forEachCutArm(visit: (node: number, direction: number, crossing: number) => void): void {
    const { mesh, shape, crossings, count } = this;
    for (let crossing = 0; crossing < count; crossing++) {
      const tag = crossings.sites[SITE_WORDS * crossing + 3];
      const low = tag >> 3;
      const direction = tag & 7;
      if (shape.slots[low] < 0) visit(low, direction, crossing);
      else visit(mesh.arms.ends[direction * mesh.stride + low], direction ^ 1, crossing);
    }
  }

  /** Moves a crossing along its edge of one step, for a caller who knows its place better than the nodes do. */
  move(crossing: number, offset: number): void {
    const { mesh, crossings } = this;
    const tag = crossings.sites[SITE_WORDS * crossing + 3];
    const [low, direction] = [tag >> 3, tag & 7];
    const shorten = (node: number, toward: number, length: number): void => {
      const isMirrored = isOnWall(mesh, node, direction >> 1);
      for (const arm of isMirrored ? [toward, toward ^ 1] : [toward])
        this.cut.lengths[arm * mesh.stride + node] = Math.max(length, SHORTEST_CUT);
    };
    crossings.offsets[crossing] = offset;
    shorten(low, direction, offset);
    shorten(mesh.arms.ends[direction * mesh.stride + low], direction ^ 1, 1 - offset);
  }

  /** Gives the crossings of other ranks their owners' values, `width` numbers each. */
  share(values: Float64Array, width = 1): void {
    const { part } = this.mesh;
    if (!part) return;
    this.#halo ??= Halo.at(part.partition, middlesOfEdges(this.crossings.sites));
    this.#halo.update(values, width);
  }

  /** The means on the front of |grad shape|, and of its distance from 1. Both are 0 without a front. */
  get steepness(): { mean: number; deviation: number } {
    if (!this.#steepness) {
      const { part } = this.mesh;
      const own = this.shape.arena.doubles(2);
      call("measureSlopes", this.pointer, this.count, part?.owned, this.total, own);
      const means = sumOver(part?.comm, own);
      this.#steepness = { mean: means[0], deviation: means[1] };
    }
    return this.#steepness;
  }

  /** With `mirrored` walls, a front that meets one askew has a corner there. */
  curvature(mirrored = false): MeshField {
    const { mesh, shape } = this;
    const compute = (): MeshField => {
      const field = new MeshField(shape.arena, mesh);
      const slopes = shape.arena.intsOf(
        shape.slopes(mirrored).map((slope) => slope.share().withGhosts.byteOffset),
      );
      const sharpest = (mesh.dimension - 1) / mesh.step.min;
      run(
        "listCurvatures",
        mesh.tasks,
        mesh.tasks,
        mesh.pointer,
        shape.withGhosts,
        slopes,
        mirrored,
        sharpest,
        field.slots,
      );
      return field.share();
    };
    return (this.#curvatures[Number(mirrored)] ??= compute());
  }

  /** Three numbers a point, which are 0 where the shape has no slope. */
  normalsAt(arena: Arena, points: Points, mirrored = false): Float64Array {
    const count = countOf(points);
    const normals = arena.doubles(3 * count).fill(0);
    this.shape.slopes(mirrored).forEach((slope, axis) => {
      const parts = slope.at(arena, points, "linear");
      for (let i = 0; i < count; i++) normals[3 * i + axis] = parts[i];
    });
    for (let i = 0; i < normals.length; i += 3) {
      const length = Math.sqrt(normals[i] ** 2 + normals[i + 1] ** 2 + normals[i + 2] ** 2) || 1;
      for (let axis = 0; axis < 3; axis++) normals[i + axis] /= length;
    }
    return normals;
  }
}

/** Three numbers of half steps for each crossing. */
function middlesOfEdges(sites: Int32Array): Int32Array {
  const places = new Int32Array((3 * sites.length) / SITE_WORDS);
  for (let site = 0, at = 0; site < sites.length; site += SITE_WORDS, at += 3) {
    for (let axis = 0; axis < 3; axis++) places[at + axis] = 2 * sites[site + axis];
    places[at + ((sites[site + 3] & 7) >> 1)]++;
  }
  return places;
}

/** Whether a node lies on either wall of an axis. */
export function isOnWall({ lattice, points }: Mesh, node: number, axis: number): boolean {
  const steps = points.sites[SITE_WORDS * node + axis];
  return !lattice.box.periodic[axis] && (steps === 0 || steps === lattice.extent[axis]);
}

/** Grows the tree that follows `refinement.shape`, in an arena that it may reset. */
export function growShape(arena: Arena, refinement: Refinement): MeshField {
  return growUntilResolved({ ...refinement, needsNoInside: true }, ({ levels, nodes }) => {
    const mesh = new Mesh(arena, levels, nodes);
    const shape = MeshField.copyOf(arena, mesh, nodes.shape ?? []);
    const isUnresolved = nodes.arena.bytes(mesh.count).fill(0);
    run("markUnresolved", mesh.tasks, mesh.tasks, mesh.pointer, shape.slots, isUnresolved);
    const own = Array.from(numbersWith(isUnresolved, 1), (node): Seed => ({
      steps: Array.from(mesh.points.sites.subarray(SITE_WORDS * node, SITE_WORDS * node + 3)),
      level: mesh.lattice.depth,
    }));
    const seeds = agreeOnSeeds(nodes, own);
    if (seeds.length > 0) arena.reset();
    return seeds.length > 0 ? seeds : shape;
  });
}
