// The few system calls that Go's runtime makes. The decoder gets no files, arguments or environment.

const SUCCESS = 0;
const BAD_DESCRIPTOR = 8;
const NANOSECONDS_PER_MILLISECOND = 1e6;

/** Returns WASI's imports for a module. What the module prints, which it does only as it dies, goes to `print`. */
export function systemCalls(
  module: WebAssembly.Module,
  memory: () => ArrayBuffer,
  print: (text: string) => void,
): WebAssembly.ModuleImports {
  // Addresses arrive as signed numbers.
  const at = (address: number) => new DataView(memory(), address >>> 0);
  const noStrings = (count: number, size: number) => {
    at(count).setUint32(0, 0, true);
    at(size).setUint32(0, 0, true);
    return SUCCESS;
  };
  const known: Partial<WebAssembly.ModuleImports> = {
    args_sizes_get: noStrings,
    environ_sizes_get: noStrings,
    args_get: () => SUCCESS,
    environ_get: () => SUCCESS,
    sched_yield: () => SUCCESS,
    clock_time_get(_clock: number, _precision: bigint, time: number) {
      // Go takes a clock at zero for broken.
      at(time).setBigUint64(0, BigInt(Math.round((performance.now() + 1) * NANOSECONDS_PER_MILLISECOND)), true);
      return SUCCESS;
    },
    poll_oneoff(_subscriptions: number, _events: number, _count: number, ready: number) {
      at(ready).setUint32(0, 0, true);
      return SUCCESS;
    },
    random_get(address: number, size: number) {
      crypto.getRandomValues(new Uint8Array(memory(), address >>> 0, size));
      return SUCCESS;
    },
    fd_write(_descriptor: number, vectors: number, count: number, written: number) {
      let total = 0;
      for (let i = 0; i < count; i++) {
        const vector = at(vectors + 8 * i);
        const size = vector.getUint32(4, true);
        print(new TextDecoder().decode(new Uint8Array(memory(), vector.getUint32(0, true), size)));
        total += size;
      }
      at(written).setUint32(0, total, true);
      return SUCCESS;
    },
    proc_exit(status: number) {
      throw new Error(`exit status ${status}`);
    },
  };
  const imports = WebAssembly.Module.imports(module);
  return Object.fromEntries(imports.map(({ name }) => [name, known[name] ?? (() => BAD_DESCRIPTOR)]));
}
