package design

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/transform/internal/banktest"
	"github.com/lpcodec/lpcodec/transform/internal/spectrum"
	"github.com/lpcodec/lpcodec/transform/measure"
	"github.com/lpcodec/lpcodec/transform/modulated"
)

func from(edge float64) Stopband { return Stopband{Edges: []float64{edge * math.Pi}} }

// attenuations returns the distance in dB from DC to the stopband's highest point, and to its highest sidelobe.
func attenuations(p []float64, edge float64) (worst, sidelobe float64) {
	level := func(omega float64) float64 { return cmplx.Abs(measure.Response(p, nil, omega)) }
	previous, rising := level(edge), false
	worst = previous
	for omega := edge; omega < math.Pi; omega += 0.2 / float64(len(p)) {
		v := level(omega)
		if rising = rising || v > previous; rising {
			sidelobe = max(sidelobe, v)
		}
		worst, previous = max(worst, v), v
	}
	return 20 * math.Log10(level(0)/worst), 20 * math.Log10(level(0)/sidelobe)
}

func TestPublishedPrototypes(t *testing.T) {
	two := Stopband{Edges: []float64{0.06 * math.Pi, 0.3 * math.Pi}, Weights: []float64{1, 2}}
	for _, c := range []struct {
		channels, decimation, length, delay int
		stopband                            Stopband
		energy, worst, sidelobe             float64
	}{
		{8, 4, 128, 47, from(0.1), 2.766e-5, 31.4, 40.6},
		{8, 8, 128, 47, from(0.1), 6.566e-5, 29.3, 40.6},
		{8, 4, 48, 47, from(0.1), 9.478e-4, 17.9, 27.4},
		{16, 8, 256, 255, two, 2.900e-8, 59.8, 67.5},
		{16, 16, 256, 255, two, 1.338e-7, 55.8, 64.7},
		{32, 1, 512, 447, from(0.03), 1.080e-8, 67.9, 75.9},
	} {
		sizes := modulated.Cosine{Channels: c.channels, Decimation: c.decimation, Delay: c.delay}
		p := banktest.Must(Cosine(t.Context(), sizes, c.length, c.stopband, Options{}))
		energy := banktest.Must(c.stopband.Energy(c.channels, p))
		worst, sidelobe := attenuations(p, c.stopband.Edges[0])
		e := banktest.Must(sizes.Bank(p, p)).ReconstructionError()
		t.Logf("%+v, %d taps: energy %.3e, %.1f dB, sidelobe %.1f dB, error %.0e", sizes, c.length, energy, worst, sidelobe, e)
		// The worst point is the band edge, on a slope so steep that a grid's spacing shows in it.
		if math.Abs(energy/c.energy-1) > 0.01 || math.Abs(worst-c.worst) > 0.8 || math.Abs(sidelobe-c.sidelobe) > 0.3 || e > 1e-13 {
			t.Errorf("want %.3e, %.1f dB and %.1f dB", c.energy, c.worst, c.sidelobe)
		}
	}
}

func TestStopbandIntegral(t *testing.T) {
	if got := spectrum.Integral(3, 0.3, 1.9); math.Abs(got+0.4446708174) > 1e-10 {
		t.Errorf("got %v", got)
	}
}

func TestPseudoQMFCancelsEverySecondAliasTerm(t *testing.T) {
	p := banktest.Must(Cosine(t.Context(), modulated.Cosine{Channels: 8, Decimation: 4, Delay: 47}, 128, from(0.1), Options{}))
	terms := measure.Aliasing(banktest.Must(modulated.Cosine{Channels: 8, Decimation: 8, Delay: 47}.Bank(p, p)))
	for l, want := range []float64{0, 3.9e-3, 0, 2.1e-3, 0, 2.1e-3, 0, 3.9e-3} {
		if math.Abs(terms[l]-want) > 0.05*want+1e-12 {
			t.Errorf("term %d peaks at %.2e, want %.1e", l, terms[l], want)
		}
	}
}

func TestPrototypesOfOtherSizes(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, size := range [][2]int{{2, 1}, {2, 2}, {3, 1}, {3, 3}, {4, 2}, {5, 5}, {6, 3}, {6, 6}} {
		for blocks := 1; blocks <= 3; blocks++ {
			for lag := range 2*blocks - 1 {
				c := modulated.Cosine{Channels: size[0], Decimation: size[1], Delay: 2*size[0]*(lag+1) - 1}
				p, err := Cosine(t.Context(), c, 2*blocks*c.Channels, Stopband{}, Options{})
				if err == nil {
					err = banktest.Reconstructs(banktest.Must(c.Bank(p, p)), r)
				}
				if err != nil {
					t.Errorf("%+v, %d blocks: %v", c, blocks, err)
				}
			}
		}
	}
}

func TestELBTWindows(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for _, channels := range []int{5, 8} {
		for decimation := 1; decimation <= channels; decimation++ {
			for _, isComplex := range []bool{true, false} {
				e := modulated.ELBT{Channels: channels, Decimation: decimation, Overlap: 1 + r.IntN(3), Complex: isComplex}
				w, err := ELBT(t.Context(), e, Stopband{}, Options{})
				if !isComplex && channels%decimation != 0 {
					if !errors.Is(err, modulated.ErrImpossible) {
						t.Errorf("%+v: got %v", e, err)
					}
					continue
				}
				if err == nil {
					err = banktest.Reconstructs(banktest.Must(e.Bank(w, w)), r)
				}
				if err != nil {
					t.Errorf("%+v: %v", e, err)
				}
			}
		}
	}
}

func TestPrototypeWeights(t *testing.T) {
	c := modulated.Cosine{Channels: 8, Decimation: 8, Delay: 31}
	figures := func(w Weights) (gain, leakage float64) {
		p := banktest.Must(Cosine(t.Context(), c, 32, Stopband{}, Options{Weights: w}))
		b := banktest.Must(c.Bank(p, p))
		return measure.CodingGain(b, 0.95), measure.DCLeakage(b)
	}
	gain, leakage := figures(Weights{Stopband: 1})
	if more, _ := figures(Weights{CodingGain: 1}); more < gain+0.01 {
		t.Errorf("the coding-gain weight gives %.3f dB, against %.3f dB", more, gain)
	}
	if _, less := figures(Weights{Stopband: 1, DC: 1e7}); less > leakage/1000 {
		t.Errorf("the DC weight leaves a leakage of %g, against %g", less, leakage)
	}
}

func TestNullspaceSynthesisLowersTheStopband(t *testing.T) {
	c, s := modulated.Cosine{Channels: 4, Decimation: 2, Delay: 7}, from(0.25)
	p := banktest.Must(Cosine(t.Context(), modulated.Cosine{Channels: 4, Decimation: 4, Delay: 7}, 48, s, Options{}))
	q := banktest.Must(NullspaceSynthesis(c, p, 3, s))
	before, after := banktest.Must(s.Energy(4, p)), banktest.Must(s.Energy(4, q))
	if e := banktest.Must(c.Bank(p, q)).ReconstructionError(); e > 1e-11 || len(q) != 48+16 || after > 0.98*before {
		t.Errorf("error %g, %d taps, energy %g from %g", e, len(q), after, before)
	}
}

func TestPrototypeRefusals(t *testing.T) {
	c := modulated.Cosine{Channels: 4, Decimation: 4, Delay: 7}
	try := func(s Stopband, w Weights) error {
		_, err := Cosine(t.Context(), c, 8, s, Options{Weights: w})
		return err
	}
	_, critical := NullspaceSynthesis(c, modulated.SinePrototype(4), 1, Stopband{})
	for want, err := range map[string]error{
		"edge 0 is 1.5π":     try(from(1.5), Weights{}),
		"edge 0 is NaN":      try(from(math.NaN()), Weights{}),
		"2 weights for 1":    try(Stopband{Weights: []float64{1, 2}}, Weights{}),
		"region's weight":    try(Stopband{Weights: []float64{-1}}, Weights{}),
		"not -1":             try(Stopband{}, Weights{DC: -1}),
		"a stopband weight":  try(Stopband{}, Weights{DC: 1}),
		"nullspace is empty": critical,
	} {
		if !errors.Is(err, ErrImpossible) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if p, err := Cosine(ctx, c, 8, Stopband{}, Options{}); !errors.Is(err, context.Canceled) || !slices.Equal(p, nil) {
		t.Errorf("a cancelled design gives %v, %v", p, err)
	}
}
