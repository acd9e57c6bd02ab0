// Builds dist/: the scripts, their declarations, the viewer and lpcodec.wasm.
// With --names, the module keeps the names of its functions, for a profiler.

import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { gzipSync } from "node:zlib";

const web = join(import.meta.dirname, "..");
const dist = join(web, "dist");
const wasm = join(dist, "lpcodec.wasm");

/** Go's assembler has WebAssembly's vectors from 1.27 on. The go command fetches this release if it is another. */
const [, toolchain] = readFileSync(join(web, "..", "go.mod"), "utf8").match(/^toolchain (\S+)/m);

/**
 * @param {string} program
 * @param {string[]} args
 * @param {Record<string, string>} env
 */
function run(program, args, env = {}) {
  try {
    execFileSync(program, args, { cwd: web, stdio: ["ignore", process.stderr, process.stderr], env: { ...process.env, ...env } });
  } catch (error) {
    console.error(error.code === "ENOENT" ? `The build needs the command ${program}, which is not on the PATH.` : `${program} failed.`);
    process.exit(1);
  }
}

rmSync(dist, { recursive: true, force: true });
run(process.execPath, [createRequire(import.meta.url).resolve("typescript/bin/tsc")]);
cpSync(join(web, "viewer"), dist, { recursive: true });
cpSync(join(web, "..", "LICENSE"), join(dist, "LICENSE"));

const strip = process.argv.includes("--names") ? [] : ["-ldflags=-s -w"];
run("go", ["build", "-buildmode=c-shared", "-buildvcs=false", "-trimpath", ...strip, "-o", wasm, "./wasm"], {
  GOTOOLCHAIN: toolchain,
  GOOS: "wasip1",
  GOARCH: "wasm",
  CGO_ENABLED: "0",
  GOEXPERIMENT: "nojsonv2", // nothing here uses JSON, but setting up its second version links 55 kB
});

const { repack } = await import("./repack.js"); // it imports what tsc has just written
const module = repack(readFileSync(wasm));
writeFileSync(wasm, module);
console.error(`dist/lpcodec.wasm: ${module.length} bytes, ${gzipSync(module, { level: 9 }).length} gzipped`);
