/** The bytes of an .lpc file. A `File` is a `Blob`, and Node's `Buffer` is a view. */
export type Source = ArrayBufferLike | ArrayBufferView | Blob;

/** A part of a picture, in full-size pixels. */
export interface Rectangle {
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface InfoOptions {
  /** Makes the best of any packets, or of a file that is damaged or cut short. */
  partial?: boolean;
}

export interface DecodeOptions extends InfoOptions {
  /** The part to decode. It must lie within the picture, and is widened to multiples of `scale`. */
  crop?: Rectangle;
  /** Divides width and height, rounding up. */
  scale?: 1 | 2 | 4 | 8;
  /** Larger pictures are refused from their header, whatever the crop. The default is 120 million. */
  maxPixels?: number;
  /** Refuses a file that takes longer to decode than an ordinary one of so many pixels. The default is four times `maxPixels`. */
  maxWork?: number;
}

export interface PNGOptions extends DecodeOptions {
  /**
   * Makes a PNG file for an `<img>` and not for keeping: it is several times quicker,
   * but not compressed.
   */
  display?: boolean;
}

export interface Picture {
  width: number;
  height: number;
  /** Straight (not premultiplied) 8-bit RGBA, top row first, as `ImageData` takes it. No colour profile is applied. */
  data: Uint8ClampedArray<ArrayBuffer>;
  /** With `partial`, the parts that were lost and filled in. */
  concealed?: Rectangle[];
}

/** A comment, or one of PNG's text chunks. */
export interface TextEntry {
  keyword: string;
  language: string;
  translatedKeyword: string;
  value: string;
}

export interface Info {
  width: number;
  height: number;
  /** 1 is gray, 2 gray and alpha, 3 RGB, and 4 RGB and alpha. */
  channels: number;
  /** Bits a sample: 8 or 16. */
  depth: number;
  lossless: boolean;
  /** The catalogue name of the file's filter bank, or "embedded". */
  bank?: string;
  /** For a file of packets, how many were written and how many of them are there. */
  packets?: { total: number; present: number };
  /** For a recompressed JPEG, the size of that file in bytes. */
  jpegSize?: number;
  /** For measurements, their type, such as "float32". `channels` and `depth` are those of the picture that shows them. */
  sampleType?: string;
  icc?: Uint8Array<ArrayBuffer>;
  /** From the TIFF header on. */
  exif?: Uint8Array<ArrayBuffer>;
  xmp?: Uint8Array<ArrayBuffer>;
  /** IPTC datasets, without Photoshop's wrapping. */
  iptc?: Uint8Array<ArrayBuffer>;
  texts?: TextEntry[];
  /** Pixels to an inch, across and down. If `relative`, only their ratio is known. */
  resolution?: { x: number; y: number; relative: boolean };
  /** PNG's chunks on colour, such as cICP and gAMA, each as length, type and data. */
  pngColour?: Uint8Array<ArrayBuffer>;
}

/**
 * - `format`: not an .lpc file, or one that is damaged or cut short
 * - `unsupported`: the file needs a newer version of this package
 * - `limit`: the picture is over `maxPixels` or `maxWork`, or there is not enough memory
 * - `option`: an option is wrong, or does not suit this picture
 * - `load`: the WebAssembly module or a worker could not be started
 * - `internal`: a fault in the decoder
 */
export type ErrorCode = "format" | "unsupported" | "limit" | "option" | "load" | "internal";

/** What a call rejects with. The next call is not affected. */
export class LPCError extends Error {
  override readonly name = "LPCError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** Returns the message of whatever was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
