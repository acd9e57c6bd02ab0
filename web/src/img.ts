// Makes <img src="photo.lpc"> work on the page that loads this script.
//
// The browser gets the first try, and this script steps in when that fails. Choosing from
// srcset and <picture>, and waiting with loading="lazy", thus stay the browser's work.
// The picture goes back into the element as a PNG blob, whose colours the browser manages.

import { Pool } from "./pool.js";
import { messageOf } from "./types.js";

let pool: Pool | undefined;

/** The blob URL for each address that is shown or being decoded. It lives as long as the elements that use it. */
const shown = new Map<string, WeakRef<Promise<string>>>();
const uses = new WeakMap<HTMLImageElement, Map<string, Promise<string>>>();
/** The address behind each blob URL. A page that restores saved markup may bring back one that was revoked. */
const origins = new Map<string, string>();
const revoked = new Set<string>();
const unused = new FinalizationRegistry((url: string) => {
  URL.revokeObjectURL(url);
  revoked.add(url);
});

/** The address that is being decoded for an element. */
const pending = new WeakMap<HTMLImageElement, string>();
/** The address at which an element last failed for good. */
const failed = new WeakMap<HTMLImageElement, string>();
const watched = new WeakSet<Node>();

/** Shows the .lpc pictures under a root, now and later. The document is watched from the start; shadow roots are not. */
export function watch(root: Document | ShadowRoot): void {
  if (watched.has(root)) {
    return;
  }
  watched.add(root);
  root.addEventListener("error", intercept, { capture: true });
  // These may have failed before they were put in the page.
  new MutationObserver((changes) => {
    changes.forEach((change) => change.addedNodes.forEach(showBroken));
  }).observe(root, { childList: true, subtree: true });
  showBroken(root);
}

/** Keeps the browser's own error from the page, which hears of it only if decoding fails too. */
function intercept(event: Event): void {
  if (event.isTrusted && event.target instanceof HTMLImageElement && isOurs(event.target)) {
    event.stopImmediatePropagation();
    void show(event.target);
  }
}

function showBroken(node: Node): void {
  const images = node instanceof HTMLImageElement ? [node] : ((node as Partial<ParentNode>).querySelectorAll?.("img") ?? []);
  for (const img of images) {
    if (img.complete && img.naturalWidth === 0 && isOurs(img) && failed.get(img) !== addressOf(img)) {
      void show(img);
    }
  }
}

const addressOf = (img: HTMLImageElement) => img.currentSrc || img.src;

function isOurs(img: HTMLImageElement): boolean {
  const address = addressOf(img);
  if (origins.has(address)) {
    return revoked.has(address);
  }
  // TFBD is the format's signature in Base64.
  return address !== "" && (img.hasAttribute("data-lpc") || /^[^?#]*\.lpc([?#]|$)/i.test(address) || /^data:[^,]*;base64,TFBD/.test(address));
}

async function show(img: HTMLImageElement): Promise<void> {
  const address = addressOf(img);
  if (pending.get(img) === address) {
    return;
  }
  pending.set(img, address);
  // This hides the icon of a broken picture, and leaves the element's style to the page.
  const hidden = img.animate({ opacity: [0, 0] }, { duration: Infinity });
  const original = origins.get(address) ?? address;
  try {
    const url = await blobFor(img, original);
    if (replace(img, address, url)) {
      await img.decode().catch(() => undefined); // the element's own error event tells of that
    }
  } catch (error) {
    console.error(`lpcodec: cannot show ${original.slice(0, 500)}: ${messageOf(error)}`);
    if (addressOf(img) === address) {
      failed.set(img, address);
      img.dispatchEvent(new ErrorEvent("error", { error, message: messageOf(error) }));
    }
  } finally {
    hidden.cancel();
    if (pending.get(img) === address) {
      pending.delete(img);
    }
  }
}

function blobFor(img: HTMLImageElement, address: string): Promise<string> {
  let blob = shown.get(address)?.deref();
  if (!blob) {
    const made = (blob = convert(img, address));
    shown.set(address, new WeakRef(made));
    made.then(
      (url) => {
        origins.set(url, address);
        unused.register(made, url);
      },
      () => shown.delete(address),
    );
  }
  // A slide show puts many pictures through one element, which must hold only those that it still names.
  const named = [img.src, ...holdersOf(img).flatMap((holder) => candidatesIn(holder.srcset))].map((url) => origins.get(url));
  const kept = [...(uses.get(img) ?? [])].filter(([used]) => named.includes(used));
  uses.set(img, new Map([...kept, [address, blob]]));
  return blob;
}

async function convert(img: HTMLImageElement, address: string): Promise<string> {
  const response = await fetch(address, {
    credentials: img.crossOrigin === "use-credentials" ? "include" : "same-origin",
    referrerPolicy: img.referrerPolicy as ReferrerPolicy,
  });
  if (!response.ok) {
    throw new Error(`HTTP status ${response.status}`);
  }
  pool ??= new Pool();
  return URL.createObjectURL(await pool.toPNG(await response.arrayBuffer(), { display: true }));
}

/** Returns the elements whose srcset the browser chooses from. */
function holdersOf(img: HTMLImageElement): (HTMLImageElement | HTMLSourceElement)[] {
  const picture = img.parentElement instanceof HTMLPictureElement ? img.parentElement : undefined;
  return [...(picture?.querySelectorAll("source") ?? []), img];
}

/** Matches a candidate of a srcset. Its URL may hold commas, but does not end with one. */
const CANDIDATE = /([^\s,](?:\S*[^\s,])?)(,+|\s[^,]*|$)/g;

const candidatesIn = (srcset: string) => Array.from(srcset.matchAll(CANDIDATE), (match) => match[1]);

/** Puts `url` wherever the element still names `address`, and reports whether it does. */
function replace(img: HTMLImageElement, address: string, url: string): boolean {
  const matches = (candidate: string) => URL.canParse(candidate, img.baseURI) && new URL(candidate, img.baseURI).href === address;
  let found = false;
  for (const holder of holdersOf(img)) {
    if (candidatesIn(holder.srcset).some(matches)) {
      holder.srcset = holder.srcset.replace(CANDIDATE, (whole, candidate: string, rest: string) => (matches(candidate) ? url + rest : whole));
      found = true;
    }
  }
  if (img.src === address) {
    img.src = url;
    found = true;
  }
  return found;
}

// There is no document when a page is rendered on a server.
if (typeof document !== "undefined") {
  watch(document);
}
