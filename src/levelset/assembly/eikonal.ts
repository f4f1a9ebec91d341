// The distance from a front over a whole mesh, from Godunov's form of |grad d| = 1:
//
//   sum over axes of  max((d − d₋) / s₋, (d − d₊) / s₊, 0)²  =  1.
//
// Fast marching (Sethian, 1996) solves it to first order. Sweeping (Weynans, 2018, II.5.3) starts from
// that, and takes each difference over two arms, which is second order.
import { Bytes, Doubles, Ints, isNull } from "../../../kernels/assembly/arrays";
import { local, reserve } from "../../../kernels/assembly/thread";
import { Mesh } from "../../../trees/assembly/mesh";
import { Front } from "./crossings";
import { Journal } from "./journal";

/** For each direction, the value at the arm's end and the reciprocal of its length. */
const ENDS = reserve(8 * 12);

/** Infinite at a ghost until all its nodes are known. @inline */
function distanceAt(front: Front, distances: Doubles, slot: i32): f64 {
  const mesh = front.mesh;
  if (slot < mesh.count) return distances[slot];
  if (slot >= front.firstCrossing) return 0;
  const ghost = mesh.ghost(slot - mesh.arms.stride);
  const near =
    (1 - ghost.first) * distances[ghost.nodes[0]] + ghost.first * distances[ghost.nodes[1]];
  const far =
    (1 - ghost.first) * distances[ghost.nodes[3]] + ghost.first * distances[ghost.nodes[4]];
  const value = (1 - ghost.second) * near + ghost.second * far;
  return isNaN(value) ? Infinity : value;
}

function solveAt(front: Front, distances: Doubles, node: i32, secondOrder: bool): f64 {
  const mesh = front.mesh;
  const ends = local<Doubles>(ENDS);
  let distance: f64 = Infinity;
  for (let direction = 0; direction < 2 * mesh.dimension; direction++) {
    const end = front.arms.end(node, direction);
    let value = distanceAt(front, distances, end);
    let length = front.arms.length(node, direction);
    if (secondOrder && end < mesh.count && value < distances[node]) {
      const beyond = front.arms.length(end, direction);
      const fall = value - distanceAt(front, distances, front.arms.end(end, direction));
      const weight = fall > 0 ? length / (length + beyond) : 0;
      length /= 1 + weight;
      value += (length * weight * max(fall, 0)) / beyond;
    }
    length *= mesh.unit[direction >> 1];
    ends[2 * direction] = value;
    ends[2 * direction + 1] = 1 / length;
    distance = min(distance, value + length);
  }
  // The left side is convex, so Newton's method descends to the root.
  for (let pass = 0; pass < 30 && distance < Infinity; pass++) {
    let square: f64 = 0;
    let derivative: f64 = 0;
    for (let arm = 0; arm < 4 * mesh.dimension; arm += 4) {
      const low = (distance - ends[arm]) * ends[arm + 1];
      const high = (distance - ends[arm + 2]) * ends[arm + 3];
      const slope = max(max(low, high), 0);
      square += slope * slope;
      derivative += slope * ends[low > high ? arm + 1 : arm + 3];
    }
    if (square < 1 + 1e-12) break;
    distance -= (square - sqrt(square)) / derivative;
  }
  return distance;
}

const FAR = -1;
const DONE = -2;

/** A binary heap of nodes by distance. `places` holds each node's place in it. */
@unmanaged
export class Queue {
  nodes: Ints;
  places: Ints;
  distances: Doubles;
  size: i32;

  /** Adds a node, or moves it up after its distance has fallen. */
  offer(node: i32): void {
    let place = this.places[node] === FAR ? this.size++ : this.places[node];
    for (
      ;
      place > 0 && this.distances[this.nodes[(place - 1) >> 1]] > this.distances[node];
      place = (place - 1) >> 1
    )
      this.put(this.nodes[(place - 1) >> 1], place);
    this.put(node, place);
  }

  take(): i32 {
    const first = this.nodes[0];
    const last = this.nodes[--this.size];
    let place = 0;
    for (let child = 1; child < this.size; place = child, child = 2 * child + 1) {
      if (
        child + 1 < this.size &&
        this.distances[this.nodes[child + 1]] < this.distances[this.nodes[child]]
      )
        child++;
      if (this.distances[this.nodes[child]] >= this.distances[last]) break;
      this.put(this.nodes[child], place);
    }
    this.put(last, place);
    this.places[first] = DONE;
    return first;
  }

  /** @inline */
  private put(node: i32, place: i32): void {
    this.nodes[place] = node;
    this.places[node] = place;
  }
}

/** Finds the distances of the nodes that are not `fixed`. On several ranks, it takes a journal. */
export function marchDistance(front: Front, fixed: Bytes, queue: Queue, journal: Journal): void {
  const mesh = front.mesh;
  const distances = queue.distances;
  for (let node = 0; node < mesh.count; node++) {
    const isGhost = !isNull(journal) && journal.owned[node] === 0;
    queue.places[node] = fixed[node] !== 0 || isGhost ? DONE : FAR;
    if (fixed[node] === 0) distances[node] = Infinity;
  }
  for (let node = 0; node < mesh.count; node++) {
    let isBeside = false;
    for (let direction = 0; direction < 2 * mesh.dimension; direction++) {
      const end = front.arms.end(node, direction);
      isBeside = isBeside || end >= front.firstCrossing || (end < mesh.count && fixed[end] !== 0);
    }
    if (!isBeside) continue;
    if (!isNull(journal)) journal.goToStart(mesh.sites[node], mesh.nodes.lattice.extent, distances);
    improve(front, queue, node, journal);
  }
  while (true) {
    let node = isNull(journal)
      ? -1
      : journal.nextTake(queue.size > 0 ? distances[queue.nodes[0]] : Infinity, distances);
    if (node < 0) {
      if (queue.size === 0) return;
      node = queue.take();
      // No node tells one that hangs beside it of its value.
      distances[node] = min(distances[node], solveAt(front, distances, node, false));
      if (!isNull(journal)) journal.tell(node, distances[node]);
    }
    for (let direction = 0; direction < 2 * mesh.dimension; direction++) {
      const end = front.arms.end(node, direction);
      if (!isNull(journal)) journal.goTo(journal.tick + 1, distances);
      if (end < mesh.count) improve(front, queue, end, journal);
    }
  }
}

function improve(front: Front, queue: Queue, node: i32, journal: Journal): void {
  if (queue.places[node] === DONE) return;
  const distance = solveAt(front, queue.distances, node, false);
  if (!(distance < queue.distances[node])) return;
  queue.distances[node] = distance;
  queue.offer(node);
  if (!isNull(journal)) journal.tell(node, distance);
}

/** One sweep, backward along the axes in `reversed`. Returns the largest change. */
export function sweepDistance(front: Front, fixed: Bytes, distances: Doubles, reversed: i32): f64 {
  const mesh: Mesh = front.mesh;
  const lines = mesh.nodes.lines;
  const lineCount = mesh.nodes.lineCount;
  const backZ = (reversed & 4) !== 0;
  let largest: f64 = 0;
  for (let done = 0; done < lineCount;) {
    const first = backZ ? lineCount - 1 - done : done;
    let size = 1;
    while (
      done + size < lineCount &&
      lines[backZ ? first - size : first + size].z === lines[first].z
    )
      size++;
    const low = backZ ? first - size + 1 : first;
    for (let j = 0; j < size; j++) {
      const line = (reversed & 2) !== 0 ? low + size - 1 - j : low + j;
      const start = mesh.nodes.segments[lines[line].start].first;
      const end =
        line + 1 < lineCount ? mesh.nodes.segments[lines[line + 1].start].first : mesh.count;
      for (let i = 0; i < end - start; i++) {
        const node = (reversed & 1) !== 0 ? end - 1 - i : start + i;
        if (fixed[node] !== 0) continue;
        const distance = solveAt(front, distances, node, true);
        largest = max(largest, abs(distance - distances[node]));
        distances[node] = distance;
      }
    }
    done += size;
  }
  return largest;
}
