// One line on a terminal that says how far the command has come. A solve never yields to the event
// loop, so the line changes only when it is told to.
import type { Progress } from "../problems/types.js";
import type { Stream } from "./streams.js";

const ERASE_LINE = "\r\x1b[K";
const BAR_LENGTH = 20;
const STAGES = {
  tree: "Building the tree",
  assembly: "Assembling the operator",
  multigrid: "Setting up multigrid",
};

export class ProgressLine {
  readonly #terminal: Stream | undefined;

  /** Stays silent unless the stream is a terminal that can erase a line. */
  constructor(stream: Stream) {
    this.#terminal = stream.isTTY && process.env.TERM !== "dumb" ? stream : undefined;
  }

  show(text: string): void {
    // A line that wrapped could not be erased.
    const room = (this.#terminal?.columns || 80) - 1;
    this.#terminal?.write(ERASE_LINE + text.replace(/\p{Cc}/gu, " ").slice(0, room));
  }

  clear(): void {
    this.show("");
  }
}

/** Once time steps have begun, they alone are shown. */
export function showProgress(line: ProgressLine): (progress: Progress) => void {
  let isStepping = false;
  return (progress) => {
    isStepping ||= progress.stage === "step";
    if (!isStepping || progress.stage === "step") line.show(describeProgress(progress));
  };
}

function describeProgress(progress: Progress): string {
  if (progress.stage === "step")
    return `Step ${progress.steps + 1}, from t = ${Number(progress.time.toPrecision(6))}`;
  if (progress.stage !== "solve") return STAGES[progress.stage];
  const { iteration, residual, tolerance } = progress;
  // Multigrid gains digits at a steady rate.
  const done = Math.max(0, Math.min(1, Math.log(residual) / Math.log(tolerance) || 0));
  const bar = "#".repeat(Math.round(BAR_LENGTH * done)).padEnd(BAR_LENGTH, "-");
  return `Solving [${bar}] step ${iteration}, residual ${residual.toExponential(1)}`;
}
