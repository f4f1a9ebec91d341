// What smoke, water and two fluids share, beside their projection.
import { type Arena, withArena } from "../../../kernels/arena.js";
import { run, tasksFor } from "../../../kernels/pool.js";
import { sampleField } from "../../../schemes/equation.js";
import { type Field, uploadPoints } from "../../../trees/field.js";
import type { Mesh } from "../../../trees/mesh.js";
import type { Checkpoint } from "../stepping/checkpoint.js";
import { type Arrays, restoreArrays } from "../stepping/simulation.js";
import type { Snapshot } from "../stepping/snapshot.js";
import { fillSolid, SteppedFluid } from "./fluid.js";
import type { Surroundings } from "./options.js";
import { addTo, componentNames } from "./vectors.js";

/** The caller's force, added to a solver's own. */
export function withForce(
  arena: Arena,
  mesh: Mesh,
  { force }: Surroundings,
  own: (number | Float64Array)[],
): (number | Float64Array)[] {
  return force.map((field, axis) => {
    const extra = own[axis];
    if (field.constant !== undefined && typeof extra === "number") return field.constant + extra;
    const values = sampleField(arena, field, mesh.points);
    return typeof extra === "number"
      ? values.map((value) => value + extra)
      : addTo(values, 1, extra);
  });
}

/** The solid at the nodes, to be read only. One that cannot move is sampled once for each mesh. */
export function solidOn(arena: Arena, mesh: Mesh, solid: Field): Float64Array {
  return solid.usesTime
    ? sampleField(arena, solid, mesh.points)
    : mesh.keep("solid", () => sampleField(mesh.arena, solid, mesh.points));
}

/** Gives the solid's velocity to the nodes in it that no fluid touches. */
export function fillDeepSolid(
  arena: Arena,
  mesh: Mesh,
  { solid, solidVelocity }: Surroundings,
  velocity: Float64Array[],
): void {
  if (!solid) return;
  const levels = solidOn(arena, mesh, solid);
  const deep = arena.doubles(mesh.count);
  velocity.forEach((component, axis) => {
    for (let node = 0; node < deep.length; node++)
      deep[node] = levels[node] <= 0 && Number.isNaN(component[node]) ? -1 : 1;
    fillSolid(mesh, deep, [solidVelocity[axis]], [component]);
  });
}

/** For each leaf of a new mesh, the value of the old leaf that holds its centre. */
export function carryCells(old: Mesh, values: Float64Array, mesh: Mesh): Float64Array {
  if (old === mesh) return values.slice();
  return withArena((scratch) => {
    const count = mesh.levels.length;
    const [steps, leaves, tasks] = [
      scratch.doubles(3 * count),
      scratch.ints(count),
      tasksFor(count, 8192),
    ];
    run("listSteps", tasks, tasks, uploadPoints(scratch, mesh.cells.centers), steps);
    for (let i = 0; i < steps.length; i++) steps[i] /= 2;
    run("listLeaves", tasks, tasks, old.pointer, count, steps, leaves);
    const carried = new Float64Array(count);
    for (let leaf = 0; leaf < count; leaf++) carried[leaf] = values[leaves[leaf]];
    return carried;
  });
}

export function restoreInviscid(
  checkpoint: Checkpoint,
  { refinement, values, levels }: Snapshot,
  fields: string[],
): Arrays {
  return {
    ...restoreArrays(
      checkpoint,
      [...componentNames(refinement.lattice.dimension), ...fields],
      values.length,
    ),
    pressure: checkpoint.doubles("pressure", levels.length),
  };
}

/** Its pressure has one value a leaf. */
export class InviscidFluid extends SteppedFluid {
  pressureAt(x: number, y: number, z?: number): number {
    const { snapshot, arrays } = this.state;
    snapshot.probe(() => [], [x, y, z]);
    return arrays.pressure[snapshot.tree.locate(x, y, z)];
  }
}
