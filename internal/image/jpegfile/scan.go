package jpegfile

import "bytes"

// A Scan is one pass over some components (T.81 B.2.3).
type Scan struct {
	// Start and End bound its entropy-coded data in the file, restart markers included.
	Start, End int
	Habits     Habits

	parts       []scanPart
	progressive bool
	first, last int  // the range of coefficients, in zigzag order
	refining    bool // it adds one bit to coefficients of an earlier scan
	shift       uint // the position of the lowest bit that it carries
	wide, high  int  // in MCUs
	interval    int  // MCUs between restart markers
	mcuBlocks   int
}

// A scanPart is one component's share of a scan.
type scanPart struct {
	*Component
	dc, ac     *huffmanTable
	wide, high int // blocks in an MCU
}

func (s *Scan) mcus() int      { return s.wide * s.high }
func (s *Scan) intervals() int { return ceilDiv(s.mcus(), s.interval) }

// eachBlock visits the blocks of an MCU in their order.
func (s *Scan) eachBlock(mcu int, visit func(part, x, y int)) {
	mcuX, mcuY := mcu%s.wide, mcu/s.wide
	for i := range s.parts {
		p := &s.parts[i]
		for y := mcuY * p.high; y < (mcuY+1)*p.high; y++ {
			for x := mcuX * p.wide; x < (mcuX+1)*p.wide; x++ {
				visit(i, x, y)
			}
		}
	}
}

func (p *parser) readScan(h []byte) error {
	if p.Components == nil || len(h) < 6 || len(h) != 4+2*int(h[0]) || int(h[0]) > len(p.Components) {
		return damaged("bad scan header")
	}
	if len(p.Scans) == maxScans {
		return damaged("it has more than %d scans", maxScans)
	}
	s := &Scan{progressive: p.Progressive, last: 63, wide: p.MCUs().X, high: p.MCUs().Y}
	if tail := h[len(h)-3:]; p.Progressive {
		s.first, s.last, s.refining, s.shift = int(tail[0]), int(tail[1]), tail[2]>>4 != 0, uint(tail[2]&15)
		if s.first > s.last || s.last > 63 || s.shift > 13 || s.first == 0 && s.last != 0 || s.first > 0 && h[0] != 1 {
			return damaged("bad progressive scan")
		}
	}
	if err := p.readScanParts(s, h[1:len(h)-3]); err != nil {
		return err
	}
	if s.interval = p.interval; s.interval == 0 {
		s.interval = s.mcus()
	}
	s.Start = p.at
	for {
		start, end := findMarker(p.Data, p.at)
		if start == end || !isRestart(p.Data[end-1]) {
			s.End, p.at, p.Scans = start, start, append(p.Scans, s)
			return nil
		}
		p.at = end
	}
}

func (p *parser) readScanParts(s *Scan, specs []byte) error {
	if p.huffman == [2][4]*huffmanTable{} { // frames from webcams (Motion JPEG) leave the tables out
		for _, table := range TypicalHuffmanTables {
			if err := p.readHuffmanTables([]byte(table)); err != nil {
				return err
			}
		}
	}
	var taken [4]bool // some encoders give all components one identifier
	for spec := specs; len(spec) > 0; spec = spec[2:] {
		i := 0
		for i < len(p.ids) && (p.ids[i] != spec[0] || taken[i]) {
			i++
		}
		if i == len(p.ids) {
			return damaged("a scan names an unknown component")
		}
		c, steps := &p.Components[i], p.quantisers[p.slots[i]]
		part := scanPart{c, p.huffman[0][spec[1]>>4&3], p.huffman[1][spec[1]&3], c.H, c.V}
		if steps == nil || part.dc == nil && s.first == 0 && !s.refining || part.ac == nil && s.last > 0 {
			return damaged("a scan uses a table that is missing")
		}
		if !p.scanned[i] {
			c.Steps = *steps
		}
		if taken[i], p.scanned[i] = true, true; s.shift == 0 {
			p.finished[i] |= 2<<s.last - 1<<s.first
		}
		if len(specs) == 2 {
			part.wide, part.high, s.wide, s.high = 1, 1, ceilDiv(c.Width, 8), ceilDiv(c.Height, 8)
		}
		s.parts, s.mcuBlocks = append(s.parts, part), s.mcuBlocks+part.wide*part.high
	}
	return nil
}

func isRestart(marker byte) bool { return marker&^7 == MarkerRestart0 }

// findMarker returns the bounds of the first marker in entropy-coded data from
// at on, with the fill bytes before it. Without one, both are the data's length.
func findMarker(data []byte, at int) (start, end int) {
	for {
		i := bytes.IndexByte(data[at:], 0xff)
		if i < 0 {
			return len(data), len(data)
		}
		for start, at = at+i, at+i; data[at] == 0xff; at++ {
			if at+1 == len(data) {
				return len(data), len(data)
			}
		}
		if data[at] != 0 {
			return start, at + 1
		}
	}
}

// splitIntervals returns the bytes of each restart interval, each with the marker that ends it.
func (f *File) splitIntervals(s *Scan) ([][]byte, error) {
	var intervals [][]byte
	rest := f.Data[s.Start:s.End]
	for i := range s.intervals() - 1 {
		start, end := findMarker(rest, 0)
		if start == end {
			return nil, f.scanFailure(s)
		} else if int(rest[end-1]&7) != i%8 {
			return nil, damaged("a restart marker is missing" + rescueAdvice)
		}
		intervals, rest = append(intervals, rest[:end]), rest[end:]
	}
	return append(intervals, rest), nil
}

const rescueAdvice = "; `jpegtran -copy all -outfile out.jpg IN` rescues what is left"

func (f *File) scanFailure(s *Scan) error {
	if s.End == len(f.Data) {
		return ErrTruncated
	}
	return damaged("its pixel data is corrupt or cut short" + rescueAdvice)
}

// unstuff appends the bits of an interval to dst, up to its first marker.
func unstuff(dst, interval []byte) []byte {
	for {
		i := bytes.IndexByte(interval, 0xff)
		if i < 0 {
			return append(dst, interval...)
		}
		dst, interval = append(dst, interval[:i]...), interval[i:]
		for len(interval) > 0 && interval[0] == 0xff {
			interval = interval[1:]
		}
		if len(interval) == 0 || interval[0] != 0 {
			return dst
		}
		dst, interval = append(dst, 0xff), interval[1:]
	}
}
