package imagefile

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/zlib"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// PNG's colour types.
const (
	pngGray      = 0
	pngRGB       = 2
	pngPalette   = 3
	pngGrayAlpha = 4
	pngRGBA      = 6
)

// A pngReader inflates rows straight into the raster. image/png would hold a
// second, wider copy of the picture, and has no gray with alpha.
type pngReader struct {
	chunkReader
	width, height int
	bits          int // of a sample
	samples       int // in a pixel of the file
	colourType    byte
	interlaced    bool
	animated      bool // an animation is announced, and no frame has begun
	palette       palette
	key           []byte // the transparent colour, as 16-bit samples
}

func (d *decoder) readPNG() error {
	if _, err := d.in.Discard(len(pngSignature)); err != nil {
		return err
	}
	r := &pngReader{chunkReader: chunkReader{decoder: d}}
	if err := r.readHeader(); err != nil {
		return err
	}
	for {
		if err := r.next(); err != nil {
			return err
		}
		if r.name == "IDAT" && r.Image == nil {
			// This leaves the reader in the last IDAT chunk or in the one after it.
			if err := r.readPixels(); err != nil {
				return r.libraryError(err)
			}
		}
		var err error
		switch r.name {
		case "IEND":
			if r.Image == nil {
				return r.damaged("it has no pixel data")
			}
			if err := r.finish(); err != nil {
				return err
			}
			if more, _ := r.in.Peek(1); len(more) > 0 {
				r.warn("the data after the end of the PNG file is dropped")
			}
			return nil
		case "IDAT":
		case "PLTE":
			err = r.readPalette()
		case "tRNS":
			err = r.readTransparency()
		default:
			if r.affectsPixels() {
				return r.damaged("unexpected critical chunk %q", r.name)
			}
			err = r.readMetadata()
		}
		if err != nil {
			return err
		}
	}
}

func (r *pngReader) readHeader() error {
	if err := r.next(); err != nil {
		return err
	}
	if r.name == "CgBI" {
		return refuse("Apple's CgBI variant of PNG", "pngcrush -revert-iphone-optimizations IN out.png")
	}
	if r.name != "IHDR" || r.left != 13 {
		return r.damaged("it does not start with a header chunk")
	}
	h, err := r.data()
	if err != nil {
		return err
	}
	r.bits, r.colourType, r.interlaced = int(h[8]), h[9], h[12] == 1
	whole, packed := r.bits == 8 || r.bits == 16, r.bits == 1 || r.bits == 2 || r.bits == 4
	switch {
	case r.colourType == pngGray && (whole || packed), r.colourType == pngPalette && (r.bits == 8 || packed):
		r.samples = 1
	case r.colourType == pngGrayAlpha && whole:
		r.samples = 2
	case r.colourType == pngRGB && whole:
		r.samples = 3
	case r.colourType == pngRGBA && whole:
		r.samples = 4
	default:
		return r.damaged("there is no colour type %d with %d bits", r.colourType, r.bits)
	}
	if h[10] != 0 || h[11] != 0 || h[12] > 1 {
		return r.damaged("unknown compression, filter or interlace method")
	}
	r.width, r.height = int(be.Uint32(h)), int(be.Uint32(h[4:]))
	return r.admit(int64(be.Uint32(h)), int64(be.Uint32(h[4:])))
}

func (r *pngReader) readPalette() error {
	if r.left%3 != 0 || r.left > 3*256 {
		return r.damaged("its palette has %d bytes", r.left)
	}
	data, err := r.data()
	for r.palette = nil; len(data) > 0; data = data[3:] {
		r.palette = append(r.palette, [4]byte{data[0], data[1], data[2], 255})
	}
	return err
}

func (r *pngReader) readTransparency() error {
	data, err := r.data()
	if r.colourType == pngPalette {
		for i := range min(len(data), len(r.palette)) {
			r.palette[i][3] = data[i]
		}
	} else if !hasAlpha(r.samples) && len(data) == 2*r.samples {
		r.key = data
	}
	return err
}

// rowExpander returns the raster's channel count and the function that turns
// a row of the file into a row of the raster.
func (r *pngReader) rowExpander() (channels int, expand func(dst, src []byte)) {
	colours := r.palette
	if r.colourType == pngGray && r.bits < 8 {
		colours = make(palette, 1<<r.bits)
		for i := range colours {
			v := byte(i * 255 / (len(colours) - 1))
			colours[i] = [4]byte{v, v, v, 255}
		}
		if r.key != nil && int(be.Uint16(r.key)) < len(colours) {
			colours[r.key[1]][3] = 0
		}
	}
	switch {
	case r.colourType == pngPalette || r.bits < 8:
		channels = colours.channels()
		if channels <= 2 && r.colourType == pngPalette && r.Metadata.ICC != nil {
			channels += 2 // a palette's profile is an RGB one
		}
		return channels, func(dst, src []byte) { colours.expand(dst, channels, src, r.bits) }
	case r.key != nil:
		var key []byte
		for i := 0; i < len(r.key); i += 2 {
			key = append(key, r.key[i+2-r.bits/8:i+2]...)
		}
		return r.samples + 1, func(dst, src []byte) { addKeyedAlpha(dst, src, key, r.bits/8) }
	}
	return r.samples, func(dst, src []byte) { copy(dst, src) }
}

// addKeyedAlpha copies pixels and gives each an alpha sample of the given
// size, which is zero for those equal to key.
func addKeyedAlpha(dst, src, key []byte, size int) {
	for n := len(key); len(src) > 0; dst, src = dst[n+size:], src[n:] {
		copy(dst, src[:n])
		alpha := byte(255)
		if bytes.Equal(src[:n], key) {
			alpha = 0
		}
		dst[n], dst[n+size-1] = alpha, alpha
	}
}

// An interlacePass is the grid of pixels that one pass of interlacing carries.
type interlacePass struct{ x, y, dx, dy int }

func (r *pngReader) passes() []interlacePass {
	if r.interlaced {
		return []interlacePass{{0, 0, 8, 8}, {4, 0, 8, 8}, {0, 4, 4, 8}, {2, 0, 4, 4}, {0, 2, 2, 4}, {1, 0, 2, 2}, {0, 1, 1, 2}}
	}
	return []interlacePass{{0, 0, 1, 1}}
}

func (r *pngReader) readPixels() error {
	if r.colourType == pngPalette && len(r.palette) == 0 {
		return r.damaged("its palette is missing")
	}
	if err := r.checkLength(int64(r.width) * int64(r.height) * int64(r.samples*r.bits) / 8 / maxDeflateRatio); err != nil {
		return err
	}
	z, err := zlib.NewReader(bufio.NewReaderSize(idatReader{&r.chunkReader}, 32<<10))
	if err != nil {
		return err
	}
	channels, expand := r.rowExpander()
	r.Image = raster.New(r.width, r.height, channels, max(8, r.bits))
	for _, pass := range r.passes() {
		if err := r.readPass(z, pass, expand); err != nil {
			return err
		}
	}
	// Reading on checks the stream's checksum. Viewers ignore surplus rows.
	if _, err := io.ReadFull(z, make([]byte, 1)); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

func (r *pngReader) readPass(z io.Reader, pass interlacePass, expand func(dst, src []byte)) error {
	m := r.Image
	width, size := ceilDiv(r.width-pass.x, pass.dx), m.PixelSize()
	if width <= 0 {
		return nil
	}
	length := 1 + int((int64(width)*int64(r.samples*r.bits)+7)/8)
	row, above := make([]byte, length), make([]byte, length)
	var sparse []byte
	if pass.dx > 1 {
		sparse = make([]byte, width*size)
	}
	for y := pass.y; y < r.height; y += pass.dy {
		if _, err := io.ReadFull(z, row); err != nil {
			return err
		}
		if row[0] > filterPaeth {
			return r.damaged("row %d has the unknown filter %d", y, row[0])
		}
		unfilter(row[0], row[1:], above[1:], max(1, r.samples*r.bits/8))
		if dst := m.Row(y); sparse == nil {
			expand(dst, row[1:])
		} else {
			expand(sparse, row[1:])
			for i := range width {
				copy(dst[(pass.x+i*pass.dx)*size:], sparse[i*size:][:size])
			}
		}
		row, above = above, row
	}
	return nil
}
