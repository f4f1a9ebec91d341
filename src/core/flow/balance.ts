// Splits a force into what a pressure balances and the rest, f = grad P + r, by a projection on the faces.
//
// An approximate projection would leave a current of grad P behind, at walls and level jumps. So a step takes
// r alone, which is 0 for a gradient, and adds P to its pressure. A force that varies may be what drives the
// fluid along with a wall, so across the wall r is then the wall's acceleration.
import { largest as largestOf } from "../../../kernels/lists.js";
import type { Arena } from "../../../kernels/arena.js";
import { anyOver, maxOver } from "../../../kernels/communicator.js";
import { areEqual } from "../../../kernels/lists.js";
import { sampleAt } from "../../../schemes/equation.js";
import type { Forcing } from "../../../schemes/projection/forcing.js";
import { average } from "../../../trees/face-operators.js";
import { positionOf, type Sampler } from "../../../trees/sampler.js";
import { toSampler } from "../../fields/scalar.js";
import type { Scalar } from "../../fields/types.js";
import { checkDomain, type Domain } from "../domain.js";
import { Field, sampledFor, transfer } from "../field.js";
import {
  type Input,
  object,
  optional,
  parse,
  positive,
  readSolver,
  vector,
} from "../options/index.js";
import { type Boundaries, containerOf, WITHIN } from "./container.js";
import { addForce } from "./face-force.js";
import { FluidFaces, forcingOf } from "./faces.js";
import { FluidNodes } from "./nodal.js";
import { checkBounded } from "./vectors.js";
import { readVector } from "./walls.js";

/** A force may be far weaker than the gravity beside it, so a flow's own tolerance would not do. */
const SOLVER = { tolerance: 1e-13 };
/** A rest of less than this share of the force is the solver's error, which adaptation would take for a flow. */
const NOISE = 1e-11;

const SPLITTING = object({
  ...WITHIN,
  /** The length of the step, over which walls and solids may have changed their speed. */
  dt: optional(positive),
});

/** The options of `splitForce`. */
export interface SplitOptions extends Input<typeof SPLITTING> {}

/** A force, split into the gradient of a pressure and a remainder. Both lie on the nodes. */
export interface SplitForce {
  /** The part that moves the fluid. */
  rest: Field[];
  /** The pressure that balances the force, for a density of 1. */
  pressure: Field;
}

interface Kept {
  faces: FluidFaces;
  last?: { inputs: ArrayLike<number>[]; split: SplitForce };
}

/**
 * Splits a force into a pressure gradient and a remainder (the Helmholtz decomposition). A force that does not change
 * is split only once for each tree.
 */
export function splitForce(
  on: Domain,
  given: readonly Scalar[],
  options: SplitOptions = {},
): SplitForce {
  const { dt, ...own } = parse(SPLITTING, options);
  if (checkDomain(on).widened !== on) {
    const { rest, pressure } = splitForce(on.widened, given, options);
    return { rest: transfer(rest, on), pressure: pressure.to(on) };
  }
  const within = containerOf(on, own.within);
  const now = within.at();
  const setting = { dimension: on.dimension, time: now.time };
  const force = sampledFor(on.space("nodes"), () =>
    readVector(parse(vector, given, ["force"], on.dimension), ["force"], setting),
  );
  const varies = force.some(({ usesTime }) => usesTime);
  const prepare = (arena: Arena): Kept => {
    const solver = readSolver(SOLVER, ["force"], { name: "its balance", symmetric: true });
    const density = toSampler(1, { ...setting, path: ["density"] });
    return { faces: new FluidFaces(arena, on, within, { density, liquid: undefined }, solver) };
  };
  return FluidNodes.use(on, within, (nodes) => {
    const { scratch, cache, mesh, shape } = nodes;
    const splitOn = (kept: Kept): SplitForce => {
      const atNodes = force.map((part) => sampleAt(scratch, part, mesh.points).slice());
      for (const part of atNodes)
        checkBounded(mesh.part?.comm, part, (node) => positionOf(mesh.points, node));
      const onFaces = new Float64Array(kept.faces.faces.count);
      addForce(kept.faces, force, onFaces);
      const rates = ratesOf(varies && dt ? within.at(now.time - dt) : now, now);
      const forcing = { ...forcingOf(kept.faces, rates), mayNotBalance: true };
      const inputs = [...atNodes, onFaces, forcing.fixed.values, forcing.solidFluxes.values];
      const isKnown = kept.last?.inputs.every((values, i) => areEqual(values, inputs[i]));
      if (anyOver(mesh.part?.comm, !isKnown))
        kept.last = { inputs, split: split(nodes, kept.faces, forcing, atNodes, onFaces) };
      return kept.last!.split;
    };
    return varies
      ? splitOn(cache.keepWhile("balance", [shape], prepare))
      : cache.keepWhile("split force", [shape, ...given], () => splitOn(prepare(scratch)));
  });
}

/** The walls and the solids, with their acceleration in the place of their velocity. */
function ratesOf(before: Boundaries, now: Boundaries): Boundaries {
  const rateOf = (part: Sampler, old: Sampler): Sampler => ({
    ...part,
    constant: part.usesTime && before !== now ? undefined : 0,
    at: (x, y, z) => (part.at(x, y, z) - old.at(x, y, z)) / (now.time - before.time),
  });
  return {
    ...now,
    solidVelocity: now.solidVelocity.map((part, axis) => rateOf(part, before.solidVelocity[axis])),
    walls: now.walls.map(({ dirichlet, isOutflow }, wall) => ({
      isOutflow,
      dirichlet: dirichlet.map(
        (part, axis) => part && rateOf(part, before.walls[wall].dirichlet[axis]!),
      ),
    })),
  };
}

function split(
  nodes: FluidNodes,
  faces: FluidFaces,
  forcing: Forcing,
  atNodes: Float64Array[],
  onFaces: Float64Array,
): SplitForce {
  const { scratch, mesh, shape } = nodes;
  const { fluid, step } = faces;
  const atLeaves = new Float64Array(mesh.levels.length);
  const whole = scratch.doublesOf(onFaces);
  average(fluid.metric, whole);
  step.run(whole, 1, forcing, atLeaves);

  const rest = atNodes.map(() => new Float64Array(mesh.count));
  const { part } = faces.tree;
  part?.faces.update(whole);
  const [before, left] = maxOver(part?.comm, [whole, step.velocity].map(largestOf));
  const largest = Math.max(before, left);
  if (left > NOISE * largest) {
    const masses = fluid.metric.volumes.slice();
    part?.faces.clearGhosts(masses);
    const energy = (values: Float64Array): number =>
      mesh.total(
        values.reduce((sum, value, face) => sum + masses[face] * (value / largest) ** 2, 0),
      );
    // What the faces' means miss of f belongs to r as far as f does, so a force that is all r stays exact.
    const share = Math.min(energy(step.velocity) / energy(whole), 1) || 0;
    for (let face = 0; face < whole.length; face++)
      whole[face] = step.velocity[face] - share * whole[face];
    faces.meansAtPlaces(scratch, whole).forEach((means, axis) => {
      for (let node = 0; node < mesh.count; node++)
        rest[axis][node] = means[node] + share * atNodes[axis][node] || 0;
      shape.space.share(rest[axis]);
    });
  }
  const slopes = atNodes.map((values, axis) => values.map((f, node) => f - rest[axis][node]));
  const inFluid = new Field(
    shape.space,
    shape.space.share(pressureAtNodes(faces, atLeaves, slopes)),
  );
  const pressure = nodes.extrapolated(inFluid, 2).data.map((value) => value || 0);
  return {
    rest: rest.map((values) => new Field(shape.space, values)),
    pressure: new Field(shape.space, pressure),
  };
}

/** The mean of what each leaf's pressure becomes on the way to its corner. It is NaN at a node that touches no fluid. */
function pressureAtNodes(
  { mesh, fluid }: FluidFaces,
  atLeaves: Float64Array,
  slopes: Float64Array[],
): Float64Array {
  const { dimension, corners, levels, lattice } = mesh;
  const [sums, counts] = [new Float64Array(mesh.count), new Uint8Array(mesh.count)];
  for (let leaf = 0; leaf < levels.length; leaf++) {
    const side = 1 << (lattice.depth - levels[leaf]);
    for (let corner = 0; fluid.unknownOf[leaf] >= 0 && corner < 1 << dimension; corner++) {
      const node = corners[(leaf << dimension) + corner];
      sums[node] += atLeaves[leaf];
      for (let axis = 0; axis < dimension; axis++)
        sums[node] +=
          (((corner >> axis) & 1) - 0.5) * side * lattice.unit[axis] * slopes[axis][node];
      counts[node]++;
    }
  }
  return sums.map((sum, node) => sum / counts[node]);
}
