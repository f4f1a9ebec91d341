// The share of each face that a solid leaves open (Batty, Bertails and Bridson, 2007), to second
// order. The shape is taken as linear along an edge, and on the four triangles of a square.
import { Bytes, Doubles, shareStart } from "../../../kernels/assembly/arrays";
import { local, reserve } from "../../../kernels/assembly/thread";
import { CellTable } from "../../../trees/assembly/cells";
import { findToward, NodeTable, searchIn } from "../../../trees/assembly/nodes";
import { cornerOf } from "../../assembly/corners";

/** Less than this is rounding, as where the solid's surface lies on a grid line. */
const SLIVER: f64 = 1e-9;
const CORNERS = reserve(8 * 8);

/**
 * Writes the open share of each side of each leaf. A shape within `zero` of 0 is on the surface.
 * `parted` gets a 1 for each leaf that the solid cuts in two.
 */
export function cutSides(
  task: i32,
  tasks: i32,
  table: CellTable,
  nodes: NodeTable,
  shape: Doubles,
  zero: f64,
  open: Doubles,
  parted: Bytes,
): void {
  const dimension = table.lattice.dimension;
  const corners = local<Doubles>(CORNERS);
  searchIn(nodes);
  const end = shareStart(task + 1, tasks, table.leafCount);
  for (let leaf = shareStart(task, tasks, table.leafCount); leaf < end; leaf++) {
    let fluid = 0;
    for (let corner = 0; corner < 1 << dimension; corner++) {
      const value = shape[cornerOf(table, nodes, table.sites[leaf], corner)];
      corners[corner] = abs(value) <= zero ? 0 : value;
      fluid |= (<i32>(value > zero)) << corner;
    }
    const isCut = fluid !== 0 && popcnt(fluid) < 1 << dimension;
    parted[leaf] = <u8>(isCut && !areConnected(fluid));
    for (let direction = 0; direction < 2 * dimension; direction++)
      open[2 * dimension * leaf + direction] = isCut
        ? openSide(corners, dimension, direction)
        : <f64>min(fluid, 1);
  }
}

/**
 * Gives each finest leaf a bit for each edge from its low corner that may pass through the solid, though both
 * its ends are in the fluid: beyond them, the shape rises by more than their two values.
 */
export function markDips(
  task: i32,
  tasks: i32,
  table: CellTable,
  nodes: NodeTable,
  shape: Doubles,
  marks: Bytes,
): void {
  const side = 1 << (clz(table.lattice.extent[0] >> 1) - clz(nodes.lattice.extent[0]));
  searchIn(nodes);
  const end = shareStart(task + 1, tasks, table.leafCount);
  for (let leaf = shareStart(task, tasks, table.leafCount); leaf < end; leaf++) {
    const site = table.sites[leaf];
    marks[leaf] = 0;
    if (site.tag !== 1) continue;
    const low = shape[cornerOf(table, nodes, site, 0)];
    const x = (site.x >> 1) * side;
    const y = (site.y >> 1) * side;
    const z = (site.z >> 1) * side;
    for (let axis = 0; axis < table.lattice.dimension && low > 0; axis++) {
      const high = shape[cornerOf(table, nodes, site, 1 << axis)];
      if (high <= 0) continue;
      const before = findToward(x, y, z, 2 * axis, side);
      const after = findToward(x, y, z, 2 * axis + 1, 2 * side);
      const first = before < 0 ? 0 : shape[before] - low;
      const second = after < 0 ? 0 : shape[after] - high;
      if (min(first, second) >= 0 && first + second > low + high)
        marks[leaf] |= (<u8>1) << (<u8>axis);
    }
  }
}

/** Whether a set of corners, a bit each, hangs together along edges. */
function areConnected(corners: i32): bool {
  let reached = corners & -corners;
  for (let before = 0; before !== reached;) {
    before = reached;
    const alongX = ((reached & 0x55) << 1) | ((reached & 0xaa) >> 1);
    const alongY = ((reached & 0x33) << 2) | ((reached & 0xcc) >> 2);
    reached |= corners & (alongX | alongY | (reached << 4) | (reached >> 4));
  }
  return reached === corners;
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
