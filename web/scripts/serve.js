// Serves the viewer on the loopback address: node scripts/serve.js [PORT]

import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";

const DEFAULT_PORT = "8000";
const TYPES = {
  ".html": "text/html; charset=utf-8",
  ".css": "text/css",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};
const dist = join(import.meta.dirname, "..", "dist");

const port = process.argv[2] ?? DEFAULT_PORT;
if (!/^\d+$/.test(port) || Number(port) > 65535) {
  console.error(`The port must be a number from 0 to 65535, not ${port}.`);
  process.exit(2);
}

const server = createServer(async (request, response) => {
  const path = request.url.split("?")[0].replace(/^\/$/, "/index.html");
  // The pattern has no room for a step out of dist.
  const body = /^(\/[\w-]+)+\.\w+$/.test(path) && (await readFile(join(dist, path)).catch(() => undefined));
  response.writeHead(body ? 200 : 404, { "Content-Type": (body && TYPES[extname(path)]) || "text/plain" });
  response.end(body || "Not found\n");
});
server.on("error", (error) => {
  console.error(error.code === "EADDRINUSE" ? `Port ${port} is in use. Name another: npm start -- ${Number(port) + 1}` : error.message);
  process.exit(1);
});
server.listen(Number(port), "127.0.0.1", () => console.log(`The viewer is at http://127.0.0.1:${server.address().port}/`));
