import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { goldenFolder, saved, scratch, web } from "./fixtures.js";

/** @type {(program: string, ...args: string[]) => string} */
const run = (program, ...args) => execFileSync(program, args, { cwd: scratch, encoding: "utf8", stdio: "pipe" }).trim();

test("the packed package installs, type-checks and decodes outside the checkout", () => {
  saved("package.json", '{"type": "module"}');
  run("npm", "install", "--offline", "--no-audit", `./${run("npm", "pack", "--ignore-scripts", web)}`);
  saved(
    "user.ts",
    `import { decode, type Picture } from "lpcodec";
     import { Pool } from "lpcodec/pool";
     import "lpcodec/img";
     export const area = async (file: Blob) => ((p: Picture) => p.data.length / 4)(await decode(file, { scale: 8 }));
     export const draw = async (file: Blob) => ((p: Picture) => new ImageData(p.data, p.width))(await new Pool().decode(file));
     // @ts-expect-error
     export const wrong = (file: Blob) => decode(file, { scale: 3 });`,
  );
  run(process.execPath, join(web, "node_modules", "typescript", "bin", "tsc"), "--strict", "--skipDefaultLibCheck", "--module", "nodenext", "user.ts");
  const script = `console.log(await (await import("./user.js")).area(await fs.openAsBlob(process.argv[1])))`;
  assert.equal(run(process.execPath, "--input-type=module", "-e", script, join(goldenFolder, "lossless-full.lpc")), String(5 * 4));
});

test("the download is at most 2.5 MB", () => {
  const size = gzipSync(readFileSync(join(web, "dist", "lpcodec.wasm"))).length;
  assert.ok(size <= 2_500_000, `lpcodec.wasm has ${size} bytes gzipped`);
});
