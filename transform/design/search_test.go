package design

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/lpcodec/lpcodec/transform/internal/banktest"
	"github.com/lpcodec/lpcodec/transform/lattice"
	"github.com/lpcodec/lpcodec/transform/measure"
)

func TestCostGradient(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, s := range []lattice.Structure{
		lattice.HigherOrder{Channels: 6, Decimation: 4, Order: 3},
		lattice.Tight{Channels: 5, Decimation: 3, Stages: 1, Complex: true},
		lattice.Unequal{Symmetric: []int{14, 14, 8}, Antisymmetric: []int{14, 14, 8}},
	} {
		l := banktest.Must(lattice.New(s))
		b := banktest.Must(l.Bank(l.Random(r)))
		c := newCost(Weights{CodingGain: 1, Stopband: 2, DC: 3, Spread: 4, Balance: 5}, b, assignBands(b))
		c.evaluate(b)
		gradient := banktest.Filters(c.gradient.Clone())
		for i, taps := range banktest.Filters(b) {
			for n, v := range taps {
				taps[n] = v + 1e-6
				above := c.evaluate(b)
				taps[n] = v - 1e-6
				want := (above - c.evaluate(b)) / 2e-6
				if taps[n] = v; math.Abs(gradient[i][n]-want) > 1e-6 {
					t.Fatalf("%+v: filter %d, tap %d: derivative %v, want %v", s, i, n, gradient[i][n], want)
				}
			}
		}
	}
}

func TestCostIsWhatMeasureReports(t *testing.T) {
	l := banktest.Must(lattice.New(lattice.General{Channels: 6, Decimation: 4, Overlap: 3}))
	result := banktest.Must(Lattice(t.Context(), l, Options{Weights: Weights{CodingGain: 0.01, Stopband: 1, DC: 3}, Starts: 1}))
	h, f := measure.Stopbands(result.Bank)
	want := -0.01*measure.CodingGain(result.Bank, 0.95) + 10*math.Log10((h.Energy+f.Energy)/2) + 3*measure.DCLeakage(result.Bank)
	if math.Abs(result.Cost-want) > 1e-6 {
		t.Errorf("cost %v, want %v", result.Cost, want)
	}
}

func TestKnownCodingGains(t *testing.T) {
	for _, c := range []struct {
		s    lattice.Structure
		gain float64
	}{
		{lattice.DCT{Size: 8}, 8.826},
		{lattice.General{Channels: 8, Decimation: 8, Overlap: 1, Orthogonal: true}, 8.846}, // the Karhunen-Loève transform
		{lattice.General{Channels: 8, Decimation: 8, Overlap: 2}, 9.63},
	} {
		result := banktest.Must(Lattice(t.Context(), banktest.Must(lattice.New(c.s)), Options{Weights: Weights{CodingGain: 1}, Starts: 12}))
		if gain := measure.CodingGain(result.Bank, 0.95); math.Abs(gain-c.gain) > 0.005 {
			t.Errorf("%+v: %.4f dB, want %v", c.s, gain, c.gain)
		}
	}
}

// The published example: a higher-order block needs 79 parameters for filters as long as 89 give without one.
// One start has to leave either lattice with under a hundredth of its energy in the stopbands.
func TestHigherOrderExample(t *testing.T) {
	energy := func(s lattice.Structure) float64 {
		options := Options{Weights: Weights{Stopband: 1, Balance: 30}, Starts: 1}
		h, f := measure.Stopbands(banktest.Must(Lattice(t.Context(), banktest.Must(lattice.New(s)), options)).Bank)
		return 10 * math.Log10((h.Energy+f.Energy)/2)
	}
	with := energy(lattice.HigherOrder{Channels: 8, Decimation: 6, Pre: 1, Post: 1, Order: 3, Inverse: lattice.FreeInverse})
	without := energy(lattice.PrePost{Channels: 8, Decimation: 6, Pre: 2, Post: 2, Inverse: lattice.FreeInverse})
	t.Logf("stopband energy %.1f dB with the block and %.1f dB without", with, without)
	if max(with, without) > -20 {
		t.Error("want both under -20 dB")
	}
}

func TestSeedAloneDecides(t *testing.T) {
	l := banktest.Must(lattice.New(lattice.Tight{Channels: 4, Decimation: 3, Stages: 1}))
	var done, total int
	one := banktest.Must(Lattice(t.Context(), l, Options{Seed: 7, Starts: 6, Threads: 1}))
	many := banktest.Must(Lattice(t.Context(), l, Options{Seed: 7, Starts: 6, Threads: 3, Progress: func(d, n int) { done, total = d, n }}))
	other := banktest.Must(Lattice(t.Context(), l, Options{Seed: 8, Starts: 6}))
	if !reflect.DeepEqual(one, many) || reflect.DeepEqual(one.Point, other.Point) {
		t.Error("the result depends on the threads, or not on the seed")
	}
	if done != total || total == 0 {
		t.Errorf("progress ended at %d of %d", done, total)
	}
	if leakage := measure.DCLeakage(one.Bank); leakage > 1e-9 || !banktest.Paraunitary(one.Bank) {
		t.Errorf("DC leakage %g, or the frame is not tight", leakage)
	}
}

func TestLatticeRefusals(t *testing.T) {
	l := banktest.Must(lattice.New(lattice.Lapped{Size: 8, Width: 4}))
	for _, o := range []Options{{Starts: -1}, {Weights: Weights{Spread: math.NaN()}}, {Weights: Weights{Balance: math.Inf(1)}}} {
		if _, err := Lattice(t.Context(), l, o); !errors.Is(err, ErrImpossible) {
			t.Errorf("%+v: got %v", o, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := Lattice(ctx, l, Options{Progress: func(int, int) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled design gives %v", err)
	}
}
