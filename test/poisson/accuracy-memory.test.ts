// An accuracy that needs more memory than there is. Untouched pages cost nothing, so the test takes
// all of the kernels' 4 GiB but a little.
import { AccuracyError, type AccuracyOptions, LimitError, solvePoisson } from "supratree";
import { expect, it, onTestFinished } from "vitest";
import { Arena } from "../../kernels/arena.js";

const MIB = 2 ** 20;
const WAVE = "exp(x) * sin(3 * y)";
const problem: AccuracyOptions = {
  box: { min: [-1, -1], max: [1, 1] },
  source: `8 * ${WAVE}`,
  boundary: { dirichlet: WAVE },
  scheme: "node",
  threads: 1,
  accuracy: 1e-9,
};

function leaveOnly(mebibytes: number) {
  const [room, taken] = [new Arena(), new Arena()];
  onTestFinished(() => taken.dispose());
  room.allocate(mebibytes * MIB);
  for (let bytes = 1024 * MIB; bytes >= MIB / 16;) {
    try {
      taken.allocate(bytes);
    } catch (error) {
      if (!(error instanceof LimitError)) throw error;
      bytes /= 2;
    }
  }
  room.dispose();
}

function failure(): AccuracyError {
  try {
    solvePoisson(problem);
  } catch (error) {
    if (error instanceof AccuracyError) return error;
    throw error;
  }
  throw new Error("It was reached.");
}

it.each([12, 20, 33])(
  "carries the best solution that fits in %d MiB, and frees the rest",
  (room) => {
    leaveOnly(room);
    const { message, solution, estimate } = failure();
    expect(message).toMatch(
      /^accuracy: 1e-9 is out of reach, since the problem needs more than .*[^;]; the best/,
    );
    const error = solution.errors(WAVE).max;
    expect(error).toBeLessThan(1e-3);
    expect(estimate / error).toBeGreaterThan(1);
    expect(estimate / error).toBeLessThan(5);
    expect(failure().estimate).toBe(estimate);
  },
);
