// The pieces that a PNG file is put together from. Each is a list of byte arrays, which a Blob joins.

import { adler32, crc32 } from "./checksums.js";

export type Bytes = Uint8Array<ArrayBuffer>;

const STORED_BLOCK_SIZE = 0xffff;

export const utf8 = (text: string): Bytes => new TextEncoder().encode(text);
export const uint32 = (n: number): Bytes => Uint8Array.of(n >>> 24, n >>> 16, n >>> 8, n);

export function chunk(type: string, ...data: Bytes[]): Bytes[] {
  const size = data.reduce((sum, part) => sum + part.length, 0);
  const body = [utf8(type), ...data];
  return [uint32(size), ...body, uint32(crc32(body))];
}

/** Returns a zlib stream that does not compress, in pieces that each suit a chunk. */
export function store(data: Bytes): Bytes[][] {
  const pieces = [[Uint8Array.of(0x78, 0x01)]];
  for (let start = 0; start < data.length; start += STORED_BLOCK_SIZE) {
    const block = data.subarray(start, start + STORED_BLOCK_SIZE);
    const size = block.length;
    const last = start + size === data.length;
    pieces.push([Uint8Array.of(Number(last), size, size >> 8, ~size, ~size >> 8), block]);
  }
  return [...pieces, [uint32(adler32(data))]];
}
