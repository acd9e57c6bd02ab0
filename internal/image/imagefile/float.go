package imagefile

import (
	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

const clippedWarning = "floating-point samples outside 0..1 are clipped"

// A FloatImage holds unclipped samples on the 0..255 scale. It is a
// raster.Source and a raster.Sink that neither rounds nor clamps.
type FloatImage struct {
	Width, Height int
	Planes        [][]float32 // one (gray) or three (RGB), each Width×Height, top row first
}

// NewFloatImage returns a black picture of one or three planes.
func NewFloatImage(width, height, planes int) *FloatImage {
	f := &FloatImage{Width: width, Height: height, Planes: make([][]float32, planes)}
	for c := range f.Planes {
		f.Planes[c] = memory.Alloc[float32](width * height)
	}
	return f
}

// ReadRow copies the samples from (x, y) rightwards into dst.
func (f *FloatImage) ReadRow(dst [][]float32, x, y int) {
	for c, row := range dst {
		copy(row, f.Planes[c][y*f.Width+x:])
	}
}

// WriteRow copies src to the samples from (x, y) rightwards.
func (f *FloatImage) WriteRow(src [][]float32, x, y int) {
	for c, row := range src {
		copy(f.Planes[c][y*f.Width+x:], row)
	}
}

// quantise rounds the picture to 16 bits.
func (f *FloatImage) quantise() (m *raster.Image, clipped bool) {
	n := len(f.Planes)
	m = raster.New(f.Width, f.Height, n, 16)
	for c, plane := range f.Planes {
		for i, v := range plane {
			level, outside := unitTo16(float64(v) / 255)
			clipped = clipped || outside
			be.PutUint16(m.Pix[2*(i*n+c):], level)
		}
	}
	return m, clipped
}

// unitTo16 rounds a sample on the 0..1 scale to 16 bits. NaN becomes 0.
func unitTo16(v float64) (level uint16, clipped bool) {
	switch s := float64(v*65535) + 0.5; {
	case s >= 65536:
		return 65535, true
	case s >= 0:
		return uint16(s), false
	}
	return 0, true
}
