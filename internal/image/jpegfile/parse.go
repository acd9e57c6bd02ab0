package jpegfile

import (
	"bytes"
	"fmt"
	"image"
	"slices"
)

const (
	// maxScans bounds the time that a small progressive file can take. Encoders write about ten.
	maxScans = 256
	// maxSegments bounds the memory that empty segments can take. Full ones reach 1 GiB with a quarter of it.
	maxSegments = 1 << 16
)

// A File is the structure of a JPEG file.
type File struct {
	Frame
	Data        []byte
	Progressive bool
	Segments    []Segment
	Scans       []*Scan
	// End is where the picture's data ends: after its end marker, or with Data if it has none.
	End int
	// ShortMCUs is how many of the last MCUs lacked their data, after decoding.
	ShortMCUs int
}

// A parser holds what is in force at some point of a file.
type parser struct {
	*File
	at         int
	ids, slots []byte // each component's name and quantisation table
	quantisers [4]*[64]int32
	huffman    [2][4]*huffmanTable
	interval   int // MCUs between restart markers
	segments   int
	scanned    [4]bool
	finished   [4]uint64 // the coefficients of each component whose last bit has come
}

// Parse finds the parts of a file, without decoding its scans. With an error it
// still returns what it found before, such as the size.
func Parse(data []byte) (*File, error) {
	p := &parser{File: &File{Data: data, End: len(data)}}
	ended, err := p.readSegments()
	if err != nil {
		return p.File, err
	}
	// A file that only lacks its end marker is whole.
	for i := range p.Components {
		if !p.scanned[i] || !ended && ^p.finished[i] != 0 {
			return p.File, ErrTruncated
		}
	}
	if p.Components == nil {
		return p.File, ErrTruncated
	}
	p.Colour = p.findColour()
	return p.File, nil
}

// nextMarker skips to the next marker, past padding and stray bytes as viewers do.
func (p *parser) nextMarker() (marker byte, found bool) {
	for {
		i := bytes.IndexByte(p.Data[p.at:], 0xff)
		if i < 0 || p.at+i+1 == len(p.Data) {
			return 0, false
		}
		p.at += i + 1
		if marker = p.Data[p.at]; marker != 0 && marker != 0xff {
			p.at++
			return marker, true
		}
	}
}

// readSegments reads up to and including the end marker, and reports whether there is one.
func (p *parser) readSegments() (ended bool, err error) {
	for err == nil {
		marker, found := p.nextMarker()
		switch {
		case !found:
			return false, nil
		case marker == MarkerEnd:
			p.End = p.at
			return true, nil
		case marker == 1 || marker >= MarkerRestart0 && marker <= MarkerStart: // these have no content
			continue
		case p.at+2 > len(p.Data):
			return false, ErrTruncated
		}
		start, end := p.at-2, p.at+int(be.Uint16(p.Data[p.at:]))
		if end < p.at+2 {
			return false, damaged("a segment has an impossible length")
		} else if end > len(p.Data) {
			return false, ErrTruncated
		}
		if p.segments++; p.segments > maxSegments {
			return false, damaged("it has more than %d segments", maxSegments)
		}
		p.at = end
		err = p.readSegment(Segment{marker, start, p.Data[start+4 : end : end]})
	}
	return false, err
}

func (p *parser) readSegment(s Segment) error {
	refuse := func(variant, command string) error {
		_ = p.readFrame(s.Data) // for the size, if it has one
		return UnsupportedError{variant, command}
	}
	switch s.Marker {
	case MarkerBaseline, MarkerExtended, MarkerProgressive:
		p.Progressive = s.Marker == MarkerProgressive
		return p.readFrame(s.Data)
	case 0xc3, 0xcb:
		return refuse("lossless JPEG", "ffmpeg -i IN out.png")
	case 0xc5, 0xc6, 0xc7, 0xcd, 0xce, 0xcf, 0xde:
		return refuse("hierarchical JPEG", "jpeg IN out.ppm")
	case 0xc9, 0xca:
		return refuse("arithmetic-coded JPEG", "jpegtran -copy all -outfile out.jpg IN")
	case MarkerLossless:
		return refuse("JPEG-LS", "ffmpeg -i IN out.png")
	case MarkerHuffman:
		return p.readHuffmanTables(s.Data)
	case MarkerQuantiser:
		return p.readQuantisers(s.Data)
	case MarkerScan:
		return p.readScan(s.Data)
	case MarkerInterval:
		if len(s.Data) != 2 {
			return damaged("bad restart interval")
		}
		p.interval = int(be.Uint16(s.Data))
	}
	if s.Marker&^15 == MarkerApp0 || s.Marker == MarkerComment {
		p.Segments = append(p.Segments, s)
	}
	return nil
}

func (p *parser) readQuantisers(data []byte) error {
	for len(data) > 0 {
		size, slot := 1+int(data[0]>>4), data[0]&15
		if size > 2 || slot > 3 || len(data) < 1+64*size {
			return damaged("bad quantisation table")
		}
		table := new([64]int32)
		for i, b := range data[1:][:64*size] {
			step := &table[Zigzag[i/size]]
			*step = *step<<8 | int32(b)
		}
		p.quantisers[slot], data = table, data[1+64*size:]
	}
	return nil
}

func (p *parser) readFrame(data []byte) error {
	if p.Components != nil || len(data) < 9 || len(data) != 6+3*int(data[5]) {
		return damaged("bad frame header")
	}
	var sampling []image.Point
	for spec := data[6:]; len(spec) > 0; spec = spec[3:] {
		h, v := int(spec[1]>>4), int(spec[1]&15)
		if h < 1 || h > 4 || v < 1 || v > 4 || spec[2] > 3 {
			return damaged("bad component in the frame header")
		}
		if data[5] == 1 { // a lone component has nothing to be sampled against
			h, v = 1, 1
		}
		sampling, p.ids, p.slots = append(sampling, image.Pt(h, v)), append(p.ids, spec[0]), append(p.slots, spec[2])
	}
	height := be.Uint16(data[1:])
	if height == 0 { // a scanner may give it only after the first scan (T.81 B.2.5)
		if _, rest, _ := bytes.Cut(p.Data[p.at:], []byte("\xff\xdc\x00\x04")); len(rest) >= 2 {
			height = be.Uint16(rest)
		}
	}
	p.Frame = NewFrame(int(be.Uint16(data[3:])), int(height), sampling...)
	switch {
	case data[0] != 8:
		return UnsupportedError{fmt.Sprintf("%d-bit JPEG", data[0]), "ffmpeg -i IN out.png"}
	case len(sampling) > 4:
		return UnsupportedError{fmt.Sprintf("JPEG with %d components", len(sampling)), "magick IN out.png"}
	case p.Height == 0:
		return damaged("it has no height")
	case p.Width == 0:
		return damaged("it has no width")
	}
	return nil
}

// CheckColour refuses a frame whose components make no picture by themselves.
func (f *Frame) CheckColour() error {
	if len(f.Components) == 2 {
		return UnsupportedError{"JPEG with 2 components", "magick IN out.png"}
	}
	return nil
}

// findColour follows the conventions of JFIF and of Adobe's segment, as JPEG does not name its colour space.
func (p *parser) findColour() Colour {
	jfif, adobeTransform := false, -1
	for _, s := range p.Segments {
		jfif = jfif || s.Is(0, "JFIF\x00")
		if s.Is(14, "Adobe") && len(s.Data) >= 12 {
			adobeTransform = int(s.Data[11])
		}
	}
	switch n := len(p.Components); {
	case n == 3 && (jfif || adobeTransform > 0 || adobeTransform < 0 && string(p.ids) != "RGB"):
		return YCbCr
	case n == 4 && adobeTransform > 0:
		return YCCK
	case n == 4:
		return CMYK
	}
	return Plain
}

// HasTrailer reports whether anything but padding follows the picture.
func (f *File) HasTrailer() bool {
	return slices.ContainsFunc(f.Data[f.End:], func(b byte) bool { return b != 0 && b != 0xff && b != '\r' && b != '\n' })
}

// ScanSize returns the bytes of entropy-coded data.
func (f *File) ScanSize() (size int) {
	for _, s := range f.Scans {
		size += s.End - s.Start
	}
	return size
}
