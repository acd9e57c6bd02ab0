// The script of a pool's workers. Each is sent the compiled module, and then one job at a time.

import { type Output, type Reply, serve } from "./core.js";
import { loadModule } from "./module.js";
import { writePNG } from "./png.js";
import { pixelsOf } from "./replies.js";
import type { Settings } from "./settings.js";
import { type ErrorCode, type Info, LPCError, messageOf } from "./types.js";

export interface DecodeJob {
  output: Output;
  file: Uint8Array;
  settings: Settings;
}

export interface PNGJob {
  bands: Reply[];
  info: Info;
  display: boolean;
}

export type Job = DecodeJob | PNGJob;
export type Outcome = { result: Reply | Blob } | { code: ErrorCode; message: string };

async function run(job: Job): Promise<void> {
  try {
    if ("bands" in job) {
      postMessage({ result: await writePNG(pixelsOf(job.bands), job.info, job.display) } satisfies Outcome);
    } else {
      const result = await serve(job.output, job.file, job.settings);
      postMessage({ result } satisfies Outcome, { transfer: result.bytes.data ? [result.bytes.data.buffer] : [] });
    }
  } catch (error) {
    const fallback = error instanceof RangeError ? "limit" : "internal";
    postMessage({ code: error instanceof LPCError ? error.code : fallback, message: messageOf(error) } satisfies Outcome);
  }
}

onmessage = ({ data }: MessageEvent<WebAssembly.Module | Job>) => {
  void (data instanceof WebAssembly.Module ? loadModule(data) : run(data));
};
