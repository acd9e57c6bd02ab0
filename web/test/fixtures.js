// Files for the tests, which the command makes from generated pictures.

import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { PNG } from "pngjs";
import { writePNG } from "../dist/png.js";

export const web = join(import.meta.dirname, "..");
export const goldenFolder = join(web, "..", "testdata", "golden");
export const scratch = mkdtempSync(join(tmpdir(), "lpcodec-web-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

/** @param {string} name */
export const golden = (name) => readFileSync(join(goldenFolder, `${name}.lpc`));

let program = process.env.LPCODEC;

/**
 * Runs the command from standard input to standard output. It is built unless LPCODEC names it.
 * @param {Uint8Array} input
 * @param {...string} args
 */
export function command(input, ...args) {
  if (!program) {
    program = join(scratch, "lpcodec.exe");
    execFileSync("go", ["build", "-o", program, "./cmd/lpcodec"], { cwd: join(web, "..") });
  }
  return execFileSync(program, [...args, "-", "-"], { input, maxBuffer: 1 << 28, stdio: "pipe" });
}

/**
 * Returns the RGBA samples of a PNG file, at its own depth.
 * @param {Uint8Array | Blob} file
 */
export async function readPNG(file) {
  return PNG.sync.read(Buffer.from(file instanceof Blob ? await file.arrayBuffer() : file), { skipRescale: true });
}

/**
 * @param {number} x
 * @param {number} y
 */
const waves = (x, y) => [128 + 100 * Math.sin(x / 9 + y / 31), 128 + 100 * Math.sin(y / 7), (x * y) >> 6, x + y];

/**
 * Returns an .lpc file.
 * @param {{width: number, height: number, channels?: number, pixel?: (x: number, y: number) => number[]} & Partial<import("../dist/lpcodec.js").Info>} picture
 * @param {...string} flags
 */
export async function encode({ width, height, channels = 3, pixel = waves, ...metadata }, ...flags) {
  const data = new Uint8Array(width * height * channels);
  for (let i = 0; i < width * height; i++) {
    data.set(pixel(i % width, Math.floor(i / width)).slice(0, channels), i * channels);
  }
  const png = await writePNG({ width, height, data }, { channels, depth: 8, ...metadata }, false);
  return command(new Uint8Array(await png.arrayBuffer()), "encode", ...flags);
}

/**
 * @param {string} name
 * @param {Uint8Array | string} content
 */
export function saved(name, content) {
  writeFileSync(join(scratch, name), content);
  return join(scratch, name);
}

/** @param {...number} values */
const words = (...values) => Buffer.from(values.flatMap((v) => [v >>> 24, v >>> 16, v >>> 8, v]));

/**
 * Returns a sound lossless RGBA file of 16 bits with empty tiles, which is small whatever size it claims.
 * @param {number} side a multiple of 1024
 */
export function hugeFile(side) {
  /** @type {(n: number) => number[]} */
  const number = (n) => (n < 128 ? [n] : [(n & 127) | 128, ...number(n >> 7)]);
  const layout = 3 | (1 << 2) | (4 << 3) | (1 << 6);
  const fields = [layout, ...number(side), ...number(side), 0, ...new Uint8Array((side / 1024) ** 2)];
  const header = Buffer.from([...Buffer.from("LPC\x01"), ...number(fields.length), ...fields]);
  return Buffer.concat([header, words(crc32(header)).reverse()]);
}

/**
 * Returns an ICC profile that is like sRGB, but with red and blue exchanged.
 * @param {string} name
 */
export function swappedProfile(name) {
  /** @param {...number} values */
  const fixed = (...values) => words(...values.map((v) => Math.round(v * 65536)));
  /** @type {(type: string, ...parts: Buffer[]) => Buffer} */
  const tag = (type, ...parts) => Buffer.concat([Buffer.from(type), words(0), ...parts]);
  const white = fixed(0.9642, 1, 0.8249);
  const gamma = tag("curv", words(1, 0x02330000));
  const tags = Object.entries({
    desc: tag("desc", words(name.length + 1), Buffer.from(name), Buffer.alloc(84 - (name.length % 4))),
    wtpt: tag("XYZ ", white),
    rXYZ: tag("XYZ ", fixed(0.1431, 0.0606, 0.7141)),
    gXYZ: tag("XYZ ", fixed(0.3851, 0.7169, 0.0971)),
    bXYZ: tag("XYZ ", fixed(0.436, 0.2225, 0.0139)),
    rTRC: gamma,
    gTRC: gamma,
    bTRC: gamma,
  });
  const header = Buffer.alloc(128);
  header.write("\x02\x10\0\0mntrRGB XYZ ", 8);
  header.write("acsp", 36);
  header.set(white, 68);
  let offset = header.length + 4 + 12 * tags.length;
  const table = tags.map(([signature, data]) => {
    offset += data.length;
    return Buffer.concat([Buffer.from(signature), words(offset - data.length, data.length)]);
  });
  header.writeUInt32BE(offset);
  return Buffer.concat([header, words(tags.length), ...table, ...tags.map(([, data]) => data)]);
}

/**
 * Returns Exif data with an artist, and in its inner directory an exposure of 1/250 s and ISO 400.
 * @param {string} artist
 */
export function exifData(artist) {
  /** @type {(tag: number, type: number, count: number, value: number) => Buffer} */
  const entry = (tag, type, count, value) => words((tag << 16) | type, count, value);
  /** @param {...Buffer} entries */
  const directory = (...entries) => Buffer.concat([Buffer.of(0, entries.length), ...entries, words(0)]);
  const text = Buffer.from(`${artist}\0`);
  const [inner, exposure, name] = [38, 68, 76];
  return Buffer.concat([
    Buffer.from("MM\0*"),
    words(8),
    directory(entry(0x013b, 2, text.length, name), entry(0x8769, 4, 1, inner)),
    directory(entry(0x829a, 5, 1, exposure), entry(0x8827, 3, 1, 400 << 16)),
    words(1, 250),
    text,
  ]);
}

/**
 * Returns a seeded source of whole numbers below its argument.
 * @param {number} seed
 * @returns {(limit: number) => number}
 */
export function random(seed) {
  return (limit) => (seed = (seed * 48271) % 0x7fffffff) % limit;
}
