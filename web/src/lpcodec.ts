// Decodes .lpc files on the calling thread. To keep a page responsive, see pool.ts.

import { serve, start } from "./core.js";
import { loadModule, type ModuleSource } from "./module.js";
import { writePNG } from "./png.js";
import { infoOf, pictureOf, pixelsOf } from "./replies.js";
import { bytesOf, DECODE_OPTIONS, settingsOf } from "./settings.js";
import type { DecodeOptions, Info, InfoOptions, Picture, PNGOptions, Source } from "./types.js";

export { LPCError } from "./types.js";
export type { DecodeOptions, ErrorCode, Info, InfoOptions, Picture, PNGOptions, Rectangle, Source, TextEntry } from "./types.js";
export type { ModuleSource };

/**
 * Loads the decoder, which the first call of any other function would do too.
 * Give a source if lpcodec.wasm is not beside this script.
 */
export async function init(source?: ModuleSource): Promise<void> {
  await loadModule(source);
  await start();
}

/** Decodes a file to 8-bit RGBA. */
export async function decode(source: Source, options: DecodeOptions = {}): Promise<Picture> {
  const settings = settingsOf(options, DECODE_OPTIONS);
  const reply = await serve("rgba", await bytesOf(source), settings);
  return pictureOf([reply], settings.partial);
}

/** Describes a file and gives its metadata, without decoding the picture. */
export async function info(source: Source, options: InfoOptions = {}): Promise<Info> {
  const settings = settingsOf(options, ["partial"]);
  return infoOf(await serve("info", await bytesOf(source), settings));
}

/** Decodes a file to PNG, with its own channels, depth and metadata. */
export async function toPNG(source: Source, options: PNGOptions = {}): Promise<Blob> {
  const settings = settingsOf(options, [...DECODE_OPTIONS, "display"]);
  const file = await bytesOf(source);
  const described = await serve("info", file, settings);
  const samples = await serve("samples", file, settings);
  return writePNG(pixelsOf([samples]), infoOf(described), options.display ?? false);
}
