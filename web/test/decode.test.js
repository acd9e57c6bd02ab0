import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { divide } from "../dist/bands.js";
import { decode, info, init, LPCError, toPNG } from "../dist/lpcodec.js";
import { writePNG } from "../dist/png.js";
import { command, encode, exifData, golden, hugeFile, random, readPNG, swappedProfile, web } from "./fixtures.js";

const sound = golden("default");
const soundPicture = await decode(sound);

/**
 * Checks an error, and that the decoder still works after it.
 * @param {Promise<unknown>} call
 * @param {import("../dist/lpcodec.js").ErrorCode} code
 * @param {RegExp} message
 */
async function refuses(call, code, message) {
  await assert.rejects(call, (error) => error instanceof LPCError);
  await assert.rejects(call, { code, message });
  assert.deepEqual(await decode(sound), soundPicture);
}

test("crops and scales give the command's pixels", async () => {
  const next = random(1);
  for (const name of ["four-tiles", "alpha", "gray", "lossless", "bank-glbt", "packets", "jpeg-turned", "fold"]) {
    const file = golden(name);
    const whole = await info(file);
    for (const scale of [1, 2, 8]) {
      const [x, y] = [next(whole.width), next(whole.height)];
      const crop = { x, y, width: 1 + next(whole.width - x), height: 1 + next(whole.height - y) };
      const want = await readPNG(command(file, "decode", "--format=png", `--scale=${scale}`, `--crop=${crop.width}x${crop.height}+${x}+${y}`));
      assert.deepEqual(await decode(file, { crop, scale }), { width: want.width, height: want.height, data: Uint8ClampedArray.from(want.data) });
    }
  }
});

test("a file may be any kind of bytes, and its buffer may be reused at once", async () => {
  const padded = Uint8Array.of(0, ...sound, 0);
  const shared = new SharedArrayBuffer(sound.length);
  new Uint8Array(shared).set(sound);
  const sources = [padded.subarray(1, -1), new DataView(padded.buffer, 1, sound.length), Uint8Array.from(sound).buffer, shared, new Blob([sound])];
  const calls = sources.map((source) => decode(source));
  padded.fill(0);
  for (const picture of await Promise.all(calls)) {
    assert.deepEqual(picture, soundPicture);
  }
  await assert.rejects(decode("photo.lpc"), { name: "TypeError", message: /not String/ });
  await assert.rejects(decode(), { name: "TypeError", message: /not Undefined/ });
});

test("metadata reaches info, and the command through toPNG", async () => {
  const metadata = { icc: swappedProfile("Swapped"), exif: exifData("Ann"), xmp: Buffer.from("<x:xmpmeta>é</x:xmpmeta>"), iptc: Buffer.from(`\x1c\x02\x05\0\x32${"Title".repeat(10)}`) };
  const plain = {
    texts: [{ keyword: "Légende", language: "ja", translatedKeyword: "題", value: "写真" }, { keyword: "Comment", language: "", translatedKeyword: "", value: "" }],
    resolution: { x: 1e6, y: 5e5, relative: true },
  };
  const file = await encode({ width: 20, height: 10, channels: 4, ...metadata, ...plain }, "--lossless");
  const again = command(new Uint8Array(await (await toPNG(file)).arrayBuffer()), "encode", "--lossless");
  const copies = Object.fromEntries(Object.entries(metadata).map(([name, data]) => [name, Uint8Array.from(data)]));
  for (const described of [await info(file), await info(again)]) {
    assert.deepEqual(described, { width: 20, height: 10, channels: 4, depth: 8, lossless: true, ...copies, ...plain });
  }
});

test("a resolution is in pixels an inch", async () => {
  const resolution = { x: 300, y: 72, relative: false };
  const { x, y, relative } = (await info(await encode({ width: 4, height: 4, resolution }))).resolution;
  assert.deepEqual({ x: Math.round(x), y: Math.round(y), relative }, resolution);
});

test("gray with an RGB profile becomes RGB in PNG", async () => {
  for (const [channels, depth] of [[1, 8], [2, 8], [1, 16], [2, 16]]) {
    const pixels = { width: 3, height: 2, data: Uint8Array.from({ length: (6 * channels * depth) / 8 }, (_, i) => 7 * i) };
    const [gray, rgb] = await Promise.all([undefined, swappedProfile("Swapped")].map(async (icc) => readPNG(await writePNG(pixels, { channels, depth, icc }, true))));
    assert.deepEqual([gray.color, rgb.color, rgb.data], [false, true, gray.data]);
  }
});

test("PNG's chunks on colour are kept", async () => {
  const pngColour = Uint8Array.from(Buffer.from("\0\0\0\x04gAMA\0\x01\x02\x03"));
  const file = await encode({ width: 4, height: 4, pngColour });
  assert.deepEqual((await info(file)).pngColour, pngColour);
  assert.equal((await readPNG(await toPNG(file, { display: true }))).gamma, 0x010203 / 1e5);
});

test("info names banks, sample types and JPEG files, and counts packets", async () => {
  assert.equal((await info(golden("samples-int16"))).sampleType, "int16");
  assert.equal((await info(golden("jpeg-typical"))).jpegSize, command(golden("jpeg-typical"), "decode", "--format=jpeg").length);
  assert.equal((await info(golden("bank-embedded"))).bank, "embedded");
  const { total, present } = (await info(golden("partial-packets"), { partial: true })).packets;
  assert.ok(present > 0 && present < total);
});

test("partial says what it filled in", async () => {
  assert.deepEqual((await decode(sound, { partial: true })).concealed, []);
  const { concealed, width, height } = await decode(golden("partial-cut"), { partial: true });
  const last = concealed.at(-1);
  assert.deepEqual([last.x + last.width, last.y + last.height], [width, height]);
});

test("bad files are refused with their cause", async () => {
  await refuses(decode(new Uint8Array()), "format", /empty/);
  await refuses(decode(Buffer.from("<!doctype html>")), "format", /not an \.lpc file/);
  await refuses(decode(sound.subarray(0, 500)), "format", /truncated/);
  await refuses(decode(Buffer.concat([sound, Buffer.of(0)])), "format", /more data after its end/);
  await refuses(decode(Uint8Array.from(sound).with(3, 8)), "unsupported", /version 8/);
  await refuses(decode(golden("partial-packets")), "format", /packet/);
  await refuses(decode(hugeFile(16384)), "limit", /16384×16384 pixels, over the limit of 120000000/);
  await refuses(decode(sound, { maxPixels: 100 }), "limit", /limit of 100$/);
  await refuses(decode(golden("packets"), { maxWork: 100 }), "limit", /work of \d+ ordinary pixels, over the limit of 100$/);
});

test("a flipped bit never gives a picture", async () => {
  const next = random(2);
  for (let i = 0; i < 200; i++) {
    const at = next(sound.length);
    await assert.rejects(decode(Uint8Array.from(sound).with(at, sound[at] ^ (1 << next(8)))), { code: /format|unsupported/ });
  }
});

test("running out of memory spoils no other call", async () => {
  const [first, huge, last] = [decode(sound), decode(hugeFile(32768), { maxPixels: Infinity }), decode(sound)];
  await refuses(huge, "limit", /not enough memory/);
  assert.deepEqual([await first, await last], [soundPicture, soundPicture]);
});

test("bad options are refused with their cause", async () => {
  const crop = { x: 0, y: 0, width: 4, height: 4 };
  for (const [options, message] of [
    [null, /must be an object/],
    [{ sacle: 2 }, /no option "sacle"/],
    [{ scale: 3 }, /1, 2, 4 or 8, not 3/],
    [{ scale: "2" }, /not "2"/],
    [{ maxPixels: 0 }, /maxPixels/],
    [{ maxWork: 0.5 }, /maxWork/],
    [{ partial: "no" }, /true or false/],
    [{ crop: "4x4+0+0" }, /must be an object/],
    [{ crop: { ...crop, x: 0.5 } }, /crop's x/],
    [{ crop: { ...crop, y: 2 ** 32 } }, /crop's y/],
    [{ crop: { ...crop, width: 0, height: 0 } }, /crop's width/],
    [{ crop: { ...crop, x: 9999 } }, /does not lie within/],
  ]) {
    await refuses(decode(sound, options), "option", message);
  }
});

test("init takes the module in any form, and may be tried again", async () => {
  const path = join(web, "dist", "lpcodec.wasm");
  await assert.rejects(init(`${path}.missing`), { code: "load", message: /ENOENT/ });
  for (const source of [path, readFileSync(path), await WebAssembly.compile(readFileSync(path))]) {
    await init(source);
    assert.deepEqual(await decode(sound), soundPicture);
  }
});

test("bands cover their area once, and meet at cuts", () => {
  const next = random(3);
  const cuts = [520, 1032, 1544, 2056];
  for (let i = 0; i < 500; i++) {
    const area = { x: next(9), y: next(2100), width: 7, height: 1 + next(2100) };
    const count = next(8);
    const bands = divide(area, cuts, count);
    assert.ok(bands.length <= Math.max(count, 1));
    let row = area.y;
    for (const band of bands) {
      assert.deepEqual(band, { ...area, y: row, height: Math.max(band.height, 1) });
      assert.ok(row === area.y || cuts.includes(row));
      row += band.height;
    }
    assert.equal(row, area.y + area.height);
  }
  assert.deepEqual(divide({ x: 0, y: 0, width: 7, height: 2100 }, cuts, 2).map((band) => band.y), [0, 1032]);
});
