// Checks what callers pass, as WebAssembly would turn a wrong value into some number in silence.

import { LPCError, type PNGOptions, type Rectangle, type Source } from "./types.js";

/** It admits the 108-megapixel sensors, and stays under a gigabyte at 16 bits. */
const DEFAULT_MAX_PIXELS = 120_000_000;
/** The default of maxWork, in units of maxPixels. It lets all through but the longest filter banks. */
const WORK_PER_PIXEL = 4;
const MAX_SIDE = 2 ** 24;
const MAX_FILE_SIZE = 2 ** 31;

/** Options that have been checked and completed. */
export interface Settings {
  partial: boolean;
  crop?: Rectangle;
  scale: number;
  maxPixels: number;
  maxWork: number;
}

export const DECODE_OPTIONS = ["crop", "scale", "maxPixels", "maxWork", "partial"];

function check(holds: boolean, message: string): void {
  if (!holds) {
    throw new LPCError("option", message);
  }
}

const isObject = (value: unknown) => typeof value === "object" && value !== null;
const isBoolean = (value: unknown) => typeof value === "boolean";

/** Checks `options`, which may have only the keys in `allowed`. */
export function settingsOf(options: PNGOptions, allowed: string[]): Settings {
  check(isObject(options), "the options must be an object");
  for (const key of Object.keys(options)) {
    check(allowed.includes(key), `there is no option ${JSON.stringify(key)}; the options are ${allowed.join(", ")}`);
  }
  check(isBoolean(options.display ?? false), "display must be true or false");
  const { partial = false, crop, scale = 1, maxPixels = DEFAULT_MAX_PIXELS, maxWork = WORK_PER_PIXEL * maxPixels } = options;
  check(isBoolean(partial), "partial must be true or false");
  check([1, 2, 4, 8].includes(scale), `the scale must be 1, 2, 4 or 8, not ${JSON.stringify(scale)}`);
  return { partial, scale, maxPixels: limitOf("maxPixels", maxPixels), maxWork: limitOf("maxWork", maxWork), crop: crop === undefined ? undefined : cropOf(crop) };
}

function limitOf(name: string, value: number): number {
  check(value === Infinity || (Number.isInteger(value) && value > 0), `${name} must be a whole number above 0`);
  return Math.min(value, Number.MAX_SAFE_INTEGER);
}

function cropOf(crop: Rectangle): Rectangle {
  check(isObject(crop), "the crop must be an object with x, y, width and height");
  const field = (name: keyof Rectangle, least: number) => {
    const value = crop[name];
    check(Number.isInteger(value) && value >= least && value <= MAX_SIDE, `the crop's ${name} must be a whole number from ${least} to ${MAX_SIDE}, not ${value}`);
    return value;
  };
  return { x: field("x", 0), y: field("y", 0), width: field("width", 1), height: field("height", 1) };
}

/** Returns a copy of the bytes, taken before the caller goes on and perhaps reuses its buffer. */
export async function bytesOf(source: Source): Promise<Uint8Array> {
  // Tags hold across frames, where instanceof does not.
  const tag = Object.prototype.toString.call(source).slice("[object ".length, -1);
  if (ArrayBuffer.isView(source)) {
    return new Uint8Array(source.buffer, source.byteOffset, checkSize(source.byteLength)).slice();
  }
  if (tag.endsWith("ArrayBuffer")) {
    return bytesOf(new Uint8Array(source as ArrayBuffer));
  }
  if (tag === "Blob" || tag === "File") {
    checkSize((source as Blob).size);
    return new Uint8Array(await (source as Blob).arrayBuffer());
  }
  throw new TypeError(`the file must be a Uint8Array, an ArrayBuffer or a Blob, not ${tag}`);
}

function checkSize(size: number): number {
  if (size >= MAX_FILE_SIZE) {
    throw new LPCError("limit", `the file has ${size} bytes, and must be under 2 GiB`);
  }
  return size;
}
