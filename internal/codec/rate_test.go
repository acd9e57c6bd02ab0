package codec

import (
	"bytes"
	"errors"
	"math"
	"testing"

	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

func TestSizeIsNeverOverAndWithinTwoPercent(t *testing.T) {
	for _, channels := range []int{1, 4} {
		m := testimage.Photo(260, 200, channels, 8)
		for _, size := range []float64{7000, 16000} {
			o := goal(Size, size)
			o.Visual, o.Metadata.XMP = channels == 4, bytes.Repeat([]byte("counted"), 50)
			if got := float64(encode(t, m, o).Size()); got > size || got < 0.98*size {
				t.Errorf("%d channels: %v bytes for %v", channels, got, size)
			}
		}
	}
	if got := encode(t, testimage.Photo(320, 200, 3, 8), goal(BitsPerPixel, 0.25)).Size(); got > 2000 || got < 1960 {
		t.Errorf("%d bytes for 2000", got)
	}
}

func TestImpossibleSizeIsAnError(t *testing.T) {
	_, err := Encode(t.Context(), testimage.Photo(100, 100, 3, 8), goal(Size, 15))
	if _, ok := errors.AsType[OptionError](err); !ok {
		t.Errorf("got %v", err)
	}
}

func TestPSNRIsNeverUnder(t *testing.T) {
	for _, c := range []struct {
		channels, depth int
		psnr            float64
	}{{3, 8, 27}, {1, 8, 44}, {4, 8, 35}, {3, 16, 52}} {
		m := testimage.Photo(160, 120, c.channels, c.depth)
		if got := testimage.PSNR(m, decode(t, encode(t, m, goal(PSNR, c.psnr)), DecodeOptions{})); got < c.psnr || got > c.psnr+0.2 {
			t.Errorf("%+v: got %.3f dB", c, got)
		}
	}
}

func TestSearch(t *testing.T) {
	for name, c := range map[string]struct {
		curve   func(q float64) float64
		passes  int
		settles float64
	}{
		"straight":    {func(q float64) float64 { return (q - 20) / 25 }, 3, 20},
		"bent":        {func(q float64) float64 { return math.Exp((q-80)/60) - 1 }, 5, 80},
		"a jump":      {func(q float64) float64 { return math.Copysign(1, q-61) }, maxPasses, 61},
		"always high": {func(float64) float64 { return 0.01 }, maxPasses, plane.MinQuality},
		"always low":  {func(float64) float64 { return -3 }, 3, plane.MaxQuality},
	} {
		s := search{low: -0.005, high: 0.005, slope: 0.03}
		passes, last := 0, 0.0
		err := s.run(0, func(q float64) (float64, error) {
			passes, last = passes+1, q
			return c.curve(q), nil
		})
		if err != nil || passes > c.passes || math.Abs(last-c.settles) > 0.5 {
			t.Errorf("%s: at quality %v after %d passes, %v", name, last, passes, err)
		}
	}
}
