package samples

import (
	"bytes"
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

func typeOf(n byte) raster.SampleType {
	if t := (raster.SampleType{Kind: raster.NumberKind(n % 3), Bits: 8 << (n / 3 % 4)}); t.Valid() {
		return t
	}
	return raster.SampleType{Kind: raster.Float, Bits: 32}
}

func roundTrip(t *testing.T, s *raster.Samples) int {
	t.Helper()
	var c Coder
	data, got := c.EncodeTile(s, s.Bounds(), 1), raster.NewSamples(s.Width, s.Height, s.Layout)
	if err := c.DecodeTile(got, got.Bounds(), data); err != nil || !bytes.Equal(got.Pix, s.Pix) {
		t.Fatalf("%v: %v, or other samples", s.Type, err)
	}
	return len(data)
}

func TestEveryBitComesBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := range byte(12) {
		for _, scale := range []float64{0, 1e-42, 1e-5, 1, 3e4, 1e18} {
			s := raster.NewSamples(13, 9, raster.Layout{Type: typeOf(n), Channels: 5, Planes: 3, Alpha: 4})
			for i := range s.Width * s.Height * s.Channels {
				odd := []uint64{rng.Uint64() & s.Type.Mask(), s.Type.Mask(), signOf(s.Type), 0, 1}
				s.SetBits(i, s.Type.Nearest(scale*(rng.NormFloat64()+float64(i%5))))
				if k := rng.IntN(40); k < len(odd) {
					s.SetBits(i, odd[k])
				}
			}
			roundTrip(t, s)
		}
	}
}

func TestWideTypesCostLittleMoreThanTheirInformation(t *testing.T) {
	m := testimage.Photo(128, 96, 1, 8)
	size := func(kind raster.SampleType, value func(level float64, x int) float64) int {
		s := raster.NewSamples(m.Width, m.Height, raster.Layout{Type: kind, Channels: 1, Planes: 1})
		for i, level := range m.Pix {
			s.SetBits(i, kind.Nearest(value(float64(level), i%m.Width)))
		}
		return roundTrip(t, s)
	}
	single, signed := raster.SampleType{Kind: raster.Float, Bits: 32}, raster.SampleType{Kind: raster.Signed, Bits: 32}
	plain := size(raster.SampleType{Bits: 8}, func(v float64, _ int) float64 { return v })
	gaps := func(mark float64) func(float64, int) float64 {
		return func(v float64, x int) float64 {
			if x > 90 {
				return mark
			}
			return v - 100
		}
	}
	for name, got := range map[string]int{
		"counts with an offset": size(signed, func(v float64, _ int) float64 { return v - 1e9 }),
		"fractions of 255":      size(single, func(v float64, _ int) float64 { return v / 255 }),
		"doubles":               size(raster.SampleType{Kind: raster.Float, Bits: 64}, func(v float64, _ int) float64 { return v*4 - 500 }),
		"floats with gaps":      size(single, gaps(-math.MaxFloat32)),
		"counts with gaps":      size(signed, gaps(math.MinInt32)),
	} {
		if got > plain*5/4 {
			t.Errorf("%s: %d bytes, against %d at 8 bits", name, got, plain)
		}
	}
}

func FuzzTile(f *testing.F) {
	for n := range byte(12) {
		s := raster.NewSamples(3, 2, raster.Layout{Type: typeOf(n), Channels: 2, Planes: 1})
		copy(s.Pix, testimage.Photo(16, 8, 1, 8).Pix)
		f.Add(n, new(Coder).EncodeTile(s, s.Bounds(), 1))
	}
	f.Fuzz(func(t *testing.T, n byte, data []byte) {
		s := raster.NewSamples(3, 2, raster.Layout{Type: typeOf(n), Channels: 2, Planes: 1})
		_ = new(Coder).DecodeTile(s, image.Rect(0, 0, 3, 2), data) // any result but a panic will do
		copy(s.Pix, data)
		roundTrip(t, s)
	})
}
