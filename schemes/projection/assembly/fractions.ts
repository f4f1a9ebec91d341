// The share of each face that a solid leaves open (Batty, Bertails and Bridson, 2007), to second
// order. The shape is taken as linear along an edge, and on the four triangles of a square.
import { Doubles, shareStart } from "../../../kernels/assembly/arrays";
import { local, reserve } from "../../../kernels/assembly/thread";
import { CellTable } from "../../../trees/assembly/cells";
import { find, NodeTable, searchIn } from "../../../trees/assembly/nodes";

/** Less than this is rounding, as where the solid's surface lies on a grid line. */
const SLIVER: f64 = 1e-9;
const CORNERS = reserve(8 * 8);

/** Writes the open share of each side of each leaf. A step of `nodes` is 2^−finer of the tree's. */
export function cutSides(
  task: i32,
  tasks: i32,
  table: CellTable,
  nodes: NodeTable,
  finer: i32,
  shape: Doubles,
  open: Doubles,
): void {
  const dimension = table.lattice.dimension;
  const corners = local<Doubles>(CORNERS);
  searchIn(nodes);
  const end = shareStart(task + 1, tasks, table.leafCount);
  for (let leaf = shareStart(task, tasks, table.leafCount); leaf < end; leaf++) {
    const site = table.sites[leaf];
    const side = 1 << (site.tag - 1 + finer);
    const x = (site.x >> site.tag) * side;
    const y = (site.y >> site.tag) * side;
    const z = (site.z >> site.tag) * side;
    let fluid = 0;
    for (let corner = 0; corner < 1 << dimension; corner++) {
      corners[corner] =
        shape[
          find(x + (corner & 1) * side, y + ((corner >> 1) & 1) * side, z + (corner >> 2) * side)
        ];
      fluid += <i32>(corners[corner] > 0);
    }
    const isCut = fluid > 0 && fluid < 1 << dimension;
    for (let direction = 0; direction < 2 * dimension; direction++)
      open[2 * dimension * leaf + direction] = isCut
        ? openSide(corners, dimension, direction)
        : <f64>min(fluid, 1);
  }
}

function openSide(corners: Doubles, dimension: i32, direction: i32): f64 {
  const axis = direction >> 1;
  const first = corners.from((direction & 1) << axis);
  const along = 1 << ((axis + 1) % dimension);
  const across = 1 << ((axis + 2) % 3);
  const share =
    dimension === 2
      ? openSegment(first[0], first[along])
      : openSquare(first[0], first[along], first[along + across], first[across]);
  return share < SLIVER ? 0 : share;
}

function openSegment(a: f64, b: f64): f64 {
  const high = max(a, b);
  if (high <= 0) return 0;
  return min(a, b) >= 0 ? 1 : high / (high - min(a, b));
}

/** The corners go round the square. */
function openSquare(a: f64, b: f64, c: f64, d: f64): f64 {
  const middle = (a + b + c + d) / 4;
  const sum = openTriangle(a, b, middle) + openTriangle(b, c, middle);
  return (sum + openTriangle(c, d, middle) + openTriangle(d, a, middle)) / 4;
}

function openTriangle(a: f64, b: f64, c: f64): f64 {
  const low = min(min(a, b), c);
  const high = max(max(a, b), c);
  const middle = max(min(a, b), min(max(a, b), c));
  if (high <= 0) return 0;
  if (low >= 0) return 1;
  if (middle <= 0) return (high / (high - low)) * (high / (high - middle));
  return 1 - (low / (low - high)) * (low / (low - middle));
}
