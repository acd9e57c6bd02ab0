// Much of the module is learned tables of small 16-bit numbers, which gzip packs badly. The build
// packs them itself, into two custom sections, and this puts them back in a new instance's memory.

/**
 * Written by scripts/rice.js. It is a run of bits, lowest first: for each page its address, and
 * then its numbers in a Rice code whose parameter follows the mean of the last few.
 */
export const PAGES_SECTION = "lpcodec.pages";
/** Written by scripts/twins.js. It has five 32-bit numbers for each row that lacks its twin. */
export const TWINS_SECTION = "lpcodec.twins";

export const PAGE_SIZE = 2048;
/** A quotient of this many zeros is followed by the whole number. */
export const ESCAPE = 12;
/** The running sum is of about 2^MEMORY numbers. */
const MEMORY = 3;
export const FIRST_SUM = 64 << MEMORY;

/** Returns how many of the next number's low bits are stored as they are. */
export const lowBits = (sum: number): number => 31 - Math.clz32((sum >> MEMORY) | 1);
export const nextSum = (sum: number, value: number): number => sum + value - (sum >> MEMORY);

/** The bytes from one number of a matrix's row to the next: rows are interleaved in pairs. */
export const ROW_STRIDE = 4;
/** Returns where element `i` of a block of that size lies in the block's transpose. */
export const transposed = (i: number, width: number, height: number): number => (i % width) * height + Math.floor(i / width);

export function unpackTables(module: WebAssembly.Module, memory: ArrayBuffer): void {
  const section = (name: string) => new DataView(WebAssembly.Module.customSections(module, name)[0]);
  readPages(section(PAGES_SECTION), new DataView(memory));
  addTwins(section(TWINS_SECTION), new DataView(memory));
}

function readPages(from: DataView, to: DataView): void {
  let position = 0;
  /** Returns at least 25 bits. */
  const peek = () => from.getInt32(position >> 3, true) >>> (position & 7);
  const read = (count: number) => {
    const bits = peek() & ((1 << count) - 1);
    position += count;
    return bits;
  };
  // An address of 0 ends the list.
  for (let address; (address = read(16) | (read(16) << 16)) !== 0; ) {
    let sum = FIRST_SUM;
    for (const end = address + PAGE_SIZE; address < end; address += 2) {
      const bits = peek() | (1 << ESCAPE);
      const quotient = 31 - Math.clz32(bits & -bits);
      position += quotient + 1;
      const low = lowBits(sum);
      const value = quotient === ESCAPE ? read(16) : (quotient << low) | read(low);
      to.setInt16(address, (value >> 1) ^ -(value & 1), true);
      sum = nextSum(sum, value);
    }
  }
}

function addTwins(list: DataView, memory: DataView): void {
  let position = 0;
  const next = () => list.getInt32(4 * position++, true);
  for (let row = 0; 4 * position < list.byteLength; ) {
    row += next();
    const twin = row - next();
    const width = next();
    const height = next();
    const sign = next();
    for (let i = 0; i < width * height; i++) {
      const sum = memory.getInt16(row + ROW_STRIDE * i, true) + sign * memory.getInt16(twin + ROW_STRIDE * transposed(i, width, height), true);
      memory.setInt16(row + ROW_STRIDE * i, sum, true);
    }
  }
}
