// The intra modes are trained on every block and its transpose, so nearly half the rows of their
// matrices are, but for rounding and sign, the transpose of an earlier row. This leaves only the
// difference of such a row, and src/tables.ts adds its twin back.

import { readFileSync } from "node:fs";
import { ROW_STRIDE, transposed } from "../dist/tables.js";

const MODES_FILE = new URL("../../internal/codec/lossy/intra/modes.bin", import.meta.url);
const MODES = 16;
const CORNER_SIDES = [4, 8, 8];
/** A twin must leave at most this share of a row's magnitudes. */
const MOST_LEFT = 1 / 8;

/** @typedef {{address: number, width: number, height: number, words: Int16Array}} Row */

/**
 * Lists the rows, each a corner of a block, as NewTable in package intra reads them.
 * @param {Buffer} memory
 * @returns {Row[]}
 */
function rowsIn(memory) {
  const file = readFileSync(MODES_FILE);
  const start = memory.indexOf(file);
  const rows = [];
  let pair = start;
  for (const height of CORNER_SIDES) {
    for (const width of CORNER_SIDES) {
      const border = Math.ceil((width + height) / 8) * 16;
      for (let left = MODES * border + (MODES - 1) * width * height; left > 0; left -= 2) {
        for (const address of [pair, pair + 2]) {
          const words = Int16Array.from({ length: width * height }, (_, i) => file.readInt16LE(address - start + ROW_STRIDE * i));
          rows.push({ address, width, height, words });
        }
        pair += ROW_STRIDE * width * height;
      }
    }
  }
  if (start < 0 || pair !== start + file.length) {
    throw new Error("the module does not hold modes.bin in the layout that scripts/twins.js knows");
  }
  return rows;
}

/**
 * Returns the candidate and the sign that leave the least of a row, if any leaves little.
 * @param {Int16Array} words
 * @param {Row[]} candidates
 */
function findTwin(words, candidates) {
  let least = MOST_LEFT * words.reduce((sum, word) => sum + Math.abs(word), 0);
  let best;
  for (const twin of candidates) {
    for (let sign = -1; sign <= 1; sign += 2) {
      let left = 0;
      for (let i = 0; i < words.length && left < least; i++) {
        left += Math.abs(words[i] - sign * twin.words[i]);
      }
      if (left < least) {
        [least, best] = [left, { twin, sign }];
      }
    }
  }
  return best;
}

/**
 * Subtracts twins in `memory`, and returns the section that lists them.
 * @param {Buffer} memory
 */
export function takeTwins(memory) {
  /** The transposes of the rows so far, by their shape. */
  const earlier = {};
  const list = [];
  let previous = 0;
  for (const { address, width, height, words } of rowsIn(memory)) {
    const { twin, sign } = findTwin(words, earlier[[width, height]] ?? []) ?? {};
    if (twin) {
      const difference = words.map((word, i) => word - sign * twin.words[i]);
      difference.forEach((word, i) => memory.writeInt16LE(word, address + ROW_STRIDE * i));
      list.push(address - previous, address - twin.address, width, height, sign);
      previous = address;
    } else {
      const turned = words.map((_, i) => words[transposed(i, height, width)]);
      (earlier[[height, width]] ??= []).push({ address, words: turned });
    }
  }
  const section = Buffer.alloc(4 * list.length);
  list.forEach((value, i) => section.writeInt32LE(value, 4 * i));
  return section;
}
