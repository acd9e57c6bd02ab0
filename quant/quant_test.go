package quant

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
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
	table := Weights{32, 32, 64, 64, 128, 128}.Table(Block{Width: 4, Height: 64})
	// (16, 1) is half-way from knot 8 to knot 24, and (112, 127) is past 96.
	if table[0] != 1.5 || table[len(table)-1] != 4 {
		t.Errorf("the corners have weights %g and %g, want 1.5 and 4", table[0], table[len(table)-1])
	}
}

func TestPreviousStateInvertsNextState(t *testing.T) {
	for state, from := range previousState {
		for parity, before := range from {
			if int(nextState[before][parity]) != state {
				t.Errorf("state %d does not follow %d on parity %d", state, before, parity)
			}
		}
	}
}

// golomb is the Rates of an Exp-Golomb code with cheap zeros.
type golomb struct{}

func (golomb) Forecast([]Level, int)                   {}
func (golomb) EndOfBlock(_, _ int) (end, goOn float32) { return 1, 1 }

func (golomb) Magnitude(_, _ int, k int32) float32 {
	return 0.2 + float32(2*bits.Len32(uint32(k)))
}

func (g golomb) Diagonal(_ int, small [][2][2]float32) {
	for i := range small {
		costs := [2]float32{g.Magnitude(0, 0, 0), g.Magnitude(0, 0, 1)}
		small[i] = [2][2]float32{costs, costs}
	}
}

// followsTrellis reports whether every level is one of its state's quantiser.
func followsTrellis(b Block, levels []Level) bool {
	var state State
	for d := range b.Diagonals() {
		first, n := b.Diagonal(d)
		for u := first; u < first+n; u++ {
			var k int32
			if len(levels) > 0 && levels[0].Diagonal() == d && int(levels[0].U) == u {
				if int(levels[0].Value&1) != state.Quantiser() {
					return false
				}
				k, levels = levels[0].Magnitude(), levels[1:]
			}
			state = state.Next(k)
		}
	}
	return len(levels) == 0
}

func meanSquaredError(z []float32, side int, levels []Level) float64 {
	left := slices.Clone(z)
	for _, l := range levels {
		left[int(l.V)*side+int(l.U)] -= float32(l.Value)
	}
	return float64(simd.Dot(left, left)) / float64(len(z))
}

func TestTrellisGainsADecibelOnRoundingAndItsLevelsCanBeCoded(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	q, b := new(Quantiser), Block{64, 64}
	for _, size := range []float64{100, 1e5} {
		z := make([]float32, 64*64)
		for i := range z {
			z[i] = float32(size * rng.NormFloat64())
		}
		levels := q.Trellis(b, z, golomb{}, 1000, 1)
		// Either quantiser alone has an error of 2²/12.
		if gain := 10 * math.Log10(1.0/3/meanSquaredError(z, 64, levels)); gain < 0.9 {
			t.Errorf("at size %g the gain is %.2f dB", size, gain)
		}
		if !followsTrellis(b, levels) {
			t.Errorf("at size %g the levels do not follow the trellis", size)
		}
	}
}

func TestQuantisersDropALoneFaintCoefficientAndKeepAStrongOne(t *testing.T) {
	z := make([]float32, 16*16)
	z[1], z[200] = -20.2, 1.4
	want := []Level{{U: 1, V: 0, Value: -20}}
	var q Quantiser
	if got := q.Trellis(Block{16, 16}, z, golomb{}, 1/Lambda, 1); !slices.Equal(got, want) {
		t.Errorf("Trellis gives %v", got)
	}
	if got := q.Round(Block{16, 16}, z); !slices.Equal(got, want) {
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
		m.Measure(luma.Data, side)
		return m.Scale(16, 16, 16, 16)
	}
	calm := scale(func(int) float32 { return 200 })
	edge := scale(func(x int) float32 { return float32(x / 30 % 2 * 200) })
	texture := scale(func(int) float32 { return 60 * rng.Float32() })
	if calm >= edge || 1.5*edge >= texture {
		t.Errorf("the steps grow by %g, %g and %g", calm, edge, texture)
	}
}
