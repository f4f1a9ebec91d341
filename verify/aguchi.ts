// Aguchi and Yamamoto, Examples 4.1 (Method A) and 4.2 (Method B), on random and on uniform nodes.
import { solveTwoPoint, type TwoPointOptions } from "supratree/two-point";
import { random } from "../kernels/random.js";
import { atMost, between, type Check, orderOf } from "./check.js";

const EXAMPLES = [
  {
    name: "Table 4.1",
    options: {
      reaction: "exp(1 - x)",
      source: "(2 + x) * exp(1 - x) + 1 - x",
      walls: {
        xMin: { robin: { a: 1, b: "e / (e - 1)", value: 0 } },
        xMax: { robin: { a: 1, b: 1, value: 0 } },
      },
    },
    exact: (x: number) => x * (1 - Math.exp(x - 1)) + 1,
    /** The largest error / h⁴ of its rows, and our bound on it. */
    published: 2.551e-3,
    bound: 2.5e-3,
    uniform: [1.25e-6, 8.168e-8, 5.221e-9],
  },
  {
    name: "Table 4.2",
    options: {
      nonlinear: { term: "exp(u)", derivative: "exp(u)" },
      source: "exp(x - x^3 + 1) - exp(1 - x) * (3 * x^2 - 6 * x - 1)",
      walls: {
        xMin: { robin: { a: 1, b: 1, value: 0 } },
        xMax: { robin: { a: 2, b: 1, value: 0 } },
      },
    },
    exact: (x: number) => x - x ** 3 + 1,
    published: 1.051e-2,
    bound: 8e-3,
    uniform: [3.118e-6, 2.114e-7, 1.382e-8],
  },
] satisfies { options: Partial<TwoPointOptions>; [key: string]: unknown }[];

export function aguchi(): Check[] {
  return EXAMPLES.flatMap(({ name, options, exact, published, bound, uniform }) => {
    const error = (nodes: number[]): number => {
      const { values } = solveTwoPoint({ ...options, nodes, coefficient: "exp(1 - x)" });
      return Math.max(...nodes.map((x, i) => Math.abs(values[i] - exact(x))));
    };
    const grids = [3, 4, 5, 6, 7].map(randomNodes);
    const errors = grids.map(error);
    const sizes = grids.map((nodes) => 1 / Math.max(...nodes.slice(1).map((x, i) => x - nodes[i])));
    return [
      // Their random nodes are not given, so a row fixes only the size of error / h⁴.
      ...errors.map((value, row) =>
        atMost(`${name}, m = ${row + 3}, error / h^4`, value * sizes[row] ** 4, bound, published),
      ),
      orderOf(`${name}, order`, sizes, errors, 4),
      // These are not in print. They come from a separate program that follows the paper's steps.
      ...[8, 16, 32].map((n, row) => {
        const nodes = Array.from({ length: n + 1 }, (_, i) => i / n);
        return between(
          `${name.replace("Table", "Example")}, ${n} equal cells`,
          error(nodes),
          0.999 * uniform[row],
          1.001 * uniform[row],
        );
      }),
    ];
  });
}

/** Steps from 2^(−3m) to 2^(−m), until what is left is no longer than that. */
function randomNodes(m: number): number[] {
  const [least, most] = [2 ** (-3 * m), 2 ** -m];
  const nodes = [0];
  const draw = random(m);
  for (let x = 0; 1 - x > most; nodes.push(x)) x += least + (most - least) * draw();
  return [...nodes, 1];
}
