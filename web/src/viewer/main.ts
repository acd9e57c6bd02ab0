// The viewer page: takes files, shows one at a time, and saves it as PNG.

import { Pool } from "../pool.js";
import { LPCError, messageOf } from "../types.js";
import { describe, element } from "./details.js";
import { Stage } from "./stage.js";

/** A file in the list. */
interface Entry {
  file: File;
  button: HTMLButtonElement;
  /** Whether the user has asked for what is left of it. */
  partial: boolean;
}

/** How long a browser may take to start saving a blob, in milliseconds. */
const DOWNLOAD_TIME = 60_000;

const byID = (id: string) => document.getElementById(id) as HTMLElement;
const picture = byID("picture") as HTMLImageElement;
const picker = byID("picker") as HTMLInputElement;
const saveButton = byID("save") as HTMLButtonElement;

const pool = new Pool();
const stage = new Stage(byID("stage"), picture, (zoom) => {
  byID("zoom-level").textContent = `${Math.round(100 * zoom)}%`;
});
const entries: Entry[] = [];
let current: Entry | undefined;
let showing = new AbortController();

function add(files: Iterable<File>): void {
  const first = entries.length;
  for (const file of files) {
    const entry = { file, button: element("button", file.name), partial: false };
    entry.button.title = file.name;
    entry.button.addEventListener("click", () => void show(entry));
    byID("files").append(entry.button);
    entries.push(entry);
  }
  if (entries.length > first) {
    byID("side").hidden = false;
    void show(entries[first]);
  }
}

/** Shows a message in place of the picture, or with none, the picture. */
function notify(headline = "", cause = "", canRescue = false): void {
  const hasPicture = headline === "";
  byID("headline").textContent = headline;
  byID("cause").textContent = cause;
  byID("rescue").hidden = !canRescue;
  byID("notice").hidden = hasPicture;
  picture.hidden = byID("zoom").hidden = saveButton.disabled = !hasPicture;
}

function warn(text = ""): void {
  byID("warning").textContent = text;
  byID("warning").hidden = text === "";
}

const sentence = (text: string) => `${text.charAt(0).toUpperCase()}${text.slice(1).replace(/\.$/, "")}.`;

function select(entry: Entry): void {
  current = entry;
  entries.forEach((other) => other.button.setAttribute("aria-current", String(other === entry)));
  entry.button.scrollIntoView({ block: "nearest", inline: "nearest" });
  document.title = `${entry.file.name} – lpcodec viewer`;
  byID("details").replaceChildren();
  warn();
}

async function show(entry: Entry): Promise<void> {
  showing.abort();
  showing = new AbortController();
  const { signal } = showing;
  const { file, partial } = entry;
  select(entry);
  notify("Decoding…", file.name);
  try {
    const info = await pool.info(file, { partial, signal });
    byID("details").replaceChildren(...describe(file, info));
    const png = await pool.toPNG(file, { partial, signal, display: true });
    URL.revokeObjectURL(picture.src);
    picture.src = URL.createObjectURL(png);
    picture.alt = file.name;
    await loaded(picture);
    signal.throwIfAborted();
    notify();
    warn(partial ? "This file is damaged or incomplete. Whatever was lost has been filled in." : "");
    stage.fit();
  } catch (error) {
    if (!signal.aborted) {
      const isDamaged = error instanceof LPCError && error.code === "format" && !/^not an|is empty/.test(error.message);
      notify(`Cannot open ${file.name}`, sentence(messageOf(error)), isDamaged && !partial);
    }
  }
}

/** Waits for an image. Its decode method would reject large ones that the browser can show. */
function loaded(img: HTMLImageElement): Promise<void> {
  return new Promise((resolve, reject) => {
    img.onload = () => resolve();
    img.onerror = () => reject(new Error("this browser cannot show a picture of that size"));
  });
}

async function save({ file, partial }: Entry): Promise<void> {
  const label = saveButton.textContent;
  saveButton.textContent = "Saving…";
  saveButton.inert = true;
  try {
    const link = element("a");
    link.href = URL.createObjectURL(await pool.toPNG(file, { partial }));
    link.download = `${file.name.replace(/\.lpc$/i, "")}.png`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_TIME);
  } catch (error) {
    warn(`Cannot save ${file.name}. ${sentence(messageOf(error))}`);
  } finally {
    saveButton.textContent = label;
    saveButton.inert = false;
  }
}

/** Shows the file so many places further down the list. */
function step(places: number): void {
  if (current && entries.length > 1) {
    void show(entries[(entries.indexOf(current) + places + entries.length) % entries.length]);
  }
}

const clicks: Record<string, () => void> = {
  open: () => picker.click(),
  save: () => void (current && save(current)),
  rescue: () => void (current && show(Object.assign(current, { partial: true }))),
  "zoom-in": () => stage.zoomIn(),
  "zoom-out": () => stage.zoomOut(),
  fit: () => stage.fit(),
  actual: () => stage.zoomTo(1),
};
for (const [id, action] of Object.entries(clicks)) {
  byID(id).addEventListener("click", action);
}

const keys: typeof stage.keys = { ...stage.keys, PageDown: () => step(1), PageUp: () => step(-1) };
addEventListener("keydown", (event) => {
  const action = keys[event.key];
  if (action && !event.ctrlKey && !event.metaKey && !event.altKey) {
    event.preventDefault();
    action();
  }
});

picker.addEventListener("change", () => {
  add(picker.files ?? []);
  picker.value = ""; // so that picking the same file again is a change
});
addEventListener("paste", (event) => add(event.clipboardData?.files ?? []));
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  add(event.dataTransfer?.files ?? []);
});
