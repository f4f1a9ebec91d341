// Calls a user's function on a batch of points.

export const BATCH = 1024;

const COMPARED_EVERY = 128;
const AXES = [0, 1, 2].flatMap((axis) => [-1, 1].map((sign) => [0, 0, 0].with(axis, sign)));

export type UserFunction = (...values: number[]) => unknown;

/** `p` holds a plane of `BATCH` numbers for each of x, y, z and the three further variables. */
type Caller = (
  user: UserFunction,
  p: Float64Array,
  t: number,
  out: Float64Array,
  flawed: (value: unknown, i: number) => number,
) => void;

/** Stands in for a part of the normal, and notes when a function takes its value. */
class Unknown {
  static wasRead = false;

  [Symbol.toPrimitive](): number {
    Unknown.wasRead = true;
    return NaN;
  }
}
const UNKNOWN = new Unknown() as unknown as number;

/** Whether `work`, which calls `withoutNormal`, gives good values and reads no part of the normal. */
export function doesWithoutNormals(work: () => void): boolean {
  const outer = Unknown.wasRead;
  Unknown.wasRead = false;
  try {
    work();
    return !Unknown.wasRead;
  } catch {
    // A fault that the missing normal did not cause comes again with it.
    return false;
  } finally {
    Unknown.wasRead = outer;
  }
}

// The first three are the same loop. An engine inlines a callee only at a call that has seen no
// other, and otherwise boxes every coordinate, so the two busiest roles get a call of their own.
export const CALLERS = {
  shape(user, p, t, out, flawed) {
    for (let i = 0; i < out.length; i++) {
      const value = user(p[i], p[BATCH + i], p[2 * BATCH + i], t);
      out[i] = isFiniteNumber(value) ? value : flawed(value, i);
    }
  },
  source(user, p, t, out, flawed) {
    for (let i = 0; i < out.length; i++) {
      const value = user(p[i], p[BATCH + i], p[2 * BATCH + i], t);
      out[i] = isFiniteNumber(value) ? value : flawed(value, i);
    }
  },
  other(user, p, t, out, flawed) {
    for (let i = 0; i < out.length; i++) {
      const value = user(p[i], p[BATCH + i], p[2 * BATCH + i], t);
      out[i] = isFiniteNumber(value) ? value : flawed(value, i);
    }
  },
  normal(user, p, t, out, flawed) {
    for (let i = 0; i < out.length; i++) {
      const nx = p[3 * BATCH + i];
      const ny = p[4 * BATCH + i];
      const value = user(p[i], p[BATCH + i], p[2 * BATCH + i], t, nx, ny, p[5 * BATCH + i]);
      out[i] = isFiniteNumber(value) ? value : flawed(value, i);
    }
  },
  withoutNormal(user, p, t, out, flawed) {
    for (let i = 0; i < out.length; i++) {
      const value = user(p[i], p[BATCH + i], p[2 * BATCH + i], t, UNKNOWN, UNKNOWN, UNKNOWN);
      out[i] = isFiniteNumber(value) ? value : flawed(value, i);
    }
    // A comparison by === takes no value, so it shows only in the result.
    for (let i = 0; i < out.length; i += COMPARED_EVERY) {
      for (const [nx, ny, nz] of AXES)
        Unknown.wasRead ||= user(p[i], p[BATCH + i], p[2 * BATCH + i], t, nx, ny, nz) !== out[i];
    }
  },
  u(user, p, t, out, flawed) {
    for (let i = 0; i < out.length; i++) {
      const value = user(p[3 * BATCH + i], p[i], p[BATCH + i], p[2 * BATCH + i], t);
      out[i] = isFiniteNumber(value) ? value : flawed(value, i);
    }
  },
} satisfies Record<string, Caller>;

export function isFiniteNumber(value: unknown): value is number {
  return typeof value === "number" && value - value === 0;
}
