// Bialecki and Fernandes, Tables 2, 4 and 5: errors at the nodes i / N, with ends between the nodes.
// They depend on how far an end overhangs, so the values are checked, and no order.
import { solveTwoPoint, type TwoPointOptions } from "supratree/two-point";
import { between, type Check } from "./check.js";

export function bialecki(): Check[] {
  return [
    ...table(
      "Table 2",
      { scheme: "collocation", interval: [0, Math.SQRT2], source: "-12 * x^2" },
      (x) => x ** 4,
      [2.6e-6, 8.2e-7, 4.5e-7, 3.1e-7, 2.3e-7, 1.9e-7, 1.6e-7, 5.9e-10, 1.9e-9, 3.6e-9],
    ),
    ...table(
      "Table 4",
      { scheme: "differences", interval: [0, Math.SQRT2], source: -2 },
      (x) => x * x,
      [1.2e-3, 5.0e-4, 2.7e-4, 1.5e-4, 8.1e-5, 3.5e-5, 1.0e-6, 1.8e-5, 2.5e-5, 2.4e-5],
    ),
    ...table(
      "Table 5",
      {
        scheme: "collocation",
        interval: [-Math.SQRT1_2, Math.SQRT2 - 1],
        reaction: "1 + sin(x)",
        source: "exp(x) * sin(x)",
      },
      Math.exp,
      [1.6e-7, 5.0e-8, 2.8e-8, 1.9e-8, 1.4e-8, 1.2e-8, 1.0e-8, 4.0e-10, 3.5e-10, 3.1e-10],
    ),
  ];
}

/** Both printed digits must agree. */
function table(
  name: string,
  options: Partial<TwoPointOptions> & { interval: [number, number] },
  exact: (x: number) => number,
  printed: number[],
): Check[] {
  return printed.map((published, column) => {
    const n = 10 * (column + 1);
    const [first, last] = [Math.ceil(n * options.interval[0]), Math.floor(n * options.interval[1])];
    const nodes = Array.from({ length: last - first + 1 }, (_, i) => (first + i) / n);
    const { values } = solveTwoPoint({ ...options, nodes, walls: { dirichlet: (x) => exact(x) } });
    const computed = Math.max(...nodes.map((x, i) => Math.abs(values[i] - exact(x))));
    const half = 10 ** Math.floor(Math.log10(1.01 * published)) / 20;
    const check = between(`${name}, N = ${n}`, computed, published - half, published + half);
    return { ...check, published, misses: !check.passes };
  });
}
