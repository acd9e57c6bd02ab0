package jpegfile

import (
	"cmp"
	"context"
	"math/bits"
)

// A bitWriter appends entropy-coded data, with its stuffing.
type bitWriter struct {
	out    []byte
	window uint64 // unwritten bits, at the bottom
	count  uint
}

// put writes the low n bits of v, which has no others. n is at most 32.
func (w *bitWriter) put(v uint32, n uint) {
	w.window, w.count = w.window<<(n&63)|uint64(v), w.count+n
	if w.count >= 32 {
		w.drain()
	}
}

// drain writes whole bytes, until fewer than 32 bits are left.
func (w *bitWriter) drain() {
	if w.count >= 32 {
		// No byte is 0xff if adding 1 to each clears no top bit.
		if word := uint32(w.window >> ((w.count - 32) & 63)); word&^(word+0x01010101)&0x80808080 == 0 {
			w.out, w.count = be.AppendUint32(w.out, word), w.count-32
			return
		}
	}
	for ; w.count >= 8; w.count -= 8 {
		b := byte(w.window >> (w.count - 8))
		if w.out = append(w.out, b); b == 0xff {
			w.out = append(w.out, 0)
		}
	}
}

// symbol writes a code and then the low size bits of extra. A symbol that the table lacks takes no bits.
func (w *bitWriter) symbol(t *huffmanTable, symbol byte, extra uint32, size uint) {
	code := t.codes[symbol]
	w.put(code>>8<<(size&31)|extra&(1<<(size&31)-1), uint(code&0xff)+size)
}

// value writes a run of zeros and the number after it (T.81 F.1.2).
func (w *bitWriter) value(t *huffmanTable, run int, v int32) {
	sign := v >> 31
	size := uint(bits.Len16(uint16((v ^ sign) - sign)))
	w.symbol(t, byte(run<<4)|byte(size), uint32(v+sign), size)
}

const sixteenZeros = 0xf0

// A scanWriter makes a scan's intervals from its blocks, in order.
type scanWriter struct {
	*Scan
	bitWriter
	breaks, spareZeros []int // those still to come
	longestRun         int

	block       int // the number of the present one
	predictions [4]int32
	run         int    // blocks that have ended and wait for their code
	corrections []byte // refining bits that wait for the next code
}

func newScanWriter(s *Scan) *scanWriter {
	return &scanWriter{Scan: s, breaks: s.Habits.Breaks, spareZeros: s.Habits.SpareZeros, longestRun: min(cmp.Or(s.Habits.LongestRun, maxRun), maxRun)}
}

// writeInterval hands interval index and the marker after it to emit, in pieces,
// so that no copy of a whole scan is held. It stops early once emit returns false.
func (w *scanWriter) writeInterval(ctx context.Context, index int, emit func(piece []byte) (more bool)) error {
	const pieceSize = 32 << 10
	from, to := index*w.interval, min(w.mcus(), (index+1)*w.interval)
	w.bitWriter, w.block, w.predictions = bitWriter{out: w.out[:0]}, from*w.mcuBlocks, [4]int32{}
	writeBlock := w.writeBlock
	for mcu := from; mcu < to; mcu++ {
		if mcu%w.wide == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if w.eachBlock(mcu, writeBlock); len(w.out) < pieceSize {
			continue
		}
		if !emit(w.out) {
			w.endRun() // so that none reaches into the next interval
			return nil
		}
		w.out = w.out[:0]
	}
	w.endRun()
	padding, fill := -w.count%8, uint32(0xff)
	if w.Habits.PadWithZeros {
		fill = 0
	}
	w.put(fill>>(8-padding), padding)
	for w.count > 0 {
		w.drain()
	}
	if to < w.mcus() {
		w.out = append(w.out, 0xff, byte(MarkerRestart0+index%8))
	}
	emit(w.out)
	return nil
}

// due takes from a list the entries up to the present block, and returns how many name it.
func (w *scanWriter) due(blocks *[]int) (n int) {
	for ; len(*blocks) > 0 && (*blocks)[0] <= w.block; *blocks = (*blocks)[1:] {
		if (*blocks)[0] == w.block {
			n++
		}
	}
	return n
}

func (w *scanWriter) writeBlock(part, x, y int) {
	p := &w.parts[part]
	block := &p.blocks[y*p.blockStride+x]
	if w.due(&w.breaks) > 0 {
		w.endRun()
	}
	switch {
	case w.first == 0 && w.refining:
		w.put(uint32(block[0]>>w.shift&1), 1)
	case w.first == 0:
		dc := int32(block[0] >> w.shift)
		w.value(p.dc, 0, dc-w.predictions[part])
		if w.predictions[part] = dc; !w.progressive {
			w.writeAC(block, p.ac, 1)
		}
	case w.refining:
		w.refineAC(block, p.ac)
	default:
		w.writeAC(block, p.ac, w.first)
	}
	w.block++
}

// significant returns a bit for each coefficient from first on, by its zigzag index, that the scan sees as not zero.
func (w *scanWriter) significant(block *Block, first int) (set uint64) {
	below := int32(1)<<w.shift - 1
	for k := w.last; k >= first; k-- {
		outside := uint64(2*below) - uint64(uint32(int32(block[Zigzag[k&63]&63])+below))
		set = set<<1 | outside>>63
	}
	return set << first
}

// writeAC is the inverse of decodeAC.
func (w *scanWriter) writeAC(block *Block, table *huffmanTable, k int) {
	set, spare := w.significant(block, k), w.due(&w.spareZeros)
	if set != 0 || spare > 0 {
		w.endRun()
	}
	for ; set != 0; set &= set - 1 {
		next := bits.TrailingZeros64(set)
		for ; next-k > 15; k += 16 {
			w.symbol(table, sixteenZeros, 0, 0)
		}
		v := int32(block[Zigzag[next&63]&63])
		towardsZero := v >> 31 & (1<<(w.shift&15) - 1)
		w.value(table, next-k, (v+towardsZero)>>(w.shift&15))
		k = next + 1
	}
	for ; spare > 0 && k <= w.last; spare, k = spare-1, k+16 {
		w.symbol(table, sixteenZeros, 0, 0)
	}
	if k <= w.last && w.progressive {
		w.joinRun()
	} else if k <= w.last {
		w.symbol(table, 0, 0, 0)
	}
}

// refineAC is the inverse of the decoder's.
func (w *scanWriter) refineAC(block *Block, table *huffmanTable) {
	magnitude := func(k int) int32 {
		v := int32(block[Zigzag[k&63]&63])
		return max(v, -v) >> (w.shift & 15)
	}
	set, lastNew := w.significant(block, w.first), 0
	for rest := set; rest != 0 && lastNew == 0; rest &^= 1 << (bits.Len64(rest) - 1) {
		if k := bits.Len64(rest) - 1; magnitude(k) == 1 {
			lastNew = k
		}
	}
	if lastNew > 0 {
		w.endRun()
	}
	zeros, k := 0, w.first
	for ; set != 0; set &= set - 1 {
		next := bits.TrailingZeros64(set)
		for zeros += next - k; zeros > 15 && next <= lastNew; zeros -= 16 {
			w.symbol(table, sixteenZeros, 0, 0)
			w.writeCorrections()
		}
		if k = next + 1; magnitude(next) > 1 {
			w.corrections = append(w.corrections, byte(magnitude(next)&1))
			continue
		}
		w.value(table, zeros, int32(block[Zigzag[next&63]&63]>>15|1))
		w.writeCorrections()
		zeros = 0
	}
	if lastNew < w.last {
		w.joinRun()
	}
}

func (w *scanWriter) writeCorrections() {
	for _, bit := range w.corrections {
		w.put(uint32(bit), 1)
	}
	w.corrections = w.corrections[:0]
}

// joinRun adds the present block to those that wait for an end-of-band code.
func (w *scanWriter) joinRun() {
	if w.run++; w.run == w.longestRun {
		w.endRun()
	}
}

// endRun writes the code of the blocks that wait, and their refining bits.
func (w *scanWriter) endRun() {
	if w.run > 0 {
		size := uint(bits.Len(uint(w.run)) - 1)
		w.symbol(w.parts[0].ac, byte(size<<4), uint32(w.run), size)
		w.writeCorrections()
		w.run = 0
	}
}
