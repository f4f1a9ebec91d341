// Chen and Yamamoto (1994), Example 7: −Δu − |u| = f by the secant iteration, from their rough guess.
// The five-point scheme is exact for its solution, so only rounding may remain.
import { solvePoisson } from "supratree";
import { atMost, type Check } from "./check.js";

const EXACT = "x * y * (x - 1) * (y - 1) - 0.025";

export function chenYamamoto(): Check[] {
  return [3, 7, 15, 31, 63].map((m) => {
    const level = Math.log2(m + 1);
    const u = solvePoisson({
      box: { min: [0, 0], max: [1, 1] },
      levels: { min: level, max: level },
      nonlinear: { term: "-abs(u)", guess: (x, y) => 20 * (-1) ** Math.round((m + 1) * (x + y)) },
      source: `-2 * (x * (x - 1) + y * (y - 1)) - abs(${EXACT})`,
      walls: { dirichlet: -0.025 },
      solver: { tolerance: 1e-14 },
    });
    return atMost(`Example 7, n = ${m * m}`, u.errors(EXACT).max, 1e-14, 0);
  });
}
