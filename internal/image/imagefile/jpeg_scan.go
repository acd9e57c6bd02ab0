package imagefile

import (
	"bufio"
	"context"
	"errors"
	"io"

	"github.com/lpcodec/lpcodec/internal/parallel"
)

// zigzag lists the positions of a block's coefficients in coding order.
var zigzag = [64]byte{
	0, 1, 8, 16, 9, 2, 3, 10, 17, 24, 32, 25, 18, 11, 4, 5, 12, 19, 26, 33, 40, 48, 41, 34, 27, 20, 13, 6, 7, 14, 21, 28,
	35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23, 30, 37, 44, 51, 58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63,
}

// A jpegScan is one pass over some components (T.81 B.2.3).
type jpegScan struct {
	parts       []scanPart
	progressive bool
	first, last int  // the range of coefficients, in zigzag order
	refining    bool // it adds one bit to coefficients of an earlier scan
	shift       uint // the position of the lowest bit that it carries
	wide, high  int  // in MCUs
}

// A scanPart is one component's share of a scan.
type scanPart struct {
	*jpegComponent
	dc, ac     *huffmanTable
	wide, high int // blocks in an MCU
}

// readScan decodes a scan and returns the marker after it. The intervals
// between restart markers are independent, so they run on all cores.
func (r *jpegReader) readScan(header []byte) (next byte, err error) {
	s, err := r.readScanHeader(header)
	if err != nil {
		return 0, err
	}
	mcus := s.wide * s.high
	interval := mcus
	if r.interval > 0 {
		interval = r.interval
	}
	count := ceilDiv(mcus, interval)
	data, starts, next, readErr := r.readEntropyData(count)
	failure := r.damaged("its pixel data is corrupt or cut short")
	if readErr != nil {
		failure = r.truncated()
		if !errors.Is(readErr, io.EOF) {
			return 0, readErr
		}
	}
	if len(starts) < count {
		return 0, failure
	}
	starts = append(starts, len(data))
	err = parallel.For(context.Background(), 0, count, func(_, i int) error {
		d := scanDecoder{jpegScan: s, jpegBits: jpegBits{data: data[starts[i]:starts[i+1]]}}
		if !d.decode(i*interval, min(mcus, (i+1)*interval)) {
			return failure
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	return next, readErr
}

func (r *jpegReader) readScanHeader(h []byte) (*jpegScan, error) {
	if r.components == nil || len(h) < 6 || len(h) != 4+2*int(h[0]) || int(h[0]) > len(r.components) {
		return nil, r.damaged("bad scan header")
	}
	if r.scans++; r.scans > maxScans {
		return nil, r.damaged("it has more than %d scans", maxScans)
	}
	s := &jpegScan{progressive: r.progressive, last: 63, wide: r.mcusWide, high: r.mcusHigh}
	if tail := h[len(h)-3:]; r.progressive {
		s.first, s.last, s.refining, s.shift = int(tail[0]), int(tail[1]), tail[2]>>4 != 0, uint(tail[2]&15)
		if s.first > s.last || s.last > 63 || s.shift > 13 || s.first == 0 && s.last != 0 || s.first > 0 && h[0] != 1 {
			return nil, r.damaged("bad progressive scan")
		}
	}
	if r.huffman == [2][4]*huffmanTable{} {
		if err := r.useTypicalTables(); err != nil {
			return nil, err
		}
	}
	var taken [4]bool // some encoders give all components one identifier
	for spec := h[1 : len(h)-3]; len(spec) > 0; spec = spec[2:] {
		i := 0
		for i < len(r.components) && (r.components[i].id != spec[0] || taken[i]) {
			i++
		}
		if i == len(r.components) {
			return nil, r.damaged("a scan names an unknown component")
		}
		taken[i] = true
		c := &r.components[i]
		if c.quantiser == nil {
			c.quantiser = r.quantisers[c.table]
		}
		part := scanPart{c, r.huffman[0][spec[1]>>4&3], r.huffman[1][spec[1]&3], c.h.num, c.v.num}
		if c.quantiser == nil || part.dc == nil && s.first == 0 && !s.refining || part.ac == nil && s.last > 0 {
			return nil, r.damaged("a scan uses a table that is missing")
		}
		if h[0] == 1 {
			part.wide, part.high, s.wide, s.high = 1, 1, ceilDiv(c.width, 8), ceilDiv(c.height, 8)
		}
		s.parts = append(s.parts, part)
	}
	return s, nil
}

// readEntropyData reads a scan's bytes without their stuffing, where each of
// the expected intervals starts, and the marker that ends them.
func (r *jpegReader) readEntropyData(intervals int) (data []byte, starts []int, next byte, err error) {
	starts = []int{0}
	for {
		run, err := r.in.ReadSlice(0xff)
		data = append(data, run...)
		if errors.Is(err, bufio.ErrBufferFull) {
			continue
		}
		for next = 0xff; err == nil && next == 0xff; {
			next, err = r.in.ReadByte()
		}
		if err != nil {
			return data, starts, 0, err
		}
		if next == 0 {
			continue
		}
		data = data[:len(data)-1]
		if next&^7 != markerRestart0 || len(starts) == intervals {
			return data, starts, next, nil
		}
		if int(next&7) != (len(starts)-1)%8 {
			return nil, nil, 0, r.damaged("a restart marker is missing")
		}
		starts = append(starts, len(data))
	}
}

// A scanDecoder decodes one restart interval.
type scanDecoder struct {
	*jpegScan
	jpegBits
	predictions [4]int32 // the last DC value of each part
	emptyBlocks int32    // how many more blocks end at once (EOBRUN)
}

// decode decodes a range of MCUs and reports whether the data was sound.
func (d *scanDecoder) decode(from, to int) bool {
	for mcu := from; mcu < to; mcu++ {
		mcuX, mcuY := mcu%d.wide, mcu/d.wide
		for i := range d.parts {
			p := &d.parts[i]
			for y := mcuY * p.high; y < (mcuY+1)*p.high; y++ {
				for x := mcuX * p.wide; x < (mcuX+1)*p.wide; x++ {
					d.decodeBlock(i, x, y)
				}
			}
		}
		if d.invalid || d.overran() {
			return false
		}
	}
	return true
}

func (d *scanDecoder) decodeBlock(part, x, y int) {
	p := &d.parts[part]
	if !d.progressive {
		var block [64]int16
		block[0] = d.decodeDC(part)
		d.decodeAC(&block, p.ac, 1)
		inverseDCT(p.pix[8*(y*p.stride+x):], p.stride, &block, p.quantiser)
		return
	}
	switch block := p.block(x, y); {
	case d.first == 0 && d.refining:
		if d.bit() {
			block[0] |= 1 << d.shift
		}
	case d.first == 0:
		block[0] = d.decodeDC(part) << d.shift
	case d.refining:
		d.refineAC(block, p.ac)
	case d.emptyBlocks > 0:
		d.emptyBlocks--
	default:
		d.decodeAC(block, p.ac, d.first)
	}
}

func (d *scanDecoder) decodeDC(part int) int16 {
	size := uint(d.symbol(d.parts[part].dc))
	if size > 15 {
		d.invalid = true
		return 0
	}
	d.predictions[part] += d.signed(size)
	return int16(d.predictions[part])
}

// decodeAC reads runs of zeros and values from coefficient k on (T.81 F.2.2.2, G.1.2.2).
func (d *scanDecoder) decodeAC(block *[64]int16, table *huffmanTable, k int) {
	for ; k <= d.last; k++ {
		symbol := d.symbol(table)
		run, size := uint(symbol>>4), uint(symbol&15)
		if size == 0 && run < 15 {
			if d.progressive {
				d.emptyBlocks = 1<<run + d.take(run) - 1
			}
			return
		}
		if k += int(run); size == 0 {
			continue
		}
		if k > d.last {
			d.invalid = true
			return
		}
		block[zigzag[k&63]&63] = int16(d.signed(size) << (d.shift & 15))
	}
}

// refineAC reads one more bit of each coefficient (T.81 G.1.2.3).
func (d *scanDecoder) refineAC(block *[64]int16, table *huffmanTable) {
	k := d.first
	for ; d.emptyBlocks == 0 && k <= d.last; k++ {
		symbol := d.symbol(table)
		run, size := uint(symbol>>4), uint(symbol&15)
		if size == 0 && run < 15 {
			d.emptyBlocks = 1<<run + d.take(run)
			break
		}
		value := int16(d.signed(size) << d.shift)
		if k = d.refineUntilZero(block, k, int(run)); size > 1 || size == 1 && k > d.last {
			d.invalid = true
			return
		}
		if size == 1 {
			block[zigzag[k]] = value
		}
	}
	if d.emptyBlocks > 0 {
		d.refineUntilZero(block, k, 64)
		d.emptyBlocks--
	}
}

// refineUntilZero refines the non-zero coefficients from k on, passes skip
// zeros, and returns the index of the zero after those.
func (d *scanDecoder) refineUntilZero(block *[64]int16, k, skip int) int {
	for ; k <= d.last; k++ {
		c := &block[zigzag[k&63]&63]
		if *c == 0 {
			if skip--; skip < 0 {
				break
			}
		} else if d.bit() {
			*c += (*c>>15 | 1) << d.shift // away from zero
		}
	}
	return k
}
