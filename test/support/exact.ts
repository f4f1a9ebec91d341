// Manufactured solutions, and the measurement of orders.
export { fittedOrder, maxError, maxGradientError, samplePoint } from "../../verify/check.js";

type Point = [x: number, y: number, z: number];

export interface Smooth {
  value: (...point: Point) => number;
  gradient: (...point: Point) => number[];
  /** The second derivative along each axis. */
  bends: (...point: Point) => number[];
}

/** offset + the product of sin(k x + phase) over the axes. */
export function wave(dimension: number, k: number[], phase = [0.3, 0.7, 1.1], offset = 0): Smooth {
  const product = (point: Point, turned: number) => {
    let value = 1;
    for (let axis = 0; axis < dimension; axis++) {
      const angle = k[axis] * point[axis] + phase[axis];
      value *= axis === turned ? k[axis] * Math.cos(angle) : Math.sin(angle);
    }
    return value;
  };
  const axes = [0, 1, 2].slice(0, dimension);
  return {
    value: (...point) => offset + product(point, -1),
    gradient: (...point) => axes.map((axis) => product(point, axis)),
    bends: (...point) => axes.map((axis) => -(k[axis] ** 2) * product(point, -1)),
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
    bends: () => [2, 4, -2].slice(0, dimension),
  };
}

export const ONE: Smooth = { value: () => 1, gradient: () => [0, 0, 0], bends: () => [0, 0, 0] };

/** −div(k grad u) + reaction u */
export function sourceOf(u: Smooth, k = ONE, reaction?: Smooth["value"]): Smooth["value"] {
  return (x, y, z) => {
    const [slopes, rises] = [u.gradient(x, y, z), k.gradient(x, y, z)];
    const laplacian = u.bends(x, y, z).reduce((sum, bend) => sum + bend);
    const drift = slopes.reduce((sum, slope, axis) => sum + slope * rises[axis], 0);
    return -k.value(x, y, z) * laplacian - drift + (reaction?.(x, y, z) ?? 0) * u.value(x, y, z);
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

/** The order from the first error to the last. */
export const meanOrder = (errors: number[]) =>
  Math.log2(errors[0] / errors.at(-1)!) / (errors.length - 1);

/** What a call throws. */
export function thrown(call: () => unknown) {
  try {
    call();
  } catch (error) {
    return error as Error & Record<string, unknown>;
  }
  throw new Error("The call did not throw.");
}
