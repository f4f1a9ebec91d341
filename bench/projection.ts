// A repeated projection at 256² around a disc, to 1e-6, beside plain incomplete-Cholesky CG. Every
// step has a new velocity, and starts from zero pressure. Run it with `--expose-gc`.
import { createMacProjector, createProjector } from "supratree";
import { PlainProjector } from "./incomplete-cholesky.js";

const N = 256;
const TOLERANCE = 1e-6;
const STEPS = 20;
const solid = "hypot(x - 0.4, y - 0.5) - 0.15";
const settings = { solid, threads: 2, warmStart: false, solver: { tolerance: TOLERANCE } };

/** A MAC array pair from a function of a face's axis and centre. */
function staggered(value: (axis: number, x: number, y: number) => number): Float64Array[] {
  return [0, 1].map((axis) =>
    new Float64Array(N * (N + 1)).map((_, face) => {
      const width = N + 1 - axis;
      return value(
        axis,
        ((face % width) + axis / 2) / N,
        (Math.floor(face / width) + (1 - axis) / 2) / N,
      );
    }),
  );
}

function openShares(): Float64Array[] {
  const { faces, fractions } = createProjector({
    box: { min: [0, 0], max: [1, 1] },
    levels: { min: 8, max: 8 },
    solid,
  });
  const shares = staggered(() => 0);
  faces.axes.forEach((axis, face) => {
    const [i, j] = [0, 1].map((along) => Math.floor(N * faces.centers[2 * face + along]));
    shares[axis][j * (N + 1 - axis) + i] = fractions[face];
  });
  return shares;
}

const inputs = Array.from({ length: STEPS }, (_, step) =>
  staggered(
    (axis, x, y) => Math.sin((5 + step) * x + axis) * Math.cos(7 * y + step) + (axis === 0 ? 1 : 0),
  ),
);
const velocity = staggered(() => 0);

function timed(project: () => number): {
  seconds: number;
  iterations: number;
  bytes: number;
  last: Float64Array;
} {
  const rounds = [0, 1, 2].map(() => {
    globalThis.gc?.();
    const before = process.memoryUsage();
    let [seconds, iterations] = [0, 0];
    for (const input of inputs) {
      velocity.forEach((component, axis) => component.set(input[axis]));
      const start = performance.now();
      iterations += project();
      seconds += (performance.now() - start) / 1000;
    }
    const after = process.memoryUsage();
    const bytes = after.heapUsed + after.arrayBuffers - before.heapUsed - before.arrayBuffers;
    return { seconds: seconds / STEPS, iterations: iterations / STEPS, bytes: bytes / STEPS };
  });
  const seconds = Math.min(...rounds.map((round) => round.seconds));
  return { ...rounds[2], seconds, last: velocity[0].filter((_, face) => face % (N + 1) < N) };
}

const projector = createMacProjector({ cells: [N, N], spacing: 1 / N, ...settings });
const own = timed(() => projector.project(velocity).iterations);
const [plain, modified] = [0, 0.97].map((compensation) => {
  const peer = new PlainProjector(N, openShares(), compensation);
  return timed(() => peer.project(velocity, TOLERANCE));
});
console.log(
  JSON.stringify({
    seconds: own.seconds,
    iterations: own.iterations,
    bytes: own.bytes,
    plainSeconds: plain.seconds,
    plainIterations: plain.iterations,
    modifiedSeconds: modified.seconds,
    modifiedIterations: modified.iterations,
    difference: own.last.reduce(
      (most, value, face) => Math.max(most, Math.abs(value - plain.last[face])),
      0,
    ),
  }),
);
