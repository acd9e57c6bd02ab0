// A queue of jobs for workers, which start when they are needed and end when they are not.

import type { Reply } from "./core.js";
import { loadModule } from "./module.js";
import { LPCError } from "./types.js";
import type { DecodeJob, Job, Outcome, PNGJob } from "./worker.js";

/** An idle worker ends after so many milliseconds, which is the only way to free its memory. */
const IDLE_TIME = 15_000;

export class Workers {
  private busy = 0;
  private waiting: (() => void)[] = [];
  /** With the timer that will end each. */
  private readonly idle = new Map<Worker, ReturnType<typeof setTimeout>>();

  constructor(readonly limit: number) {}

  run(job: DecodeJob, signal: AbortSignal): Promise<Reply>;
  run(job: PNGJob, signal: AbortSignal): Promise<Blob>;
  async run(job: Job, signal: AbortSignal): Promise<Reply | Blob> {
    const module = await loadModule();
    // A PNG job frees memory and ends a picture, so it should not wait for every other to be decoded.
    await this.takeTurn(signal, "bands" in job);
    try {
      signal.throwIfAborted();
      const worker = this.wake() ?? spawn(module);
      const outcome = await ask(worker, job, signal);
      this.idle.set(worker, setTimeout(() => this.end(worker), IDLE_TIME));
      if ("code" in outcome) {
        throw new LPCError(outcome.code, outcome.message);
      }
      return outcome.result;
    } finally {
      this.passTurn();
    }
  }

  /** Ends the workers that have no job. */
  endIdle(): void {
    for (const worker of this.idle.keys()) {
      this.end(worker);
    }
  }

  private end(worker: Worker): void {
    clearTimeout(this.idle.get(worker));
    this.idle.delete(worker);
    worker.terminate();
  }

  private wake(): Worker | undefined {
    const worker = [...this.idle.keys()].pop();
    if (worker) {
      clearTimeout(this.idle.get(worker));
      this.idle.delete(worker);
    }
    return worker;
  }

  private async takeTurn(signal: AbortSignal, first: boolean): Promise<void> {
    signal.throwIfAborted();
    if (this.busy < this.limit) {
      this.busy++;
      return;
    }
    return new Promise((resolve, reject) => {
      this.waiting.splice(first ? 0 : this.waiting.length, 0, resolve);
      signal.addEventListener("abort", () => {
        this.waiting = this.waiting.filter((other) => other !== resolve);
        reject(signal.reason as Error);
      });
    });
  }

  private passTurn(): void {
    const next = this.waiting.shift();
    if (next) {
      next();
    } else {
      this.busy--;
    }
  }
}

function spawn(module: WebAssembly.Module): Worker {
  const here = import.meta.url;
  let worker: Worker;
  if (new URL(here).origin === location.origin) {
    // Bundlers recognise this form.
    worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  } else {
    // A worker's script must be of the page's origin, but it may import one that is not.
    const script = `import ${JSON.stringify(new URL("./worker.js", here))};`;
    worker = new Worker(URL.createObjectURL(new Blob([script], { type: "text/javascript" })), { type: "module" });
  }
  worker.postMessage(module);
  return worker;
}

/** Gives a worker a job. If that rejects, the worker has been ended. */
function ask(worker: Worker, job: Job, signal: AbortSignal): Promise<Outcome> {
  return new Promise((resolve, reject) => {
    const fail = (error: Error) => {
      worker.terminate();
      reject(error);
    };
    const abort = () => fail(signal.reason as Error);
    signal.addEventListener("abort", abort);
    worker.onerror = (event) => {
      event.preventDefault();
      fail(new LPCError("load", `cannot run worker.js: ${event.message || "it did not load"}`));
    };
    worker.onmessageerror = () => fail(new LPCError("limit", "there is not enough memory to receive the picture"));
    worker.onmessage = ({ data }: MessageEvent<Outcome>) => {
      signal.removeEventListener("abort", abort);
      resolve(data);
    };
    worker.postMessage(job, "bands" in job ? job.bands.flatMap((band) => band.bytes.data?.buffer ?? []) : []);
  });
}
