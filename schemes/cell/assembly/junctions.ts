// Turns the matrix of shared conductances into D W G (Losasso, Fedkiw and Osher, 2006).
//
// In that matrix a small cell exchanges c (u_small − u_large) with the large one. In D W G it
// exchanges c (ū − u_large), where ū is the mean over the junction's small cells. The large cell's
// total is the same. Written out, the difference would couple all the small cells to each other.
import {
  Doubles,
  Floats,
  Ints,
  Records,
  shareStart,
  Slice,
} from "../../../kernels/assembly/arrays";
import { Member } from "./sides";

@unmanaged
export class Junctions {
  start: Ints;
  /** A `small` of −1 stands for a given value. */
  members: Records<Member>;
  /** For each member, its conductance in the units of its small cell's scaled row. */
  gains: Doubles;
}

export function listGains(
  task: i32,
  tasks: i32,
  junctions: Junctions,
  count: i32,
  scales: Doubles,
  volumes: Doubles,
): void {
  const end = shareStart(task + 1, tasks, count);
  for (let index = shareStart(task, tasks, count); index < end; index++) {
    const member = junctions.members[index];
    if (member.small >= 0)
      junctions.gains[index] = (member.conductance * scales[member.small]) / volumes[member.small];
  }
}

/** The junctions from `first` up to `last` lie on one axis, so no small cell is in two of them. */
export function shareFloats(
  task: i32,
  tasks: i32,
  junctions: Junctions,
  first: i32,
  last: i32,
  out: Doubles,
  x: Floats,
): void {
  share<f32>(task, tasks, junctions, first, last, out, x);
}

export function shareDoubles(
  task: i32,
  tasks: i32,
  junctions: Junctions,
  first: i32,
  last: i32,
  out: Doubles,
  x: Doubles,
): void {
  share<f64>(task, tasks, junctions, first, last, out, x);
}

function share<T>(
  task: i32,
  tasks: i32,
  junctions: Junctions,
  first: i32,
  last: i32,
  out: Doubles,
  x: Slice<T>,
): void {
  const end = first + shareStart(task + 1, tasks, last - first);
  for (let junction = first + shareStart(task, tasks, last - first); junction < end; junction++) {
    const start = junctions.start[junction];
    const stop = junctions.start[junction + 1];
    // Differences from one member keep a constant exact.
    const reference = valueAt<T>(x, junctions.members[start].small);
    let total: f64 = 0;
    let conductance: f64 = 0;
    for (let index = start; index < stop; index++) {
      const member = junctions.members[index];
      total += member.conductance * (valueAt<T>(x, member.small) - reference);
      conductance += member.conductance;
    }
    const mean = total / conductance;
    for (let index = start; index < stop; index++) {
      const small = junctions.members[index].small;
      if (small >= 0) out[small] += junctions.gains[index] * (mean - (<f64>x[small] - reference));
    }
  }
}

/** @inline */
function valueAt<T>(x: Slice<T>, unknown: i32): f64 {
  return unknown < 0 ? 0 : <f64>x[unknown];
}
