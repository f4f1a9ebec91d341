// Carries a field along the normals of a front (after Aslam, 2004), by the steady upwind form of
//
//   n · grad u = n · g,
//
// where g is the field's gradient, itself extended first, or else 0. Extending the Cartesian
// derivatives (Bochkov and Gibou, 2020) makes it exact for polynomials whatever the normals are.
// A node needs only nodes of a lower key, so one pass through layers of independent nodes solves it.
//
// A field has `width` numbers a slot, of which the unknown ones are NaN.
import { Bytes, Doubles, Floats, Ints, isNull, shareStart } from "../../../kernels/assembly/arrays";
import { thread } from "../../../kernels/assembly/thread";
import { Arms, Mesh } from "../../../trees/assembly/mesh";

const NO_LINK = 255;
const UNSEEN = -1;

@unmanaged
export class Extension {
  mesh: Mesh;
  arms: Arms;
  /** For each slot. Values flow toward higher keys, and a slot that takes no part has NaN. */
  keys: Floats;
  /** Four for each node: its upwind direction along each axis. */
  links: Bytes;
  /** The nodes that take part, layer by layer. */
  order: Ints;
  /** On several ranks, only the nodes with a 1 here get values. Otherwise it is null. */
  owned: Bytes;

  /** @inline */
  owns(node: i32): bool {
    return isNull(this.owned) || this.owned[node] !== 0;
  }
}

/** The key is `side` × shape, or its magnitude if `side` is 0. */
export function rankNodes(
  task: i32,
  tasks: i32,
  job: Extension,
  shape: Doubles,
  side: f64,
  least: f64,
  most: f64,
  unit: f64,
): void {
  const end = shareStart(task + 1, tasks, job.mesh.count);
  for (let node = shareStart(task, tasks, job.mesh.count); node < end; node++) {
    const key = (side === 0 ? abs(shape[node]) : side * shape[node]) / unit;
    job.keys[node] = key > least && key < most ? <f32>key : NaN;
  }
}

export function linkUpwind(task: i32, tasks: i32, job: Extension): void {
  const mesh = job.mesh;
  const end = shareStart(task + 1, tasks, mesh.count);
  for (let node = shareStart(task, tasks, mesh.count); node < end; node++) {
    for (let axis = 0; axis < mesh.dimension && !isNaN(job.keys[node]); axis++) {
      let link = NO_LINK;
      let steepest: f64 = 0;
      for (let direction = 2 * axis; direction < 2 * axis + 2; direction++) {
        const fall = fallAlong(job, node, direction);
        if (!(fall > steepest) || mesh.isWall(node, direction)) continue;
        link = direction;
        steepest = fall;
      }
      job.links[4 * node + axis] = <u8>link;
    }
  }
}

/** Per step. @inline */
function fallAlong(job: Extension, node: i32, direction: i32): f64 {
  const fall = <f64>job.keys[node] - <f64>job.keys[job.arms.end(node, direction)];
  return fall / job.arms.length(node, direction);
}

/**
 * Finds each node's layer: the length of the longest chain upwind of it. Tasks whose chains meet
 * write the same numbers. `stacks` has room for all nodes on each thread.
 */
export function findDepths(
  task: i32,
  tasks: i32,
  job: Extension,
  depths: Ints,
  stacks: Ints,
): void {
  const mesh = job.mesh;
  const stack = stacks.from(thread * mesh.count);
  const end = shareStart(task + 1, tasks, mesh.count);
  for (let root = shareStart(task, tasks, mesh.count); root < end; root++) {
    if (isNaN(job.keys[root]) || depths[root] !== UNSEEN || !job.owns(root)) continue;
    stack[0] = root;
    for (let top = 0; top >= 0;) {
      const node = stack[top];
      let depth = 0;
      for (let axis = 0; axis < mesh.dimension && depth >= 0; axis++) {
        const link = <i32>job.links[4 * node + axis];
        const upwind = link === NO_LINK ? mesh.count : job.arms.end(node, link);
        if (upwind >= mesh.count || !job.owns(upwind)) continue;
        const above = atomic.load<i32>(depths.address(upwind));
        if (above === UNSEEN) stack[++top] = upwind;
        depth = above === UNSEEN ? UNSEEN : max(depth, above + 1);
      }
      if (depth === UNSEEN) continue;
      depths[node] = depth;
      top--;
    }
  }
}

/** Fills in `order` and where each layer starts, and returns their number. */
export function orderByDepth(job: Extension, starts: Ints, depths: Ints): i32 {
  const count = job.mesh.count;
  const order = job.order;
  let layers = 0;
  starts[0] = 0;
  for (let node = 0; node < count; node++) {
    const depth = depths[node];
    if (depth === UNSEEN) continue;
    while (layers <= depth) starts[++layers] = 0;
    starts[depth + 1]++;
  }
  for (let layer = 1, sum = 0; layer <= layers; layer++) {
    const size = starts[layer];
    starts[layer] = sum;
    sum += size;
  }
  for (let node = 0; node < count; node++)
    if (depths[node] !== UNSEEN) order[starts[depths[node] + 1]++] = node;
  return layers;
}

/** Copies the values of the nodes on one side of the front. */
export function copySide(
  task: i32,
  tasks: i32,
  count: i32,
  shape: Doubles,
  inside: bool,
  from: Doubles,
  to: Doubles,
): void {
  const end = shareStart(task + 1, tasks, count);
  for (let node = shareStart(task, tasks, count); node < end; node++)
    if (shape[node] < 0 === inside) to[node] = from[node];
}

/** Copies the values that are numbers. */
export function copyFound(task: i32, tasks: i32, count: i32, from: Doubles, to: Doubles): void {
  const end = shareStart(task + 1, tasks, count);
  for (let node = shareStart(task, tasks, count); node < end; node++)
    if (!isNaN(from[node])) to[node] = from[node];
}

/** `slopes` has dimension × `width` numbers a slot, axis by axis, or is null. */
export function extendLayer(
  task: i32,
  tasks: i32,
  job: Extension,
  start: i32,
  count: i32,
  values: Doubles,
  width: i32,
  slopes: Doubles,
): void {
  const end = start + shareStart(task + 1, tasks, count);
  for (let i = start + shareStart(task, tasks, count); i < end; i++)
    for (let part = 0; part < width; part += 2)
      extendPair(job, job.order[i], values, width, part, slopes, true);
}

/** Two numbers of a node at once. Says whether it found any. @inline */
function extendPair(
  job: Extension,
  node: i32,
  values: Doubles,
  width: i32,
  part: i32,
  slopes: Doubles,
  upwind: bool,
): bool {
  const mesh = job.mesh;
  const address = values.address(width * node + part);
  const own = part + 1 < width ? v128.load(address) : v128.load64_splat(address);
  const unknown = f64x2.ne(own, own);
  if (!v128.any_true(unknown)) return false;

  let sum = f64x2.splat(0);
  let total = sum;
  const armCount = upwind ? mesh.dimension : 2 * mesh.dimension;
  for (let arm = 0; arm < armCount; arm++) {
    const direction = upwind ? <i32>job.links[4 * node + arm] : arm;
    if (direction === NO_LINK || mesh.isWall(node, direction)) continue;
    const axis = direction >> 1;
    const end = job.arms.end(node, direction);
    const length = job.arms.length(node, direction) * mesh.unit[axis];
    let value = v128.load(values.address(width * end + part));
    if (!isNull(slopes)) {
      const along = slopes.from(axis * width + part);
      const stride = mesh.dimension * width;
      const both = f64x2.add(
        v128.load(along.address(stride * node)),
        v128.load(along.address(stride * end)),
      );
      value = f64x2.add(
        value,
        f64x2.mul(both, f64x2.splat((direction & 1) !== 0 ? -0.5 * length : 0.5 * length)),
      );
    }
    const known = f64x2.eq(value, value);
    const weight = f64x2.splat(
      upwind ? fallAlong(job, node, direction) / (length * mesh.unit[axis]) : 1,
    );
    sum = f64x2.add(sum, v128.and(f64x2.mul(weight, value), known));
    total = f64x2.add(total, v128.and(weight, known));
  }
  const result = v128.bitselect(f64x2.div(sum, total), own, unknown);
  if (part + 1 < width) v128.store(address, result);
  else v128.store64_lane(address, result, 0);
  const found = i64x2.bitmask(v128.and(unknown, f64x2.eq(result, result)));
  return (found & (part + 1 < width ? 3 : 1)) !== 0;
}

/** Gives each node of `order` the number of its layer in the whole tree, once the ghosts have theirs. */
export function listDepths(job: Extension, count: i32, depths: Doubles): void {
  for (let i = 0; i < count; i++) {
    const node = job.order[i];
    depths[node] = 0;
    for (let axis = 0; axis < job.mesh.dimension; axis++) {
      const link = <i32>job.links[4 * node + axis];
      const upwind = link === NO_LINK ? job.mesh.count : job.arms.end(node, link);
      if (upwind < job.mesh.count) depths[node] = max(depths[node], depths[upwind] + 1);
    }
  }
}

/** Marks those of some nodes that take part and that no upwind node has reached, as in a thin layer. */
export function markGaps(
  task: i32,
  tasks: i32,
  job: Extension,
  nodes: Ints,
  count: i32,
  values: Doubles,
  width: i32,
  isGap: Bytes,
): void {
  const end = shareStart(task + 1, tasks, count);
  for (let i = shareStart(task, tasks, count); i < end; i++) {
    let sum: f64 = 0;
    for (let part = 0; part < width; part++) sum += values[width * nodes[i] + part];
    isGap[i] = <u8>(isNaN(sum) && !isNaN(job.keys[nodes[i]]));
  }
}

/** From any neighbour. Says whether it found a value. */
export function fillGap(
  job: Extension,
  node: i32,
  values: Doubles,
  width: i32,
  slopes: Doubles,
): bool {
  let found = false;
  for (let part = 0; part < width; part += 2)
    if (extendPair(job, node, values, width, part, slopes, false)) found = true;
  return found;
}

export function fillGaps(
  job: Extension,
  gaps: Ints,
  open: i32,
  values: Doubles,
  width: i32,
  slopes: Doubles,
): void {
  for (let pass = 0, changed = true; changed; pass++) {
    changed = false;
    for (let i = 0; i < open; i++)
      if (fillGap(job, gaps[(pass & 1) !== 0 ? open - 1 - i : i], values, width, slopes))
        changed = true;
  }
}
