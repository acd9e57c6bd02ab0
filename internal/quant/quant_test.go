package quant

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/internal/entropy"
	"github.com/lpcodec/lpcodec/internal/simd"
)

func TestStepsRiseAndComeBackFromTheirSizes(t *testing.T) {
	for s := Step(1); s <= MaxStep; s++ {
		if s.Size() <= (s-1).Size() || NearestStep(float64(s.Size())) != s {
			t.Fatalf("code %d has size %g", s, s.Size())
		}
	}
	for offset := -MaxOffset; offset <= MaxOffset; offset++ {
		got, want := float64(NearestStep(8).Offset(offset)), 8*math.Exp2(float64(offset)/OffsetsPerOctave)
		if math.Abs(got/want-1) > 0.006 {
			t.Errorf("offset %d gives %g, want %g", offset, got, want)
		}
	}
}

func TestWeightsAreLinearInRadialFrequency(t *testing.T) {
	table := Weights{32, 32, 64, 64, 128, 128}.Curve().Table(4, 64)
	// (16, 1) is half-way from knot 8 to knot 24, and (112, 127) is past 96.
	if table[0] != 1.5 || table[len(table)-1] != 4 {
		t.Errorf("the corners have weights %g and %g, want 1.5 and 4", table[0], table[len(table)-1])
	}
}

func TestPreviousStateInvertsNextState(t *testing.T) {
	for state, from := range previousState {
		for parity, before := range from {
			if int(entropy.NextState[before][parity]) != state {
				t.Errorf("state %d does not follow %d on parity %d", state, before, parity)
			}
		}
	}
}

func newBlock(side int, trellis bool) *entropy.Block {
	near := new([3]entropy.Spectrum)
	return &entropy.Block{
		Across: entropy.NewAxis(side), Down: entropy.NewAxis(side), Trellis: trellis,
		Near: [4]*[3]entropy.Spectrum{near, near, near, near}, Own: new([3]entropy.Spectrum),
	}
}

func meanSquaredError(z []float32, side int, levels []entropy.Level) float64 {
	left := slices.Clone(z)
	for _, l := range levels {
		left[int(l.V)*side+int(l.U)] -= float32(l.Value)
	}
	return float64(simd.Dot(left, left)) / float64(len(z))
}

func TestTrellisGainsADecibelOnRoundingAndItsLevelsCanBeCoded(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	c, q, b := entropy.NewCoder(entropy.BuiltIn(entropy.Standard)), NewQuantiser(), newBlock(64, true)
	c.StartEncoding()
	for _, size := range []float64{100, 1e5} {
		z := make([]float32, 64*64)
		for i := range z {
			z[i] = float32(size * rng.NormFloat64())
		}
		levels := q.Trellis(c, b, 0, z, 1000, 1)
		// Either quantiser alone has an error of 2²/12.
		if gain := 10 * math.Log10(1.0/3/meanSquaredError(z, 64, levels)); gain < 0.9 {
			t.Errorf("at size %g the gain is %.2f dB", size, gain)
		}
		if !slices.Equal(c.Levels(b, 0, levels), levels) {
			t.Errorf("at size %g the levels do not follow the trellis", size)
		}
	}
}

func TestQuantisersDropALoneFaintCoefficientAndKeepAStrongOne(t *testing.T) {
	z := make([]float32, 16*16)
	z[1], z[200] = -20.2, 1.4
	want := []entropy.Level{{U: 1, V: 0, Value: -20}}
	c, q := entropy.NewCoder(entropy.BuiltIn(entropy.Standard)), NewQuantiser()
	if got := q.Trellis(c, newBlock(16, true), 0, z, 1/Lambda, 1); !slices.Equal(got, want) {
		t.Errorf("Trellis gives %v", got)
	}
	if got := q.Round(newBlock(16, false), z); !slices.Equal(got, want) {
		t.Errorf("Round gives %v", got)
	}
}

func TestTextureMasksMoreThanAnEdgeAndAnEdgeMoreThanCalm(t *testing.T) {
	const side = MaskSide + 2*MaskReach
	rng := rand.New(rand.NewPCG(1, 1))
	scale := func(sample func(x int) float32) float32 {
		luma := simd.Mat{Data: make([]float32, side*side), Stride: side}
		for i := range luma.Data {
			luma.Data[i] = sample(i % side)
		}
		var m Mask
		m.Measure(luma)
		return m.Scale(16, 16, 16, 16)
	}
	calm := scale(func(int) float32 { return 200 })
	edge := scale(func(x int) float32 { return float32(x / 30 % 2 * 200) })
	texture := scale(func(int) float32 { return 60 * rng.Float32() })
	if calm >= edge || 1.5*edge >= texture {
		t.Errorf("the steps grow by %g, %g and %g", calm, edge, texture)
	}
}
