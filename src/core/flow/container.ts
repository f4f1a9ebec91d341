// What holds a fluid: the walls of the box, and solids that may move. It serves on every tree of the box.
import { anyOver } from "../../../kernels/communicator.js";
import { areEqual } from "../../../kernels/lists.js";
import { openingsOf } from "../../../schemes/projection/fractions.js";
import type { Lattice } from "../../../trees/lattice.js";
import type { Sampler } from "../../../trees/sampler.js";
import { type Sampled, SAMPLER } from "../../fields/sampled.js";
import { toSampler } from "../../fields/scalar.js";
import { changesWithTime } from "../../fields/stillness.js";
import type { Scalar } from "../../fields/types.js";
import { clearOfWalls } from "../../levelset/flush.js";
import { volumeOf, withVolume } from "../../levelset/measures.js";
import { context } from "../context.js";
import { checkDomain, type Domain } from "../domain.js";
import { Field, refusingSharedFields } from "../field.js";
import { checkAtNodes } from "../front/space.js";
import { readShapes, warningsOf } from "../front/start.js";
import {
  CONTAINER,
  custom,
  type Input,
  nonNegative,
  optional,
  parse,
  type Parsed,
  WALL_WORD,
} from "../options/index.js";
import { unusedWallWarning } from "../projection/options.js";
import { joinWarnings } from "../solution/distributed.js";
import { checkPlainBox } from "../spaces/cells.js";
import { withFirstOfKind } from "../time/report.js";
import { checkVector, combine, pointsWhere } from "./vectors.js";
import {
  checkThroughFlow,
  imposeWalls,
  isClosed,
  negated,
  nodesOnWall,
  readFlowWalls,
  readVector,
  sampleSome,
  type Wall,
  type WallWord,
} from "./walls.js";

/** The options of `container`. */
export interface ContainerOptions extends Input<typeof CONTAINER> {}

/** A container at one time. */
export interface Boundaries {
  time: number;
  walls: Wall[];
  solid: Sampler | undefined;
  /** It is negative in the fluid. */
  fluid: Sampler;
  solidVelocity: Sampler[];
}

export const WITHIN = {
  /** The walls and the solids. The default is a box of slip walls. */
  within: optional(
    custom<Container>("what container() returns", (value) => value instanceof Container),
  ),
};

/** The walls of a domain's box, and the solids in it. Their formulas take the t of the operation that uses them. */
export function container(
  on: Domain,
  options: ContainerOptions = {},
  defaultWall: WallWord = "slip",
): Container {
  checkPlainBox(checkDomain(on), "a flow");
  const given = parse(CONTAINER, options, [], on.dimension);
  return new Container(on, given, parse(WALL_WORD, defaultWall, ["defaultWall"]));
}

/** The walls of a box and the solids in it, which confine a flow. `container` makes one. */
export class Container {
  /** Negative in the solids, if there are any. */
  readonly solid: Sampled | undefined;
  /** Negative outside them. */
  readonly fluid: Sampled = { [SAMPLER]: ({ time }) => this.at(time).fluid };
  /** @internal */
  readonly lattice: Lattice;
  readonly #read: (time: number) => Boundaries;
  /** A step asks for those at its start and at its end. */
  #recent: Boundaries[] = [];
  #isBalanced = false;
  readonly #shapes = new WeakMap<Domain, { fluid: Sampler; shape: Field }>();

  /** @internal */
  constructor({ lattice }: Domain, given: Parsed<typeof CONTAINER>, defaultWall: WallWord) {
    this.lattice = lattice;
    this.#read = (time) => {
      const setting = { dimension: lattice.dimension, time };
      const walls = readFlowWalls(given.walls, defaultWall, lattice.box, setting);
      const areGiven = walls.map((wall) => wall.given !== undefined);
      const solid =
        given.solid === undefined
          ? undefined
          : clearOfWalls(readShapes(given.solid, "solid", setting), lattice, areGiven);
      const fluid = solid ? negated(solid) : toSampler(-1, { ...setting, path: ["solid"] });
      const solidVelocity = readVector(given.solidVelocity, ["solidVelocity"], setting);
      return { time, walls, solid, fluid, solidVelocity };
    };
    this.solid = refusingSharedFields(() => this.at()).solid && {
      [SAMPLER]: ({ time }) => this.at(time).solid!,
    };
  }

  /** Whether no fluid enters or leaves through a wall. */
  get isClosed(): boolean {
    return this.at().walls.every(isClosed);
  }

  /** `fluid` at the nodes. It is the same field for as long as the solids stand still. */
  shapeOn(on: Domain): Field {
    const { fluid } = this.at();
    const last = this.#shapes.get(on);
    if (last && (last.fluid === fluid || !fluid.usesTime)) return last.shape;
    const nodes = on.space("nodes");
    const data = nodes.evaluate(fluid);
    const isSame = last && !anyOver(on.refinement.comm, !areEqual(last.shape.data, data));
    const shape = isSame ? last.shape : new Field(nodes, data);
    this.#shapes.set(on, { fluid, shape });
    return shape;
  }

  /** Whether a point of the box is outside the solids, as the nodes of a domain see them. */
  holds(on: Domain, x: number, y: number, z?: number): boolean {
    const { space, data } = this.shapeOn(on);
    if (!space.contains(x, y, z)) return false;
    const [steps, { partition }] = [space.stepsOf(x, y, z), on.refinement];
    const isHere = !partition || partition.ownerOf(...steps) === partition.comm.rank;
    return on.use((cache) =>
      anyOver(partition?.comm, isHere && cache.atNodes(data).atSteps(...steps, "bounded") <= 0),
    );
  }

  /** A velocity on the nodes, with the values that the walls and the solids give it. */
  impose(velocity: readonly Field[]): Field[] {
    const { domain: on, space } = checkVector(velocity, this.lattice, "nodes");
    const { walls, solidVelocity } = this.at();
    const parts = velocity.map(({ data }) => data.slice());
    const inSolid = pointsWhere(this.shapeOn(on).data, "positive");
    on.use(({ mesh }) => {
      imposeWalls(mesh, walls, parts);
      parts.forEach((part, axis) => sampleSome(solidVelocity[axis], mesh.points, inSolid, part));
    });
    return parts.map((part) => new Field(space, part));
  }

  /** The volume inside a level set, and outside the solids. */
  volumeOf(phi: Field): number {
    const { domain: on, data } = checkAtNodes(phi, "phi");
    return on.use((cache) => volumeOf(cache.atNodes(data), this.#solidOn(on)));
  }

  /** A signed distance, shifted evenly toward that volume by a quarter of a cell at most. */
  withVolume(phi: Field, volume: number): Field {
    const { domain: on, space, data } = checkAtNodes(phi, "phi");
    const wanted = parse(nonNegative, volume, ["volume"]);
    return on.use((cache) => {
      const shifted = withVolume(cache.atNodes(data), wanted, this.#solidOn(on));
      return new Field(space, shifted.values.slice());
    });
  }

  /** Whether what is on one side of a level set may pass a wall, or the surface of a solid that stands still. */
  letsThrough(shape: Field, side: "inside" | "outside"): boolean {
    const { walls, solid, solidVelocity } = this.at();
    const hasVelocity = solidVelocity.some(({ constant }) => constant !== 0);
    if (solid && hasVelocity && !changesWithTime(solid, this.lattice, 0)) return true;
    const isOnSide = (node: number): boolean => shape.data[node] < 0 === (side === "inside");
    return shape.domain.use(({ mesh }) =>
      anyOver(
        mesh.part?.comm,
        walls.some((kind, wall) => !isClosed(kind, wall) && nodesOnWall(mesh, wall).some(isOnSide)),
      ),
    );
  }

  /** Tells of a solid that a tree cannot resolve, and of named walls that act on nothing. `liquid` is negative where there is any. */
  warnings(on: Domain, liquid?: Field): string[] {
    const { walls, solid, fluid } = this.at();
    const isStill = solid && !changesWithTime(solid, this.lattice, 0);
    const [{ data }, { comm }] = [this.shapeOn(on), on.refinement];
    return on.use(({ mesh }) => {
      const ofWalls = walls.flatMap((kind, wall) => {
        if (kind.given !== "by name") return [];
        const open = nodesOnWall(mesh, wall).filter((node) => !isStill || data[node] < 0);
        if (mesh.total(open.length) === 0) return [unusedWallWarning(wall, "solid")];
        const isDry =
          liquid &&
          !kind.isOutflow &&
          !anyOver(
            comm,
            open.some((node) => liquid.data[node] < 0),
          );
        return isDry && !isClosed(kind, wall) ? [unusedWallWarning(wall, "liquid")] : [];
      });
      if (!solid) return ofWalls;
      on.tree.adoptNodes(mesh.table);
      const ofOpenings = joinWarnings(comm, openingsOf(on.tree, mesh.cells, solid).warnings);
      return [...withFirstOfKind(warningsOf(fluid, on), ofOpenings), ...ofWalls];
    });
  }

  /** Walls that never change are checked once. @internal */
  checkThroughFlow(): void {
    if (this.#isBalanced) return;
    const { walls, fluid } = this.at();
    checkThroughFlow(walls, this.lattice.box, fluid);
    this.#isBalanced = !walls.some(({ dirichlet }, wall) => dirichlet[wall >> 1]?.usesTime);
  }

  /** @internal */
  at(time = context()?.time ?? 0): Boundaries {
    const found = this.#recent.find((recent) => recent.time === time);
    if (found) return found;
    const [last] = this.#recent;
    const isSteady = last && samplersOf(last).every((field) => !field?.usesTime);
    this.#recent = [isSteady ? { ...last, time } : this.#read(time), ...this.#recent.slice(0, 1)];
    return this.#recent[0];
  }

  #solidOn(on: Domain): Float64Array | undefined {
    return this.solid && combine([-1, this.shapeOn(on)]).data;
  }
}

function samplersOf({ walls, solid, solidVelocity }: Boundaries): (Sampler | undefined)[] {
  return [solid, ...solidVelocity, ...walls.flatMap(({ dirichlet }) => dirichlet)];
}

/** The option `within`, or its default. */
export function containerOf(on: Domain, within: Container | undefined): Container {
  checkPlainBox(on, "a flow");
  return within ?? on.use((cache) => cache.keep("container", () => container(on)));
}

/**
 * Tells whether a scalar has different values at the times `from` and `to`. Without `to`, it tries later times of all
 * scales.
 */
export function dependsOnTime(value: Scalar, on: Domain, from: number, to?: number): boolean {
  const { lattice, dimension } = checkDomain(on);
  const field = toSampler(value, { path: ["value"], dimension, time: to ?? from, isShape: true });
  return changesWithTime(field, lattice, from, to === undefined ? undefined : [to]);
}
