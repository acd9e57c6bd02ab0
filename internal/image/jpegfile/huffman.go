package jpegfile

const huffmanLookupBits = 10

// A huffmanTable is one of JPEG's canonical prefix codes.
type huffmanTable struct {
	short   [1 << huffmanLookupBits]uint16 // length<<8 | symbol by the next bits, or 0 for a longer code
	limit   [17]uint32                     // one past the last code of each length
	offset  [17]int32                      // from a code to its index in symbols
	symbols []byte
	codes   [256]uint32 // code<<8 | length by the symbol, or 0 if it has none
}

func (p *parser) readHuffmanTables(data []byte) error {
	for len(data) > 0 {
		if len(data) < 17 || data[0]>>4 > 1 || data[0]&15 > 3 {
			return damaged("bad Huffman table")
		}
		t, symbols := new(huffmanTable), data[17:]
		code, used := 0, 0
		for length := 1; length <= 16; length++ {
			count := int(data[length])
			if code+count > 1<<length || used+count > len(symbols) {
				return damaged("bad Huffman table")
			}
			if spare := huffmanLookupBits - length; spare >= 0 {
				for i := range count << spare {
					t.short[code<<spare+i] = uint16(length)<<8 | uint16(symbols[used+i>>spare])
				}
			}
			for i, symbol := range symbols[used:][:count] {
				if t.codes[symbol] == 0 {
					t.codes[symbol] = uint32(code+i)<<8 | uint32(length)
				}
			}
			t.offset[length], t.limit[length] = int32(used-code), uint32(code+count)
			code, used = (code+count)<<1, used+count
		}
		t.symbols = symbols[:used]
		p.huffman[data[0]>>4][data[0]&15], data = t, symbols[used:]
	}
	return nil
}

// A bitReader reads entropy-coded data whose stuffing has been removed. Past
// the end it reads zeros, and overran then reports true.
type bitReader struct {
	data    []byte
	next    int    // the first byte not yet in window
	window  uint64 // unread bits, at the top
	count   uint
	invalid bool // a code was in no table, or led outside the block
}

func (b *bitReader) overran() bool { return b.next-int(b.count/8) > len(b.data) }

// refill brings the window to at least 32 bits: enough for a code and its value.
func (b *bitReader) refill() {
	var word [4]byte
	if b.next+4 <= len(b.data) {
		word = [4]byte(b.data[b.next:])
	} else if b.next < len(b.data) {
		copy(word[:], b.data[b.next:])
	}
	b.window |= uint64(be.Uint32(word[:])) << ((32 - b.count) & 63)
	b.next, b.count = b.next+4, b.count+32
}

// take reads n bits that are known to be in the window.
func (b *bitReader) take(n uint) int32 {
	v := int32(b.window >> 1 >> ((63 - n) & 63))
	b.window, b.count = b.window<<(n&63), b.count-n
	return v
}

func (b *bitReader) bit() bool {
	if b.count == 0 {
		b.refill()
	}
	return b.take(1) != 0
}

// signed reads the n-bit value that follows a symbol (T.81 F.2.2.1).
func (b *bitReader) signed(n uint) int32 {
	negative := ^int32(int64(b.window) >> 63)
	return b.take(n) + negative&(1-1<<(n&31))
}

// symbol decodes a code, and leaves at least 16 bits in the window.
func (b *bitReader) symbol(t *huffmanTable) byte {
	if b.count < 32 {
		b.refill()
	}
	if entry := t.short[b.window>>(64-huffmanLookupBits)]; entry != 0 {
		b.take(uint(entry >> 8))
		return byte(entry)
	}
	for length := uint(huffmanLookupBits + 1); length <= 16; length++ {
		if uint32(b.window>>(64-length)) < t.limit[length] {
			return t.symbols[b.take(length)+t.offset[length]]
		}
	}
	b.invalid = true
	return 0
}
