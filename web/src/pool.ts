// Decodes .lpc files in web workers.

import { divide } from "./bands.js";
import type { Output, Reply } from "./core.js";
import { infoOf, pictureOf } from "./replies.js";
import { bytesOf, DECODE_OPTIONS, type Settings, settingsOf } from "./settings.js";
import { type DecodeOptions, type Info, type InfoOptions, LPCError, type Picture, type PNGOptions, type Source } from "./types.js";
import { Workers } from "./workers.js";

/** Each worker holds a copy of the decoder's tables and buffers. */
const MOST_DEFAULT_WORKERS = 8;

export interface Cancellable {
  /** Stops the call at once, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}

/**
 * Has the functions of lpcodec.js, and runs them off the calling thread. Pictures are
 * decoded side by side, and while workers are to spare a large one is divided among them.
 */
export class Pool {
  private readonly workers: Workers;
  private readonly calls = new Set<AbortController>();

  /** @param workers The most to start. The default is one for each core, from 2 to 8. */
  constructor(workers: number = Math.min(Math.max(navigator.hardwareConcurrency, 2), MOST_DEFAULT_WORKERS)) {
    if (!Number.isInteger(workers) || workers < 1) {
      throw new LPCError("option", `the number of workers must be a whole number above 0, not ${workers}`);
    }
    this.workers = new Workers(workers);
  }

  async info(source: Source, options: InfoOptions & Cancellable = {}): Promise<Info> {
    const settings = settingsOf(options, ["partial", "signal"]);
    return this.call(source, options, async (file, signal) => infoOf(await this.workers.run({ output: "info", file, settings }, signal)));
  }

  async decode(source: Source, options: DecodeOptions & Cancellable = {}): Promise<Picture> {
    const settings = settingsOf(options, [...DECODE_OPTIONS, "signal"]);
    return this.call(source, options, async (file, signal) => {
      const { bands } = await this.decodeBands("rgba", file, settings, signal);
      return pictureOf(bands, settings.partial);
    });
  }

  async toPNG(source: Source, options: PNGOptions & Cancellable = {}): Promise<Blob> {
    const settings = settingsOf(options, [...DECODE_OPTIONS, "display", "signal"]);
    return this.call(source, options, async (file, signal) => {
      const { bands, info } = await this.decodeBands("samples", file, settings, signal);
      return this.workers.run({ bands, info, display: options.display ?? false }, signal);
    });
  }

  /** Cancels all calls and ends the workers. A later call starts new ones. */
  close(): void {
    this.calls.forEach((call) => call.abort());
    this.workers.endIdle();
  }

  private async call<T>(source: Source, { signal }: Cancellable, work: (file: Uint8Array, signal: AbortSignal) => Promise<T>): Promise<T> {
    signal?.throwIfAborted();
    const call = new AbortController();
    const abort = () => call.abort(signal?.reason);
    signal?.addEventListener("abort", abort);
    this.calls.add(call);
    try {
      return await work(await bytesOf(source), call.signal);
    } finally {
      signal?.removeEventListener("abort", abort);
      this.calls.delete(call);
    }
  }

  private async decodeBands(output: Output, file: Uint8Array, settings: Settings, signal: AbortSignal): Promise<{ info: Info; bands: Reply[] }> {
    const described = await this.workers.run({ output: "info", file, settings }, signal);
    const info = infoOf(described);
    const area = settings.crop ?? { x: 0, y: 0, width: info.width, height: info.height };
    // A crop that sticks out stays whole, so that the error names it.
    const inside = area.x + area.width <= info.width && area.y + area.height <= info.height;
    const share = Math.floor(this.workers.limit / this.calls.size);
    const jobs = divide(area, described.numbers.cuts ?? [], inside ? share : 1).map((crop) => ({ output, file, settings: { ...settings, crop } }));
    return { info, bands: await Promise.all(jobs.map((job) => this.workers.run(job, signal))) };
  }
}
