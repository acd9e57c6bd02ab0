package design

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/internal/banktest"
	"github.com/lpcodec/lpcodec/transform/modulated"
)

// plainLOT is the linear-phase bank of 16 taps that is built from the DCT's even rows less its odd rows.
func plainLOT() *transform.Bank {
	dct := banktest.Must(transform.Lookup("dct-8")).Synthesis
	b := &transform.Bank{Decimation: 8, Delay: 15}
	for k := range 8 {
		half := floats.SubTo(make([]float64, 8), dct[k&^1], dct[k|1])
		floats.Scale(0.5, half)
		mirrored := floats.ScaleTo(make([]float64, 8), float64(1-2*(k%2)), half)
		slices.Reverse(mirrored)
		f := slices.Concat(half, mirrored)
		h := slices.Clone(f)
		slices.Reverse(h)
		b.Analysis, b.Synthesis = append(b.Analysis, h), append(b.Synthesis, f)
	}
	return b
}

func sineELT() *transform.Bank {
	w := floats.ScaleTo(make([]float64, 16), 4, modulated.SinePrototype(8))
	return banktest.Must(modulated.ELBT{Channels: 8, Decimation: 8, Overlap: 1}.Bank(w, w))
}

func TestRationalOversampling(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for name, c := range map[string]struct {
		bank   *transform.Bank
		errors [9]float64 // of the original synthesis filters, by decimation
	}{
		"linear phase": {plainLOT(), [9]float64{7: 0.58, 6: 0.31, 5: 0.23, 3: 0.22}},
		"cosine":       {sineELT(), [9]float64{7: 0.43, 6: 0.37, 5: 0.31, 3: 0.18}},
	} {
		for decimation := 1; decimation <= 8; decimation++ {
			b := banktest.Must(c.bank.WithDecimation(decimation))
			if got, want := b.ReconstructionError(), c.errors[decimation]; math.Abs(got-want) > min(want, 0.005)+1e-14 {
				t.Errorf("%s at %d: error %.3f, want %.2f", name, decimation, got, want)
			}
			length, delay := 16, 15
			if decimation == 6 || decimation == 7 {
				length, delay = 24, 19
			}
			found := banktest.Must(LeastSquaresSynthesis(t.Context(), b, 0, -1))
			if err := banktest.Reconstructs(found, r); err != nil || len(found.Synthesis[0]) != length || found.Delay != delay {
				t.Errorf("%s at %d: %d taps and delay %d, want %d and %d; %v", name, decimation, len(found.Synthesis[0]), found.Delay, length, delay, err)
			}
		}
	}
}

func TestLeastSquaresSynthesisOfOtherBanks(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for name, decimation := range map[string]int{"complex-8by6": 5, "unequal-9": 4, "tight-7by5": 3} {
		b := banktest.Must(banktest.Must(transform.Lookup(name)).WithDecimation(decimation))
		if err := banktest.Reconstructs(banktest.Must(LeastSquaresSynthesis(t.Context(), b, 0, -1)), r); err != nil {
			t.Errorf("%s at %d: %v", name, decimation, err)
		}
	}
}

func TestLeastSquaresRefusals(t *testing.T) {
	for want, c := range map[string]struct{ decimation, length, delay int }{
		"no synthesis filters of 16 taps": {7, 16, -1},
		"samples are lost":                {9, 0, -1},
		"cannot delay by more than 30":    {4, 16, 31},
		"not 5000":                        {4, 5000, -1},
	} {
		_, err := LeastSquaresSynthesis(t.Context(), banktest.Must(plainLOT().WithDecimation(c.decimation)), c.length, c.delay)
		if !errors.Is(err, ErrImpossible) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
