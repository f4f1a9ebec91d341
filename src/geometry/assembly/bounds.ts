// Fits a box and a thick disc around the items below each child of each node of a hierarchy.
import { Doubles } from "../../../kernels/assembly/arrays";
import { endItem, firstItem, Hierarchy, TableKind } from "../../fields/assembly/hierarchy";

export function fitBounds(table: Hierarchy, nodes: i32): void {
  for (let slot = 0; slot < 2 * nodes; slot++) {
    let first = table.children[slot];
    let last = first;
    while (first >= 0) first = table.children[2 * first];
    while (last >= 0) last = table.children[2 * last + 1];
    const box = table.boxes.from(12 * (slot >> 1) + (slot & 1));
    const disc = table.discs.from(16 * (slot >> 1) + (slot & 1));
    fitBox(table, firstItem(first), endItem(last), box);
    fitAxis(table, firstItem(first), endItem(last), disc);
    fitDisc(table, firstItem(first), endItem(last), box, disc);
  }
}

/** @inline */
function cornersOf(table: Hierarchy): i32 {
  return table.kind === TableKind.triangles ? 3 : table.kind === TableKind.segments ? 2 : 1;
}

/** Corners are counted through all items. @inline */
function coordinate(table: Hierarchy, corner: i32, axis: i32): f64 {
  if (table.kind === TableKind.segments) return axis < 2 ? table.items[2 * corner + axis] : 0;
  return table.items[(table.kind === TableKind.triangles ? 3 : 6) * corner + axis];
}

function fitBox(table: Hierarchy, start: i32, end: i32, box: Doubles): void {
  const corners = cornersOf(table);
  for (let axis = 0; axis < 3; axis++) {
    let low: f64 = Infinity;
    let high: f64 = -Infinity;
    for (let corner = corners * start; corner < corners * end; corner++) {
      const position = coordinate(table, corner, axis);
      if (position < low) low = position;
      if (position > high) high = position;
    }
    box[2 * axis] = low;
    box[2 * axis + 6] = high;
  }
}

/** The mean normal, whichever way each item faces. Any axis gives a true bound. */
function fitAxis(table: Hierarchy, start: i32, end: i32, disc: Doubles): void {
  let x: f64 = 0,
    y: f64 = 0,
    z: f64 = 0;
  for (let item = start; item < end; item++) {
    let nx: f64,
      ny: f64,
      nz: f64 = 0;
    if (table.kind === TableKind.segments) {
      nx = table.items[4 * item + 3] - table.items[4 * item + 1];
      ny = table.items[4 * item] - table.items[4 * item + 2];
    } else if (table.kind === TableKind.points) {
      nx = table.items[6 * item + 3];
      ny = table.items[6 * item + 4];
      nz = table.items[6 * item + 5];
    } else {
      const p = table.items.from(9 * item);
      nx = (p[4] - p[1]) * (p[8] - p[2]) - (p[5] - p[2]) * (p[7] - p[1]);
      ny = (p[5] - p[2]) * (p[6] - p[0]) - (p[3] - p[0]) * (p[8] - p[2]);
      nz = (p[3] - p[0]) * (p[7] - p[1]) - (p[4] - p[1]) * (p[6] - p[0]);
    }
    const way: f64 = nx * x + ny * y + nz * z < 0 ? -1 : 1;
    x += way * nx;
    y += way * ny;
    z += way * nz;
  }
  const length = sqrt(x * x + y * y + z * z);
  const isUsable = length > 1e-100;
  disc[6] = isUsable ? x / length : 1;
  disc[8] = isUsable ? y / length : 0;
  disc[10] = isUsable ? z / length : 0;
}

function fitDisc(table: Hierarchy, start: i32, end: i32, box: Doubles, disc: Doubles): void {
  const corners = cornersOf(table);
  let low: f64 = 0,
    high: f64 = 0,
    widest: f64 = 0;
  for (let axis = 0; axis < 3; axis++)
    disc[2 * axis] = start < end ? (box[2 * axis] + box[2 * axis + 6]) / 2 : 0;
  for (let corner = corners * start; corner < corners * end; corner++) {
    const x = coordinate(table, corner, 0) - disc[0];
    const y = coordinate(table, corner, 1) - disc[2];
    const z = coordinate(table, corner, 2) - disc[4];
    const height = x * disc[6] + y * disc[8] + z * disc[10];
    const across = x * x + y * y + z * z - height * height;
    if (height < low || corner === corners * start) low = height;
    if (height > high || corner === corners * start) high = height;
    if (across > widest) widest = across;
  }
  for (let axis = 0; axis < 3; axis++) disc[2 * axis] += ((low + high) / 2) * disc[6 + 2 * axis];
  // Room for the rounding of the centre, and for that of a difference of squares.
  const slack =
    1e-15 * (abs(disc[0]) + abs(disc[2]) + abs(disc[4])) +
    1e-7 * (sqrt(widest) + abs(low) + abs(high));
  disc[12] = (high - low) / 2 + slack;
  disc[14] = sqrt(widest) + slack;
}
