// The solution between cell centres: a quadratic fitted to the nearby centres and embedded boundary
// values. It is exact for quadratics. Values on walls join only as a last resort, because finite
// volumes miss them by O(h²), which would cost the gradient an order.
import type { Lattice } from "../../trees/lattice.js";
import type { Tree } from "../../trees/tree.js";
import { QuadraticFit } from "../quadratic-fit.js";
import { firstFrom } from "../search.js";
import { EMBEDDED } from "./boundary.js";

/** The geometry of a solution, in ordinary memory. */
export interface DomainCells {
  tree: Tree;
  /** For each leaf, or −1 outside the domain. */
  sampleOf: Int32Array;
  /** 8 × sample + direction for each boundary point, in rising order. */
  pointTags: Int32Array;
  /** In steps of `halfSteps`. */
  pointDistances: Float64Array;
  pointParts: Uint8Array;
  halfSteps: Lattice;
  /** The points of each part of the domain's own boundary. */
  embeddedParts: Int32Array[];
}

/** A fit looks so many of its leaf's sides each way, and further if that does not determine it. */
const ATTEMPTS = [
  { reach: 1, walls: false },
  { reach: 2, walls: false },
  { reach: 3, walls: true },
];
const WIDTH = 7;
const MIDDLE = 3;

export class CellInterpolant {
  /** The value, then the derivative along each axis. */
  readonly result = new Float64Array(4);
  readonly #cells: DomainCells;
  readonly #values: Float64Array;
  readonly #boundaryValues: Float64Array;
  readonly #fit: QuadraticFit;
  /** The point, the low corner of its leaf and that leaf's side, in the tree's steps. */
  readonly #steps = new Float64Array(3);
  readonly #corner = new Int32Array(3);
  #side = 0;
  /** The places around the leaf, each of its size, that the search has seen and is to spread from. */
  readonly #seen = new Uint8Array(WIDTH ** 3);
  readonly #queue = new Int32Array(WIDTH ** 3);
  #queued = 0;
  /** The centre last found, from the point, in the leaf's sides. */
  readonly #offset = new Float64Array(3);
  #foundSide = 0;
  readonly #probe = new Int32Array(3);
  /** The larger leaves met so far. Each fills several places. */
  readonly #larger: number[] = [];
  #ownValue = NaN;
  #metWall = false;

  constructor(cells: DomainCells, values: Float64Array, boundaryValues: Float64Array) {
    this.#cells = cells;
    this.#values = values;
    this.#boundaryValues = boundaryValues;
    this.#fit = new QuadraticFit(cells.tree.dimension);
  }

  /** Fills `result` for a point in the box. Returns false if no sample is near it. */
  evaluate(x: number, y: number, z: number): boolean {
    const { lattice, branches } = this.#cells.tree;
    const corner = this.#corner;
    for (let axis = 0; axis < 3; axis++) {
      this.#steps[axis] = lattice.steps(axis, axis === 0 ? x : axis === 1 ? y : z);
      corner[axis] = lattice.cellIndex(axis, this.#steps[axis]);
    }
    this.#side = 1 << (lattice.depth - branches.descend(corner[0], corner[1], corner[2]).level);
    for (let axis = 0; axis < 3; axis++) corner[axis] &= -this.#side;

    this.#ownValue = NaN;
    this.#metWall = false;
    for (const { reach, walls } of ATTEMPTS) {
      this.#gather(reach, walls);
      if (this.#fit.isEmpty) return false;
      // Beside a wall, the first ring may decide the fit only barely.
      const oneSided = this.#metWall && reach === 1;
      if (!oneSided && this.#fit.solve(this.result)) break;
    }
    for (let axis = 0; axis < lattice.dimension; axis++)
      this.result[axis + 1] /= this.#side * lattice.unit[axis];
    if (!Number.isNaN(this.#ownValue)) this.result[0] = this.#ownValue;
    return true;
  }

  /** Spreads from cell to cell within the domain, so that it never looks through a thin wall. */
  #gather(reach: number, walls: boolean): void {
    const { dimension } = this.#cells.tree;
    const middle = MIDDLE * (1 + WIDTH + WIDTH * WIDTH);
    this.#fit.clear();
    this.#seen.fill(0);
    this.#queued = this.#larger.length = 0;
    this.#visit(middle, walls);
    if (this.#queued === 0) this.#startBeside(middle, walls);

    for (let next = 0; next < this.#queued; next++) {
      const place = this.#queue[next];
      for (let axis = 0, stride = 1; axis < dimension; axis++, stride *= WIDTH) {
        const along = (Math.floor(place / stride) % WIDTH) - MIDDLE;
        if (along > -reach) this.#visit(place - stride, walls);
        if (along < reach) this.#visit(place + stride, walls);
      }
    }
  }

  /** The leaf's own centre is outside the domain, so the search starts from the nearest one inside. */
  #startBeside(middle: number, walls: boolean): void {
    const { dimension } = this.#cells.tree;
    let [nearest, least] = [middle, Infinity];
    for (let index = 0; index < 3 ** dimension; index++) {
      let place = middle;
      for (let axis = 0, rest = index; axis < dimension; axis++, rest = Math.floor(rest / 3))
        place += ((rest % 3) - 1) * WIDTH ** axis;
      if (this.#find(place) < 0) continue;
      const square = this.#offset[0] ** 2 + this.#offset[1] ** 2 + this.#offset[2] ** 2;
      if (square < least) [nearest, least] = [place, square];
    }
    this.#visit(nearest, walls);
  }

  #visit(place: number, walls: boolean): void {
    if (this.#seen[place]) return;
    this.#seen[place] = 1;
    const sample = this.#find(place);
    if (sample < 0) return;
    this.#queue[this.#queued++] = place;
    if (this.#foundSide > this.#side) {
      if (this.#larger.includes(sample)) return;
      this.#larger.push(sample);
    }
    const [x, y, z] = [this.#offset[0], this.#offset[1], this.#offset[2]];
    this.#fit.add(x, y, z, this.#values[sample]);
    if (this.#isAtPoint()) this.#ownValue = this.#values[sample];

    const { pointTags, pointDistances, pointParts, halfSteps, tree } = this.#cells;
    for (
      let point = firstFrom(pointTags, 8 * sample);
      pointTags[point] < 8 * (sample + 1);
      point++
    ) {
      if (pointParts[point] !== EMBEDDED && !walls) continue;
      const axis = (pointTags[point] & 7) >> 1;
      const sides =
        (pointDistances[point] * halfSteps.unit[axis]) / (tree.lattice.unit[axis] * this.#side);
      const shift = pointTags[point] & 1 ? sides : -sides;
      this.#fit.add(
        axis === 0 ? x + shift : x,
        axis === 1 ? y + shift : y,
        axis === 2 ? z + shift : z,
        this.#boundaryValues[point],
      );
    }
  }

  /** The sample of the leaf in the middle of a place, or −1. Sets its offset and its side. */
  #find(place: number): number {
    const { lattice, branches } = this.#cells.tree;
    const [probe, offset, side] = [this.#probe, this.#offset, this.#side];
    for (
      let axis = 0, rest = place;
      axis < lattice.dimension;
      axis++, rest = Math.floor(rest / WIDTH)
    ) {
      const steps = this.#corner[axis] + ((rest % WIDTH) - MIDDLE) * side + (side >> 1);
      const wrapped = lattice.wrap(axis, steps);
      if (wrapped < 0 || wrapped >= lattice.extent[axis]) {
        this.#metWall = true;
        return -1;
      }
      probe[axis] = wrapped;
      offset[axis] = steps - wrapped - this.#steps[axis];
    }
    const { slot, level } = branches.descend(probe[0], probe[1], probe[2]);
    const found = (this.#foundSide = 1 << (lattice.depth - level));
    for (let axis = 0; axis < lattice.dimension; axis++)
      offset[axis] = (offset[axis] + (probe[axis] & -found) + found / 2) / side;
    return this.#cells.sampleOf[branches.leafIn(slot)];
  }

  #isAtPoint(): boolean {
    const { lattice } = this.#cells.tree;
    for (let axis = 0; axis < lattice.dimension; axis++)
      if (Math.abs(this.#offset[axis]) * this.#side > lattice.rounding(axis)) return false;
    return true;
  }
}
