// A shape on a tree at one moment. It lives in ordinary memory and never changes, so a step that
// fails loses nothing. Its mesh is in the kernels' memory only as a cache.
import { Arena, withArena, withNewArena } from "../../kernels/arena.js";
import { formatPoint, InputError } from "../../kernels/errors.js";
import { withThreads } from "../../kernels/pool.js";
import { type Interpolation, MeshField } from "../../trees/mesh-field.js";
import { Mesh } from "../../trees/mesh.js";
import type { Refinement } from "../../trees/rules.js";
import { Tree } from "../../trees/tree.js";
import { Front, growShape } from "../levelset/front.js";
import { type Checkpoint, damaged, type Saved } from "./checkpoint.js";
import { admit, evict, type Resident, withdraw } from "../../kernels/resident.js";
import { contains } from "./solution.js";
import type { SampledField } from "./types.js";

/** Differences beside a front reach three cells from it. */
const BAND_WIDENING = 1.7;
/** Covers the slope between the samples. */
const SAFETY = 1.2;

/** A snapshot as the kernels see it. */
export class Loaded implements Resident {
  users = 0;
  readonly #arena = new Arena();
  readonly #fields = new WeakMap<Float64Array, MeshField>();
  #front: Front | undefined;

  constructor(
    readonly mesh: Mesh,
    readonly values: Float64Array,
  ) {}

  get shape(): MeshField {
    return this.field(this.values);
  }

  get front(): Front {
    return (this.#front ??= new Front(this.shape));
  }

  /** For an array that never changes. */
  field(values: Float64Array): MeshField {
    let field = this.#fields.get(values);
    if (!field)
      this.#fields.set(values, (field = MeshField.copyOf(this.#arena, this.mesh, values)));
    return field;
  }

  /** Frees all but the mesh. */
  unload(): void {
    this.#arena.dispose();
  }

  dispose(): void {
    this.unload();
    this.mesh.arena.dispose();
  }
}

/** What a change may use. All that it makes is freed afterwards, but for the mesh of its result. */
export interface Workshop {
  scratch: Arena;
  /** Grows a tree, by the snapshot's rules with these changes. */
  grow: (changes: Partial<Refinement>) => MeshField;
}

export class Snapshot {
  #tree: Tree | undefined;
  #points: Float64Array | undefined;

  constructor(
    readonly refinement: Refinement,
    readonly levels: Uint8Array,
    readonly values: Float64Array,
  ) {}

  /** The result of `make`, on one of the meshes that it grows, or on that of `before`. */
  static make(
    refinement: Refinement,
    make: (workshop: Workshop) => MeshField,
    before?: Snapshot,
  ): Snapshot {
    const arenas: Arena[] = [];
    let kept: Mesh | undefined;
    try {
      const values = withThreads(refinement.threads, () =>
        withArena((scratch) => {
          const grow: Workshop["grow"] = (changes) => {
            arenas.push(new Arena());
            const { mesh, slots } = growShape(arenas[arenas.length - 1], {
              ...refinement,
              widening: Math.max(refinement.widening, BAND_WIDENING),
              ...changes,
            });
            return new MeshField(scratch, mesh, slots);
          };
          const shape = make({ scratch, grow });
          kept = shape.mesh;
          return shape.values.slice();
        }),
      );
      const mesh = kept as Mesh;
      const snapshot = new Snapshot(refinement, mesh.levels, values);
      if (before?.levels === mesh.levels)
        [snapshot.#tree, snapshot.#points] = [before.#tree, before.#points];
      const old = before && (withdraw(before) as Loaded | undefined);
      if (old?.mesh === mesh) old.unload();
      else old?.dispose();
      if (old?.mesh === mesh || arenas.includes(mesh.arena))
        admit(snapshot, () => new Loaded(mesh, values));
      return snapshot;
    } finally {
      for (const arena of arenas) if (arena !== kept?.arena) arena.dispose();
    }
  }

  static restore(refinement: Refinement, checkpoint: Checkpoint): Snapshot {
    const levels = checkpoint.bytes("levels");
    if (!isWholeTree(refinement, levels)) throw damaged("its levels are no tree");
    const snapshot = new Snapshot(refinement, levels, checkpoint.doubles("shape"));
    checkpoint.doubles(
      "shape",
      snapshot.use(({ mesh }) => mesh.count),
    );
    return snapshot;
  }

  get saved(): Saved["arrays"] {
    return { levels: this.levels, shape: this.values };
  }

  get tree(): Tree {
    const { lattice, threads } = this.refinement;
    return (this.#tree ??= new Tree(lattice.box, this.levels, {
      threads,
      nodeCount: this.values.length,
    }));
  }

  get points(): Float64Array {
    return (this.#points ??= this.use(({ mesh }) => mesh.table.points()));
  }

  use<T>(work: (loaded: Loaded) => T): T {
    return withThreads(this.refinement.threads, () => {
      const loaded = admit(this, () =>
        withNewArena(
          (arena) => new Loaded(Mesh.of(arena, this.refinement.lattice, this.levels), this.values),
        ),
      );
      loaded.users++;
      try {
        return work(loaded);
      } finally {
        loaded.users--;
      }
    });
  }

  /** The snapshot that follows. A tree that it grows expects a shape about as steep as this one. */
  next(change: (loaded: Loaded, workshop: Workshop) => MeshField): Snapshot {
    const make = ({ scratch, grow }: Workshop): MeshField =>
      this.use((loaded) =>
        change(loaded, {
          scratch,
          grow: (changes) => grow({ leastSlope: SAFETY * loaded.front.steepness.mean, ...changes }),
        }),
      );
    return Snapshot.make(this.refinement, make, this);
  }

  /** The values at a point of some fields. Throws outside the box. */
  probe(
    choose: (loaded: Loaded) => MeshField[],
    [x, y, z]: [number, number, number?],
    kind?: Interpolation,
  ): number[] {
    const { lattice } = this.refinement;
    if (!contains({ lattice, shape: undefined }, x, y, z)) {
      const point = [x, y, z ?? 0].slice(0, lattice.dimension);
      throw new InputError([], `the point ${formatPoint(point)} is outside the box`, point);
    }
    const [i, j, k] = [lattice.steps(0, x), lattice.steps(1, y), lattice.steps(2, z ?? 0)];
    return this.use((loaded) => choose(loaded).map((field) => field.atSteps(i, j, k, kind)));
  }

  /** A field as users meet it. With two arrays, the first holds inside the shape and the second outside. */
  view(...sides: Float64Array[]): SampledField {
    const { lattice } = this.refinement;
    const points = (): Float64Array => this.points;
    const sideOf = (node: number): number => (sides.length > 1 && this.values[node] >= 0 ? 1 : 0);
    const sideAt = (x: number, y: number, z?: number): Float64Array =>
      sides[sides.length > 1 && this.probe(({ shape }) => [shape], [x, y, z])[0] >= 0 ? 1 : 0];
    return {
      tree: this.tree,
      sampledAt: "nodes",
      get points() {
        return points();
      },
      values:
        sides.length === 1
          ? sides[0].slice()
          : sides[0].map((_, node) => sides[sideOf(node)][node]),
      gradients: () =>
        this.use((loaded) => {
          const slopes = sides.map((side) => loaded.field(side).slopes());
          return new Float64Array(lattice.dimension * this.values.length).map((_, i) => {
            const node = Math.floor(i / lattice.dimension);
            return slopes[sideOf(node)][i % lattice.dimension].slots[node];
          });
        }),
      contains: (x, y, z) => contains({ lattice, shape: undefined }, x, y, z),
      at: (x, y, z) => this.probe((loaded) => [loaded.field(sideAt(x, y, z))], [x, y, z])[0],
      gradientAt: (x, y, z) =>
        this.probe((loaded) => loaded.field(sideAt(x, y, z)).slopes(), [x, y, z], "linear"),
    };
  }

  dispose(): void {
    evict(this);
  }
}

/** Whether levels in Morton order fill every root exactly. */
function isWholeTree({ lattice, minLevel }: Refinement, levels: Uint8Array): boolean {
  let leaf = 0;
  const fills = (level: number): boolean => {
    if (!(levels[leaf] >= Math.max(level, minLevel) && levels[leaf] <= lattice.depth)) return false;
    if (levels[leaf] === level) return ++leaf > 0;
    for (let child = 0; child < 2 ** lattice.dimension; child++)
      if (!fills(level + 1)) return false;
    return true;
  };
  for (let root = 0; root < lattice.rootCount; root++) if (!fills(0)) return false;
  return leaf === levels.length;
}
