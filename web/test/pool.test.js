import assert from "node:assert/strict";
import { test } from "node:test";
import { decode } from "../dist/lpcodec.js";
import { open, serve } from "./browser.js";
import { encode, hugeFile } from "./fixtures.js";

const tall = { width: 24, height: 2100, channels: 4 };
const files = {
  "/lossy": await encode(tall, "-q", "30"),
  "/lossless": await encode(tall, "--lossless", "--effort", "1"),
  "/huge": hugeFile(32768),
  "/page.html": `<script type="module">
    import { Pool } from "/dist/pool.js";
    window.pool = new Pool(3);
    window.file = async (path) => (await fetch(path)).blob();
  </script>`,
};
const { origin } = await serve(files);

test("a picture that is divided among workers has the same pixels", async (t) => {
  const { page } = await open(t, `${origin}/page.html`);
  for (const path of ["/lossy", "/lossless"]) {
    for (const options of [{}, { scale: 8 }, { scale: 4, crop: { x: 3, y: 301, width: 13, height: 1555 } }]) {
      const got = await page.evaluate(async (p, o) => {
        const picture = await window.pool.decode(await window.file(p), o);
        return { ...picture, data: [...picture.data] };
      }, path, options);
      assert.deepEqual({ ...got, data: Uint8ClampedArray.from(got.data) }, await decode(files[path], options));
    }
  }
  assert.equal(page.workers().length, 3);
});

test("calls that fail or are cancelled leave the pool working", async (t) => {
  const { page } = await open(t, `${origin}/page.html`);
  const outcomes = await page.evaluate(async () => {
    const { pool } = window;
    const [lossy, huge] = [await window.file("/lossy"), await window.file("/huge")];
    const outcome = (call) => call.then((picture) => picture.height, (error) => `${error.name} ${error.code}`.replace(/ \d+$/, ""));
    await pool.info(lossy);
    const signal = AbortSignal.timeout(1);
    const calls = Array.from({ length: 8 }, () => pool.decode(lossy, { signal }));
    const results = await Promise.all([...calls, pool.decode(huge, { maxPixels: Infinity }), pool.decode(lossy)].map(outcome));
    const closed = outcome(pool.decode(lossy));
    pool.close();
    return [...results.slice(-3), await closed, await outcome(pool.decode(lossy))];
  });
  assert.deepEqual(outcomes, ["TimeoutError", "LPCError limit", 2100, "AbortError", 2100]);
});
