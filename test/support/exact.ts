// Manufactured solutions, and the measurement of orders.
export { fittedOrder, maxError, maxGradientError, samplePoint } from "../../verify/check.js";

type Point = [x: number, y: number, z: number];

export interface Smooth {
  value: (...point: Point) => number;
  gradient: (...point: Point) => number[];
  laplacian: (...point: Point) => number;
}

/** offset + the product of sin(k x + phase) over the axes. Solves call it millions of times. */
export function wave(dimension: number, k: number[], phase = [0.3, 0.7, 1.1], offset = 0): Smooth {
  const { cos, sin } = Math;
  const [kx, ky, kz] = k;
  const [px, py, pz] = phase;
  const flat = dimension === 2;
  const product = (x: number, y: number, z: number) =>
    sin(kx * x + px) * sin(ky * y + py) * (flat ? 1 : sin(kz * z + pz));
  const bend = -(kx * kx + ky * ky + (flat ? 0 : kz * kz));
  return {
    value: (x, y, z) => offset + product(x, y, z),
    gradient(x, y, z) {
      const sx = sin(kx * x + px);
      const sy = sin(ky * y + py);
      const dx = kx * cos(kx * x + px) * sy;
      const dy = sx * (ky * cos(ky * y + py));
      if (flat) return [dx, dy];
      const sz = sin(kz * z + pz);
      return [dx * sz, dy * sz, sx * sy * (kz * cos(kz * z + pz))];
    },
    laplacian: (x, y, z) => bend * product(x, y, z),
  };
}

/** A quadratic with every term. */
export function fullQuadratic(dimension: number): Smooth {
  return {
    value: (x, y, z) =>
      1 + x - 2 * y + 3 * z + x * x + 2 * y * y - z * z + x * y - 3 * x * z + 2 * y * z,
    gradient: (x, y, z) =>
      [1 + 2 * x + y - 3 * z, -2 + 4 * y + x + 2 * z, 3 - 2 * z - 3 * x + 2 * y].slice(
        0,
        dimension,
      ),
    laplacian: () => (dimension === 2 ? 6 : 4),
  };
}

export const ONE: Smooth = { value: () => 1, gradient: () => [0, 0, 0], laplacian: () => 0 };

/** −div(k grad u) + reaction u */
export function sourceOf(u: Smooth, k = ONE, reaction?: Smooth["value"]): Smooth["value"] {
  return (x, y, z) => {
    let source = -k.value(x, y, z) * u.laplacian(x, y, z);
    if (k !== ONE) {
      const slopes = u.gradient(x, y, z);
      const rises = k.gradient(x, y, z);
      for (let axis = 0; axis < slopes.length; axis++) source -= slopes[axis] * rises[axis];
    }
    return reaction ? source + reaction(x, y, z) * u.value(x, y, z) : source;
  };
}

/** du/dn on a wall, numbered as xMin, xMax, yMin and so on. */
export function outwardSlope(u: Smooth, wall: number): Smooth["value"] {
  return (x, y, z) => (wall & 1 ? 1 : -1) * u.gradient(x, y, z)[wall >> 1];
}

/** du/dn, with the normal that boundary data receive. */
export function normalSlope(u: Pick<Smooth, "gradient">) {
  return (x: number, y: number, z: number, _t: number, nx: number, ny: number, nz: number) => {
    const [ux, uy, uz = 0] = u.gradient(x, y, z);
    return ux * nx + uy * ny + uz * nz;
  };
}

export const WALLS = ["xMin", "xMax", "yMin", "yMax", "zMin", "zMax"] as const;

/** The order between the last two errors, each on a grid twice as fine as the one before. */
export const lastOrder = (errors: number[]) => Math.log2(errors.at(-2)! / errors.at(-1)!);

/** What a call throws. */
export function thrown(call: () => unknown) {
  try {
    call();
  } catch (error) {
    return error as Error & Record<string, unknown>;
  }
  throw new Error("The call did not throw.");
}
