// Starts the threads of the pool, and holds the loop that they run.
import type { Kernels } from "./generated/module.js";

/** Where the words of the control block lie. Those that threads contend for are a cache line apart. */
export const SLOTS = {
  /** Tasks that no thread has claimed. */
  unclaimed: 0,
  /** One past the next task for a worker. Workers go down the tasks while the main thread goes up. */
  back: 1,
  unfinished: 16,
  failures: 17,
  threads: 32,
  kernel: 33,
  /** Changes when the memory has grown. */
  pages: 35,
  started: 36,
  arguments: 48,
} as const;

/** How often a thread looks for news before it sleeps. Jobs follow each other within microseconds. */
export const SPINS = 20000;

export interface WorkerSetup {
  kernelModule: WebAssembly.Module;
  memory: WebAssembly.Memory;
  names: string[];
  control: Int32Array;
  jobArguments: Float64Array;
  slots: typeof SLOTS;
  spins: number;
  thread: number;
  scratch: number;
}

/** Sent to workers as source text, so it refers to nothing outside itself. */
function serve(setup: WorkerSetup): void {
  const { memory, control, slots, thread } = setup;
  const exports = new WebAssembly.Instance(setup.kernelModule, { env: { memory } }).exports;
  const kernels = exports as unknown as Kernels;
  const job = setup.jobArguments;
  let pages = 0;
  memory.grow(0);
  kernels.attachThread(thread, setup.scratch);
  Atomics.add(control, slots.started, 1);

  for (let idle = 0; ;) {
    const threads = Atomics.load(control, slots.threads);
    const unclaimed = Atomics.load(control, slots.unclaimed);
    if (thread >= threads) {
      Atomics.wait(control, slots.threads, threads);
    } else if (unclaimed === 0) {
      if (++idle > setup.spins) Atomics.wait(control, slots.unclaimed, 0);
    } else if (
      Atomics.compareExchange(control, slots.unclaimed, unclaimed, unclaimed - 1) === unclaimed
    ) {
      // The job cannot end before this task does, so its description is now stable.
      idle = 0;
      if (pages !== control[slots.pages]) {
        pages = control[slots.pages];
        memory.grow(0); // Tells this instance the new size.
      }
      const task = Atomics.sub(control, slots.back, 1) - 1;
      const kernel = exports[setup.names[control[slots.kernel]]] as (...values: number[]) => void;
      try {
        kernel(task, job[0], job[1], job[2], job[3], job[4], job[5], job[6], job[7]);
      } catch {
        Atomics.or(control, slots.failures, 1 << kernels.takeFailure());
      }
      if (Atomics.sub(control, slots.unfinished, 1) === 1)
        Atomics.notify(control, slots.unfinished);
    }
  }
}

/** Node's own modules, reached without an import so that this file also loads in a browser. */
const host = globalThis as { process?: Partial<Pick<NodeJS.Process, "getBuiltinModule">> };

export function availableCores(): number {
  return host.process?.getBuiltinModule?.("node:os").availableParallelism() ?? 1;
}

/** Starts a worker without waiting for it. Returns false where there are no threads. */
export function startWorker(setup: WorkerSetup): boolean {
  const threads = host.process?.getBuiltinModule?.("node:worker_threads");
  if (!threads) return false;
  try {
    const source = `(${serve.toString()})(require("node:worker_threads").workerData)`;
    const worker = new threads.Worker(source, {
      eval: true,
      execArgv: [],
      env: {},
      workerData: setup,
    });
    // A worker that fails to start claims no task, and the other threads do its share.
    worker.on("error", () => undefined).unref();
    return true;
  } catch {
    return false;
  }
}
