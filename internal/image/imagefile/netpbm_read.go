package imagefile

import (
	"errors"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

func isSpace(b byte) bool { return b == ' ' || b >= '\t' && b <= '\r' }

// A netpbmHeader describes the samples of a PBM, PGM, PPM, PAM or PFM file.
type netpbmHeader struct {
	width, height, channels, maxval int64
	cmyk                            bool
}

// leastBytes returns the least that the samples can take.
func (h netpbmHeader) leastBytes(variant byte) int64 {
	samples := h.width * h.height * h.channels
	switch {
	case variant == '4':
		return samples / 8
	case variant == 'f' || variant == 'F':
		return 4 * samples
	case h.maxval > 255:
		return 2*samples - 1 // as text, the last needs no space after it
	}
	return samples
}

type netpbmReader struct {
	*decoder
	word []byte // reused by nextWord
	crlf bool   // the first line ended with CR LF
}

func (d *decoder) readNetpbm() error {
	head, _ := d.in.Peek(4)
	return (&netpbmReader{decoder: d, crlf: hasAt(head, 2, "\r\n")}).read()
}

func (d *netpbmReader) read() error {
	var magic [2]byte
	if _, err := io.ReadFull(d.in, magic[:]); err != nil {
		return err
	}
	variant := magic[1]
	h, err := d.readHeader(variant)
	if err != nil {
		return err
	}
	if h.maxval < 1 || h.maxval > 65535 {
		return d.damaged("its maximum value %d is outside 1..65535", h.maxval)
	}
	if err := d.admit(h.width, h.height); err != nil {
		return err
	}
	if err := d.checkLength(h.leastBytes(variant)); err != nil {
		return err
	}
	if variant == 'f' || variant == 'F' {
		return d.readFloats(h)
	}
	d.Image = raster.New(int(h.width), int(h.height), int(h.channels), depthFor(uint32(h.maxval)))
	switch variant {
	case '1', '2', '3':
		err = d.readPlainSamples(uint32(h.maxval), variant == '1')
	case '4':
		err = d.readBitmap()
	default:
		err = d.readRawSamples(uint32(h.maxval))
	}
	if err != nil {
		return err
	}
	if h.cmyk {
		d.removeInks()
	}
	if next, err := d.nextByte(); err == nil && next == 'P' {
		d.warnFirstOnly("picture")
	}
	return nil
}

func (d *netpbmReader) readHeader(variant byte) (h netpbmHeader, err error) {
	h = netpbmHeader{channels: 1, maxval: 1}
	fields := []*int64{&h.width, &h.height, &h.maxval}
	switch variant {
	case '7':
		d.kind = "PAM"
		return d.readPAMHeader()
	case '1', '4':
		d.kind, fields = "PBM", fields[:2]
	case '2', '5':
		d.kind = "PGM"
	case '3', '6':
		d.kind, h.channels = "PPM", 3
	case 'f':
		d.kind, fields = "PFM", fields[:2]
	case 'F':
		d.kind, fields, h.channels = "PFM", fields[:2], 3
	}
	for _, field := range fields {
		if *field, err = d.nextNumber(); err != nil {
			return h, err
		}
	}
	return h, nil
}

func (d *netpbmReader) readPAMHeader() (h netpbmHeader, err error) {
	for {
		key, err := d.nextWord()
		if err != nil {
			return h, err
		}
		switch string(key) {
		case "WIDTH":
			h.width, err = d.nextNumber()
		case "HEIGHT":
			h.height, err = d.nextNumber()
		case "DEPTH":
			h.channels, err = d.nextNumber()
		case "MAXVAL":
			h.maxval, err = d.nextNumber()
		case "TUPLTYPE":
			var line []byte
			if line, err = d.in.ReadSlice('\n'); err != nil {
				err = d.libraryError(err)
			}
			h.cmyk = h.cmyk || strings.Contains(string(line), "CMYK")
		case "ENDHDR":
			if h.channels < 1 || h.channels > 5 || h.cmyk && h.channels < 4 || !h.cmyk && h.channels > 4 {
				return h, refuse("PAM with "+strconv.FormatInt(h.channels, 10)+" channels", useMagick)
			}
			return h, nil
		default:
			err = d.damaged("unknown header line %q", key)
		}
		if err != nil {
			return h, err
		}
	}
}

// headerByte returns the next byte of text, with a comment read as its line end.
func (d *netpbmReader) headerByte() (byte, error) {
	b, err := d.in.ReadByte()
	if b == '#' {
		for err == nil && b != '\n' && b != '\r' {
			b, err = d.in.ReadByte()
		}
	}
	return b, err
}

// nextByte returns the next byte that is neither white space nor comment.
func (d *netpbmReader) nextByte() (byte, error) {
	for {
		if b, err := d.headerByte(); err != nil || !isSpace(b) {
			return b, err
		}
	}
}

// nextWord returns the next word and consumes the one white space that ends it.
func (d *netpbmReader) nextWord() ([]byte, error) {
	const longest = 64
	word := d.word[:0]
	b, err := d.nextByte()
	for ; err == nil && !isSpace(b); b, err = d.headerByte() {
		if word = append(word, b); len(word) > longest {
			return nil, d.damaged("text expected, but %q found", word[:8])
		}
	}
	if len(word) > 0 && errors.Is(err, io.EOF) {
		err = nil
	}
	// Programs on Windows end lines with CR LF. A lone CR before a first sample
	// of 10 looks the same, so the first line must have shown the habit.
	if next, _ := d.in.Peek(1); b == '\r' && d.crlf && len(next) == 1 && next[0] == '\n' {
		_, err = d.in.Discard(1)
	}
	d.word = word
	return word, err
}

func (d *netpbmReader) nextNumber() (int64, error) {
	word, err := d.nextWord()
	if err != nil {
		return 0, err
	}
	n, err := strconv.ParseUint(string(word), 10, 62)
	if err != nil {
		return 0, d.damaged("a number expected, but %q found", word)
	}
	return int64(n), nil
}

func (d *netpbmReader) sampleOverMaximum(v int64, maxval uint32) error {
	return d.damaged("a sample of %d is over its maximum value %d", v, maxval)
}

func (d *netpbmReader) readPlainSamples(maxval uint32, bitmap bool) error {
	m := d.Image
	for i := range m.Width * m.Height * m.Channels {
		var v int64
		var err error
		if bitmap { // digits need no space between them, and 1 is black
			var digit byte
			if digit, err = d.nextByte(); err == nil && digit != '0' && digit != '1' {
				err = d.damaged("0 or 1 expected, but %q found", digit)
			}
			v = int64('1' - digit)
		} else {
			v, err = d.nextNumber()
		}
		if err != nil {
			return err
		}
		if v > int64(maxval) {
			return d.sampleOverMaximum(v, maxval)
		}
		setSample(m.Pix, i, m.Depth, rescale(uint32(v), maxval, m.Depth))
	}
	return nil
}

func (d *netpbmReader) readBitmap() error {
	m := d.Image
	packed := make([]byte, ceilDiv(m.Width, 8))
	for y := range m.Height {
		if _, err := io.ReadFull(d.in, packed); err != nil {
			return err
		}
		palette{{255, 255, 255, 255}, {0, 0, 0, 255}}.expand(m.Row(y), 1, packed, 1)
	}
	return nil
}

func (d *netpbmReader) readRawSamples(maxval uint32) error {
	m := d.Image
	stored := 8
	if maxval > 255 {
		stored = 16
	}
	// The file's samples are the raster's: a large read bypasses the buffer.
	count := m.Width * m.Height * m.Channels
	if _, err := io.ReadFull(d.in, m.Pix[:count*stored/8]); err != nil || maxval == 1<<stored-1 {
		return err
	}
	scaled := make([]uint16, maxval+1)
	for v := range scaled {
		scaled[v] = uint16(rescale(uint32(v), maxval, m.Depth))
	}
	for i := count - 1; i >= 0; i-- { // backwards, because samples may widen in place
		v := sampleAt(m.Pix, i, stored)
		if v > maxval {
			return d.sampleOverMaximum(int64(v), maxval)
		}
		setSample(m.Pix, i, m.Depth, uint32(scaled[v]))
	}
	return nil
}

func (d *netpbmReader) readFloats(h netpbmHeader) error {
	word, err := d.nextWord()
	if err != nil {
		return err
	}
	// Only the sign counts, as the byte order: programs disagree about the magnitude.
	scale, err := strconv.ParseFloat(string(word), 64)
	if err != nil || scale == 0 || math.IsNaN(scale) {
		return d.damaged("its scale %q is not a number other than zero", word)
	}
	s := raster.NewSamples(int(h.width), int(h.height), raster.Layout{Type: float32Samples, Channels: int(h.channels), Planes: int(h.channels)})
	for y := s.Height - 1; y >= 0; y-- {
		row := bytesOf(s).Row(y)
		if _, err := io.ReadFull(d.in, row); err != nil {
			return err
		}
		if scale < 0 {
			swapBytes(row, 4)
		}
	}
	d.Samples = s
	return nil
}
