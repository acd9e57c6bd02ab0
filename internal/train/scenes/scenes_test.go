package scenes

import (
	"image"
	"math"
	"math/rand/v2"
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
		switch fault := rms(s.Noisy...); {
		case len(s.Noisy) != r.Planes || !(fault < 100) || r.Kind == Clean && fault > 0.5 || r.Kind != Clean && fault < 0.3:
			t.Errorf("%+v: %d planes are off by %g", r, len(s.Noisy), fault)
		case s.Sigma > 0 && !s.Rounded && math.Abs(fault/s.Sigma-1) > 0.05:
			t.Errorf("noise of %g has a deviation of %g", s.Sigma, fault)
		}
	}
}
