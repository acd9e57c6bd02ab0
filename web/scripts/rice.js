// Writes the section of pages that src/tables.ts describes and reads.

import { deflateRawSync } from "node:zlib";
import { ESCAPE, FIRST_SUM, lowBits, nextSum, PAGE_SIZE } from "../dist/tables.js";

const DEFLATE_WINDOW = 1 << 15;

/** @typedef {[value: number, bits: number]} Field */

/** @param {Field[]} fields */
const bitsIn = (fields) => fields.reduce((total, [, bits]) => total + bits, 0);

/**
 * @param {Buffer} memory
 * @param {number} address
 * @returns {Field[]}
 */
function codePage(memory, address) {
  const fields = [[address & 0xffff, 16], [address >>> 16, 16]];
  for (let at = address, sum = FIRST_SUM; at < address + PAGE_SIZE; at += 2) {
    const signed = memory.readInt16LE(at);
    const value = (signed << 1) ^ (signed >> 31);
    const low = lowBits(sum);
    const quotient = Math.min(value >> low, ESCAPE);
    fields.push([1 << quotient, quotient + 1], quotient === ESCAPE ? [value, 16] : [value & ((1 << low) - 1), low]);
    sum = nextSum(sum, value);
  }
  return fields;
}

/** @param {Field[]} fields */
function join(fields) {
  const bytes = Buffer.alloc((bitsIn(fields) >> 3) + 4); // the reader takes four bytes at a time
  let position = 0;
  for (const [value, bits] of fields) {
    bytes.writeInt32LE(bytes[position >> 3] | (value << (position & 7)), position >> 3);
    position += bits;
  }
  return bytes;
}

/**
 * Clears the pages of `memory` that the Rice code packs better than deflate, and returns the section that holds them.
 * @param {Buffer} memory
 */
export function takePages(memory) {
  const pages = [];
  for (let address = 1; address + PAGE_SIZE < memory.length; ) {
    // An embedded file may start at an odd address.
    const [best] = [address, address + 1].map((start) => ({ start, fields: codePage(memory, start) })).sort((a, b) => bitsIn(a.fields) - bitsIn(b.fields));
    const page = memory.subarray(best.start, best.start + PAGE_SIZE);
    const dictionary = memory.subarray(Math.max(address - DEFLATE_WINDOW, 0), address);
    if (bitsIn(best.fields) < 8 * deflateRawSync(page, { dictionary }).length) {
      pages.push(best.fields);
      page.fill(0);
    }
    address = best.start + PAGE_SIZE;
  }
  return join([...pages.flat(), [0, 16], [0, 16]]);
}
