// Finds and compiles the WebAssembly module, once.

import { LPCError, messageOf } from "./types.js";

/** The address of lpcodec.wasm, its bytes, or its compiled module. */
export type ModuleSource = string | URL | BufferSource | WebAssembly.Module;

let chosen: ModuleSource | undefined;
let compiled: Promise<WebAssembly.Module> | undefined;

/** Returns the module. A source replaces that of earlier calls, and a failure is tried again by the next call. */
export function loadModule(source?: ModuleSource): Promise<WebAssembly.Module> {
  if (source !== undefined) {
    chosen = source;
    compiled = undefined;
  }
  // Bundlers recognise this form of URL, and copy the file.
  compiled ??= compile(chosen ?? new URL("./lpcodec.wasm", import.meta.url)).catch((cause: unknown) => {
    compiled = undefined;
    throw new LPCError("load", `cannot load lpcodec.wasm: ${messageOf(cause)}`, { cause });
  });
  return compiled;
}

async function compile(source: ModuleSource): Promise<WebAssembly.Module> {
  if (source instanceof ArrayBuffer || ArrayBuffer.isView(source)) {
    return WebAssembly.compile(source as BufferSource);
  }
  if (typeof source !== "string" && !(source instanceof URL)) {
    return source;
  }
  if (typeof process === "object" && "getBuiltinModule" in process && !/^(https?|data|blob):/.test(source.toString())) {
    // An import of node:fs would trouble bundlers.
    const path = source.toString().startsWith("file:") ? new URL(source) : source;
    return WebAssembly.compile(await process.getBuiltinModule("node:fs/promises").readFile(path));
  }
  const response = await fetch(source);
  if (!response.ok) {
    throw new Error(`HTTP status ${response.status} from ${response.url}`);
  }
  // Streaming also lets the browser cache the machine code, but it insists on the media type.
  if (response.headers.get("Content-Type") === "application/wasm") {
    return WebAssembly.compileStreaming(response);
  }
  return WebAssembly.compile(await response.arrayBuffer());
}
