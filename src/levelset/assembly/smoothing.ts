// One step of Chebyshev's iteration for (1 − γ Δ) x = b on a strip of nodes, with no flux out of it.
import { Doubles, Ints, shareStart } from "../../../kernels/assembly/arrays";

@unmanaged
export class Strip {
  count: i32;
  directions: i32;
  /** For each member, its neighbour in each direction, or itself. */
  neighbors: Ints;
  /** γ / h² for each axis. */
  weights: Doubles;
  b: Doubles;
}

/** Overwrites the iterate before last. */
export function smoothingStep(
  task: i32,
  tasks: i32,
  strip: Strip,
  x: Doubles,
  older: Doubles,
  momentum: f64,
  length: f64,
): void {
  const end = shareStart(task + 1, tasks, strip.count);
  for (let i = shareStart(task, tasks, strip.count); i < end; i++) {
    const neighbors = strip.neighbors.from(strip.directions * i);
    let residual = strip.b[i] - x[i];
    for (let direction = 0; direction < strip.directions; direction += 2)
      residual +=
        strip.weights[direction >> 1] *
        (x[neighbors[direction]] + x[neighbors[direction + 1]] - 2 * x[i]);
    older[i] = x[i] + momentum * (x[i] - older[i]) + length * residual;
  }
}
