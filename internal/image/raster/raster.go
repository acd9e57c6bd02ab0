// Package raster holds pictures in memory, in the one layout that the codec,
// the denoiser and the file readers share.
package raster

import (
	"image"
	"image/color"

	"github.com/lpcodec/lpcodec/internal/dsp/memory"
)

// Image is a picture of interleaved samples with straight (not premultiplied)
// alpha, whose top left pixel is at (0, 0). It implements [image.Image],
// [Source] and [Sink].
type Image struct {
	Pix           []byte
	Stride        int // bytes from one row to the next
	Width, Height int
	Channels      int // 1 gray, 2 gray and alpha, 3 RGB, 4 RGB and alpha
	Depth         int // bits a sample: 8, or 16 stored big-endian
}

// New returns a picture whose samples are all zero, with no padding between
// rows. The caller has checked that the size is reasonable.
func New(width, height, channels, depth int) *Image {
	stride := width * channels * depth / 8
	return &Image{memory.Alloc[byte](stride * height), stride, width, height, channels, depth}
}

// Planes returns the number of colour channels: 1 or 3.
func (m *Image) Planes() int { return (m.Channels - 1) | 1 }

// HasAlpha reports whether the last channel is alpha.
func (m *Image) HasAlpha() bool { return m.Channels%2 == 0 }

// PixelSize returns the number of bytes in a pixel.
func (m *Image) PixelSize() int { return m.Channels * m.Depth / 8 }

// Row returns the bytes of row y, without padding.
func (m *Image) Row(y int) []byte {
	return m.Pix[y*m.Stride:][:m.Width*m.PixelSize()]
}

// Crop returns the part r of m, which must lie within it, sharing m's memory.
func (m *Image) Crop(r image.Rectangle) *Image {
	part := *m
	part.Pix = m.Pix[r.Min.Y*m.Stride+r.Min.X*m.PixelSize():]
	part.Width, part.Height = r.Dx(), r.Dy()
	return &part
}

// Sample returns channel c of a pixel, in 0..255 or 0..65535 by depth.
func (m *Image) Sample(x, y, c int) int {
	i := x*m.Channels + c
	if m.Depth == 8 {
		return int(m.Pix[y*m.Stride+i])
	}
	p := m.Pix[y*m.Stride+2*i:]
	return int(p[0])<<8 | int(p[1])
}

// SetSample is the inverse of Sample.
func (m *Image) SetSample(x, y, c, v int) {
	i := x*m.Channels + c
	if m.Depth == 8 {
		m.Pix[y*m.Stride+i] = byte(v)
		return
	}
	p := m.Pix[y*m.Stride+2*i:]
	p[0], p[1] = byte(v>>8), byte(v)
}

// Opaque reports whether no pixel is at all transparent.
func (m *Image) Opaque() bool {
	if !m.HasAlpha() {
		return true
	}
	size, first := m.PixelSize(), m.Depth/8-1
	for y := range m.Height {
		all, row := byte(255), m.Row(y)
		for i := size - 1; i < len(row); i += size {
			all &= row[i] & row[i-first]
		}
		if all != 255 {
			return false
		}
	}
	return true
}

// Bounds implements [image.Image].
func (m *Image) Bounds() image.Rectangle { return image.Rect(0, 0, m.Width, m.Height) }

// ColorModel implements [image.Image]. It is also the model of m.Standard().
func (m *Image) ColorModel() color.Model {
	models := [2]color.Model{color.NRGBAModel, color.NRGBA64Model}
	switch m.Channels {
	case 1:
		models = [2]color.Model{color.GrayModel, color.Gray16Model}
	case 3:
		models = [2]color.Model{color.RGBAModel, color.RGBA64Model}
	}
	return models[m.Depth/16]
}

// At implements [image.Image]. It is slow: use rows for whole pictures.
func (m *Image) At(x, y int) color.Color {
	var r, g, b, a int
	if image.Pt(x, y).In(m.Bounds()) {
		next := m.Planes() / 3
		r, g, b, a = m.Sample(x, y, 0), m.Sample(x, y, next), m.Sample(x, y, 2*next), 0xffff
		if m.HasAlpha() {
			a = m.Sample(x, y, m.Channels-1)
		}
	}
	if m.Depth == 8 {
		return m.ColorModel().Convert(color.NRGBA{R: uint8(r), G: uint8(g), B: uint8(b), A: uint8(a)})
	}
	return m.ColorModel().Convert(color.NRGBA64{R: uint16(r), G: uint16(g), B: uint16(b), A: uint16(a)})
}
