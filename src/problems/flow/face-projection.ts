// Projects a velocity that lives at the nodes, by way of the faces (Losasso, Gibou and Fedkiw, 2004).
//
// Faces take the mean of their corners, are accelerated, and are made free of divergence. Nodes then
// take the mean of their faces' changes. A force that a pressure balances therefore moves nothing, even
// across level jumps, and no detail is lost to averaging twice.
import type { Arena } from "../../../kernels/arena.js";
import { describeFluid, type FluidInput } from "../../../schemes/projection/fluid.js";
import { describeForcing, type FlowCondition } from "../../../schemes/projection/forcing.js";
import { average } from "../../../trees/face-operators.js";
import { ownerOf } from "../../../trees/faces.js";
import type { Field } from "../../../trees/field.js";
import type { Mesh } from "../../../trees/mesh.js";
import { Tree } from "../../../trees/tree.js";
import { toField } from "../../fields/scalar.js";
import type { Outcome } from "../../solvers/krylov.js";
import { ProjectionStep } from "../projection/step.js";
import type { FluidProblem, Surroundings } from "./options.js";
import { negated } from "./walls.js";

export function treeOfMesh(mesh: Mesh, threads: number | undefined): Tree {
  return mesh.keep(
    "tree",
    () => new Tree(mesh.lattice.box, mesh.levels, { threads, nodes: mesh.table.detach() }),
  );
}

/** The 2^(d − 1) nodes of each face. */
function faceCorners(mesh: Mesh, { faceTable }: Tree): Int32Array {
  return mesh.keep("face corners", () => {
    const { dimension, levels, corners } = mesh;
    const { count, cells, axes } = faceTable;
    const nodes = new Int32Array(count << (dimension - 1));
    for (let face = 0, next = 0; face < count; face++) {
      const owner = ownerOf(levels, cells[2 * face], cells[2 * face + 1]);
      const side = Number(owner !== cells[2 * face + 1]);
      for (let corner = 0; corner < 1 << dimension; corner++)
        if (((corner >> axes[face]) & 1) === side)
          nodes[next++] = corners[(owner << dimension) + corner];
    }
    return nodes;
  });
}

export interface FaceFlow extends Pick<FluidInput, "density" | "liquid" | "faceDensities"> {
  around: Surroundings;
  /** Changed in place. A component is NaN afterwards at a node that touches no fluid. */
  velocity: Float64Array[];
  /** One number an axis or one list an axis, at the nodes. */
  accelerations: (number | Float64Array)[];
  /** A further acceleration of each face. */
  kicks?: Float64Array;
  /** At the nodes, if it varies. */
  masses?: Float64Array;
  surfacePressure?: Field;
  /** One value a leaf: a guess, and then the answer. */
  pressure: Float64Array;
  /** Whether the operator is the same whenever the mesh is. */
  isLasting?: boolean;
}

export function projectNodes(
  scratch: Arena,
  { refinement, solver }: FluidProblem,
  mesh: Mesh,
  flow: FaceFlow,
  dt: number,
): Outcome {
  const tree = treeOfMesh(mesh, refinement.threads);
  const { solid, solidVelocity, walls } = flow.around;
  const zero = toField(0, { path: ["walls"], dimension: mesh.dimension });
  const prepare = (arena: Arena): [ReturnType<typeof describeFluid>, ProjectionStep] => {
    const fluid = describeFluid(tree, {
      ...flow,
      solid,
      openWalls: walls.map(({ isOutflow }) => isOutflow),
    });
    return [
      fluid,
      new ProjectionStep(arena, tree, fluid, { averages: true, warmStart: true, solver }),
    ];
  };
  const [fluid, step] = flow.isLasting
    ? mesh.keep("projection", () => prepare(mesh.arena))
    : prepare(scratch);
  const forcing = describeForcing(tree, fluid, {
    solidVelocity: solid && solidVelocity,
    surfacePressure: flow.surfacePressure ?? zero,
    walls: walls.map(({ held, isOutflow }, wall): FlowCondition | undefined => {
      const normal = held[wall >> 1];
      return isOutflow
        ? { kind: "pressure", value: zero }
        : normal && { kind: "inflow", value: wall & 1 ? negated(normal) : normal };
    }),
  });

  const corners = faceCorners(mesh, tree);
  const { axes, count } = tree.faceTable;
  const [before, pushed] = [scratch.doubles(count), scratch.doubles(count)];
  gatherFaces(corners, axes, flow.velocity, flow.masses, before);
  gatherFaces(corners, axes, flow.accelerations, flow.masses, pushed);
  for (let face = 0; face < count; face++)
    pushed[face] = before[face] + dt * (pushed[face] + (flow.kicks?.[face] ?? 0));
  const outcome = step.run(pushed, dt, forcing, flow.pressure);

  average(fluid.metric, before);
  const perFace = corners.length / count;
  const [changes, weights] = [0, 1].map(() =>
    flow.velocity.map(() => scratch.doubles(mesh.count).fill(0)),
  );
  const { areas } = fluid.metric;
  for (let face = 0; face < count; face++) {
    if (areas[face] === 0) continue;
    const weight = fluid.fractions[face] * (flow.faceDensities?.[face] ?? 1);
    const change = weight * (step.velocity[face] - before[face]);
    const [sums, totals] = [changes[axes[face]], weights[axes[face]]];
    for (let corner = perFace * face; corner < perFace * (face + 1); corner++) {
      sums[corners[corner]] += change;
      totals[corners[corner]] += weight;
    }
  }
  flow.velocity.forEach((component, axis) => {
    const [sums, totals] = [changes[axis], weights[axis]];
    for (let node = 0; node < mesh.count; node++) component[node] += sums[node] / totals[node];
  });
  return outcome;
}

/** The mean over each face's corners of the component that is normal to it. */
function gatherFaces(
  corners: Int32Array,
  axes: Uint8Array,
  components: FaceFlow["accelerations"],
  masses: Float64Array | undefined,
  out: Float64Array,
): void {
  const perFace = corners.length / axes.length;
  for (let face = 0; face < axes.length; face++) {
    const component = components[axes[face]];
    if (typeof component === "number") {
      out[face] = component;
      continue;
    }
    let sum = 0;
    let total = 0;
    for (let corner = perFace * face; corner < perFace * (face + 1); corner++) {
      const mass = masses ? masses[corners[corner]] : 1;
      sum += mass * component[corners[corner]];
      total += mass;
    }
    out[face] = sum / total;
  }
}
