import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { decode, info, toPNG } from "../dist/lpcodec.js";
import { golden, goldenFolder, readPNG } from "./fixtures.js";

const names = readdirSync(goldenFolder).flatMap((file) => file.match(/^(.*)\.lpc$/)?.[1] ?? []);

test("there are golden files", () => assert.ok(names.length > 30));

for (const name of names) {
  test(`${name} decodes to its pinned pixels at every scale`, async () => {
    const file = golden(name);
    const partial = name.startsWith("partial");
    const { channels, depth } = await info(file, { partial });
    const pinned = readFileSync(join(goldenFolder, `${name}.txt`), "utf8");
    for (const scale of [1, 2, 4, 8]) {
      const png = await readPNG(await toPNG(file, { scale, partial, display: scale === 2 }));
      // docs/format/container.md says what is hashed.
      const samples = png.data.filter((_, i) => channels > 1 || i % 4 === 0);
      const bytes = depth === 16 ? Buffer.from(samples.buffer).swap16() : samples;
      const hash = createHash("sha256").update(bytes).digest("hex");
      assert.match(pinned, new RegExp(`^1/${scale} \\S+ ${png.width}x${png.height} ${hash}$`, "m"));

      const { width, height, data } = await decode(file, { scale, partial });
      assert.deepEqual([width, height], [png.width, png.height]);
      assert.deepEqual(data, Uint8ClampedArray.from(png.data, (sample) => (depth === 16 ? Math.round(sample / 257) : sample)));
    }
  });
}
