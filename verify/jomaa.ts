// Jomaa and Macaskill (2010), Table 2: u + du/dn given on the unit sphere, in [−1.25, 1.25]³. Our
// default closure fits more nodes than their quadratic one, so it must be at least as accurate, not
// equal. Our linear closure is not theirs, and shares only its order.
import { solvePoisson } from "supratree";
import { atMost, type Check, orderOf } from "./check.js";

const SIZES = [10, 20, 40, 80];
const PUBLISHED = [0.0267, 0.0075, 0.002, 5.1e-4];
const BOUNDS = [2.6e-2, 6.3e-3, 1.4e-3, 3.2e-4];

export function jomaa(rowCount = SIZES.length): Check[] {
  const sizes = SIZES.slice(0, rowCount);
  const [quadratic, linear] = (["quadratic", "linear"] as const).map((closure) =>
    sizes.map(
      (n) =>
        solvePoisson({
          box: { min: [-1.25, -1.25, -1.25], max: [1.25, 1.25, 1.25], cells: [n, n, n] },
          levels: { min: 0, max: 0 },
          domain: "x^2 + y^2 + z^2 - 1",
          source: "3 * cos(x + y + z)",
          boundary: { robin: { a: 1, b: 1, value: "cos(x+y+z) - sin(x+y+z) * (nx + ny + nz)" } },
          scheme: "node",
          closure,
        }).errors("cos(x + y + z)").max,
    ),
  );
  return [
    ...sizes.map((n, row) =>
      atMost(`Table 2, N = ${n}`, quadratic[row], BOUNDS[row], PUBLISHED[row]),
    ),
    orderOf("Table 2, order", sizes, quadratic, 2),
    orderOf("Table 2, order of the linear closure", sizes.slice(1), linear.slice(1), 1),
  ];
}
