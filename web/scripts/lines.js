// Clears the tables by which Go turns an address into a file and a line. Only tracebacks read
// them, which nobody sees, and the linker has no flag to leave them out. Go's runtime takes an
// offset of 0 for a table that is not there. The layouts are pcHeader in its symtab.go and
// _func in its runtime2.go, and the signature changes when they do.

const SIGNATURE = Buffer.of(0xf1, 0xff, 0xff, 0xff, 0, 0, 1, 8);
const HEADER = { nfunc: 8, cuOffset: 40, pctabOffset: 56, pclnOffset: 64 };
const FUNC = { pcsp: 16, pcfile: 20, pcln: 24, npcdata: 28, cuOffset: 32, startLine: 36, pcdata: 44 };

/**
 * Returns the end of a table of pairs of varints, which is a pair after the first that starts with 0.
 * @param {Buffer} tables
 * @param {number} start
 */
function endOf(tables, start) {
  let at = start;
  do {
    for (let numbers = 0; numbers < 2; at++) {
      numbers += Number(tables.readUInt8(at) < 0x80);
    }
  } while (tables[at] !== 0);
  return at + 1;
}

/** @param {Buffer} memory */
export function clearLineTables(memory) {
  const header = memory.indexOf(SIGNATURE);
  if (header < 0) {
    throw new Error("the module's table of functions is not as Go 1.27 writes it");
  }
  /** @param {number} address */
  const word = (address) => memory.readUInt32LE(address);
  const [files, tables, functions] = [HEADER.cuOffset, HEADER.pctabOffset, HEADER.pclnOffset].map((field) => header + word(header + field));

  // Functions share equal tables, so all are cleared and those still in use are put back.
  const before = Buffer.from(memory.subarray(tables, functions));
  memory.fill(0, files, functions);
  for (let i = 0; i < word(header + HEADER.nfunc); i++) {
    const func = functions + word(functions + 8 * i + 4);
    for (const field of [FUNC.pcfile, FUNC.pcln, FUNC.cuOffset, FUNC.startLine]) {
      memory.writeUInt32LE(0, func + field);
    }
    const pcdata = Array.from({ length: word(func + FUNC.npcdata) }, (_, n) => FUNC.pcdata + 4 * n);
    for (const start of [FUNC.pcsp, ...pcdata].map((field) => word(func + field))) {
      if (start !== 0) {
        before.copy(memory, tables + start, start, endOf(before, start));
      }
    }
  }
}
