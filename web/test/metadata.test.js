import assert from "node:assert/strict";
import { test } from "node:test";
import { describeExif, profileName } from "../dist/viewer/metadata.js";
import { exifData, random, swappedProfile } from "./fixtures.js";

test("Exif fields are found in both directories", () => {
  assert.deepEqual(describeExif(exifData("Zoë Example")), [["Exposure", "1/250 s"], ["ISO", "400"], ["Artist", "Zoë Example"]]);
});

test("profiles of version 2 and 4 have names", () => {
  const profile = swappedProfile("Swapped");
  assert.equal(profileName(profile), "Swapped");
  const tag = profile.readUInt32BE(136);
  profile.write("mluc\0\0\0\0\0\0\0\x01\0\0\0\x0cenUS\0\0\0\x04\0\0\0\x1c\0P\x003", tag);
  assert.equal(profileName(profile), "P3");
});

test("damaged metadata gives only text", () => {
  const next = random(4);
  /** @param {Uint8Array} data */
  const damaged = (data) => data.map((byte) => (next(16) ? byte : next(256))).subarray(0, next(2 * data.length));
  for (let i = 0; i < 5000; i++) {
    assert.ok(describeExif(damaged(exifData("Someone"))).flat().every((text) => typeof text === "string" && !/NaN|Infinity/.test(text)));
    assert.match(typeof profileName(damaged(swappedProfile("Name"))), /string|undefined/);
  }
});
