// PNG's two checksums, which browsers test but do not offer.

/** Four tables in a row: the CRC of a byte that is followed by 0, 1, 2 and 3 zero bytes. */
const CRC_TABLES = new Int32Array(4 * 256);
for (let i = 0; i < CRC_TABLES.length; i++) {
  let crc = i < 256 ? i : CRC_TABLES[i - 256];
  for (let bit = 0; bit < 8; bit++) {
    crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  CRC_TABLES[i] = crc;
}

/** Returns the CRC-32 of the parts, one after the other. */
export function crc32(parts: Uint8Array[]): number {
  let crc = -1;
  for (const part of parts) {
    const words = new DataView(part.buffer, part.byteOffset, part.length);
    let i = 0;
    for (; i + 4 <= part.length; i += 4) {
      crc ^= words.getInt32(i, true);
      crc = CRC_TABLES[768 + (crc & 255)] ^ CRC_TABLES[512 + ((crc >>> 8) & 255)] ^ CRC_TABLES[256 + ((crc >>> 16) & 255)] ^ CRC_TABLES[crc >>> 24];
    }
    for (; i < part.length; i++) {
      crc = CRC_TABLES[(crc ^ part[i]) & 255] ^ (crc >>> 8);
    }
  }
  return ~crc >>> 0;
}

const ADLER_MODULUS = 65521;
/** So many bytes keep the sums within 30 bits, where JavaScript's integers are quick. */
const ADLER_RUN = 2048;

export function adler32(data: Uint8Array): number {
  let low = 1;
  let high = 0;
  for (let i = 0; i < data.length; ) {
    for (const end = Math.min(i + ADLER_RUN, data.length); i < end; i++) {
      low += data[i];
      high += low;
    }
    low %= ADLER_MODULUS;
    high %= ADLER_MODULUS;
  }
  return high * 0x10000 + low;
}
