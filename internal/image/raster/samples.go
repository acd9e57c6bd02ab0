package raster

import (
	"encoding/binary"
	"image"
	"image/color"
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/memory"
)

// Samples is a picture of measurements, which an Image cannot hold: its numbers
// are signed, wide or floating-point, or it has channels beyond colour and alpha.
// As an [image.Image] it is what its Window shows.
type Samples struct {
	Pix           []byte // interleaved and big-endian, with no padding between rows
	Width, Height int
	Layout
	// Window is how the colour channels are shown.
	Window Window
}

// MaxChannels is the most channels that Samples can have.
const MaxChannels = 64

// A Layout describes a pixel of Samples.
type Layout struct {
	Type     SampleType
	Channels int
	Planes   int // how many of the first channels are colour: 1 or 3
	Alpha    int // the channel that is alpha, or 0
	// Premultiplied colour has been multiplied by alpha. Inverted colour is darker where it is greater.
	Premultiplied, Inverted bool
}

// A Window gives the values that are shown as black and as white.
type Window struct{ Black, White float64 }

// NewSamples returns a picture of zeros, with the conventional window.
func NewSamples(width, height int, l Layout) *Samples {
	return &Samples{memory.Alloc[byte](width * height * l.PixelSize()), width, height, l, Window{0, l.Type.White()}}
}

// PixelSize returns the number of bytes in a pixel.
func (l Layout) PixelSize() int { return l.Channels * l.Type.Bits / 8 }

// Shown returns the channels and the depth of the Image that shows such samples.
func (l Layout) Shown() (channels, depth int) {
	return l.Planes + min(l.Alpha, 1), min(l.Type.Bits, 16)
}

// Extras returns the number of channels that are neither colour nor alpha.
func (l Layout) Extras() int { return l.Channels - l.Planes - min(l.Alpha, 1) }

// Index returns the number that Bits, SetBits and Value know a sample by.
func (s *Samples) Index(x, y, channel int) int { return (y*s.Width+x)*s.Channels + channel }

// Bits returns sample i as it is stored.
func (s *Samples) Bits(i int) uint64 {
	switch s.Type.Bits {
	case 8:
		return uint64(s.Pix[i])
	case 16:
		return uint64(binary.BigEndian.Uint16(s.Pix[2*i:]))
	case 32:
		return uint64(binary.BigEndian.Uint32(s.Pix[4*i:]))
	}
	return binary.BigEndian.Uint64(s.Pix[8*i:])
}

// SetBits is the inverse of Bits.
func (s *Samples) SetBits(i int, bits uint64) {
	switch s.Type.Bits {
	case 8:
		s.Pix[i] = byte(bits)
	case 16:
		binary.BigEndian.PutUint16(s.Pix[2*i:], uint16(bits))
	case 32:
		binary.BigEndian.PutUint32(s.Pix[4*i:], uint32(bits))
	default:
		binary.BigEndian.PutUint64(s.Pix[8*i:], bits)
	}
}

// Value returns sample i as a number.
func (s *Samples) Value(i int) float64 { return s.Type.Value(s.Bits(i)) }

// Missing reports whether v marks a gap in the data: NaN, an infinity, or a
// number as absurd as the −3.4e38 that maps use for the purpose.
func Missing(v float64) bool { return !(math.Abs(v) < 1e30) }

// A Survey sums up the colour channels of Samples.
type Survey struct {
	Least, Greatest float64 // of the values that are not missing; both 0 if all are
	Missing         int
	inUnit, total   int // values from 0 to 1, and all that are not missing
}

// Survey looks at every colour sample.
func (s *Samples) Survey() (found Survey) {
	for pixel := range s.Width * s.Height {
		for c := range s.Planes {
			v := s.Value(pixel*s.Channels + c)
			if Missing(v) {
				found.Missing++
				continue
			}
			if v < found.Least || found.total == 0 {
				found.Least = v
			}
			if v > found.Greatest || found.total == 0 {
				found.Greatest = v
			}
			if found.total++; v >= 0 && v <= 1 {
				found.inUnit++
			}
		}
	}
	return found
}

// FitWindow chooses the Window. Integers that fit an Image keep their values, a
// picture that follows its type's convention for white is shown by that, and
// any other is spread from its least value to its greatest.
func (s *Samples) FitWindow() {
	found, white := s.Survey(), s.Type.White()
	_, depth := s.Shown()
	top := float64(int(1)<<depth - 1)
	switch integer := s.Type.Kind != Float; {
	case integer && found.Least >= 0 && found.Greatest <= top:
		s.Window = Window{0, top}
	case integer && found.Least >= 0 && found.Greatest >= white/16, !integer && 2*found.inUnit >= found.total, found.Least == found.Greatest:
		s.Window = Window{0, white}
	default:
		s.Window = Window{found.Least, found.Greatest}
	}
}

// Level rounds v to an integer from 0 to top, which stand for Black and White. NaN becomes 0.
func (w Window) Level(v float64, top int) int {
	switch level := float64((v-w.Black)/(w.White-w.Black)*float64(top)) + 0.5; {
	case level >= float64(top):
		return top
	case level >= 0:
		return int(level)
	}
	return 0
}

// Value returns the number that a level from 0 to top stands for.
func (w Window) Value(level, top int) float64 {
	return w.Black + float64(float64(level)*(w.White-w.Black))/float64(top)
}

// Light returns a colour sample of the pixel that starts at sample first, as it would be with
// straight alpha and with the black of w at the low end.
func (s *Samples) Light(first, plane int, w Window) float64 {
	v := s.Value(first + plane)
	if s.Premultiplied {
		if alpha := s.Value(first + s.Alpha); alpha > 0 {
			v = float64(v / alpha * s.Type.White())
		}
	}
	if s.Inverted {
		return w.Black + w.White - v
	}
	return v
}

// show sets pixel (x, y) of m from one of s.
func (s *Samples) show(m *Image, x, y, first int, w Window) {
	top := 1<<m.Depth - 1
	for c := range s.Planes {
		m.SetSample(x, y, c, w.Level(s.Light(first, c, w), top))
	}
	if s.Alpha > 0 {
		m.SetSample(x, y, s.Planes, Window{0, s.Type.White()}.Level(s.Value(first+s.Alpha), top))
	}
}

// ShowIn fills m, which has the size of s and the channels of Shown, with what w shows.
func (s *Samples) ShowIn(m *Image, w Window) {
	for y := range s.Height {
		for x := range s.Width {
			s.show(m, x, y, s.Index(x, y, 0), w)
		}
	}
}

// Image returns the colour and alpha, as the Window shows them.
func (s *Samples) Image() *Image {
	channels, depth := s.Shown()
	m := New(s.Width, s.Height, channels, depth)
	s.ShowIn(m, s.Window)
	return m
}

// Bounds implements [image.Image].
func (s *Samples) Bounds() image.Rectangle { return image.Rect(0, 0, s.Width, s.Height) }

// ColorModel implements [image.Image].
func (s *Samples) ColorModel() color.Model {
	channels, depth := s.Shown()
	return (&Image{Channels: channels, Depth: depth}).ColorModel()
}

// At implements [image.Image]. It is slow: use Image for whole pictures.
func (s *Samples) At(x, y int) color.Color {
	channels, depth := s.Shown()
	m := New(1, 1, channels, depth)
	if image.Pt(x, y).In(s.Bounds()) {
		s.show(m, 0, 0, s.Index(x, y, 0), s.Window)
	}
	return m.At(0, 0)
}
