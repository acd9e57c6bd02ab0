package modulated_test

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

var (
	mustBank  = banktest.Must[*transform.Bank]
	mustTaps  = banktest.Must[[]float64]
	mustLists = banktest.Must[[][]float64]
)

// randomPrototype has 2·blocks·channels taps and suits critical sampling, and so any divisor of
// channels, at the delay 2·channels·(lag+1) − 1. Components j, M+j, M−1−j and 2M−1−j form a 2×2 polynomial
// matrix whose determinant must be z^−lag/2M; delays and shears of its columns keep it a monomial.
func randomPrototype(r *rand.Rand, channels, blocks, lag int) []float64 {
	period := 2 * channels
	if lag >= blocks {
		p := randomPrototype(r, channels, blocks, 2*blocks-2-lag)
		slices.Reverse(p)
		return p
	}
	p := make([]float64, period*blocks)
	for j := range channels / 2 {
		left, right := [2]int{j, channels + j}, [2]int{channels - 1 - j, period - 1 - j}
		p[left[0]], p[right[1]+lag*period] = 1/math.Sqrt(float64(period)), 1/math.Sqrt(float64(period))
		shear := func(to, from [2]int, shift int) {
			x := r.Float64() - 0.5
			for row, sign := range []float64{1, -1} {
				for at := 0; at+shift*period < len(p); at += period {
					p[to[row]+at+shift*period] += sign * x * p[from[row]+at]
				}
			}
		}
		shear(right, left, blocks-1)
		shear(left, right, 0)
		shear(right, left, 0)
	}
	return p
}

func TestCosineAndDFTAtEveryDelay(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, size := range [][2]int{{2, 1}, {2, 2}, {4, 1}, {4, 2}, {4, 4}, {6, 2}, {6, 3}, {8, 4}, {8, 8}} {
		for blocks := 1; blocks <= 3; blocks++ {
			for lag := range 2*blocks - 1 {
				c := modulated.Cosine{Channels: size[0], Decimation: size[1], Delay: 2*size[0]*(lag+1) - 1}
				p := randomPrototype(r, c.Channels, blocks, lag)
				for _, b := range []*transform.Bank{mustBank(c.Bank(p, p)), mustBank(c.DFT(p, p))} {
					if err := banktest.Reconstructs(b, r); err != nil {
						t.Fatalf("%+v, %d blocks, complex %v: %v", c, blocks, b.Complex(), err)
					}
				}
			}
		}
	}
}

func TestSinePrototypeSuitsEveryRatio(t *testing.T) {
	for channels := 2; channels <= 12; channels++ {
		for decimation := 1; decimation <= channels; decimation++ {
			if channels%decimation != 0 {
				continue
			}
			p := modulated.SinePrototype(channels)
			b := mustBank(modulated.Cosine{Channels: channels, Decimation: decimation, Delay: 2*channels - 1}.Bank(p, p))
			if e := b.ReconstructionError(); e > 1e-13 || !banktest.Paraunitary(b) {
				t.Errorf("%d by %d: error %g, or not a tight frame", channels, decimation, e)
			}
		}
	}
}

func TestDFTPrototypesNeedNotSuitCosines(t *testing.T) {
	c := modulated.Cosine{Channels: 4, Decimation: 4, Delay: 7}
	p, q := modulated.SinePrototype(4), modulated.SinePrototype(4)
	q[0], q[4] = q[0]+p[3], q[4]-p[7] // keeps the transfer function, but not the cancellation of reversed aliasing
	if dft, cosine := mustBank(c.DFT(p, q)).ReconstructionError(), mustBank(c.Bank(p, q)).ReconstructionError(); dft > 1e-13 || cosine < 0.1 {
		t.Errorf("errors are %g for the DFT bank and %g for the cosine bank", dft, cosine)
	}
}

func TestNullspaceLeavesTheOutputAlone(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for _, size := range [][2]int{{4, 2}, {4, 1}, {6, 2}, {8, 2}, {8, 8}} {
		for lag := range 5 {
			c := modulated.Cosine{Channels: size[0], Decimation: size[1], Delay: 2*size[0]*(lag+1) - 1}
			p := randomPrototype(r, c.Channels, 3, lag)
			basis, q := mustLists(c.Nullspace(p)), make([]float64, 16*c.Channels)
			copy(q, p)
			for _, filter := range basis {
				floats.AddScaled(q[2*c.Channels*r.IntN(2):][:len(filter)], 20, filter)
				if lag == 0 && len(filter) != len(p) {
					t.Errorf("%+v: a nullspace filter has %d taps, want %d", c, len(filter), len(p))
				}
			}
			if len(basis) != c.Channels-c.Decimation || len(basis) > 0 && banktest.Distance(p, q[:len(p)]) < 1e-3 && slices.Max(q[len(p):]) < 1e-3 {
				t.Errorf("%+v: %d nullspace filters, or they change nothing", c, len(basis))
			}
			if err := banktest.Reconstructs(mustBank(c.Bank(p, q)), r); err != nil {
				t.Errorf("%+v: %v", c, err)
			}
		}
	}
}

func TestNullspaceOfAnyPrototype(t *testing.T) {
	c := modulated.Cosine{Channels: 4, Decimation: 2, Delay: 7}
	p := banktest.Noise(rand.New(rand.NewPCG(3, 3)), 48)
	for _, filter := range mustLists(c.Nullspace(p)) {
		output := slices.Concat(mustBank(c.Bank(p, filter)).Responses()...)
		if len(filter) != 128 || floats.Norm(output, math.Inf(1)) > 1e-9 {
			t.Errorf("%d taps, want 128; output of %g", len(filter), floats.Norm(output, math.Inf(1)))
		}
	}
}

func TestConstraintTables(t *testing.T) {
	// Rows are overlap factors 1 to 4, and columns decimations 8 down to 1.
	for isComplex, table := range map[bool][4][8]int{
		false: {{8, 12, 11, 11, 6, 10, 5, 5}, {24, 43, 37, 40, 18, 33, 15, 14}, {40, 90, 67, 81, 30, 60, 25, 23}, {56, 149, 97, 126, 42, 87, 35, 32}},
		true:  {{4, 4, 3, 3, 2, 2, 1, 1}, {12, 11, 9, 8, 6, 5, 3, 2}, {20, 18, 15, 13, 10, 8, 5, 3}, {28, 25, 21, 18, 14, 11, 7, 4}},
	} {
		for row, counts := range table {
			for column, want := range counts {
				e := modulated.ELBT{Channels: 8, Decimation: 8 - column, Overlap: row + 1, Complex: isComplex}
				if got, err := e.Constraints(); got != want || err != nil {
					t.Errorf("%+v: %d constraints, want %d; %v", e, got, want, err)
				}
			}
		}
	}
}

func TestConstraintFormulas(t *testing.T) {
	for m := 2; m <= 12; m += 2 {
		for n := 1; n <= m; n++ {
			for overlap := 1; overlap <= 3; overlap++ {
				e := modulated.ELBT{Channels: m, Decimation: n, Overlap: overlap}
				if got, _ := e.Constraints(); m%n == 0 && got != (overlap-1)*(m+n)+m/2+(n+1)/2 {
					t.Errorf("%+v: %d constraints", e, got)
				}
				e.Complex = true
				if got, _ := e.Constraints(); got != (overlap-1)*n+(n+1)/2 {
					t.Errorf("%+v: %d constraints", e, got)
				}
			}
		}
	}
}

func randomWindow(r *rand.Rand, length int) []float64 {
	w := make([]float64, length)
	for n := range length / 2 {
		w[n] = math.Sin(math.Pi*(float64(n)+0.5)/float64(length)) + 0.3*r.NormFloat64()
		w[length-1-n] = w[n]
	}
	return w
}

func TestComplexELBTAtEveryDecimation(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for _, channels := range []int{3, 6, 8} {
		for decimation := 1; decimation <= channels; decimation++ {
			for overlap := 1; overlap <= 4; overlap++ {
				e := modulated.ELBT{Channels: channels, Decimation: decimation, Overlap: overlap, Complex: true, Centred: overlap%2 == decimation%2}
				h := randomWindow(r, e.Length())
				b := mustBank(e.Bank(h, mustTaps(e.SynthesisWindow(h))))
				if err := banktest.Reconstructs(b, r); err != nil {
					t.Errorf("%+v: %v", e, err)
				}
				if _, err := banktest.LinearPhase(b); e.Centred && err != nil {
					t.Errorf("%+v: %v", e, err)
				}
			}
		}
	}
}

func TestSineWindowsDoNotSuitARationalRatio(t *testing.T) {
	w := floats.ScaleTo(make([]float64, 16), math.Sqrt(7), modulated.SinePrototype(8))
	b := mustBank(modulated.ELBT{Channels: 8, Decimation: 7, Overlap: 1, Complex: true}.Bank(w, w))
	if e := b.ReconstructionError(); math.Abs(e-0.051) > 0.001 {
		t.Errorf("error %.4f, want 0.051", e)
	}
}

func TestCosineELBTNeedsAnIntegerRatio(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	for _, channels := range []int{5, 6, 8} {
		for decimation := 1; decimation <= channels; decimation++ {
			e := modulated.ELBT{Channels: channels, Decimation: decimation, Overlap: 1}
			h := randomWindow(r, e.Length())
			f, err := e.SynthesisWindow(h)
			if channels%decimation != 0 {
				if !errors.Is(err, modulated.ErrImpossible) || !strings.Contains(err.Error(), "does not divide") {
					t.Errorf("%+v: got %v", e, err)
				}
			} else if err := banktest.Reconstructs(mustBank(e.Bank(h, mustTaps(f, err))), r); err != nil {
				t.Errorf("%+v: %v", e, err)
			}
		}
	}
}

func TestRefusalsNameTheCondition(t *testing.T) {
	window := func(e modulated.ELBT, h ...float64) error {
		_, err := e.SynthesisWindow(h)
		return err
	}
	_, dft := modulated.Cosine{Channels: 64, Decimation: 64, Delay: 127}.DFT(make([]float64, 128), make([]float64, 128))
	for want, err := range map[string]error{
		"5 does not divide 8":             modulated.Cosine{Channels: 8, Decimation: 5, Delay: 15}.Check(16, 16),
		"exceeds the 8 channels":          modulated.Cosine{Channels: 8, Decimation: 16, Delay: 15}.Check(16, 16),
		"multiple of 2·channels = 16, no": modulated.Cosine{Channels: 8, Decimation: 4, Delay: 15}.Check(24, 16),
		"from 15 to 47, not 40":           modulated.Cosine{Channels: 8, Decimation: 4, Delay: 40}.Check(32, 32),
		"from 15 to 47, not 63":           modulated.Cosine{Channels: 8, Decimation: 4, Delay: 63}.Check(32, 32),
		"2048 taps":                       modulated.Cosine{Channels: 8, Decimation: 4, Delay: 15}.Check(2048, 16),
		"128 channels":                    dft,
		"overlap factor":                  modulated.ELBT{Channels: 8, Decimation: 8}.Check(),
		"only the complex":                modulated.ELBT{Channels: 8, Decimation: 8, Overlap: 1, Centred: true}.Check(),
		"3 samples":                       window(modulated.ELBT{Channels: 2, Decimation: 2, Overlap: 1}, 1, 2, 1),
		"symmetric":                       window(modulated.ELBT{Channels: 2, Decimation: 2, Overlap: 1}, 1, 2, 3, 4),
		"is zero":                         window(modulated.ELBT{Channels: 2, Decimation: 2, Overlap: 1}, 0, 0, 0, 0),
		"no synthesis window":             window(modulated.ELBT{Channels: 2, Decimation: 2, Overlap: 2}, 1, 2, 3, 5, 5, 3, 2, 1),
	} {
		if !errors.Is(err, modulated.ErrImpossible) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
