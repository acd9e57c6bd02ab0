package lossless

import (
	"bytes"
	"fmt"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/wire"
)

// This file holds the modes that need no range coder.

// span returns where the coded channels start in a pixel, and how many bytes they take.
func span(m *raster.Image, first, channels int) (start, size int) {
	return first * m.Depth / 8, channels * m.Depth / 8
}

func encodeConstant(m *raster.Image, first, channels int) []byte {
	start, size := span(m, first, channels)
	pixel := m.Row(0)[start:][:size]
	if bytes.Count(pixel, []byte{0xff}) == size {
		return []byte{byte(modeFull)}
	}
	return append([]byte{byte(modeConstant)}, pixel...)
}

func encodeStored(m *raster.Image, first, channels int) []byte {
	start, size := span(m, first, channels)
	data := []byte{byte(modeStored)}
	for y := range m.Height {
		for row, at := m.Row(y), start; at < len(row); at += m.PixelSize() {
			data = append(data, row[at:at+size]...)
		}
	}
	return data
}

func decodePlain(m *raster.Image, first, channels int, how mode, data []byte) error {
	start, size := span(m, first, channels)
	if want := [...]int{modeFull: 0, modeConstant: size, modeStored: size * m.Width * m.Height}[how]; len(data) != want {
		return fmt.Errorf("%w: %d bytes of samples, not %d", ErrCorrupt, len(data), want)
	}
	if how == modeFull {
		data = bytes.Repeat([]byte{0xff}, size)
	}
	advance, step := size*simd.OneIf(how == modeStored), m.PixelSize()
	for y := range m.Height {
		row := m.Row(y)
		for b := range size {
			for at, from := start+b, y*m.Width*advance+b; at < len(row); at, from = at+step, from+advance {
				row[at] = data[from]
			}
		}
	}
	return nil
}

func joinSplit(colour, alpha []byte) []byte {
	return append(wire.AppendString([]byte{byte(modeSplit)}, alpha), colour...)
}

func (c *Coder) decodeSplit(m *raster.Image, first, channels int, data []byte) error {
	r := wire.Reader{Rest: data}
	alpha := r.String()
	if r.Failed {
		return fmt.Errorf("%w: its alpha is longer than itself", ErrCorrupt)
	}
	if err := c.DecodeTile(m, first+channels-1, 1, alpha); err != nil {
		return err
	}
	return c.DecodeTile(m, first, channels-1, r.Rest)
}
