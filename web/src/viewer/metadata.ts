// Reads the few things from Exif data and ICC profiles that people look for. Both come
// from the file unchecked, so whatever points outside its data is passed over.

export type Row = [label: string, value: string];

const viewOf = (bytes: Uint8Array) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
const untilNull = (text: string) => text.split("\0", 1)[0].trim();
const round = (value: number) => Number(value.toFixed(1));

/** Returns what `read` does, or nothing if it reads out of bounds. */
function within<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof RangeError) {
      return undefined;
    }
    throw error;
  }
}

const [ASCII, SHORT, LONG, RATIONAL] = [2, 3, 4, 5];
const [EXIF_DIRECTORY, GPS_DIRECTORY] = [0x8769, 0x8825];
const ENTRY_SIZE = 12;
export const LONGEST_TEXT = 2000;

const EXIF_FIELDS: [tag: number, label: string, format?: (value: number) => string][] = [
  [0x010e, "Description"],
  [0x010f, "Make"],
  [0x0110, "Model"],
  [0xa434, "Lens"],
  [0x9003, "Taken"],
  [0x829a, "Exposure", (seconds) => (seconds > 0 && seconds < 0.3 ? `1/${Math.round(1 / seconds)} s` : `${round(seconds)} s`)],
  [0x829d, "Aperture", (stop) => `f/${round(stop)}`],
  [0x8827, "ISO"],
  [0x920a, "Focal length", (length) => `${round(length)} mm`],
  [0x013b, "Artist"],
  [0x8298, "Copyright"],
  [0x0131, "Software"],
  [GPS_DIRECTORY, "GPS data", () => "present"],
];

export function describeExif(exif: Uint8Array): Row[] {
  const view = viewOf(exif);
  const little = exif[0] === "I".charCodeAt(0);
  const short = (at: number) => view.getUint16(at, little);
  const long = (at: number) => view.getUint32(at, little);

  const entries = new Map<number, number>();
  const list = (pointer: number) =>
    within(() => {
      const start = long(pointer);
      for (let i = 0; i < short(start); i++) {
        const entry = start + 2 + i * ENTRY_SIZE;
        entries.set(short(entry), entry);
      }
    });
  const valueOf = (entry: number) => {
    const count = long(entry + 4);
    const field = entry + 8;
    switch (short(entry + 2)) {
      case ASCII: {
        const start = count > 4 ? long(field) : field;
        return untilNull(new TextDecoder().decode(exif.subarray(start, start + Math.min(count, LONGEST_TEXT))));
      }
      case SHORT:
        return short(field);
      case LONG:
        return long(field);
      case RATIONAL:
        return long(long(field)) / long(long(field) + 4);
    }
    return undefined;
  };

  list(4);
  const inner = entries.get(EXIF_DIRECTORY);
  if (inner !== undefined) {
    list(inner + 8);
  }
  return EXIF_FIELDS.flatMap(([tag, label, format = String]): Row[] => {
    const entry = entries.get(tag);
    const value = entry === undefined ? undefined : within(() => valueOf(entry));
    if (typeof value === "number") {
      return Number.isFinite(value) ? [[label, format(value)]] : [];
    }
    return value ? [[label, value]] : [];
  });
}

const ICC_TAG_COUNT = 128;

/** Returns the description of an ICC profile of version 2 or 4, if it has one. */
export function profileName(icc: Uint8Array): string | undefined {
  const long = (at: number) => viewOf(icc).getUint32(at);
  const text = (at: number, size: number, encoding = "latin1") => new TextDecoder(encoding).decode(icc.subarray(at, at + Math.min(size, LONGEST_TEXT)));
  return within(() => {
    for (let i = 0; i < long(ICC_TAG_COUNT); i++) {
      const entry = ICC_TAG_COUNT + 4 + i * ENTRY_SIZE;
      const start = long(entry + 4);
      if (text(entry, 4) === "desc") {
        const isUnicode = text(start, 4) === "mluc";
        return untilNull(isUnicode ? text(start + long(start + 24), long(start + 20), "utf-16be") : text(start + 12, long(start + 8))) || undefined;
      }
    }
    return undefined;
  });
}
