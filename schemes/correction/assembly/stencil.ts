// One stencil at every unknown of a uniform grid, in difference form:
//
//   rowSum × u + sum over the neighbours of  weight × (u − u there).
//
// A neighbour beyond a flux wall is replaced by its mirror image.
import { Doubles, Ints, isNull } from "../../../kernels/assembly/arrays";
import { MatrixDraft, Row, startRow } from "../../../kernels/assembly/writer";
import { Lattice } from "../../../trees/assembly/lattice";
import { find, Line, searchIn, Segment } from "../../../trees/assembly/nodes";
import { Domain } from "../../node/assembly/star";

@unmanaged
export class UniformStencil {
  domain: Domain;
  chunkLine: Ints;
  size: i32;
  /** Three for each neighbour. */
  offsets: Ints;
  weights: Doubles;
  rowSum: f64;
}

/** Writes the terms on the unknowns. Those on Dirichlet walls stay in the row's sum. */
export function writeStencilRows(task: i32, stencil: UniformStencil, draft: MatrixDraft): void {
  const writer = draft.open(task);
  if (isNull(writer)) return;
  const samples = stencil.domain.samples;
  searchIn(samples);
  for (let index = stencil.chunkLine[task]; index < stencil.chunkLine[task + 1]; index++) {
    const line = samples.lines[index];
    for (let s = line.start; s < samples.lines[index + 1].start; s++) {
      const segment = samples.segments[s];
      if (segment.first >= stencil.domain.unknowns) continue;
      for (let k = 0; k < segment.count; k += stretch(segment, k)) {
        const row = gather(stencil, line, segment, k);
        const size = row.size;
        let rowSum = stencil.rowSum;
        row.size = 0;
        for (let e = 0; e < size; e++) {
          if (row.columns[e] >= stencil.domain.unknowns) rowSum += row.values[e];
          else if (row.columns[e] !== segment.first + k) row.push(row.columns[e], row.values[e]);
        }
        const volume = volumeAt(stencil.domain, segment.x + k, line);
        writer.writeEquation(segment.first + k, stretch(segment, k), row, rowSum, volume);
      }
    }
  }
  writer.close();
}

/** Adds factor × the stencil applied to `values`, which has one entry a sample. */
export function addStencil(
  task: i32,
  stencil: UniformStencil,
  factor: f64,
  values: Doubles,
  out: Doubles,
): void {
  const samples = stencil.domain.samples;
  searchIn(samples);
  for (let index = stencil.chunkLine[task]; index < stencil.chunkLine[task + 1]; index++) {
    const line = samples.lines[index];
    for (let s = line.start; s < samples.lines[index + 1].start; s++) {
      const segment = samples.segments[s];
      if (segment.first >= stencil.domain.unknowns) continue;
      for (let k = 0; k < segment.count; k += stretch(segment, k)) {
        const row = gather(stencil, line, segment, k);
        for (let i = 0; i < stretch(segment, k); i++) {
          const own = values[segment.first + k + i];
          let sum = stencil.rowSum * own;
          for (let e = 0; e < row.size; e++)
            sum += row.values[e] * (own - values[row.columns[e] + i]);
          out[segment.first + k + i] += factor * sum;
        }
      }
    }
  }
}

/** The rows between the ends of a segment are translates of one another. @inline */
function stretch(segment: Segment, k: i32): i32 {
  return k === 1 ? max(segment.count - 2, 1) : 1;
}

function gather(stencil: UniformStencil, line: Line, segment: Segment, k: i32): Row {
  const lattice = stencil.domain.samples.lattice;
  const row = startRow();
  for (let e = 0; e < stencil.size; e++) {
    const offset = stencil.offsets.from(3 * e);
    const x = mirrored(lattice, 0, segment.x + k + offset[0]);
    const y = mirrored(lattice, 1, line.y + offset[1]);
    row.add(find(x, y, mirrored(lattice, 2, line.z + offset[2])), stencil.weights[e]);
  }
  return row;
}

/** @inline */
function mirrored(lattice: Lattice, axis: i32, steps: i32): i32 {
  return lattice.isPeriodic(axis) ? steps : min(abs(steps), 2 * lattice.extent[axis] - steps);
}

function volumeAt(domain: Domain, x: i32, line: Line): f64 {
  const lattice = domain.samples.lattice;
  let volume: f64 = 1;
  for (let axis = 0; axis < lattice.dimension; axis++) {
    const steps = axis === 0 ? x : axis === 1 ? line.y : line.z;
    const onWall = lattice.isWall(2 * axis, steps) || lattice.isWall(2 * axis + 1, steps);
    volume *= (onWall ? 0.5 : 1) * domain.unit[axis];
  }
  return volume;
}
