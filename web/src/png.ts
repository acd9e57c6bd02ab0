// Writes PNG, the one type that takes gray, alpha, 16 bits and a colour profile to every
// browser. A canvas would lose three of them, and the command's writer would make the
// download a tenth larger for a deflate that the browser already has.

import { type Bytes, chunk, store, uint32 } from "./png-chunks.js";
import { metadataChunks } from "./png-metadata.js";
import type { Pixels } from "./replies.js";
import type { Info } from "./types.js";

const SIGNATURE = Uint8Array.of(0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a);
/** By the number of channels, less one. */
const COLOUR_TYPES = [0, 4, 2, 6];
const PAETH_FILTER = 4;

/** `pixels` has the channels and depth of `info`. See PNGOptions for `display`. */
export async function writePNG(pixels: Pixels, info: Info, display: boolean): Promise<Blob> {
  if (info.channels <= 2 && isRGBProfile(info.icc)) {
    // PNG does not allow that profile on gray, and browsers would ignore it.
    return writePNG(grayToRGB(pixels, info), { ...info, channels: info.channels + 2 }, display);
  }
  const layout = Uint8Array.of(info.depth, COLOUR_TYPES[info.channels - 1], 0, 0, 0);
  const stream = display ? store(plainRows(pixels)) : [[await deflate(filteredRows(pixels))]];
  const chunks = [
    chunk("IHDR", uint32(pixels.width), uint32(pixels.height), layout),
    ...metadataChunks(info),
    ...stream.map((piece) => chunk("IDAT", ...piece)),
    chunk("IEND"),
  ];
  return new Blob([SIGNATURE, ...chunks.flat()], { type: "image/png" });
}

const isRGBProfile = (icc?: Bytes) => String.fromCharCode(...(icc?.subarray(16, 20) ?? [])) === "RGB ";

function grayToRGB({ width, height, data }: Pixels, { channels, depth }: Info): Pixels {
  const sampleSize = depth / 8;
  const rgb = new Uint8Array(width * height * (channels + 2) * sampleSize);
  for (let from = 0, to = 0; from < data.length; from += channels * sampleSize) {
    for (let i = 0; i < (channels + 2) * sampleSize; i++) {
      rgb[to++] = data[from + (i < 3 * sampleSize ? i % sampleSize : i - 2 * sampleSize)];
    }
  }
  return { width, height, data: rgb };
}

/** Returns the rows, each after a zero that says it is not filtered. */
function plainRows({ height, data }: Pixels): Bytes {
  const stride = data.length / height;
  const rows = new Uint8Array(data.length + height);
  for (let y = 0; y < height; y++) {
    rows.set(data.subarray(y * stride, (y + 1) * stride), y * (stride + 1) + 1);
  }
  return rows;
}

function filteredRows({ width, height, data }: Pixels): Bytes {
  const stride = data.length / height;
  const pixelSize = stride / width;
  const rows = new Uint8Array(data.length + height);
  let above = new Uint8Array(stride);
  for (let y = 0, to = 0; y < height; y++) {
    const row = data.subarray(y * stride, (y + 1) * stride);
    rows[to++] = PAETH_FILTER;
    for (let i = 0; i < stride; i++) {
      rows[to++] = row[i] - (i < pixelSize ? above[i] : paeth(row[i - pixelSize], above[i], above[i - pixelSize]));
    }
    above = row;
  }
  return rows;
}

/** Returns the neighbour that is nearest to left + above − corner. */
function paeth(left: number, above: number, corner: number): number {
  const fromLeft = Math.abs(above - corner);
  const fromAbove = Math.abs(left - corner);
  const fromCorner = Math.abs(left + above - 2 * corner);
  if (fromLeft <= fromAbove && fromLeft <= fromCorner) {
    return left;
  }
  return fromAbove <= fromCorner ? above : corner;
}

async function deflate(data: Bytes): Promise<Bytes> {
  const stream = new Blob([data]).stream().pipeThrough(new CompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}
