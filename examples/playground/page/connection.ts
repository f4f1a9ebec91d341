// The page's end of the worker: calls that return promises, one at a time and in order.
import type { Note } from "../scenes/scene.js";
import type { Calls, Reply, Request } from "../worker/messages.js";

/** A call that failed in the worker. */
export class Failure extends Error {
  constructor(readonly fault: Note) {
    super(fault.text);
  }
}

type Result<Name extends keyof Calls> = Promise<Awaited<ReturnType<Calls[Name]>>>;

export class Connection {
  /** Hears how a long call is getting on. */
  onNews: ((news: string) => void) | undefined;
  #worker: Worker | undefined;
  #last: Promise<unknown> = Promise.resolve();
  #reject: ((failure: Failure) => void) | undefined;

  call<Name extends keyof Calls>(name: Name, argument: Parameters<Calls[Name]>[0]): Result<Name> {
    const result = this.#last.then(() => this.#send({ name, argument }));
    this.#last = result.catch(() => undefined);
    return result as Result<Name>;
  }

  /** Fails the call in hand. A solve is synchronous, so only the end of its worker can stop it. */
  end(fault: Note = { text: "The solve was stopped.", path: [] }): void {
    this.#worker?.terminate();
    this.#worker = undefined;
    this.#reject?.(new Failure(fault));
  }

  #send(request: Request): Promise<unknown> {
    const worker = (this.#worker ??= new Worker(new URL("../worker/main.ts", import.meta.url), {
      type: "module",
    }));
    return new Promise((resolve, reject) => {
      this.#reject = reject;
      worker.onerror = ({ message = "" }) =>
        this.end({ text: `The solver could not run. ${message}`, path: [] });
      worker.onmessage = ({ data }: MessageEvent<Reply>) => {
        if ("news" in data) this.onNews?.(data.news);
        else if ("result" in data) resolve(data.result);
        else if (data.isFatal) this.end(data.fault);
        else reject(new Failure(data.fault));
      };
      worker.postMessage(request);
    });
  }
}
