// The page's end of the worker: calls that return promises, one at a time and in order.
import type { Calls, Fault, Reply, Request } from "../worker/messages.js";

/** A call that failed in the worker. */
export class Failure extends Error {
  constructor(readonly fault: Fault) {
    super(fault.message);
  }
}

export class Connection {
  #worker: Worker | undefined;
  #last: Promise<unknown> = Promise.resolve();
  #abandon: (() => void) | undefined;

  call<Name extends keyof Calls>(
    name: Name,
    argument: Parameters<Calls[Name]>[0],
  ): Promise<Awaited<ReturnType<Calls[Name]>>> {
    const result = this.#last.then(() => this.#send({ name, argument }));
    this.#last = result.catch(() => undefined);
    return result as Promise<Awaited<ReturnType<Calls[Name]>>>;
  }

  /** Fails the call in hand. A solve is synchronous, so only the end of its worker can stop it. */
  interrupt(): void {
    this.#abandon?.();
  }

  #send(request: Request): Promise<unknown> {
    const worker = (this.#worker ??= new Worker(new URL("../worker/main.ts", import.meta.url), {
      type: "module",
    }));
    return new Promise((resolve, reject) => {
      const end = (message: string): void => {
        worker.terminate();
        this.#worker = this.#abandon = undefined;
        reject(new Failure({ message, reason: message, path: [] }));
      };
      this.#abandon = () => end("The solve was stopped.");
      worker.onerror = (event) => end(`The solver could not run. ${event.message ?? ""}`);
      worker.onmessage = ({ data }: MessageEvent<Reply>) => {
        this.#abandon = undefined;
        if ("fault" in data) reject(new Failure(data.fault));
        else resolve(data.result);
      };
      worker.postMessage(request);
    });
  }
}
