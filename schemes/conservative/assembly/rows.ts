// The rows of the conservative scheme: multilinear elements on the pieces of a domain (CutFEM: Burman,
// Claus, Hansbo, Larson and Massing, 2015), with the laws of facets.ts on their facets.
//
// The energy of a piece is lumped onto the edges of its leaf,
//
//   sum over edges of coefficient × (the integral of the two hats at its ends) × (difference / length)²,
//
// which is exact for linear u. A whole leaf so gives the five- or seven-point stencil, and a sliver
// gives no entry of the wrong sign.
import { Doubles, Ints, isNull, shareStart, Slice } from "../../../kernels/assembly/arrays";
import { fail, Failure } from "../../../kernels/assembly/heap";
import { sortEntries } from "../../../kernels/assembly/rows";
import { local, reserve, thread } from "../../../kernels/assembly/thread";
import { MatrixDraft, MAX_ROW_ENTRIES, Row, startRow } from "../../../kernels/assembly/writer";
import { sideOf } from "../../../trees/assembly/domain";
import { Elements, takeTrace, traceIn } from "./facets";
import { ElementSpace, pieceHats, WeightedLists } from "./space";

const HATS = reserve(64);

let space = changetype<ElementSpace>(0);
/** The row that is being summed, in difference form, and where each column last stood in a row. */
let row = changetype<Row>(0);
let own = 0;
let rowSum: f64 = 0;
let places = changetype<Ints>(0);

/** @inline */
function addToColumn(column: i32, value: f64): void {
  let place = places[column];
  if (<u32>place >= <u32>row.size || row.columns[place] !== column) {
    if (row.size === MAX_ROW_ENTRIES) fail(Failure.RowTooLong);
    place = row.size;
    places[column] = place;
    row.push(column, 0);
  }
  row.values[place] += value;
}

/** @inline */
function addToVertex(vertex: i32, value: f64): void {
  const column = space.rowOf[vertex];
  if (column >= 0) {
    addToColumn(column, value);
  } else {
    const lists = space.constraints;
    for (let entry = lists.start[~column], end = lists.start[~column + 1]; entry < end; entry++)
      addToColumn(lists.items[entry], value * lists.weights[entry]);
  }
}

/** Adds `weight` times the equation of one vertex. */
function addEquation(elements: Elements, vertex: i32, weight: f64): void {
  const domain = space.domain;
  const dimension = domain.lattice.dimension;
  const hats = local<Doubles>(HATS);
  const lists = elements.facetsOf;
  let diagonal: f64 = 0;
  for (let corner = space.firstCorner[vertex]; corner >= 0; corner = space.nextCorner[corner]) {
    const piece = corner >> dimension;
    const first = piece << dimension;
    const side = sideOf(domain.leafOf(piece));
    const factor =
      (weight * elements.coefficients[piece] * pieceHats(domain, piece, hats)) / (side * side);
    for (let axis = 0; axis < dimension; axis++) {
      const other = corner ^ (1 << axis);
      const unit = domain.lattice.unit[axis];
      const conductance = (factor * (hats[corner - first] + hats[other - first])) / (unit * unit);
      addToVertex(domain.corners[other], conductance);
      diagonal += conductance;
    }
    for (let entry = lists.start[piece]; entry < lists.start[piece + 1]; entry++)
      addFacet(elements, lists.items[entry] >> 2, lists.items[entry] & 3, corner - first, weight);
  }
  if (space.rowOf[vertex] < 0) addToVertex(vertex, -diagonal);
}

function addFacet(elements: Elements, index: i32, ownRole: i32, ownCorner: i32, weight: f64): void {
  const resistance = elements.resistances[index];
  if (resistance === Infinity) return;
  const domain = space.domain;
  const facet = domain.facet(index);
  const slack = elements.laws[index].slack;
  for (let role = 0; role < 4; role++) takeTrace(elements, index, role);
  const drop = traceIn(ownRole).drops[ownCorner];
  const slope = traceIn(ownRole).slopes[ownCorner];
  const conductance = (weight * facet.moments.measure) / (resistance + slack);
  const ofDrop = conductance * (drop - slack * slope);
  const ofSlope = -conductance * slack * (drop + resistance * slope);
  if (facet.sides[1] < 0) rowSum += ofDrop;
  for (let role = 0; role < 4; role++) {
    const trace = traceIn(role);
    for (let corner = 0; trace.first >= 0 && corner < 1 << domain.lattice.dimension; corner++) {
      const entry = ofDrop * trace.drops[corner] + ofSlope * trace.slopes[corner];
      if (entry !== 0) addToVertex(domain.corners[trace.first + corner], -entry);
    }
  }
}

/** `work` has an array over the rows for each thread. */
function sumRow(elements: Elements, work: Slice<Ints>, index: i32): void {
  space = elements.space;
  places = work[thread];
  own = index;
  row = startRow();
  rowSum = 0;
  addEquation(elements, space.vertexOf[own], 1);
  const lists = space.dependents;
  for (let entry = lists.start[own]; entry < lists.start[own + 1]; entry++)
    addEquation(elements, lists.items[entry], lists.weights[entry]);
}

/** Writes the unknowns' rows, each over its volume, with the `reactions` that are lumped on them. */
export function writeElementRows(
  task: i32,
  elements: Elements,
  work: Slice<Ints>,
  draft: MatrixDraft,
  volumes: Doubles,
  reactions: Doubles,
  scale: f64,
): void {
  const writer = draft.open(task);
  if (isNull(writer)) return;
  for (
    let index = draft.matrix.chunkStart[task];
    index < draft.matrix.chunkStart[task + 1];
    index++
  ) {
    sumRow(elements, work, index);
    const factor = scale / volumes[index];
    const size = row.size;
    row.size = 0;
    for (let e = 0; e < size; e++) {
      const column = row.columns[e];
      if (column >= space.unknowns) rowSum += row.values[e];
      else if (column !== own && row.values[e] !== 0) row.push(column, factor * row.values[e]);
    }
    // In one order, translated rows look alike.
    if (row.size <= 6) sortEntries(row.columns, row.values, 0, row.size);
    if (!isNull(reactions)) rowSum += reactions[index];
    writer.writeEquation(index, 1, row, factor * rowSum, volumes[index]);
  }
  writer.close();
}

/** Writes the Dirichlet vertices' rows; or while they have no room, their lengths in place of their starts. */
export function listFixedRows(
  task: i32,
  tasks: i32,
  elements: Elements,
  work: Slice<Ints>,
  out: WeightedLists,
  rowSums: Doubles,
): void {
  const count = elements.space.rows - elements.space.unknowns;
  const end = shareStart(task + 1, tasks, count);
  for (let index = shareStart(task, tasks, count); index < end; index++) {
    sumRow(elements, work, elements.space.unknowns + index);
    rowSums[index] = rowSum;
    if (isNull(out.items)) out.start[index] = row.size;
    for (let e = 0; e < row.size && !isNull(out.items); e++) {
      out.items[out.start[index] + e] = row.columns[e];
      out.weights[out.start[index] + e] = row.values[e];
    }
  }
}

/** Writes for each piece its volume, the mean of u, and the integral of coefficient × |grad u|² / 2. */
export function measurePieces(
  task: i32,
  tasks: i32,
  elements: Elements,
  values: Doubles,
  volumes: Doubles,
  means: Doubles,
  energies: Doubles,
): void {
  const domain = elements.space.domain;
  const dimension = domain.lattice.dimension;
  const hats = local<Doubles>(HATS);
  const end = shareStart(task + 1, tasks, elements.space.pieceCount);
  for (let piece = shareStart(task, tasks, elements.space.pieceCount); piece < end; piece++) {
    const volume = pieceHats(domain, piece, hats);
    const corners = domain.corners.from(piece << dimension);
    const base = values[corners[0]];
    let mean: f64 = 0;
    let square: f64 = 0;
    for (let high = 1; high < 1 << dimension; high++) {
      const value = values[corners[high]];
      mean += hats[high] * (value - base);
      for (let axes = high; axes !== 0; axes &= axes - 1) {
        const low = high ^ (1 << ctz(axes));
        const slope = (value - values[corners[low]]) / domain.lattice.unit[ctz(axes)];
        square += (hats[low] + hats[high]) * slope * slope;
      }
    }
    const side = sideOf(domain.leafOf(piece));
    volumes[piece] = volume;
    means[piece] = base + mean;
    energies[piece] = (0.5 * elements.coefficients[piece] * volume * square) / (side * side);
  }
}
