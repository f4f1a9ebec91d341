// Parallel operations on vectors in the kernels' memory.
import type { Arena } from "./arena.js";
import { VECTOR_RANGE } from "./generated/module.js";
import type { Communicator } from "./communicator.js";
import { run } from "./pool.js";

/** The vectors of one length. Each is padded with zeros, so that kernels need no remainder loop. */
export class VectorSpace {
  readonly #padded: number;
  readonly #tasks: number;
  readonly #partials: Float64Array;
  /** The ghosts' values of two vectors, while those are set to zero. */
  #hidden: Float64Array | undefined;

  /** With a `comm`, sums and maxima are over all ranks. `largest` and `dots` skip any `ghosts`, and all others must hold zeros. */
  constructor(
    arena: Arena,
    readonly size: number,
    readonly comm?: Communicator,
    private readonly ghosts?: Int32Array,
  ) {
    this.#padded = Math.ceil(size / 4) * 4;
    this.#tasks = Math.ceil(this.#padded / VECTOR_RANGE);
    this.#partials = arena.doubles(2 * this.#tasks);
  }

  doubles(arena: Arena): Float64Array {
    return arena.doubles(this.#padded).fill(0, this.size).subarray(0, this.size);
  }

  floats(arena: Arena): Float32Array {
    return arena.floats(this.#padded).fill(0, this.size).subarray(0, this.size);
  }

  ones(arena: Arena): Float64Array {
    return this.fill(this.doubles(arena), 1);
  }

  fill(out: Float64Array, value: number): Float64Array {
    run("fillDoubles", this.#tasks, this.#padded, out, value);
    new Float64Array(out.buffer, out.byteOffset, this.#padded).fill(0, this.size);
    return out;
  }

  /** out = a x + b y */
  combine(out: Float64Array, a: number, x: Float64Array, b = 0, y = x): void {
    run("combine", this.#tasks, this.#padded, out, a, x, b, y);
  }

  /** out = x, rounded to f32. */
  narrow(out: Float32Array, x: Float64Array): void {
    run("narrow", this.#tasks, this.#padded, out, x);
  }

  /** out = x y, entry by entry. */
  multiply(out: Float32Array, x: Float32Array, y: Float32Array): void {
    run("multiplyEntries", this.#tasks, this.#padded, out, x, y);
  }

  /** out += x y, entry by entry. */
  addProduct(out: Float64Array, x: Float64Array, y: Float64Array): void {
    run("addEntryProducts", this.#tasks, this.#padded, out, x, y);
  }

  /** The largest magnitude in x. */
  largest(x: Float64Array): number {
    this.#hideGhosts(x, x);
    run("largest", this.#tasks, this.#padded, this.#partials, x);
    this.#restoreGhosts(x, x);
    const own = this.#partials.subarray(0, this.#tasks).reduce((a, b) => Math.max(a, b), 0);
    return this.comm ? this.comm.max([own])[0] : own;
  }

  /** x·y and x·x */
  dots(x: Float64Array, y: Float64Array): [number, number] {
    this.#hideGhosts(x, y);
    run("dots", this.#tasks, this.#padded, this.#partials, x, y);
    this.#restoreGhosts(x, y);
    return this.#totals();
  }

  /** p·(w a) and p·(w b) */
  weightedDots(
    p: Float32Array,
    w: Float64Array,
    a: Float64Array,
    b: Float64Array,
  ): [number, number] {
    run("weightedDots", this.#tasks, this.#padded, this.#partials, p, w, a, b);
    return this.#totals();
  }

  dot(x: Float64Array, y: Float64Array): number {
    return this.dots(x, y)[0];
  }

  norm(x: Float64Array): number {
    return Math.sqrt(this.dot(x, x));
  }

  /** x += length z and r −= length image, with r also rounded to f32. Returns |r| and |x|. */
  advance(
    length: number,
    z: Float32Array,
    image: Float64Array,
    x: Float64Array,
    r: Float64Array,
    rounded: Float32Array,
  ): [number, number] {
    run("advance", this.#tasks, this.#padded, this.#partials, length, z, image, x, r, rounded);
    const [residualSquare, answerSquare] = this.#totals();
    return [Math.sqrt(residualSquare), Math.sqrt(answerSquare)];
  }

  /** p = r + a p + b v */
  turn(p: Float32Array, r: Float32Array, a: number, b: number, v: Float32Array): void {
    run("turnDirection", this.#tasks, this.#padded, p, r, a, b, v);
  }

  #hideGhosts(x: Float64Array, y: Float64Array): void {
    const { ghosts } = this;
    if (!ghosts) return;
    const hidden = (this.#hidden ??= new Float64Array(2 * ghosts.length));
    for (let i = 0; i < ghosts.length; i++) {
      hidden[2 * i] = x[ghosts[i]];
      hidden[2 * i + 1] = y[ghosts[i]];
      x[ghosts[i]] = y[ghosts[i]] = 0;
    }
  }

  #restoreGhosts(x: Float64Array, y: Float64Array): void {
    const { ghosts } = this;
    if (!ghosts) return;
    const hidden = this.#hidden!;
    for (let i = 0; i < ghosts.length; i++) {
      x[ghosts[i]] = hidden[2 * i];
      y[ghosts[i]] = hidden[2 * i + 1];
    }
  }

  #totals(): [number, number] {
    let first = 0;
    let second = 0;
    for (let task = 0; task < this.#tasks; task++) {
      first += this.#partials[2 * task];
      second += this.#partials[2 * task + 1];
    }
    if (this.comm) [first, second] = this.comm.sum([first, second]);
    return [first, second];
  }
}
