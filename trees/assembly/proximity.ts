// The refinement rule (4) of Chen, Min and Gibou (2007): split a cell while
//
//   min over corners |shape| <= lipschitz × diagonal / 2,
//
// and always where the corners differ in sign. Without a given constant, the steepest difference
// within the cell's family stands in for it.
import { Doubles, shareStart } from "../../kernels/assembly/arrays";
import { local, reserve } from "../../kernels/assembly/thread";
import { Generation } from "./families";
import { Site } from "./lattice";
import { find, NodeTable, searchIn } from "./nodes";

/** Covers the slope that lies between the samples. */
const SAFETY: f64 = 1.2;

/** The shape at a family's 3 × 3 × 3 nodes. */
const WINDOW = reserve(8 * 27);

/**
 * Marks the children that are near the zero set. `reach` is lipschitz × diagonal / 2, and an estimate
 * may raise it as far as `cap`. `factor` widens either. Each task writes three findings: the cells
 * that the zero set crosses, the largest reach among their families, and the largest reach of all.
 */
export function markNearShape(
  task: i32,
  tasks: i32,
  table: NodeTable,
  shape: Doubles,
  generation: Generation,
  reach: f64,
  cap: f64,
  factor: f64,
  findings: Doubles,
): void {
  searchIn(table);
  const lattice = table.lattice;
  const shift = generation.shift;
  const window = local<Doubles>(WINDOW);
  const above = lattice.dimension === 3 ? 9 : 0;
  let crossed = 0;
  let crossedReach: f64 = 0;
  let largestReach: f64 = 0;
  const end = shareStart(task + 1, tasks, generation.count);
  for (let index = shareStart(task, tasks, generation.count); index < end; index++) {
    const family = generation.families[index];
    const cellsX = min(2, (lattice.extent[0] - family.x) >> shift);
    const cellsY = min(2, (lattice.extent[1] - family.y) >> shift);
    const cellsZ = min(2, (lattice.extent[2] - family.z) >> shift);
    loadWindow(table, shape, family, shift, cellsX, cellsY, cellsZ);
    const limit = cap <= reach ? reach : max(reach, min(cap, estimateReach(lattice.dimension)));
    const crossedBefore = crossed;

    let marks = 0;
    for (let k = 0; k < max(cellsZ, 1); k++) {
      for (let j = 0; j < cellsY; j++) {
        for (let i = 0; i < cellsX; i++) {
          const corner = window.address(9 * k + 3 * j + i);
          const a = v128.load(corner);
          const b = v128.load(corner, 24);
          const c = v128.load(corner + 8 * above);
          const d = v128.load(corner + 8 * above, 24);
          const lows = f64x2.pmin(f64x2.pmin(a, b), f64x2.pmin(c, d));
          const highs = f64x2.pmax(f64x2.pmax(a, b), f64x2.pmax(c, d));
          const low = f64x2.extract_lane(f64x2.pmin(lows, f64x2.shuffle(lows, lows, 1, 0)), 0);
          const high = f64x2.extract_lane(f64x2.pmax(highs, f64x2.shuffle(highs, highs, 1, 0)), 0);
          crossed += (<i32>(low < 0)) & (<i32>(high >= 0));
          marks |=
            ((<i32>(low <= factor * limit)) & (<i32>(high >= -factor * limit))) <<
            (4 * k + 2 * j + i);
        }
      }
    }
    family.tag = marks;
    if (crossed > crossedBefore && limit > crossedReach) crossedReach = limit;
    if (marks !== 0 && limit > largestReach) largestReach = limit;
  }
  findings[3 * task] = crossed;
  findings[3 * task + 1] = crossedReach;
  findings[3 * task + 2] = largestReach;
}

/** Beyond the box, the window repeats its last node. */
function loadWindow(
  table: NodeTable,
  shape: Doubles,
  family: Site,
  shift: i32,
  cellsX: i32,
  cellsY: i32,
  cellsZ: i32,
): void {
  const window = local<Doubles>(WINDOW);
  const farX = family.x + (cellsX << shift);
  const wraps = table.lattice.wrap(0, farX) !== farX;
  for (let k = 0; k < (cellsZ === 0 ? 1 : 3); k++) {
    for (let j = 0; j < 3; j++) {
      const y = family.y + (min(j, cellsY) << shift);
      const z = family.z + (min(k, cellsZ) << shift);
      const node = find(family.x, y, z);
      const far = shape[wraps ? find(farX, y, z) : node + cellsX];
      window[9 * k + 3 * j] = shape[node];
      window[9 * k + 3 * j + 1] = cellsX === 2 ? shape[node + 1] : far;
      window[9 * k + 3 * j + 2] = far;
    }
  }
}

/** Works in differences across a cell, so neither units nor the cells' shape matter. */
function estimateReach(dimension: i32): f64 {
  const window = local<Doubles>(WINDOW);
  let alongX = f64x2.splat(0);
  let alongY = alongX;
  let alongZ = alongX;
  for (let k = 0; k < (dimension === 3 ? 3 : 1); k++) {
    for (let j = 0; j < 3; j++) {
      const row = window.address(9 * k + 3 * j);
      alongX = steeper(alongX, row, row + 8);
      if (j > 0) alongY = steeper(steeper(alongY, row, row - 24), row + 8, row - 16);
      if (k > 0) alongZ = steeper(steeper(alongZ, row, row - 72), row + 8, row - 64);
    }
  }
  const steepest = Math.hypot(Math.hypot(larger(alongX), larger(alongY)), larger(alongZ));
  return 0.5 * SAFETY * sqrt(<f64>dimension) * steepest;
}

/** @inline */
function steeper(most: v128, a: usize, b: usize): v128 {
  return f64x2.pmax(most, f64x2.abs(f64x2.sub(v128.load(a), v128.load(b))));
}

/** @inline */
function larger(pair: v128): f64 {
  return max(f64x2.extract_lane(pair, 0), f64x2.extract_lane(pair, 1));
}
