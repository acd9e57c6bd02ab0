package imagefile

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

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

// FloatsOf returns the colour of s as it is stored, with the white of its type at
// 255. A missing value takes that of the pixel before it, so that all are finite.
func FloatsOf(s *raster.Samples) *FloatImage {
	stored := *s
	stored.Premultiplied, stored.Inverted = false, false
	return FloatsIn(&stored, raster.Window{White: s.Type.White()})
}

// FloatsIn is FloatsOf for the colour as a window shows it, with its black at 0 and its white at 255.
func FloatsIn(s *raster.Samples, w raster.Window) *FloatImage {
	f, unit := NewFloatImage(s.Width, s.Height, s.Planes), 255/(w.White-w.Black)
	for c, plane := range f.Planes {
		first := 0
		for first < len(plane) && raster.Missing(s.Light(first*s.Channels, c, w)) {
			first++
		}
		for i := first; i < len(plane); i++ {
			if v := s.Light(i*s.Channels, c, w); raster.Missing(v) {
				plane[i] = plane[i-1]
			} else {
				plane[i] = float32((v - w.Black) * unit)
			}
		}
		for i := 0; i < first && first < len(plane); i++ {
			plane[i] = plane[first]
		}
	}
	return f
}

// Measurements returns Samples after storing in it whatever has been changed in
// Float, or nil for an ordinary picture. Missing values stay missing.
func (p *Picture) Measurements() *raster.Samples {
	f := p.Float
	if f == nil {
		return p.Samples
	}
	if p.Samples == nil {
		p.Samples = raster.NewSamples(f.Width, f.Height, raster.Layout{Type: float32Samples, Channels: len(f.Planes), Planes: len(f.Planes)})
	}
	s := p.Samples
	unit := 255 / s.Type.White()
	for c, plane := range f.Planes {
		for i, edited := range plane {
			at := i*s.Channels + c
			if v := s.Value(at); !raster.Missing(v) && float32(v*unit) != edited && !math.IsNaN(float64(edited)) {
				s.SetBits(at, s.Type.Nearest(float64(edited)/unit))
			}
		}
	}
	return s
}

var float32Samples = raster.SampleType{Kind: raster.Float, Bits: 32}

// Raster returns the picture with 8 or 16 bits a sample. Measurements are
// converted on the first call, with warnings of what that loses.
func (p *Picture) Raster() *raster.Image {
	if p.Image == nil {
		s := p.Measurements()
		p.Image = s.Image()
		p.warnOfWindow(s)
		p.warnOfExtras(s)
	}
	return p.Image
}

func (p *Picture) warnOfWindow(s *raster.Samples) {
	w, found, depth := s.Window, s.Survey(), p.Image.Depth
	switch kept := (raster.Window{White: float64(int(1)<<depth - 1)}); {
	case w == kept && s.Type.Kind != raster.Float:
	case w == raster.Window{White: s.Type.White()}:
		p.warn("%v samples are rounded to %d bits (TIFF keeps them)", s.Type, depth)
	default:
		p.warn("%v samples from %g to %g are spread over %d bits (TIFF keeps them)", s.Type, w.Black, w.White, depth)
	}
	if margin := (w.White - w.Black) / 65535; found.Least < w.Black-margin || found.Greatest > w.White+margin {
		p.warn("samples outside %g..%g are clipped", w.Black, w.White)
	}
	if found.Missing > 0 {
		p.warn("%d samples that are NaN, infinite or beyond ±1e30 become black or white", found.Missing)
	}
}

func (p *Picture) warnOfExtras(s *raster.Samples) {
	if s.Extras() > 0 {
		p.warn(extrasWarning + " (TIFF keeps them)")
	}
}

const extrasWarning = "channels other than colour and alpha are dropped"

// bytesOf returns a view of s that has a channel for each byte of a pixel, for code that only moves pixels.
func bytesOf(s *raster.Samples) *raster.Image {
	size := s.PixelSize()
	return &raster.Image{Pix: s.Pix, Stride: s.Width * size, Width: s.Width, Height: s.Height, Channels: size, Depth: 8}
}
