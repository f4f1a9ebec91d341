// The gradient of a field that is known on one side of a front only: centred where it can be, and
// otherwise one-sided, to second order. Where there is too little for that, it stays unknown. A film on
// a wall has no neighbour to learn it from, and takes the slope between the two values that it has.
import { Doubles, shareStart } from "../../../kernels/assembly/arrays";
import { Arms } from "../../../trees/assembly/mesh";
import { Extension } from "./layers";

/** A shorter arm, in steps, would magnify the solver's error more than it informs. */
const SHORTEST_USEFUL_ARM: f64 = 1e-3;

/** With `arms` that end on the front, the values there take part. */
export function differentiateKnown(
  task: i32,
  tasks: i32,
  job: Extension,
  count: i32,
  arms: Arms,
  values: Doubles,
  width: i32,
  slopes: Doubles,
): void {
  const mesh = job.mesh;
  const end = shareStart(task + 1, tasks, count);
  for (let i = shareStart(task, tasks, count); i < end; i++) {
    const node = job.order[i];
    for (let part = 0; part < width; part++) {
      if (isNaN(values[width * node + part])) continue;
      for (let axis = 0; axis < mesh.dimension; axis++) {
        slopes[(mesh.dimension * node + axis) * width + part] =
          slopeAlong(job, arms, values.from(part), width, node, axis) / mesh.unit[axis];
      }
    }
  }
}

/** The mean slope outward along an arm, or NaN. @inline */
function riseAlong(
  job: Extension,
  arms: Arms,
  values: Doubles,
  width: i32,
  node: i32,
  direction: i32,
): f64 {
  const length = arms.length(node, direction);
  if (length < SHORTEST_USEFUL_ARM || job.mesh.isWall(node, direction)) return NaN;
  return (values[width * arms.end(node, direction)] - values[width * node]) / length;
}

/** @inline */
function slopeAlong(
  job: Extension,
  arms: Arms,
  values: Doubles,
  width: i32,
  node: i32,
  axis: i32,
): f64 {
  const inward = job.mesh.isWall(node, 2 * axis) ? 2 * axis + 1 : 2 * axis;
  const end = arms.end(node, inward);
  if (job.mesh.isWalled(node, axis) && end !== job.mesh.arms.end(node, inward)) {
    const thickness = max(arms.length(node, inward), SHORTEST_USEFUL_ARM);
    return (<f64>(2 * (inward & 1) - 1) * (values[width * end] - values[width * node])) / thickness;
  }

  const low = -riseAlong(job, arms, values, width, node, 2 * axis);
  const high = riseAlong(job, arms, values, width, node, 2 * axis + 1);
  const lowLength = arms.length(node, 2 * axis);
  const highLength = arms.length(node, 2 * axis + 1);
  if (!isNaN(low + high)) return (low * highLength + high * lowLength) / (lowLength + highLength);

  const direction = isNaN(low) ? 2 * axis + 1 : 2 * axis;
  const near = isNaN(low) ? high : -low;
  const next = arms.end(node, direction);
  if (isNaN(near) || next >= job.mesh.count) return NaN;
  const far = riseAlong(job, arms, values, width, next, direction);
  const length = arms.length(node, direction);
  if (isNaN(far) && (job.mesh.isWalled(node, axis) || job.mesh.isWalled(next, axis)))
    return isNaN(low) ? near : -near;
  const outward = near + ((near - far) * length) / (length + arms.length(next, direction));
  return isNaN(low) ? outward : -outward;
}
