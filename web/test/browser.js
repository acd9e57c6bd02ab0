// Headless Chromium, and servers on the loopback address that send no special headers.

import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter, extname, join } from "node:path";
import { after } from "node:test";
import puppeteer from "puppeteer-core";
import { readPNG, web } from "./fixtures.js";

// lpcodec.wasm is left without its type, as by many servers.
const TYPES = { ".html": "text/html; charset=utf-8", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };

/**
 * Serves `files` by path, and dist/ under /dist/.
 * @param {Record<string, Uint8Array | string>} files
 * @param {Record<string, string>} headers
 */
export async function serve(files, headers = {}) {
  const requests = [];
  const server = createServer((request, response) => {
    const path = new URL(request.url, "http://127.0.0.1").pathname;
    requests.push(`${request.method} ${request.url}`);
    try {
      const body = path.startsWith("/dist/") ? readFileSync(join(web, path)) : files[path];
      response.writeHead(body === undefined ? 404 : 200, { "Content-Type": TYPES[extname(path)] ?? "application/octet-stream", ...headers }).end(body);
    } catch {
      response.writeHead(404).end();
    }
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  server.unref();
  return { origin: `http://127.0.0.1:${server.address().port}`, requests };
}

export const browser = await puppeteer.launch({
  executablePath: process.env.CHROMIUM ?? process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync),
  args: [
    "--force-color-profile=srgb",
    "--js-flags=--expose-gc",
    "--disable-quic",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", // so that it reaches only these tests' servers
    ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []), // the sandbox does not start for root
  ],
});
after(() => browser.close());

/**
 * Opens a page for the length of a test, which an uncaught exception in it fails.
 * @param {import("node:test").TestContext} t
 * @param {string} url
 * @param {import("puppeteer-core").Viewport} viewport
 */
export async function open(t, url, viewport = { width: 1280, height: 800 }) {
  const page = await browser.newPage();
  const logged = [];
  const uncaught = [];
  page.on("console", (message) => logged.push(message.text()));
  page.on("pageerror", (error) => uncaught.push(error));
  t.after(async () => {
    await page.close();
    if (uncaught.length > 0) {
      throw uncaught[0];
    }
  });
  page.setDefaultTimeout(60_000);
  await page.setViewport(viewport);
  await page.goto(url);
  return { page, logged };
}

/**
 * Waits until an image has a picture, and returns what the screen shows of it.
 * @param {import("puppeteer-core").Page} page
 * @param {string} selector
 */
export async function seen(page, selector) {
  const img = await page.waitForSelector(selector, { visible: true });
  await page.waitForFunction((e) => e.complete && e.naturalWidth > 0 && e.getAnimations().length === 0, {}, img);
  return readPNG(await img.screenshot());
}
