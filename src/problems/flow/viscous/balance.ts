// Splits the force into what a pressure balances and the rest, f = grad P + r, by a projection on the faces.
//
// The nodes' projection is approximate, and comes after viscosity, so grad P would leave a current behind
// at walls and level jumps. The step takes r alone, which is 0 for a gradient, and adds P to its pressure.
import type { Arena } from "../../../../kernels/arena.js";
import { sampleField } from "../../../../schemes/equation.js";
import { describeForcing } from "../../../../schemes/projection/forcing.js";
import { average } from "../../../../trees/face-operators.js";
import type { Mesh } from "../../../../trees/mesh.js";
import { toField } from "../../../fields/scalar.js";
import { largestOf } from "../../../levelset/displacement.js";
import { readSolver } from "../../options/solver.js";
import { addForce, type FluidFaces } from "../face-force.js";
import { FaceProjection } from "../face-projection.js";
import type { FluidProblem, Surroundings } from "../options.js";
import { checkBounded } from "../vectors.js";

/** A force may be far weaker than the gravity beside it, so the caller's tolerance would not do. */
const SOLVER = { tolerance: 1e-13 };
/** A rest of less than this share of the force is the solver's error, which `adapt` would take for a flow. */
const NOISE = 1e-11;

/** At the nodes, to be read only. The pressure is NaN at a node that touches no fluid. */
export interface SplitForce {
  rest: Float64Array[];
  pressure: Float64Array;
}

interface Kept {
  projection: FaceProjection;
  last?: { atNodes: Float64Array[]; onFaces: Float64Array; split: SplitForce };
}

/** A force that stays as it was is split once for each mesh. */
export function splitForce(
  scratch: Arena,
  { refinement }: FluidProblem,
  mesh: Mesh,
  around: Surroundings,
  time: number,
): SplitForce {
  const { force } = around;
  const varies = force.some(({ usesTime }) => usesTime);
  const prepare = (arena: Arena): FaceProjection => {
    const solver = readSolver(SOLVER, ["force"], { name: "its balance", symmetric: true });
    const density = toField(1, { path: ["density"], dimension: mesh.dimension });
    const medium = { around, density, liquid: undefined };
    return new FaceProjection(arena, { refinement, solver }, mesh, medium);
  };
  const splitOn = (kept: Kept): SplitForce => {
    const atNodes = force.map((field) => sampleField(scratch, field, mesh.points).slice());
    checkBounded(mesh, atNodes, time);
    const onFaces = new Float64Array(kept.projection.faces.count);
    addForce(kept.projection, force, onFaces);
    const { last } = kept;
    if (
      last &&
      areSame(last.onFaces, onFaces) &&
      last.atNodes.every((values, axis) => areSame(values, atNodes[axis]))
    )
      return last.split;
    kept.last = {
      atNodes,
      onFaces,
      split: split(scratch, kept.projection, around, atNodes, onFaces),
    };
    return kept.last.split;
  };
  return varies
    ? splitOn(mesh.keep("balance", () => ({ projection: prepare(mesh.arena) })))
    : mesh.keep("split force", () => splitOn({ projection: prepare(scratch) }));
}

function areSame(a: Float64Array, b: Float64Array): boolean {
  return a.every((value, i) => value === b[i]);
}

function split(
  scratch: Arena,
  projection: FaceProjection,
  { walls }: Surroundings,
  atNodes: Float64Array[],
  onFaces: Float64Array,
): SplitForce {
  const { tree, fluid, mesh, step } = projection;
  const zero = toField(0, { path: ["walls"], dimension: mesh.dimension });
  const forcing = describeForcing(tree, fluid, {
    solidVelocity: undefined,
    surfacePressure: zero,
    walls: walls.map(({ isOutflow }) => ({ kind: isOutflow ? "pressure" : "inflow", value: zero })),
  });
  const atLeaves = new Float64Array(mesh.levels.length);
  const whole = scratch.doublesOf(onFaces);
  average(fluid.metric, whole);
  step.run(whole, 1, forcing, atLeaves);

  const rest = atNodes.map(() => new Float64Array(mesh.count));
  const largest = largestOf(whole);
  if (largestOf(step.velocity) > NOISE * largest) {
    const energy = (values: Float64Array): number =>
      values.reduce(
        (sum, value, face) => sum + fluid.metric.volumes[face] * (value / largest) ** 2,
        0,
      );
    // What the faces' means miss of f belongs to r as far as f does, so a force that is all r stays exact.
    const share = energy(step.velocity) / energy(whole);
    for (let face = 0; face < whole.length; face++)
      whole[face] = step.velocity[face] - share * whole[face];
    projection.meansAtNodes(scratch, whole).forEach((means, axis) => {
      for (let node = 0; node < mesh.count; node++)
        rest[axis][node] = means[node] + share * atNodes[axis][node] || 0;
    });
  }
  const slopes = atNodes.map((values, axis) => values.map((f, node) => f - rest[axis][node]));
  return { rest, pressure: pressureAtNodes(projection, atLeaves, slopes) };
}

/** The mean of what each leaf's pressure becomes on the way to its corner. */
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
