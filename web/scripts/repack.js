// Rewrites the data section of Go's module so that it compresses better. The linker cuts
// it at every short run of zeros, into some 50,000 segments whose headers do not
// compress. lines.js, twins.js and rice.js do the rest.

import { PAGES_SECTION, TWINS_SECTION, unpackTables } from "../dist/tables.js";
import { clearLineTables } from "./lines.js";
import { takePages } from "./rice.js";
import { takeTwins } from "./twins.js";

const HEADER = Buffer.from("\0asm\x01\0\0\0");
const [CUSTOM_SECTION, DATA_SECTION, DATA_COUNT_SECTION] = [0, 11, 12];
const [I32_CONST, END] = [0x41, 0x0b];
/** Zeros are left out in whole, aligned runs of this length. */
const PAGE = 4096;

class Reader {
  /** @param {Buffer} bytes */
  constructor(bytes) {
    this.rest = bytes;
  }

  /** @param {number} size */
  take(size) {
    const taken = this.rest.subarray(0, size);
    this.rest = this.rest.subarray(size);
    return taken;
  }

  /** Reads a number in LEB128 that is not negative. */
  number() {
    const size = this.rest.findIndex((byte) => byte < 0x80) + 1;
    return this.take(size).reduceRight((value, byte) => value * 128 + (byte & 0x7f), 0);
  }

  /** @param {number} byte */
  expect(byte) {
    if (this.take(1)[0] !== byte) {
      throw new Error("the module's data section is not as Go's linker writes it");
    }
  }
}

/**
 * Writes a number in LEB128, in five bytes, so that it also reads right as a signed one.
 * @param {number} value
 */
const number = (value) => Buffer.from([0, 1, 2, 3, 4].map((i) => ((value >>> (7 * i)) & 0x7f) | (i < 4 ? 0x80 : 0)));

/** @param {...Uint8Array} parts */
function withLength(...parts) {
  const body = Buffer.concat(parts);
  return Buffer.concat([number(body.length), body]);
}

/**
 * Returns the memory that a data section describes.
 * @param {Buffer} section
 */
function readMemory(section) {
  const reader = new Reader(section);
  const segments = Array.from({ length: reader.number() }, () => {
    reader.expect(0);
    reader.expect(I32_CONST);
    const address = reader.number();
    reader.expect(END);
    return { address, data: reader.take(reader.number()) };
  });
  const end = segments.reduce((most, { address, data }) => Math.max(most, address + data.length), 0);
  const memory = Buffer.alloc(end);
  segments.forEach(({ address, data }) => memory.set(data, address));
  return memory;
}

/** @param {Buffer} memory */
function writeSegments(memory) {
  /** @param {number} address */
  const isUsed = (address) => memory.subarray(address, address + PAGE).some((byte) => byte !== 0);
  const segments = [];
  for (let end = 0; end < memory.length; end += PAGE) {
    const start = end;
    while (isUsed(end)) {
      end += PAGE;
    }
    if (end > start) {
      segments.push(Buffer.concat([Buffer.of(0, I32_CONST), number(start), Buffer.of(END), withLength(memory.subarray(start, end))]));
    }
  }
  return [number(segments.length), ...segments];
}

/** @type {(name: string, content: Buffer) => Buffer[]} */
const customSection = (name, content) => [Buffer.of(CUSTOM_SECTION), withLength(withLength(Buffer.from(name)), content)];

/**
 * Fails unless the sections give the memory back. Otherwise a fault would show only in the pictures that use the damaged number.
 * @param {Buffer} packed
 * @param {Buffer[]} sections
 * @param {Buffer} original
 */
function verify(packed, sections, original) {
  const memory = new Uint8Array(packed);
  unpackTables(new WebAssembly.Module(Buffer.concat([HEADER, ...sections])), memory.buffer);
  if (!original.equals(memory)) {
    throw new Error("the tables do not unpack to what they were");
  }
}

/** @param {Buffer} module */
export function repack(module) {
  const reader = new Reader(module.subarray(HEADER.length));
  const parts = [HEADER];
  while (reader.rest.length > 0) {
    const [id] = reader.take(1);
    const section = reader.take(reader.number());
    if (id === DATA_SECTION) {
      const original = readMemory(section);
      clearLineTables(original);
      const memory = Buffer.from(original);
      const tables = [...customSection(TWINS_SECTION, takeTwins(memory)), ...customSection(PAGES_SECTION, takePages(memory))];
      verify(memory, tables, original);
      parts.push(Buffer.of(id), withLength(...writeSegments(memory)), ...tables);
    } else if (id !== DATA_COUNT_SECTION) {
      parts.push(Buffer.of(id), withLength(section));
    }
  }
  return Buffer.concat(parts);
}
