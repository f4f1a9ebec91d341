// Finds where the triangles of a mesh cross, or where two of its shells touch.
import { Doubles, Ints, shareStart } from "../../../kernels/assembly/arrays";
import { local } from "../../../kernels/assembly/thread";
import { endItem, firstItem, Hierarchy, PENDING_NODES } from "../../fields/assembly/hierarchy";

/**
 * `labels` holds three vertex numbers and a shell's number for each triangle. Writes the first
 * place that this task finds to its three numbers in `found`.
 */
export function findContact(
  task: i32,
  tasks: i32,
  mesh: Hierarchy,
  count: i32,
  labels: Ints,
  slack: f64,
  found: Doubles,
): void {
  const nodes = local<Ints>(PENDING_NODES);
  for (let own = shareStart(task, tasks, count); own < shareStart(task + 1, tasks, count); own++) {
    const corners = mesh.items.from(9 * own);
    let pending = 1;
    nodes[0] = 0;
    while (pending > 0) {
      const node = nodes[--pending];
      if (node >= 0) {
        const box = mesh.boxes.from(12 * node);
        const hits =
          overlaps(box, corners, 0) & overlaps(box, corners, 1) & overlaps(box, corners, 2);
        if (hits & 1) nodes[pending++] = mesh.children[2 * node];
        if (hits & 2) nodes[pending++] = mesh.children[2 * node + 1];
        continue;
      }
      for (let other = firstItem(node); other < endItem(node); other++) {
        if (sharesVertex(labels.from(4 * own), labels.from(4 * other))) continue;
        // Within one shell, a touch may be a needle that closes a seam.
        const depth = labels[4 * own + 3] === labels[4 * other + 3] ? slack : 0;
        for (let edge = 0; edge < 3; edge++) {
          const from = corners.from(3 * edge);
          const to = corners.from(3 * ((edge + 1) % 3));
          if (pierces(from, to, mesh.items.from(9 * other), depth, found.from(3 * task))) return;
        }
      }
    }
  }
}

/** A bit for each child. @inline */
function overlaps(box: Doubles, corners: Doubles, axis: i32): i32 {
  const low = f64x2.splat(min(corners[axis], min(corners[3 + axis], corners[6 + axis])));
  const high = f64x2.splat(max(corners[axis], max(corners[3 + axis], corners[6 + axis])));
  const address = box.address(2 * axis);
  return i64x2.bitmask(
    v128.and(f64x2.le(v128.load(address), high), f64x2.ge(v128.load(address, 48), low)),
  );
}

/** @inline */
function sharesVertex(own: Ints, other: Ints): bool {
  for (let corner = 0; corner < 3; corner++) {
    if (own[corner] === other[0] || own[corner] === other[1] || own[corner] === other[2])
      return true;
  }
  return false;
}

/** Whether an edge passes through a triangle, with both ends at least `depth` from its plane. */
function pierces(from: Doubles, to: Doubles, corners: Doubles, depth: f64, place: Doubles): bool {
  const ux = corners[3] - corners[0],
    uy = corners[4] - corners[1],
    uz = corners[5] - corners[2];
  const vx = corners[6] - corners[0],
    vy = corners[7] - corners[1],
    vz = corners[8] - corners[2];
  const nx = uy * vz - uz * vy,
    ny = uz * vx - ux * vz,
    nz = ux * vy - uy * vx;
  const area = nx * nx + ny * ny + nz * nz;
  const first =
    (from[0] - corners[0]) * nx + (from[1] - corners[1]) * ny + (from[2] - corners[2]) * nz;
  const second = (to[0] - corners[0]) * nx + (to[1] - corners[1]) * ny + (to[2] - corners[2]) * nz;
  const least = depth * sqrt(area);
  if (first === second || min(first, second) > -least || max(first, second) < least) return false;
  if (area <= 1e-18 * (ux * ux + uy * uy + uz * uz) * (vx * vx + vy * vy + vz * vz)) return false;

  const t = first / (first - second);
  const px = from[0] - corners[0] + t * (to[0] - from[0]);
  const py = from[1] - corners[1] + t * (to[1] - from[1]);
  const pz = from[2] - corners[2] + t * (to[2] - from[2]);
  const mx = py * nz - pz * ny,
    my = pz * nx - px * nz,
    mz = px * ny - py * nx;
  const alongU = -(mx * vx + my * vy + mz * vz);
  const alongV = mx * ux + my * uy + mz * uz;
  if (alongU < 0 || alongV < 0 || alongU + alongV > area) return false;
  place[0] = corners[0] + px;
  place[1] = corners[1] + py;
  place[2] = corners[2] + pz;
  return true;
}
