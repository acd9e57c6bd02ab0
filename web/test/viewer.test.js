// With SCREENSHOTS set to a folder, these tests leave pictures of the page there.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { browser, open, seen } from "./browser.js";
import { command, encode, exifData, golden, readPNG, saved, scratch, swappedProfile, web } from "./fixtures.js";

const server = spawn(process.execPath, [join(web, "scripts", "serve.js"), "0"], { stdio: ["ignore", "pipe", "inherit"] });
after(() => server.kill());
const [address] = String(await once(server.stdout, "data")).match(/http:\S+/);

const MARKUP = "<img src=x onerror=alert(1)>";
const wide = saved("wide.lpc", await encode({ width: 1600, height: 1000 }, "-q", "30", "--effort", "1"));
const deep = saved("deep.lpc", golden("lossless-alpha16"));
const cut = saved("cut.lpc", golden("partial-cut"));
const marked = saved(`${MARKUP}.lpc`, await encode({ width: 300, height: 200, icc: swappedProfile(MARKUP), exif: exifData(MARKUP), xmp: Buffer.from(MARKUP), texts: [{ keyword: MARKUP, language: "", translatedKeyword: "", value: MARKUP }] }));

/** @typedef {import("puppeteer-core").Page} Page */

/** @type {(page: Page, ...paths: string[]) => Promise<void>} */
async function pick(page, ...paths) {
  const [chooser] = await Promise.all([page.waitForFileChooser(), page.click("#open")]);
  await chooser.accept(paths);
}

/** @type {(page: Page, selector: string) => Promise<string>} */
const text = (page, selector) => page.$eval(selector, (element) => element.textContent);

/** @param {Page} page */
const box = (page) => page.$eval("#picture", (img) => img.getBoundingClientRect().toJSON());

/** @type {(page: Page, name: string) => Promise<unknown>} */
const shown = (page, name) => page.waitForSelector(`#picture[alt="${name}"]`, { visible: true });

/** @type {(page: Page, name: string) => Promise<unknown>} */
const snap = async (page, name) => process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });

test("a picture is fitted, zoomed about the pointer and panned", async (t) => {
  const { page } = await open(t, address);
  await snap(page, "empty");
  await pick(page, wide);
  await shown(page, "wide.lpc");
  assert.match(await text(page, "#details"), /1600 × 1000.*RGB, 8 bits.*Lossy/);
  const fitted = await box(page);
  assert.deepEqual([fitted.width, await text(page, "#zoom-level")], [960, "60%"]);

  await page.mouse.move(240, fitted.y + 300);
  await page.mouse.wheel({ deltaY: -300 });
  await page.waitForFunction(() => document.getElementById("zoom-level").textContent === "120%");
  assert.equal((await box(page)).x, -240);
  await page.mouse.down();
  await page.mouse.move(140, fitted.y + 300);
  await page.mouse.up();
  assert.equal((await box(page)).x, -340);
  await page.keyboard.press("ArrowLeft");
  assert.equal((await box(page)).x, -260);
  await page.click("#actual");
  assert.equal((await box(page)).width, 1600);
  await page.keyboard.press("0");
  assert.deepEqual(await box(page), fitted);
});

test("a phone fits the page, and pinches", async (t) => {
  const { page } = await open(t, address, { width: 360, height: 740, deviceScaleFactor: 2, isMobile: true, hasTouch: true });
  await pick(page, wide, marked);
  await shown(page, "wide.lpc");
  await snap(page, "phone");
  assert.deepEqual([await page.evaluate(() => document.documentElement.scrollWidth), (await box(page)).width], [360, 360]);
  await page.touchscreen.touchStart(130, 200);
  const finger = await page.touchscreen.touchStart(230, 200);
  await finger.move(330, 200);
  await page.waitForFunction(() => document.getElementById("picture").width === 720);
});

test("names and metadata stay text, and nothing is sent", async (t) => {
  const { page } = await open(t, address);
  const sent = [];
  page.on("request", (request) => sent.push(`${request.method()} ${request.url().replace(address, "/")}`));
  await pick(page, marked);
  await seen(page, "#picture");
  await snap(page, "metadata");
  const values = await page.$$eval("#files button, dt, dd, pre", (all) => all.map((element) => element.textContent));
  assert.equal(values.filter((value) => value.startsWith(MARKUP)).length, 7);
  assert.equal(await page.$$eval("img", (all) => all.length), 1);
  assert.deepEqual(sent.filter((line) => !/^GET (blob:|\/[\w-]+\.(js|wasm|svg)$)/.test(line)), []);
});

test("a dropped file is saved as the command's picture, at 16 bits", async (t) => {
  const { page } = await open(t, address);
  await page.evaluate((bytes) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([Uint8Array.from(bytes)], "deep.lpc"));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
  }, [...readFileSync(deep)]);
  await shown(page, "deep.lpc");
  const session = await browser.target().createCDPSession();
  await session.send("Browser.setDownloadBehavior", { behavior: "allow", downloadPath: scratch, eventsEnabled: true });
  const done = new Promise((resolve) => session.on("Browser.downloadProgress", ({ state }) => state !== "inProgress" && resolve()));
  await page.click("#save");
  await done;
  const got = await readPNG(readFileSync(join(scratch, "deep.png")));
  assert.equal(got.depth, 16);
  assert.deepEqual(got.data, (await readPNG(command(readFileSync(deep), "decode", "--format=png"))).data);
});

test("a damaged file is explained and can be rescued, and the next one opens", async (t) => {
  const { page } = await open(t, address);
  await pick(page, cut, saved("notes.txt", "hello"), deep);
  await page.waitForSelector("#rescue", { visible: true });
  await snap(page, "damaged");
  assert.match(await text(page, "#notice"), /Cannot open cut\.lpc\s+The file is truncated\./);
  assert.ok(await page.$eval("#save", (button) => button.disabled));
  await page.click("#rescue");
  await shown(page, "cut.lpc");
  assert.match(await text(page, "#warning"), /damaged or incomplete/);

  await page.keyboard.press("PageDown");
  await page.waitForFunction(() => document.getElementById("cause").textContent === "Not an .lpc file.");
  assert.ok(await page.$eval("#rescue", (button) => button.hidden));
  await page.click("#files button:last-child");
  await shown(page, "deep.lpc");
  assert.ok(await page.$eval("#warning", (warning) => warning.hidden));
});
