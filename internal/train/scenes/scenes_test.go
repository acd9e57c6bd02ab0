package scenes

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"golang.org/x/image/draw"

	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

func TestEveryKindSpoilsItsPictureWithinReason(t *testing.T) {
	photograph := image.NewRGBA(image.Rect(0, 0, drawnSide, drawnSide))
	draw.Draw(photograph, photograph.Rect, testimage.Photo(drawnSide, drawnSide, 3, 8), image.Point{}, draw.Src)
	g := NewGenerator(rand.New(rand.NewPCG(1, 2)), []*image.RGBA{photograph})
	for i := range 10 * int(Kinds) {
		r := Recipe{Kind: Kind(i) % Kinds, Subject: Photograph, Side: 48, Planes: 1 + i%2*2}
		s := g.Make(r)
		s.Noisy.Add(s.Clean, -1)
		most := 100.0
		if r.Kind == Skewed { // a photon may be brighter than white
			most = 320
		}
		switch fault := rms(s.Noisy...); {
		case len(s.Noisy) != r.Planes || !(fault < most) || r.Kind == Clean && fault > 0.5 || r.Kind != Clean && fault < 0.3:
			t.Errorf("%+v: %d planes are off by %g", r, len(s.Noisy), fault)
		case s.Sigma > 0 && !s.Rounded && math.Abs(fault/s.Sigma-1) > 0.05:
			t.Errorf("noise of %g has a deviation of %g", s.Sigma, fault)
		}
	}
}

func TestClipOnAverageGivesTheMeanOfClippedShots(t *testing.T) {
	const side, sigma = 128, 10
	g := NewGenerator(rand.New(rand.NewPCG(1, 2)), nil)
	for _, level := range []float32{-40, -6, 0, 9, 128, 250, 262} {
		noise, m := g.white(1, side), newPicture(1, side)
		noise.setRMS(sigma)
		for i := range m[0].Pix {
			m[0].Pix[i] = level
		}
		shot := m.Clone()
		shot.Add(noise, 1)
		shot.clip()
		clipOnAverage(m[0], noise[0])
		shift := float32(0)
		for i, v := range shot[0].Pix {
			shift += (v - m[0].Pix[i]) / (side * side)
		}
		if !(shift > -0.3 && shift < 0.3) { // plain clipping is off by 4 at black
			t.Errorf("at level %g a shot's mean is off by %.2f", level, shift)
		}
	}
}

func TestSkewedNoiseKeepsTheMean(t *testing.T) {
	const side, level = 256, 100
	g := NewGenerator(rand.New(rand.NewPCG(1, 2)), nil)
	clean := Picture{{Pix: slices.Repeat([]float32{level}, side*side), Width: side, Height: side}}
	for i, m := range []Picture{g.count(clean), g.count(clean), g.count(clean), g.speckle(clean, 1), g.speckle(clean, 20)} {
		mean := float32(0)
		for _, v := range m[0].Pix {
			mean += v / (side * side)
		}
		if m.Add(clean, -1); !(math.Abs(float64(mean-level)) < 0.03*rms(m...)) {
			t.Errorf("picture %d has a mean of %.1f and a deviation of %.1f", i, mean, rms(m...))
		}
	}
}
