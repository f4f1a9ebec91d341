// Points that move with a flow, and the particle level set of Enright and others (2002). A particle
// that has escaped to the wrong side stands for a ball of its own side,
//
//   φ_p(x) = sign × (radius − |x − x_p|),
//
// and the corners of its leaf take that value wherever it says more of them.
import { Doubles, Ints, shareStart } from "../../../kernels/assembly/arrays";
import { resetCellCursors } from "../../../trees/assembly/cells";
import { leafAt } from "../../../trees/assembly/interpolate";
import { Lattice } from "../../../trees/assembly/lattice";
import { Mesh } from "../../../trees/assembly/mesh";

/** Along one axis, to = from + time × velocity, kept in the box. A point is three steps. */
export function moveAlong(
  task: i32,
  tasks: i32,
  lattice: Lattice,
  axis: i32,
  count: i32,
  from: Doubles,
  velocity: Doubles,
  time: f64,
  to: Doubles,
): void {
  const factor = time / lattice.unit[axis];
  const end = shareStart(task + 1, tasks, count);
  for (let i = shareStart(task, tasks, count); i < end; i++)
    to[3 * i + axis] = lattice.confine(axis, from[3 * i + axis] + factor * velocity[i]);
}

export function listLeaves(
  task: i32,
  tasks: i32,
  mesh: Mesh,
  count: i32,
  steps: Doubles,
  leaves: Ints,
): void {
  resetCellCursors();
  const end = shareStart(task + 1, tasks, count);
  for (let i = shareStart(task, tasks, count); i < end; i++)
    leaves[i] = leafAt(mesh, steps.from(3 * i));
}

/** A radius has the particle's sign. `above` and `below` come as copies of φ, and the result is in `above`. */
export function correctByParticles(
  mesh: Mesh,
  count: i32,
  steps: Doubles,
  radii: Doubles,
  above: Doubles,
  below: Doubles,
): void {
  resetCellCursors();
  for (let i = 0; i < count; i++) {
    const point = steps.from(3 * i);
    const leaf = leafAt(mesh, point);
    const center = mesh.cells.sites[leaf];
    for (let corner = 0; corner < 1 << mesh.dimension; corner++) {
      let square: f64 = 0;
      for (let axis = 0; axis < mesh.dimension; axis++) {
        const place = ((center[axis] >> center.tag) + ((corner >> axis) & 1)) << (center.tag - 1);
        const apart = (<f64>place - point[axis]) * mesh.unit[axis];
        square += apart * apart;
      }
      const node = mesh.corners[(leaf << mesh.dimension) + corner];
      if (radii[i] > 0) above[node] = max(above[node], radii[i] - sqrt(square));
      else below[node] = min(below[node], radii[i] + sqrt(square));
    }
  }
  for (let node = 0; node < mesh.count; node++)
    if (abs(below[node]) < abs(above[node])) above[node] = below[node];
}
