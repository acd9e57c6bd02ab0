// The PNG chunks that carry a file's metadata, in forms that the command reads back.

import { type Bytes, chunk, store, uint32, utf8 } from "./png-chunks.js";
import type { Info } from "./types.js";

const COLOUR_CHUNKS = ["cICP", "sRGB", "gAMA", "cHRM", "mDCV", "cLLI"];
/** PNG's keywords are short, and in Latin-1. */
const KEYWORD = /^[ -\xff]{1,79}$/;
const INCHES_PER_METRE = 1 / 0.0254;
/** What the larger of two relative resolutions becomes. */
const RELATIVE_UNITS = 1e6;

export function* metadataChunks(info: Info): Generator<Bytes[]> {
  const { exif, xmp, iptc, texts = [], resolution } = info;
  yield* colourChunks(info);
  if (exif) {
    yield chunk("eXIf", exif);
  }
  if (xmp) {
    yield chunk("iTXt", utf8("XML:com.adobe.xmp\0\0\0\0\0"), xmp);
  }
  if (iptc) {
    yield chunk("tEXt", utf8(`Raw profile type iptc\0${rawIPTC(iptc)}`));
  }
  for (const { keyword, language, translatedKeyword, value } of texts) {
    if (KEYWORD.test(keyword) && !(language + translatedKeyword).includes("\0")) {
      const latin1 = Uint8Array.from(keyword, (letter) => letter.charCodeAt(0));
      yield chunk("iTXt", latin1, utf8(`\0\0\0${language}\0${translatedKeyword}\0${value}`));
    }
  }
  if (resolution) {
    const { x, y, relative } = resolution;
    const whole = [x, y].map((value) => Math.round(value * (relative ? RELATIVE_UNITS / Math.max(x, y) : INCHES_PER_METRE)));
    if (whole.every((value) => value >= 1 && value < 2 ** 31)) {
      yield chunk("pHYs", ...whole.map(uint32), Uint8Array.of(Number(!relative)));
    }
  }
}

function* colourChunks({ icc, pngColour = new Uint8Array() }: Info): Generator<Bytes[]> {
  const allowed = new Set(COLOUR_CHUNKS);
  if (icc) {
    allowed.delete("sRGB"); // PNG forbids the two together
    yield chunk("iCCP", utf8("Embedded ICC colour profile\0\0"), ...store(icc).flat());
  }
  for (let rest = pngColour; rest.length >= 8; ) {
    const end = 8 + new DataView(rest.buffer, rest.byteOffset).getUint32(0);
    const type = String.fromCharCode(...rest.subarray(4, 8));
    if (end <= rest.length && allowed.delete(type)) {
      yield chunk(type, rest.subarray(8, end));
    }
    rest = rest.subarray(end);
  }
}

/** Returns IPTC as ImageMagick and ExifTool keep it in PNG: a Photoshop resource, in hexadecimal. */
function rawIPTC(iptc: Bytes): string {
  const resource = [...utf8("8BIM\x04\x04\0\0"), ...uint32(iptc.length), ...iptc, ...new Uint8Array(iptc.length % 2)];
  const hex = resource.map((byte) => byte.toString(16).padStart(2, "0")).join("");
  return `\niptc\n${String(resource.length).padStart(8)}\n${hex.replace(/.{1,72}/g, "$&\n")}`;
}
