// Finds where a boundary runs along the grid. The lines of each axis that cross a boundary tell where
// it lies between the nodes, so they share that correction, but lines that run along it tell nothing.
import { Bytes, Doubles, shareStart } from "../../../kernels/assembly/arrays";
import { Sites } from "../../../trees/assembly/lattice";

/** Neighbouring edges whose cuts differ by less, in steps, end on a face along the grid. */
const PARALLEL: f64 = 1e-3;

/** The share of one cut edge, given a bit for each axis that takes none. @inline */
export function shareOf(dimension: i32, idleAxes: i32): f64 {
  const sharing = dimension - popcnt(idleAxes);
  return sharing === 1 ? 1 : sharing === 2 ? 0.5 : 1.0 / 3.0;
}

/** Edges come in the order of z, y, x and direction. Each gets a bit for each axis that it runs along. */
export function markParallels(
  task: i32,
  tasks: i32,
  dimension: i32,
  count: i32,
  sites: Sites,
  lengths: Doubles,
  marks: Bytes,
): void {
  const start = shareStart(task, tasks, count);
  const end = shareStart(task + 1, tasks, count);
  marks.clear(start, end);
  for (let axis = 0; axis < dimension; axis++) {
    const bit = (<u8>1) << (<u8>axis);
    const dx = <i32>(axis === 0);
    const dy = <i32>(axis === 1);
    const dz = <i32>(axis === 2);
    // Edges before this task's may have their neighbours in it, and come at most a step earlier.
    let edge = start;
    while (edge > 0 && !isBefore(sites, edge - 1, dx, dy, dz, start)) edge--;
    for (let next = edge; edge < end; edge++) {
      const site = sites[edge];
      if ((site.tag & 7) >> 1 === axis) continue;
      const line = lineKey(site.y + dy, site.z + dz);
      const place = placeKey(site.x + dx, site.tag);
      for (; next < count; next++) {
        const other = sites[next];
        const otherLine = lineKey(other.y, other.z);
        if (otherLine < line) continue;
        if (otherLine > line) break;
        const otherPlace = placeKey(other.x, other.tag);
        if (otherPlace < place) continue;
        if (otherPlace === place && abs(lengths[next] - lengths[edge]) < PARALLEL) {
          if (edge >= start) marks[edge] |= bit;
          if (next >= start && next < end) marks[next] |= bit;
        }
        break;
      }
    }
  }
}

/** Whether an edge, moved by a step, still lies before the site of another. @inline */
function isBefore(sites: Sites, edge: i32, dx: i32, dy: i32, dz: i32, other: i32): bool {
  const line = lineKey(sites[edge].y + dy, sites[edge].z + dz);
  const otherLine = lineKey(sites[other].y, sites[other].z);
  return line < otherLine || (line === otherLine && sites[edge].x + dx < sites[other].x);
}

/** @inline */
function lineKey(y: i32, z: i32): i64 {
  return ((<i64>z) << 32) | (<i64>y);
}

/** @inline */
function placeKey(x: i32, tag: i32): i64 {
  return ((<i64>x) << 3) | (<i64>(tag & 7));
}
