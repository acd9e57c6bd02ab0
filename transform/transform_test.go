package transform_test

import (
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/internal/banktest"
)

// eachBank runs a test on the catalogue, and on the 5/3 wavelet for whole-sample extension.
func eachBank(t *testing.T, test func(t *testing.T, b *transform.Bank, r *rand.Rand)) {
	banks := []*transform.Bank{{
		Name: "5/3", Decimation: 2, Delay: 3,
		Analysis:  [][]float64{{-0.125, 0.25, 0.75, 0.25, -0.125}, {-0.5, 1, -0.5}},
		Synthesis: [][]float64{{0.5, 1, 0.5}, {-0.125, -0.25, 0.75, -0.25, -0.125}},
	}}
	for _, name := range transform.Names() {
		banks = append(banks, banktest.Must(transform.Lookup(name)))
	}
	for _, b := range banks {
		t.Run(b.Name, func(t *testing.T) { test(t, b, rand.New(rand.NewPCG(1, 1))) })
	}
}

func TestBanksReconstructAtOddSizesAndWhenOversampled(t *testing.T) {
	eachBank(t, func(t *testing.T, b *transform.Bank, r *rand.Rand) {
		for decimation := b.Decimation; decimation >= 1 && decimation*4 >= b.Decimation; decimation-- {
			if b.Decimation%decimation == 0 {
				if err := banktest.Reconstructs(banktest.Must(b.WithDecimation(decimation)), r); err != nil {
					t.Errorf("decimation %d: %v", decimation, err)
				}
			}
		}
	})
}

func TestExtensionDoesNotExpand(t *testing.T) {
	eachBank(t, func(t *testing.T, b *transform.Bank, r *rand.Rand) {
		samples, want, mode := 5*b.Decimation, 5*b.Real().Channels(), extend.HalfSample
		switch b.Name {
		case "5/3":
			samples, want, mode = samples+1, want+1, extend.WholeSample
		case "cmfb-16by8", "lowdelay-8by4":
			mode = extend.Periodic
		}
		line := banktest.Must(transform.NewLine(b, samples))
		if got := len(slices.Concat(banktest.Must(line.Analyse(banktest.Noise(r, samples)))...)); got != want || line.Mode() != mode {
			t.Errorf("%d values with %v extension, want %d with %v", got, line.Mode(), want, mode)
		}
	})
}

// The 2-D transform of an outer product is the outer product of the 1-D transforms.
func TestSeparableAgreesWithLine(t *testing.T) {
	eachBank(t, func(t *testing.T, b *transform.Bank, r *rand.Rand) {
		row, column := banktest.Noise(r, 29), banktest.Noise(r, 19)
		var picture []float32
		for _, y := range column {
			for _, x := range row {
				picture = append(picture, float32(x*y))
			}
		}
		s := banktest.Must(transform.NewSeparable[float32](b, len(row), len(column)))
		mosaic := banktest.Must(s.Analyse(nil, picture))
		for u, across := range banktest.Must(banktest.Must(transform.NewLine(b, len(row))).Analyse(row)) {
			for v, down := range banktest.Must(banktest.Must(transform.NewLine(b, len(column))).Analyse(column)) {
				band := s.Band(u, v)
				if band.Dx() != len(across) || band.Dy() != len(down) {
					t.Fatalf("band (%d, %d) is %v, want %d×%d", u, v, band, len(across), len(down))
				}
				for i := range len(across) * len(down) {
					x, y := i%len(across), i/len(across)
					if got, want := mosaic[s.Index(u, v, band.Min.X+x, band.Min.Y+y)], across[x]*down[y]; !(math.Abs(float64(got)-want) < 1e-4) {
						t.Fatalf("band (%d, %d) at (%d, %d) is %v, want %v", u, v, x, y, got, want)
					}
				}
			}
		}
	})
}

func TestStreamsShowTheDelay(t *testing.T) {
	eachBank(t, func(t *testing.T, b *transform.Bank, r *rand.Rand) {
		analyser, synthesiser := banktest.Must(transform.NewAnalyser(b)), banktest.Must(transform.NewSynthesiser(b))
		in, out := banktest.Noise(r, 600), []float64(nil)
		for fed := 0; fed < len(in); {
			n := min(r.IntN(20), len(in)-fed)
			out = banktest.Must(synthesiser.Push(out, analyser.Push(nil, in[fed:fed+n])))
			if fed += n; len(out) < fed {
				t.Fatalf("%d samples out after %d in", len(out), fed)
			}
		}
		if d := banktest.Distance(out[:len(in)], slices.Concat(make([]float64, b.Delay), in)[:len(in)]); d > 1e-9 {
			t.Errorf("the output is off by %g", d)
		}
	})
}

func TestWrongSizesAreRefused(t *testing.T) {
	line, s := banktest.Must(transform.NewLine(haar(), 4)), banktest.Must(transform.NewSeparable[float32](haar(), 2, 2))
	notFinite := haar()
	notFinite.Synthesis[1][0] = math.Inf(1)
	for i, err := range []error{
		errorOf(line.Analyse(make([]float64, 5))),
		errorOf(line.Synthesise([][]float64{{1, 2}})),
		errorOf(line.Synthesise([][]float64{{1, 2}, {3}})),
		errorOf(s.Analyse(nil, make([]float32, 3))),
		errorOf(s.Synthesise(nil, make([]float32, 5))),
		errorOf(s.Synthesise(make([]float32, 1), make([]float32, 4))),
		errorOf(transform.NewLine(haar(), 0)),
		errorOf(transform.NewSeparable[float64](haar(), 4, -1)),
		errorOf(transform.NewSeparable[float64](haar(), 1<<29, 1<<29)),
		errorOf(transform.NewSeparable[float64](notFinite, 4, 4)),
		errorOf(transform.NewAnalyser(new(transform.Bank))),
		errorOf(banktest.Must(transform.NewSynthesiser(haar())).Push(nil, make([]float64, 3))),
		errorOf(haar().WithDecimation(0)),
	} {
		if err == nil {
			t.Errorf("case %d was accepted", i)
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestCatalogueNumbers(t *testing.T) {
	for i, name := range transform.Names() {
		b := banktest.Must(transform.ByNumber(i + 1))
		if b.Name != name || b.Number() != i+1 {
			t.Errorf("number %d is %s, which has number %d", i+1, b.Name, b.Number())
		}
		if b.Synthesis[0][0] += 1e-12; b.Number() != 0 {
			t.Errorf("an edited %s keeps its number", name)
		}
	}
	for _, err := range []error{errorOf(transform.ByNumber(0)), errorOf(transform.ByNumber(99)), errorOf(transform.Lookup("../dct-8"))} {
		if !errors.Is(err, transform.ErrUnknown) {
			t.Errorf("got %v", err)
		}
	}
}

// Files name a bank by its number, so neither a bank's taps nor the bits of its float32 transform may ever change.
func TestCatalogueIsFrozen(t *testing.T) {
	picture := make([]float32, 37*21)
	for i := range picture {
		picture[i] = float32(i * i % 251)
	}
	var got []uint32
	for _, name := range transform.Names() {
		b := banktest.Must(transform.Lookup(name))
		s := banktest.Must(transform.NewSeparable[float32](b, 37, 21))
		mosaic := banktest.Must(s.Analyse(nil, picture))
		got = append(got, crc32.ChecksumIEEE(fmt.Appendf(nil, "%v %b %b", *b, mosaic, banktest.Must(s.Synthesise(nil, mosaic)))))
	}
	want := []uint32{
		0xdb4616c8, 0xe2b6f7a8, 0x460fe644, 0x640642a4, 0x1849817e, 0x5604efc5, 0xb165bddc, 0xf52b7842,
		0x2468c9ec, 0xd3cace3f, 0xb3967ee6, 0x932014d4, 0xa17a0bc0, 0x091e875a, 0xc8736693,
	}
	if !slices.Equal(got, want) {
		t.Errorf("the checksums are %#v", got)
	}
}
