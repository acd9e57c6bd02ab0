// The panel that describes a file. Everything from the file goes in as text nodes.

import type { Info } from "../types.js";
import { describeExif, LONGEST_TEXT, profileName, type Row } from "./metadata.js";

const CHANNELS = ["Gray", "Gray and alpha", "RGB", "RGB and alpha"];
const LONGEST_XMP = 100_000;
const MOST_TEXTS = 100;

export function element<K extends keyof HTMLElementTagNameMap>(tag: K, ...children: (Node | string)[]): HTMLElementTagNameMap[K] {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function section(title: string, rows: Row[]): HTMLElement {
  const items = rows.flatMap(([label, value]) => [element("dt", label), element("dd", value)]);
  return element("section", element("h2", title), element("dl", ...items));
}

const bytes = (count: number) => `${count.toLocaleString("en")} bytes`;
const shortened = (text: string, length: number) => (text.length > length ? `${text.slice(0, length)}…` : text);

function codingOf({ jpegSize, lossless }: Info): string {
  if (jpegSize) {
    return `Recompressed from a JPEG file of ${bytes(jpegSize)}`;
  }
  return lossless ? "Lossless" : "Lossy";
}

function fileRows(file: File, info: Info): Row[] {
  const rows: Row[] = [
    ["Name", file.name],
    ["Pixels", `${info.width} × ${info.height}`],
    ["Size", bytes(file.size)],
    ["Rate", `${((8 * file.size) / (info.width * info.height)).toFixed(3)} bits a pixel`],
    ["Samples", `${CHANNELS[info.channels - 1]}, ${info.sampleType ?? `${info.depth} bits`}`],
    ["Coding", codingOf(info)],
  ];
  if (info.bank) {
    rows.push(["Filter bank", info.bank]);
  }
  if (info.packets) {
    rows.push(["Packets", `${info.packets.present} of ${info.packets.total}`]);
  }
  if (info.icc) {
    rows.push(["Colour", profileName(info.icc) ?? `An ICC profile of ${bytes(info.icc.length)}`]);
  } else {
    rows.push(["Colour", info.pngColour ? "As its PNG chunks say" : "sRGB (no profile)"]);
  }
  if (info.resolution) {
    const [x, y] = [info.resolution.x, info.resolution.y].map((value) => Number(value.toPrecision(4)));
    rows.push(info.resolution.relative ? ["Pixel shape", `${y} : ${x}`] : ["Resolution", `${x} × ${y} pixels an inch`]);
  }
  if (info.iptc) {
    rows.push(["IPTC", bytes(info.iptc.length)]);
  }
  return rows;
}

export function describe(file: File, info: Info): HTMLElement[] {
  const parts = [section("File", fileRows(file, info))];
  if (info.exif) {
    parts.push(section("Exif", [...describeExif(info.exif), ["Size", bytes(info.exif.length)]]));
  }
  if (info.texts) {
    const rows = info.texts.slice(0, MOST_TEXTS).map(({ keyword, value }): Row => [shortened(keyword, LONGEST_TEXT), shortened(value, LONGEST_TEXT)]);
    parts.push(section(rows.length < info.texts.length ? `Text, the first ${rows.length} of ${info.texts.length}` : "Text", rows));
  }
  if (info.xmp) {
    const text = shortened(new TextDecoder().decode(info.xmp), LONGEST_XMP);
    parts.push(element("details", element("summary", `XMP, ${bytes(info.xmp.length)}`), element("pre", text)));
  }
  return parts;
}
