// The domain of one problem of `solvePoisson`, by any of its schemes. Its fields lie where that scheme has
// its samples, and its cache keeps the operator.
import { InputError, type OptionPath, SupratreeError } from "../../../kernels/errors.js";
import type { DiscreteField } from "../../../schemes/scheme.js";
import type { CutDomain } from "../../../trees/cut-domain.js";
import { type Refinement, splitAsInTree } from "../../../trees/rules.js";
import type { SlicedTree } from "../../../trees/sliced-tree.js";
import { Tree } from "../../../trees/tree.js";
import {
  boolean,
  finite,
  type Input,
  object,
  optional,
  parse,
  scalar,
} from "../../fields/schema/index.js";
import { toSampler } from "../../fields/scalar.js";
import type { Scalar } from "../../fields/types.js";
import { context } from "../context.js";
import { Domain, type Location, type SpaceAt } from "../domain.js";
import { type Field, refusingSharedFields, sampledFor } from "../field.js";
import type { Geometry } from "../geometry.js";
import { inCall, levelsOf, type OrTree } from "../options/grid.js";
import type { PoissonProblem } from "../poisson/options.js";
import { POISSON } from "../poisson/schema.js";
import { Setup } from "../poisson/setup.js";
import { type Findings, following } from "../poisson/survey.js";
import { Transient } from "../poisson/transient.js";
import type { PoissonOptions } from "../poisson/types.js";
import { Watch } from "../poisson/watch.js";
import { Samples } from "../spaces/samples.js";
import type { Space } from "../spaces/space.js";
import type { Report } from "../types.js";
import { OperatorRecord } from "./operator-record.js";
import { copyUnknowns, sampleUnknowns } from "./unknowns.js";
import { SolvedField } from "./solved-field.js";

const DISCRETIZE = object({
  /** The first field, whose narrow features the tree follows. */
  initial: optional(scalar),
  /** The default is 0. */
  startTime: optional(finite),
  /** Whether the tree will be adapted to the field. */
  adapts: optional(boolean),
});

/** The initial value and the initial time of a problem, for `discretize`. */
export interface DiscretizeOptions extends Input<typeof DISCRETIZE> {}

/**
 * Makes a domain from the options of `solvePoisson`, with any scheme, so that `evolve` can step that problem in time.
 * The problem's data may use t.
 */
export function discretize(options: OrTree<PoissonOptions>, start: DiscretizeOptions = {}): Domain {
  const { initial = 0, startTime = 0, adapts = false } = parse(DISCRETIZE, start);
  const given = parse(POISSON, options);
  if (adapts && given.tree) given.levels ??= levelsOf(given.tree);
  const problem = refusingSharedFields(() => new Transient(given, startTime));
  const { refinement, equation } = problem.first;
  return inCall(refinement, "discretize", () => {
    const setting = { path: ["initial"], dimension: refinement.lattice.dimension, time: startTime };
    const first = refusingSharedFields(() => toSampler(initial, setting));
    const watch = new Watch((time) => [problem.at(time)], [first], startTime, adapts);
    const { shapes: regions, isAxisymmetric } = equation.composition!;
    const shapes = { shape: refinement.shape, regions, dividers: [], markers: [] };
    const geometry = { given: {}, shapes, isAxisymmetric, isCut: false, watch };
    return Discretized.following(problem, geometry, watch.at(startTime), startTime);
  });
}

/** A set-up, and the last time at which its operator was known to hold. */
class Operator {
  readonly record = new OperatorRecord(({ usesTime }) => usesTime);
  readonly setup: Setup;
  time: number | undefined;

  constructor(problem: PoissonProblem) {
    this.time = problem.time;
    try {
      this.setup = this.record.watch(problem, () => new Setup(problem, false));
    } catch (error) {
      this.record.dispose();
      throw error;
    }
  }

  dispose(): void {
    this.setup.dispose();
    this.record.dispose();
  }
}

/** Ranks start from the cuts of any `partition`. */
type Growth = Omit<Findings, "warnings"> & Pick<Refinement, "partition">;

function operatorOn(problem: PoissonProblem, { partition, ...growth }: Growth): Operator {
  const refinement = { ...problem.refinement, ...(partition && { partition }) };
  return new Operator(following({ ...problem, refinement }, { ...growth, warnings: [] }));
}

export class Discretized extends Domain {
  readonly #tree: Tree;
  /** What gives the same tree again. */
  readonly #growth: Growth;
  readonly #samples: Samples | undefined;
  #cut: CutDomain | undefined;

  private constructor(
    readonly problem: Transient,
    geometry: Geometry,
    growth: Growth,
    operator: Operator,
  ) {
    const { discretization, warnings } = operator.setup;
    const { tree, elements, sampledAt } = discretization;
    const { refinement } = problem.first;
    super({ ...refinement, partition: tree.partition }, { ...geometry, warnings }, tree.levels);
    this.#tree = tree;
    this.#growth = {
      ...growth,
      rules: [splitAsInTree(this.lattice, { levels: tree.levels })],
      partition: tree.partition,
    };
    this.#samples = elements ? undefined : new Samples(this, sampledAt);
    this.useAlone((cache) => (cache.isInStep = true));
    this.#held.operator = operator;
  }

  /** If the tree turns out to be that of `unless`, it returns that. */
  static following(
    problem: Transient,
    geometry: Geometry,
    growth: Growth,
    time: number,
    unless?: Discretized,
  ): Discretized {
    const operator = operatorOn(problem.at(time), growth);
    const { levels, partition } = operator.setup.discretization.tree;
    if (!unless?.hasLevels(levels, partition))
      return new Discretized(problem, geometry, growth, operator);
    operator.dispose();
    return unless;
  }

  override get tree(): Tree {
    return this.#tree;
  }

  override get location(): string {
    return this.#samples?.location ?? "vertices";
  }

  override get cut(): CutDomain {
    if (this.#samples)
      throw new InputError(["location"], "only the conservative scheme has vertices");
    return (this.#cut ??= this.use(() => this.setupAt().discretization.elements!.domain.detach()));
  }

  override get capacities(): Float64Array | undefined {
    return this.setupAt().discretization.elements?.capacities;
  }

  override space<Name extends Location>(location: Name): SpaceAt<Name>;
  override space(location: string): Space;
  override space(location: string): Space {
    return location === this.#samples?.location ? this.#samples : super.space(location);
  }

  /** Its own fields get the present conditions on their boundaries. */
  override field(value: Scalar, location?: Location): Field {
    const field = super.field(value, location);
    if (field instanceof SolvedField || field.space.location !== this.location) return field;
    return this.filled((setup, unknowns) => copyUnknowns(setup, field.data, unknowns));
  }

  override evaluate(space: Space, value: unknown, path: OptionPath): Field {
    if (space.location !== this.location) return super.evaluate(space, value, path);
    const setting = { path, dimension: this.dimension, time: this.#now };
    const sampler = sampledFor(space, () => toSampler(value, setting));
    return this.filled(({ discretization }, unknowns) =>
      sampleUnknowns(discretization, sampler, unknowns),
    );
  }

  override regrow({ rules = [], shape }: Partial<Refinement>): Domain {
    if (shape)
      throw new InputError(
        ["fronts"],
        "are for what domain() makes; a discretized problem follows its own shapes",
      );
    const growth = { ...this.#growth, rules };
    return Discretized.following(this.problem, this.geometry, growth, this.#now, this);
  }

  override withPart(tree: SlicedTree): Domain {
    return this.regrow({ rules: [splitAsInTree(this.lattice, tree)] });
  }

  override withLevels(levels: Uint8Array): Domain {
    if (this.hasLevels(levels)) return this;
    const made = this.regrow({
      rules: [splitAsInTree(this.lattice, new Tree(this.lattice.box, levels, {}))],
    });
    if (made.hasLevels(levels)) return made;
    throw new InputError(
      ["checkpoint"],
      "has a tree that these options do not allow; give those that it was saved with",
    );
  }

  /** The set-up whose operator is that of a time. It lasts while the domain is in use, until another is asked for. */
  setupAt(time = this.#now): Setup {
    const held = this.#held;
    const old = held.operator;
    if (old && (!this.problem.operatorVaries || time === old.time)) return old.setup;
    const problem = this.problem.at(time);
    if (old?.setup.whileSolving(() => old.record.holdsFor(problem))) {
      old.time = time;
      return old.setup;
    }
    held.operator = undefined;
    old?.dispose();
    held.operator = operatorOn(problem, this.#growth);
    if (held.operator.setup.discretization.tree.leafCount === this.levels.length)
      return held.operator.setup;
    throw new SupratreeError(
      `The scheme needs another tree at t = ${time} than it did at the start.`,
    );
  }

  /** The field with the unknowns that `fill` writes, and the present conditions on its boundaries. */
  filled(fill: (setup: Setup, unknowns: Float64Array) => void): SolvedField {
    return inCall(this.refinement, "field", () =>
      this.use(() => {
        const [setup, problem] = [this.setupAt(), this.problem.at(this.#now)];
        return setup.whileSolving((scratch) => {
          const { b, toField } = setup.rightHandSide(scratch, problem.data);
          fill(setup, b);
          return this.wrap(toField(b, { term: problem.nonlinear?.term }), problem, {});
        });
      }),
    );
  }

  wrap(discrete: DiscreteField, problem: PoissonProblem, outcome: Partial<Report>): SolvedField {
    const { setup } = this.#held.operator!;
    const { elements, values } = discrete;
    const report = {
      iterations: 0,
      residual: 0,
      seconds: 0,
      warnings: [],
      unknowns: setup.unknowns,
      scheme: problem.schemeName,
      ...outcome,
    };
    this.#cut ??= elements?.domain;
    // Users may write to a solution's values.
    const data = elements?.vertexValues ?? values.slice();
    const field = new SolvedField(
      this.space(this.location),
      data,
      report,
      discrete,
      setup,
      problem,
    );
    this.#samples?.remember(field);
    return field;
  }

  get #now(): number {
    return context()?.time ?? this.problem.start;
  }

  get #held(): { operator?: Operator | undefined } {
    return this.useAlone((cache) =>
      cache.keep("operator", (arena) =>
        arena.adopt({
          operator: undefined as Operator | undefined,
          dispose() {
            this.operator?.dispose();
          },
        }),
      ),
    );
  }
}
