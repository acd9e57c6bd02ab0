// Times the decoder in turn with Squoosh's JPEG XL decoder: npm run bench -- FILE.lpc FILE.jxl

import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { gzipSync } from "node:zlib";
import decodeJXL, { init as initJXL } from "@jsquash/jxl/decode.js";
import { decode, init } from "../dist/lpcodec.js";

const ROUNDS = 9;

if (process.argv.length !== 4) {
  console.error("usage: npm run bench -- FILE.lpc FILE.jxl");
  process.exit(2);
}
// npm runs scripts in the package's folder, and says where the user was.
const [lpc, jxl] = process.argv.slice(2).map((path) => readFileSync(resolve(process.env.INIT_CWD ?? ".", path)));

globalThis.ImageData ??= class {}; // which the peer returns, and Node lacks

/** @param {() => Promise<unknown>} work */
async function milliseconds(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** @param {number[]} values */
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

const decoders = [
  { name: "lpcodec", wasm: "../dist/lpcodec.wasm", load: init, run: () => decode(lpc) },
  { name: "JPEG XL", wasm: "@jsquash/jxl/codec/dec/jxl_dec.wasm", load: initJXL, run: () => decodeJXL(jxl) },
];
const results = [];
for (const { name, wasm, load, run } of decoders) {
  const module = readFileSync(new URL(import.meta.resolve(wasm)));
  const first = await milliseconds(() => WebAssembly.compile(module).then(load).then(run));
  results.push({ name, run, first, size: gzipSync(module, { level: 9 }).length, times: [] });
}
for (let round = 0; round < ROUNDS; round++) {
  for (const { run, times } of results) {
    times.push(await milliseconds(run));
  }
}
for (const { name, size, first, times } of results) {
  console.log(`${name}: ${size} bytes gzipped; first picture ${first.toFixed(0)} ms with loading; later ones ${median(times).toFixed(0)} ms`);
}
const [ours, theirs] = results;
console.log(`ratio ${median(ours.times.map((time, i) => time / theirs.times[i])).toFixed(2)}`);
