// A shape on a mesh, with the places at which it crosses the arms. See assembly/crossings.ts.
import { accumulate, type Arena } from "../../kernels/arena.js";
import { call, run } from "../../kernels/pool.js";
import type { Pointer } from "../../kernels/runtime.js";
import { growUntilResolved } from "../../schemes/repair.js";
import { countOf, type Points, SITE_WORDS } from "../../trees/field.js";
import { MeshField } from "../../trees/mesh-field.js";
import { Mesh } from "../../trees/mesh.js";
import type { Refinement, Seed } from "../../trees/rules.js";

/** Everything that it derives goes into its field's arena. */
export class Front {
  readonly mesh: Mesh;
  readonly count: number;
  readonly crossings: Points & { offsets: Float64Array };
  readonly pointer: Pointer;
  /** The `Arms` struct in which cut arms end at their crossings. */
  readonly arms: Pointer;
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
    this.arms = arena.struct("Arms", { stride, ends: arena.intsOf(mesh.arms.ends), lengths });
    this.pointer = arena.struct("Front", {
      mesh: mesh.pointer,
      shape: shape.withGhosts,
      arms: this.arms,
      firstCrossing: mesh.slots,
      sites,
      offsets,
    });
    run("cutArms", tasks, tasks, this.pointer, shape.jets, starts);
  }

  /** The means on the front of |grad shape|, and of its distance from 1. Both are 0 without a front. */
  get steepness(): { mean: number; deviation: number } {
    if (!this.#steepness) {
      const means = this.shape.arena.doubles(2);
      call("measureSlopes", this.pointer, this.count, means);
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
        shape.slopes(mirrored).map((slope) => slope.withGhosts.byteOffset),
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
      return field;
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

/** Grows the tree that follows `refinement.shape`, in an arena that it may reset. */
export function growShape(arena: Arena, refinement: Refinement): MeshField {
  return growUntilResolved(arena, refinement, (levels, nodes) => {
    const mesh = new Mesh(arena, levels, nodes.table);
    const shape = MeshField.copyOf(arena, mesh, nodes.shape ?? []);
    const unresolved = arena.ints(call("listUnresolved", mesh.pointer, shape.slots, undefined));
    if (unresolved.length === 0) return shape;
    call("listUnresolved", mesh.pointer, shape.slots, unresolved);
    return Array.from(unresolved, (node): Seed => ({
      steps: Array.from(mesh.points.sites.subarray(SITE_WORDS * node, SITE_WORDS * node + 3)),
      level: mesh.lattice.depth,
    }));
  });
}
