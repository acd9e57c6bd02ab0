package design

import (
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/testimage"
	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/lattice"
)

func zeroLike(b *transform.Bank) *transform.Bank {
	zero := b.Clone()
	for i := range zero.Analysis {
		clear(zero.Analysis[i])
		clear(zero.Synthesis[i])
	}
	return zero
}

func TestPictureCostHasItsGradient(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, name := range []string{"glbt-8x16", "unequal-9", "olp-8by6"} {
		b, err := transform.Lookup(name)
		if err != nil {
			t.Fatal(err)
		}
		p, err := newPictureCost(b, Options{Pictures: []image.Image{testimage.Photo(70, 70, 1, 8)}})
		if err != nil {
			t.Fatal(err)
		}
		for _, s := range p.shares {
			s.patches = s.patches[:1]
		}
		gradient, ahead, behind, want := zeroLike(b), b.Clone(), b.Clone(), 0.0
		p.term(1, b, gradient)
		for side, filters := range [][][]float64{gradient.Analysis, gradient.Synthesis} {
			for i, taps := range filters {
				for n, slope := range taps {
					step := math.Copysign(2e-5*rng.Float64(), slope)
					[][][]float64{ahead.Analysis, ahead.Synthesis}[side][i][n] += step
					[][][]float64{behind.Analysis, behind.Synthesis}[side][i][n] -= step
					want += 2 * step * slope
				}
			}
			if got := p.term(1, ahead, zeroLike(b)) - p.term(1, behind, zeroLike(b)); math.Abs(got/want-1) > 0.02 {
				t.Errorf("%s, side %d: the cost changes by %g, and by its gradient %g", name, side, got, want)
			}
		}
	}
}

func TestUnsuitablePicturesAndBanksAreRefused(t *testing.T) {
	for name, c := range map[string]struct {
		structure lattice.Structure
		side      int
	}{
		"small":   {lattice.General{Channels: 8, Decimation: 8, Overlap: 2}, 23},
		"complex": {lattice.Tight{Channels: 4, Decimation: 2, Stages: 1, Complex: true}, 100},
	} {
		l, err := lattice.New(c.structure)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := Lattice(t.Context(), l, Options{Pictures: []image.Image{testimage.Photo(c.side, 100, 1, 8)}}); !errors.Is(err, ErrImpossible) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
