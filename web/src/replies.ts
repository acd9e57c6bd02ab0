// Turns the decoder's replies into what callers get. A picture may come as several bands, top first.

import type { Reply } from "./core.js";
import type { Info, Picture, Rectangle, TextEntry } from "./types.js";

const numberOf = (reply: Reply, field: string) => reply.numbers[field]?.[0] ?? 0;

export function infoOf(reply: Reply): Info {
  const { bank, sampleType, texts, ...metadata } = reply.bytes;
  const info: Info = {
    width: numberOf(reply, "width"),
    height: numberOf(reply, "height"),
    channels: numberOf(reply, "channels"),
    depth: numberOf(reply, "depth"),
    lossless: numberOf(reply, "lossless") === 1,
    ...metadata,
  };
  if (bank) {
    info.bank = textOf(bank);
  }
  if (reply.numbers.packets) {
    info.packets = { total: numberOf(reply, "packets"), present: numberOf(reply, "packetsPresent") };
  }
  if (reply.numbers.jpegSize) {
    info.jpegSize = numberOf(reply, "jpegSize");
  }
  if (sampleType) {
    info.sampleType = textOf(sampleType);
  }
  if (texts) {
    info.texts = textsOf(texts, reply.numbers.textSizes ?? []);
  }
  if (reply.numbers.resolution) {
    const [x, y] = reply.numbers.resolution;
    info.resolution = { x, y, relative: numberOf(reply, "relative") === 1 };
  }
  return info;
}

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** A comment may be in an older encoding, which the command also takes for Latin-1. */
function textOf(bytes: Uint8Array): string {
  try {
    return utf8.decode(bytes);
  } catch {
    return Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  }
}

function textsOf(bytes: Uint8Array, sizes: number[]): TextEntry[] {
  let end = 0;
  const strings = sizes.map((size) => textOf(bytes.subarray(end, (end += size))));
  return foursOf(strings).map(([keyword, language, translatedKeyword, value]) => ({ keyword, language, translatedKeyword, value }));
}

const foursOf = <T>(list: T[]) => Array.from({ length: list.length / 4 }, (_, i) => list.slice(4 * i, 4 * i + 4));

/** Pixels in whichever layout was asked for. */
export interface Pixels {
  width: number;
  height: number;
  data: Uint8Array<ArrayBuffer>;
}

export function pixelsOf(bands: Reply[]): Pixels {
  const width = numberOf(bands[0], "width");
  const height = bands.reduce((rows, band) => rows + numberOf(band, "height"), 0);
  const parts = bands.flatMap((band) => band.bytes.data ?? []);
  if (parts.length === 1) {
    return { width, height, data: parts[0] };
  }
  const data = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    data.set(part, offset);
    offset += part.length;
  }
  return { width, height, data };
}

export function pictureOf(bands: Reply[], partial: boolean): Picture {
  const { width, height, data } = pixelsOf(bands);
  const picture = { width, height, data: new Uint8ClampedArray(data.buffer) };
  return partial ? { ...picture, concealed: rectanglesOf(bands[0].numbers.concealed ?? []) } : picture;
}

const rectanglesOf = (numbers: number[]): Rectangle[] => foursOf(numbers).map(([x, y, width, height]) => ({ x, y, width, height }));
