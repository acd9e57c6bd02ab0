// Runs requests on an instance of the Go decoder, whose side of this is in ../wasm.

import { loadModule } from "./module.js";
import type { Settings } from "./settings.js";
import { unpackTables } from "./tables.js";
import { type ErrorCode, LPCError, messageOf } from "./types.js";
import { systemCalls } from "./wasi.js";

const OUTPUTS = ["info", "rgba", "samples"] as const;
export type Output = (typeof OUTPUTS)[number];

/** WebAssembly's memory never shrinks, so an instance that has grown past this is dropped. */
const MOST_MEMORY_KEPT = 512 << 20;

/** The fields that the decoder sent. It is plain data, so that it can leave a worker. */
export interface Reply {
  numbers: Partial<Record<string, number[]>>;
  bytes: Partial<Record<string, Uint8Array<ArrayBuffer>>>;
}

interface Exports {
  memory: WebAssembly.Memory;
  _initialize(): void;
  reserve(size: number): number;
  serve(output: number, partial: number, x: number, y: number, width: number, height: number, scale: number, maxPixels: number, maxWork: number): void;
}

const utf8 = new TextDecoder();

class Instance {
  /** Whether it must take no more requests. */
  spent = false;
  private exports!: Exports;
  private reply: Reply = { numbers: {}, bytes: {} };
  private lastWords = "";

  static async start(): Promise<Instance> {
    const module = await loadModule();
    const instance = new Instance();
    try {
      const { exports } = await WebAssembly.instantiate(module, instance.imports(module));
      instance.exports = exports as unknown as Exports;
      unpackTables(module, instance.exports.memory.buffer);
      instance.exports._initialize();
    } catch (cause) {
      throw new LPCError("load", `cannot start lpcodec.wasm: ${messageOf(cause)}`, { cause });
    }
    return instance;
  }

  private view(address: number, size: number): Uint8Array<ArrayBuffer> {
    return new Uint8Array(this.exports.memory.buffer, address >>> 0, size >>> 0);
  }

  private imports(module: WebAssembly.Module): WebAssembly.Imports {
    const text = (address: number, size: number) => utf8.decode(this.view(address, size));
    return {
      wasi_snapshot_preview1: systemCalls(module, () => this.exports.memory.buffer, (words) => (this.lastWords += words)),
      lpcodec: {
        number: (field: number, fieldSize: number, value: number) => {
          (this.reply.numbers[text(field, fieldSize)] ??= []).push(value);
        },
        bytes: (field: number, fieldSize: number, address: number, size: number) => {
          this.reply.bytes[text(field, fieldSize)] = this.view(address, size).slice();
        },
      },
    };
  }

  serve(output: Output, file: Uint8Array, { partial, crop, scale, maxPixels, maxWork }: Settings): Reply {
    const reply = this.reply;
    const { x = 0, y = 0, width = 0, height = 0 } = crop ?? {};
    try {
      this.view(this.exports.reserve(file.length), file.length).set(file);
      this.exports.serve(OUTPUTS.indexOf(output), Number(partial), x, y, width, height, scale, maxPixels, maxWork);
    } catch (cause) {
      this.spent = true;
      throw this.explain(cause);
    }
    this.reply = { numbers: {}, bytes: {} };
    this.spent = this.exports.memory.buffer.byteLength > MOST_MEMORY_KEPT;
    if (reply.bytes.error) {
      throw new LPCError(utf8.decode(reply.bytes.errorCode) as ErrorCode, utf8.decode(reply.bytes.error));
    }
    return reply;
  }

  /** Says why the instance died. */
  private explain(cause: unknown): LPCError {
    if (cause instanceof RangeError || /out of memory|len out of range/.test(this.lastWords)) {
      return new LPCError("limit", "there is not enough memory for the picture; try a crop or a scale", { cause });
    }
    return new LPCError("internal", `the decoder failed: ${this.lastWords.split("\n")[0] || messageOf(cause)}`, { cause });
  }
}

let current: Promise<Instance> | undefined;

/** Returns the instance, which it starts if there is none. */
export function start(): Promise<Instance> {
  current ??= Instance.start().catch((error: unknown) => {
    current = undefined;
    throw error;
  });
  return current;
}

/** Answers a request on this thread. */
export async function serve(output: Output, file: Uint8Array, settings: Settings): Promise<Reply> {
  let instance = await start();
  // A request that waited beside this one may have been its last.
  while (instance.spent) {
    instance = await start();
  }
  try {
    return instance.serve(output, file, settings);
  } finally {
    // eslint-disable-next-line @typescript-eslint/no-unnecessary-condition -- serve sets it
    if (instance.spent) {
      current = undefined;
    }
  }
}
