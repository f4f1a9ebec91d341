// Keeps the worker on the newest problem, and an animated scene moving. Edits come faster than
// solves, so those made during one are merged into the next.
import type { Stir } from "../scenes/scene.js";
import type { Fault, Frame, Job } from "../worker/messages.js";
import { type Connection, Failure } from "./connection.js";

/** A solve that is out of date gets this long to end, since a new worker starts cold. */
const PATIENCE_MS = 2500;
const FRAME_MS = 1000 / 30;
const CATCH_UP_MS = 2 * FRAME_MS;

export interface Audience {
  probe(): number[] | undefined;
  takeStir(): Stir | undefined;
  onFrame(frame: Frame): void;
  onFault(fault: Fault): void;
  /** Whether the picture awaits a new problem's first frame. */
  onBusy(isBusy: boolean): void;
}

export class Player {
  #isPaused = false;
  #isMoving = false;
  #isWorking = false;
  #scene = "";
  #waiting: Job | undefined;
  #impatience: number | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly audience: Audience,
  ) {}

  get isPaused(): boolean {
    return this.#isPaused;
  }

  set isPaused(value: boolean) {
    this.#isPaused = value;
    void this.#work();
  }

  start(job: Job): void {
    this.#waiting = job;
    this.#scene = job.scene;
    this.audience.onBusy(true);
    this.#impatience ??= window.setTimeout(() => this.connection.interrupt(), PATIENCE_MS);
    void this.#work();
  }

  async #work(): Promise<void> {
    if (this.#isWorking) return;
    this.#isWorking = true;
    let due = performance.now();
    while (this.#waiting || (this.#isMoving && !this.#isPaused)) {
      await this.#nextFrame();
      // Quick frames make up for a slow one, such as one that grows a new tree.
      due = Math.max(due + FRAME_MS, performance.now() - CATCH_UP_MS);
      if (this.#isMoving && !this.#waiting) await restUntil(due);
      else due = performance.now();
    }
    this.#isWorking = false;
  }

  async #nextFrame(): Promise<void> {
    const { connection, audience } = this;
    const [job, scene, probe] = [this.#waiting, this.#scene, audience.probe()];
    clearTimeout(this.#impatience);
    this.#waiting = this.#impatience = undefined;
    this.#isMoving = false;
    try {
      const frame = await (job
        ? connection.call("start", { ...job, probe })
        : connection.call("advance", { stir: audience.takeStir(), probe }));
      this.#isMoving = frame.motion === "moving";
      if (scene === this.#scene) audience.onFrame(frame);
    } catch (error) {
      const message = String(error);
      if (!this.#waiting)
        audience.onFault(
          error instanceof Failure ? error.fault : { message, reason: message, path: [] },
        );
    }
    if (!this.#waiting) audience.onBusy(false);
  }
}

async function restUntil(time: number): Promise<void> {
  const left = time - performance.now();
  if (left > 0) await new Promise((resolve) => setTimeout(resolve, left));
  // A hidden tab gets no animation frames, and so does no work.
  if (document.hidden) await new Promise(requestAnimationFrame);
}
