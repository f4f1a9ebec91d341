// A domain: a tree, and the shapes that cut it. It lives in ordinary memory and never changes. What the
// kernels need of it is only a cache. With a `comm`, it is one rank's part.
import { Arena, withNewArena } from "../../kernels/arena.js";
import { sumOver } from "../../kernels/communicator.js";
import { InputError, type OptionPath } from "../../kernels/errors.js";
import { rangeOf } from "../../kernels/lists.js";
import { withThreads } from "../../kernels/pool.js";
import { admit, evict } from "../../kernels/resident.js";
import type { CutDomain } from "../../trees/cut-domain.js";
import type { Lattice } from "../../trees/lattice.js";
import { Mesh } from "../../trees/mesh.js";
import { type Refinement, splitAsInTree } from "../../trees/rules.js";
import { growPart } from "../../trees/distributed-adapt.js";
import { growRefined } from "../../trees/distributed-growth.js";
import type { SlicedTree } from "../../trees/sliced-tree.js";
import { Tree } from "../../trees/tree.js";
import { type Input, object, parse, refuse } from "../fields/schema/index.js";
import { toSampler } from "../fields/scalar.js";
import type { Scalar } from "../fields/types.js";
import { growShape } from "../levelset/crossings.js";
import { fileWarnings } from "../fields/compiled.js";
import { type Criteria, planAdaptation } from "./adapt.js";
import { DomainCache } from "./cache.js";
import { context } from "./context.js";
import { hasCorners } from "./cutting/corners.js";
import { Field, refusingSharedFields, sampledFor } from "./field.js";
import { cutTree, GEOMETRY, type Geometry, readGeometry } from "./geometry.js";
import { type Grid, GRID, inCall, type OrTree, readGrid, refuseShared } from "./options/grid.js";
import { CORNER_MARGIN, mayWiden } from "./poisson/conservative.js";
import { type Preview, suit } from "./solve/preview.js";
import { Averages } from "./spaces/averages.js";
import { Cells, Faces } from "./spaces/cells.js";
import { Nodes } from "./spaces/nodes.js";
import type { Space } from "./spaces/space.js";
import { Vertices } from "./spaces/vertices.js";

const SPACES = { nodes: Nodes, vertices: Vertices, cells: Cells, faces: Faces, averages: Averages };
const GRID_ALONE = object(GRID);

/** Where a field may have its values. "vertices" are the nodes of the cut cells, once for each region, and "averages" the means over the leaves. */
export type Location = keyof typeof SPACES;

export type SpaceAt<Name extends Location> = InstanceType<(typeof SPACES)[Name]>;

/** The shapes of a domain. */
export interface DomainOptions extends Input<typeof GEOMETRY> {}

/**
 * Makes a domain from a tree, or from a box and its levels. The tree is finest along the shapes, and follows any
 * `preview`.
 *
 * @example
 * ```ts
 * import { domain } from "supratree/core";
 *
 * const grid = { box: { min: [0, 0], max: [1, 1] }, levels: { min: 3, max: 6 } };
 * const triangle = domain(grid, { shape: "x + y - 1" });
 * console.log(triangle.field(1).integral()); // 0.5000
 * ```
 */
export function domain(
  grid: Tree | OrTree<Grid>,
  options: DomainOptions = {},
  preview?: Preview,
): Domain {
  const given = parse(GRID_ALONE, grid instanceof Tree ? { tree: grid } : grid);
  const refinement = readGrid(given, "", undefined, { shares: true });
  const geometry = refusingSharedFields(() => readGeometry(parse(GEOMETRY, options), refinement));
  refinement.ghostsFollowHats = geometry.given.scheme !== "node";
  return inCall(refinement, "domain", () =>
    preview
      ? Domain.first(...suit(refinement, geometry, preview))
      : Domain.first(refinement, geometry),
  );
}

export function checkDomain(value: unknown): Domain {
  if (value instanceof Domain) return value;
  throw refuse(["domain"], "what domain() returns", value);
}

/** A tree, and the shapes that cut it. It never changes, and needs no disposal. */
export class Domain {
  /** Warnings about shapes that its cells cannot resolve. */
  readonly warnings: string[] = [];
  /** The fields that its growth has sampled already. @internal */
  readonly sampled = new WeakMap<Field, Field>();
  readonly #spaces = new Map<string, Space>();
  #tree: Tree | undefined;
  #cut: CutDomain | undefined;
  #widened: Domain | undefined;
  /** That of the whole tree, if this is one rank's part. */
  readonly #depth: number | undefined;

  /** @internal */
  constructor(
    /** The rules that every tree of this domain keeps to. @internal */
    readonly refinement: Refinement,
    /** @internal */
    readonly geometry: Geometry,
    /** @internal */
    readonly levels: Uint8Array,
  ) {
    context()?.domains.push(this);
    this.#depth = refinement.comm?.max([rangeOf(levels)[1]])[0];
    this.warnings.push(...new Set([...fileWarnings(refinement), ...(geometry.warnings ?? [])]));
    // A result must not call the user's shapes later.
    if (geometry.isCut) void this.cut;
  }

  /** The coarse cells near a corner get a margin, as in `solvePoisson`. @internal */
  static first(refinement: Refinement, geometry: Geometry): Domain {
    const { watch } = geometry;
    const changes = { rules: watch?.at(watch.start).rules };
    const first = Domain.grow(refinement, geometry, changes);
    if (!geometry.isCut || !mayWiden(refinement) || !hasCorners(first.cut)) return first;
    first.dispose();
    return Domain.grow({ ...refinement, margin: CORNER_MARGIN }, geometry, changes);
  }

  /** `changes` hold for this tree alone. A `shape` among them is a front, and `onFront` gets its values at the nodes. @internal */
  static grow(
    refinement: Refinement,
    geometry: Geometry,
    changes: Partial<Refinement>,
    {
      unless,
      onFront,
    }: { unless?: Domain; onFront?: (made: Domain, values: Float64Array) => void } = {},
  ): Domain {
    const { shape, regions, dividers } = geometry.shapes;
    const fixed =
      (changes.isGiven ?? refinement.isGiven) ? [] : [shape ?? [], regions, dividers].flat();
    const rules = {
      ...refinement,
      ...changes,
      features: [...fixed, ...(changes.features ?? [])],
      rules: [...(refinement.rules ?? []), ...(changes.rules ?? [])],
    };
    const arena = new Arena();
    let cache: DomainCache | undefined;
    try {
      const front = rules.shape && growShape(arena, rules);
      const mesh = front?.mesh ?? growMesh(arena, rules);
      const partition = mesh.part?.partition;
      const made = unless?.hasLevels(mesh.levels, partition)
        ? unless
        : new Domain({ ...refinement, partition }, geometry, mesh.levels);
      if (made !== unless) {
        made.dispose();
        cache = admit(made, () => new DomainCache(arena, () => mesh));
        cache.isInStep = true;
      }
      if (front) onFront?.(made, front.values.slice());
      return made;
    } finally {
      if (!cache) arena.dispose();
    }
  }

  /** Its tree. */
  get tree(): Tree {
    const { lattice, threads, partition } = this.refinement;
    const known = { threads, partition, isWide: this.#isWide, depth: this.#depth };
    return (this.#tree ??= new Tree(lattice.box, this.levels, known));
  }

  /** 2 or 3. */
  get dimension(): number {
    return this.lattice.dimension;
  }

  /** The shortest and the longest side of a cell of the deepest level that it allows. */
  get cellSize(): { min: number; max: number } {
    return this.lattice.step;
  }

  /** How often its coarsest cells may be split. */
  get levelSpan(): number {
    return this.lattice.depth - this.refinement.minLevel;
  }

  /** Samples a number, a formula, a function or another field. By default it lies where `solve` has its answer. */
  field(value: Scalar, location?: Location): Field {
    const space = this.space(location ?? this.location);
    return value instanceof Field && value.space === space
      ? value
      : this.evaluate(space, value, ["field"]);
  }

  /** Adds up numbers that each rank has found from its own samples, entry by entry. Without a `comm`, it returns them. */
  total(own: ArrayLike<number>): number[] {
    return sumOver(this.refinement.comm, own);
  }

  /** The same domain on the tree that the criteria ask for, within its levels. If that is its own, it returns itself. */
  adapt(criteria: Criteria): Domain {
    return this.adaptUnless(criteria, false);
  }

  /** Does what `adapt` does if some cell is too coarse, and otherwise returns this domain. */
  adaptIfCoarse(criteria: Criteria): Domain {
    return this.adaptUnless(criteria, true);
  }

  /** With `mayWait`, it stays as it is while none of its cells is too coarse. It must serve at the time `ahead`. @internal */
  adaptUnless(criteria: Criteria, mayWait: boolean, ahead = context()?.time ?? 0): Domain {
    return this.use((cache) =>
      planAdaptation(this, cache, criteria, ({ changes, isTooCoarse, front }) => {
        if (mayWait && !isTooCoarse) return this;
        const rules = [changes.rules ?? [], this.geometry.watch?.at(ahead).rules ?? []].flat();
        return this.regrow({ ...changes, rules }, front);
      }),
    );
  }

  /** The same domain on a new tree, or itself if that is the old one. @internal */
  regrow(changes: Partial<Refinement>, front?: Field): Domain {
    const onFront = (made: Domain, values: Float64Array): void =>
      void (front && made.sampled.set(front, new Field(made.space("nodes"), values)));
    const refinement = { ...this.refinement, isGiven: false };
    return Domain.grow(refinement, this.geometry, changes, { unless: this, onFront });
  }

  /** The same domain on a tree that is given. A rank's `levels` need be true only where they meet its range. @internal */
  withLevels(given: Uint8Array): Domain {
    const { refinement, geometry } = this;
    if (!refinement.partition) return new Domain(refinement, geometry, given);
    const { levels, partition } = growPart(given, refinement.partition);
    if (this.#isWide && this.hasLevels(levels, partition)) return this;
    return new Domain({ ...refinement, partition, ghostsFollowLeaves: "whole" }, geometry, levels);
  }

  /** Itself, or with a `comm` the same tree with the ghosts that stencils on leaves and faces need. @internal */
  get widened(): Domain {
    if (!this.refinement.comm || this.#isWide) return this;
    return (this.#widened ??= this.withLevels(this.levels));
  }

  /** Whether one of two domains is the other, widened. @internal */
  isTwinOf(other: Domain): boolean {
    return this.#widened === other || other.#widened === this;
  }

  get #isWide(): boolean {
    return this.refinement.ghostsFollowLeaves === "whole";
  }

  /** The same domain, with its own kind of ghosts or a wider layer, on a tree that is true in each range of a partition. @internal */
  withPart({ levels, partition }: SlicedTree, ghostCells?: number): Domain {
    const rules = [splitAsInTree(this.lattice, { levels, partition })];
    const changes = { splits: undefined, base: undefined, isGiven: true, partition, rules };
    const refinement = { ...this.refinement, ...(ghostCells && { ghostCells }) };
    return Domain.grow(refinement, this.geometry, changes);
  }

  /** Where `solve` has its answer. @internal */
  get location(): string {
    return this.geometry.isCut ? "vertices" : "nodes";
  }

  /** For each piece, the weight of a field in the integral that a transfer keeps. The default is 1. @internal */
  get capacities(): Float64Array | undefined {
    return undefined;
  }

  /** Warnings about narrow peaks and steps in the formulas of its `Preview` that its tree does not resolve. */
  missedFeatures(): string[] {
    const { watch } = this.geometry;
    return watch?.missedBy(this.tree, watch.start, 0) ?? [];
  }

  /** Frees its cache now. That is rebuilt if it is needed again. */
  dispose(): void {
    evict(this);
  }

  /** Its depth is the deepest level allowed, which the tree need not reach. @internal */
  get lattice(): Lattice {
    return this.refinement.lattice;
  }

  /** @internal */
  get cut(): CutDomain {
    if (this.#cut) return this.#cut;
    if (!this.refinement.ghostsFollowHats)
      refuseShared(this.refinement, 'the conservative scheme, on a domain for the scheme "node",');
    const { cut, warnings } = withThreads(this.refinement.threads, () =>
      cutTree(this.tree, this.geometry),
    );
    this.warnings.push(...warnings);
    return (this.#cut = cut);
  }

  /** @internal */
  space<Name extends Location>(location: Name): SpaceAt<Name>;
  /** @internal */
  space(location: string): Space;
  space(location: string): Space {
    if (!Object.hasOwn(SPACES, location)) {
      const known = Object.keys(SPACES).join(", ");
      throw new InputError(["location"], `a domain has fields on ${known}, but not on ${location}`);
    }
    if (!this.#spaces.has(location))
      this.#spaces.set(location, new SPACES[location as Location](this));
    return this.#spaces.get(location)!;
  }

  /** @internal */
  evaluate(space: Space, value: unknown, path: OptionPath): Field {
    const takes = space.location === "front" ? "normal" : undefined;
    const setting = { path, dimension: this.dimension, time: context()?.time, takes } as const;
    const sources = new Set([space]);
    const data = space.evaluate(sampledFor(space, () => toSampler(value, setting), sources));
    // A field of another space is wrong at far ghosts.
    return new Field(space, sources.size > 1 ? space.share(data) : data);
  }

  /** Runs `work` on its threads, while its cache stays. All ranks must call it together. @internal */
  use<T>(work: (cache: DomainCache) => T): T {
    const { comm } = this.refinement;
    if (comm) {
      // Each rank's cache fills and is evicted on its own.
      const own = this.useAlone((cache) => [
        !cache.isInStep,
        cache.users === 1 && this.#isCrowded(cache),
      ]);
      const [isBehind, isCrowded] = comm.max(own.map(Number));
      if (isBehind && !own[0]) evict(this);
      this.useAlone((cache) => {
        if (isCrowded && cache.users === 1) cache.forgetFields();
        cache.isInStep = true;
      });
    }
    return this.useAlone(work);
  }

  /** The same for work that asks nothing of other ranks. @internal */
  useAlone<T>(work: (cache: DomainCache) => T): T {
    const { lattice, threads, partition, comm } = this.refinement;
    const makeMesh = (arena: Arena): Mesh => Mesh.of(arena, lattice, this.levels, partition);
    const cache = admit(this, () => withNewArena((arena) => new DomainCache(arena, makeMesh)));
    if (!comm && cache.users === 0 && this.#isCrowded(cache)) cache.forgetFields();
    cache.users++;
    try {
      return withThreads(threads, () => work(cache));
    } finally {
      cache.users--;
    }
  }

  /** Whether a tree has the same leaves. With a `comm` it is a rank's part, and all ranks ask together. @internal */
  hasLevels(levels: Uint8Array, partition = this.refinement.partition): boolean {
    let isSame = levels.length === this.levels.length;
    for (let leaf = 0; isSame && leaf < levels.length; leaf++)
      isSame = levels[leaf] === this.levels[leaf];
    if (!partition) return isSame;
    // Ranks that have moved their borders may still see the same leaves.
    const differs = !isSame || !partition.equals(this.refinement.partition!);
    return partition.comm.max([Number(differs)])[0] === 0;
  }

  #isCrowded(cache: DomainCache): boolean {
    return cache.isCrowded(this.levels.length);
  }
}

function growMesh(arena: Arena, refinement: Refinement): Mesh {
  const { levels, nodes } = growRefined(refinement);
  try {
    return new Mesh(arena, levels, nodes);
  } finally {
    nodes.arena.dispose();
  }
}
