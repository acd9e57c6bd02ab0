import assert from "node:assert/strict";
import { test } from "node:test";
import { decode } from "../dist/lpcodec.js";
import { open, seen, serve } from "./browser.js";
import { encode, golden, hugeFile, swappedProfile } from "./fixtures.js";

const red = { width: 40, height: 30, pixel: () => [255, 0, 0] };
const files = {
  "/tall.lpc": await encode({ width: 64, height: 700 }, "-q", "40"),
  "/gray.lpc": golden("gray"),
  "/red.lpc": await encode(red),
  "/a,b.LPC": await encode({ ...red, width: 80, height: 60 }),
  "/swapped.lpc": await encode({ ...red, icc: swappedProfile("Swapped") }),
  "/clear.lpc": await encode({ ...red, channels: 4, pixel: () => [0, 0, 0, 51] }, "--lossless"),
  "/cut.lpc": golden("default").subarray(0, 300),
  "/huge.lpc": hugeFile(16384),
};
files["/by-id"] = files["/red.lpc"];
const { origin, requests } = await serve(files);

/**
 * @param {import("node:test").TestContext} t
 * @param {string} body
 * @param {{scripts?: string, deviceScaleFactor?: number}} options
 */
function pageWith(t, body, { scripts = origin, deviceScaleFactor = 1 } = {}) {
  files["/page.html"] = `<!doctype html><style>img { display: block }</style><script type="module" src="${scripts}/dist/img.js"></script>${body}`;
  return open(t, `${origin}/page.html`, { width: 800, height: 900, deviceScaleFactor });
}

/** @param {{data: Uint8Array}} shot */
const firstPixel = (shot) => [...shot.data.subarray(0, 3)];

test("pictures show their exact pixels, from several workers", async (t) => {
  const { page } = await pageWith(t, `<img id="tall" src="tall.lpc"><img id="gray" src="gray.lpc?v=2#x">`);
  for (const name of ["tall", "gray"]) {
    assert.deepEqual(Uint8ClampedArray.from((await seen(page, `#${name}`)).data), (await decode(files[`/${name}.lpc`])).data);
  }
  assert.ok(page.workers().length >= 2);
  assert.equal(await page.evaluate(() => crossOriginIsolated), false);
});

test("the colour profile and alpha are applied", async (t) => {
  const { page } = await pageWith(t, `<img id="plain" src="red.lpc"><img id="swapped" src="swapped.lpc"><img id="clear" src="clear.lpc">`);
  assert.deepEqual(firstPixel(await seen(page, "#plain")), [255, 0, 0]);
  const [r, g, b] = firstPixel(await seen(page, "#swapped"));
  assert.ok(r < 8 && g < 8 && b > 247, `the profile should make red blue, not ${[r, g, b]}`);
  assert.deepEqual(firstPixel(await seen(page, "#clear")), [204, 204, 204]);
});

test("pictures that are added or changed later are shown", async (t) => {
  const { page } = await pageWith(t, "");
  await page.evaluate(async () => {
    const early = Object.assign(new Image(), { id: "early", src: "red.lpc" });
    await early.decode().catch(() => {}); // it fails outside the page
    document.body.append(early);
    document.body.insertAdjacentHTML("beforeend", `<p><img id="late" src="red.lpc" onload="this.title += 'load'" onerror="this.title += 'error'"></p>`);
  });
  assert.equal((await seen(page, "#early")).width, 40);
  assert.equal((await seen(page, "#late")).width, 40);
  assert.equal(await page.$eval("#late", (img) => img.title), "load");

  await page.$eval("#late", async (img) => {
    img.src = "tall.lpc";
    await img.decode().catch(() => {});
    img.src = "a,b.LPC"; // before the other is decoded
  });
  assert.equal((await seen(page, "#late")).width, 80);
  await page.$eval("#early", (img) => (img.src = "tall.lpc"));
  assert.equal((await seen(page, "#early")).height, 700);
  assert.equal((await seen(page, "#late")).width, 80);
});

test("srcset, picture, data URLs, data-lpc and shadow roots work", async (t) => {
  const { page } = await pageWith(
    t,
    `<img id="set" src="cut.lpc" srcset="gray.lpc 1x,a,b.LPC 2x">
     <picture><source srcset="a,b.LPC"><img id="source" src="cut.lpc"></picture>
     <img id="data" src="data:;base64,${files["/red.lpc"].toString("base64")}">
     <img id="marked" src="by-id" data-lpc>
     <div><template shadowrootmode="open"><img src="red.lpc"></template></div>
     <script type="module">import { watch } from "/dist/img.js"; watch(document.querySelector("div").shadowRoot)</script>`,
    { deviceScaleFactor: 2 },
  );
  for (const [selector, width] of [["#set", 40], ["#source", 80], ["#data", 40], ["#marked", 40], ["div >>> img", 40]]) {
    assert.deepEqual(firstPixel(await seen(page, selector)), [255, 0, 0], selector);
    assert.equal(await page.$eval(selector, (img) => img.width), width, selector);
  }
});

test("a lazy picture is not fetched until it is near", async (t) => {
  const { page } = await pageWith(t, `<img id="top" src="gray.lpc"><p style="height: 30000px"></p><img id="far" loading="lazy" width="40" height="30" src="red.lpc?lazy">`);
  await seen(page, "#top");
  assert.ok(!requests.includes("GET /red.lpc?lazy"));
  await page.$eval("#far", (img) => img.scrollIntoView());
  assert.deepEqual(firstPixel(await seen(page, "#far")), [255, 0, 0]);
});

test("a file that fails keeps its alt text, logs the cause and spoils no other", async (t) => {
  const { page, logged } = await pageWith(t, "");
  await page.evaluate(() => {
    const bad = ["cut", "huge", "missing"].map((name) => `<img class="bad" alt="No ${name}" src="${name}.lpc" onerror="this.title += event.message">`);
    document.body.innerHTML = `${bad.join("")}<img id="other" src="other.png" onerror="this.title = 'own error'"><img id="good" src="red.lpc">`;
  });
  await seen(page, "#good");
  await page.waitForFunction(() => [...document.querySelectorAll(".bad, #other")].every((img) => img.title));
  const causes = ["the file is truncated", "the picture has 16384×16384 pixels, over the limit of 120000000", "HTTP status 404"];
  assert.deepEqual(await page.$$eval(".bad", (all) => all.map((img) => img.title)), causes);
  assert.deepEqual(await page.$$eval(".bad", (all) => all.map((img) => [img.alt, img.naturalWidth, getComputedStyle(img).opacity].join())), ["No cut,0,1", "No huge,0,1", "No missing,0,1"]);
  assert.equal(logged.filter((line) => line.startsWith("lpcodec:")).length, causes.length);
  assert.ok(logged.some((line) => line.includes("cut.lpc") && line.includes(causes[0])));
});

test("a blob is freed with its last element, and saved markup still works", async (t) => {
  const { page } = await pageWith(t, "");
  await page.evaluate(() => void (document.body.innerHTML = `<img src="red.lpc">`));
  await page.waitForFunction(() => document.images[0].naturalWidth > 0 && document.getAnimations().length === 0);
  const url = await page.evaluate(() => document.images[0].src);
  await page.evaluate(() => document.body.replaceChildren());
  const isFreed = (blob) => (globalThis.gc(), fetch(blob).then(() => false, () => true));
  await page.waitForFunction(isFreed, { polling: 100 }, url);
  await page.evaluate((blob) => void (document.body.innerHTML = `<img src="${blob}">`), url);
  assert.deepEqual(firstPixel(await seen(page, "img")), [255, 0, 0]);
});

test("the scripts may come from another origin", async (t) => {
  const other = await serve({}, { "Access-Control-Allow-Origin": "*" });
  const { page } = await pageWith(t, `<img src="red.lpc">`, { scripts: other.origin });
  assert.deepEqual(firstPixel(await seen(page, "img")), [255, 0, 0]);
});
