package model

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/quant"
)

func TestProbabilitiesFollowTheLogisticFunction(t *testing.T) {
	tablesOnce.Do(fillTables)
	for logit := math.MinInt16; logit <= math.MaxInt16; logit += 7 {
		i, p := min(max(logit>>4+logitSteps/2, 0), logitSteps-1), probability(int16(logit))
		want := (1 << entropy.ProbabilityBits) / (1 + math.Exp(-(float64(i-logitSteps/2)+0.5)/16))
		if p == 0 || p >= 1<<entropy.ProbabilityBits || math.Abs(float64(p)-want) > 0.51 {
			t.Errorf("interval %d has %d, want %.2f", i, p, want)
		}
	}
}

func TestNearClassHasTwoClassesAnOctave(t *testing.T) {
	tablesOnce.Do(fillTables)
	for class, first := range []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 24, 32, 48, 64, 96} {
		if got := slices.Index(tables.light.near[:], uint8(class)); got != first || !slices.IsSorted(tables.light.near[:]) {
			t.Errorf("class %d starts at %d, want %d", class, got, first)
		}
	}
}

// randomLevels returns levels that follow the trellis, if the block uses it.
func randomLevels(rng *rand.Rand, b *Block) (levels []quant.Level) {
	state, density := quant.State(0), math.Pow(rng.Float64(), 3)
	for d := range rng.IntN(b.Size().Diagonals() + 1) {
		first, n := b.Size().Diagonal(d)
		for u := first; u < first+n; u++ {
			var k int32
			if rng.Float64() < density {
				k = 1 + rng.Int32N(3)
				if rng.IntN(10) == 0 {
					k = max(quant.MaxMagnitude>>rng.IntN(24)-rng.Int32N(2), 1)
				}
				levels = append(levels, quant.Level{U: uint8(u), V: uint8(d - u), Value: (2*k - int32(state.Quantiser())) * (1 - 2*rng.Int32N(2))})
			}
			if b.Trellis {
				state = state.Next(k)
			}
		}
	}
	return levels
}

// codeScript codes the same seeded mix of symbols in any direction, and checks what comes back.
func codeScript(t *testing.T, c *Coder, size int) {
	rng := rand.New(rand.NewPCG(2, uint64(size)))
	before := new([3]Spectrum)
	for range 40 {
		b := &Block{
			Across: NewAxis(1 + rng.IntN(MaxSide>>rng.IntN(4))), Down: NewAxis(1 + rng.IntN(MaxSide>>rng.IntN(4))),
			Trellis: size != 0, Mode: rng.IntN(16),
			Near: [4]*[3]Spectrum{before, before, before, before}, Own: new([3]Spectrum),
		}
		b.Step, b.StepChange, b.PerStep = int16(rng.IntN(900)), int16(rng.IntN(99)-50), 0.3
		for plane := range 3 {
			b.Border, b.CrossPlane, b.Prediction = int16(rng.IntN(400)), int16(rng.IntN(400)), nil
			for range max(1, rng.IntN(2)*min(b.Across.span, CornerSide)*min(b.Down.span, CornerSide)) {
				b.Prediction = append(b.Prediction, float32(20*rng.NormFloat64()))
			}
			want := randomLevels(rng, b)
			given := want
			if c.direction == decoding {
				given = nil
			}
			if got := c.Levels(b, plane, given); !slices.Equal(got, want) {
				t.Fatalf("model %d, %d×%d, plane %d: got %v, want %v", size, b.Across.Size, b.Down.Size, plane, got, want)
			}
		}
		before = b.Own
		c.SideContext(b.Near, int16(rng.IntN(500)), [4]uint8{})
		c.Evaluate(StepNet)
		choice, signed, flag := rng.IntN(16), rng.IntN(2000)>>rng.IntN(11)-3, rng.IntN(2) == 0
		if c.Choice(choice) != choice || c.Signed(signed) != signed || c.Flag(3, flag) != flag {
			t.Fatalf("model %d: a side symbol is wrong", size)
		}
	}
}

func TestSymbolsRoundTripAndCostWhatIsCounted(t *testing.T) {
	for size := range len(builtIn) {
		c := NewCoder(BuiltIn(size))
		c.StartEncoding()
		counted := c.Count(func() { codeScript(t, c, size) })
		codeScript(t, c, size)
		stream := c.Finish()
		if math.Abs(float64(counted)/8-float64(len(stream))) > 2+0.001*float64(len(stream)) {
			t.Errorf("model %d: counted %.0f bytes but wrote %d", size, counted/8, len(stream))
		}
		for _, c.vectors = range []bool{c.vectors, false} {
			c.StartDecoding(stream)
			if codeScript(t, c, size); !c.Ended() {
				t.Errorf("model %d: the decoder did not end with the stream", size)
			}
		}
	}
}

func TestCostsMatchTheSyntax(t *testing.T) {
	c := NewCoder(BuiltIn(1))
	c.StartEncoding()
	c.Evaluate(GainNet)
	for v := -700; v < 700; v++ {
		if got, want := c.SignedCost(v), c.Count(func() { c.Signed(v) }); simd.Abs(got-want) > 1e-3 {
			t.Fatalf("SignedCost(%d) = %g, want %g", v, got, want)
		}
		if got, want := c.ChoiceCost(v&15), c.Count(func() { c.Choice(v & 15) }); simd.Abs(got-want) > 1e-3 {
			t.Fatalf("ChoiceCost(%d) = %g, want %g", v&15, got, want)
		}
	}
}

func TestRatesAddUpToWhatLevelsSpends(t *testing.T) {
	rng, c := rand.New(rand.NewPCG(3, 3)), NewCoder(BuiltIn(1))
	near := new([3]Spectrum)
	for range 20 {
		b := &Block{Across: NewAxis(8), Down: NewAxis(16), Trellis: true, Near: [4]*[3]Spectrum{near, near, near, near}, Own: new([3]Spectrum)}
		levels := randomLevels(rng, b)
		want := c.Count(func() { c.Levels(b, 0, levels) })
		rates := c.Rates(b, 0)
		rates.Forecast(levels, b.Size().Diagonals())
		var got float32
		var state quant.State
		for d, place, asks := 0, 0, true; d < b.Size().Diagonals(); d++ {
			first, n := b.Size().Diagonal(d)
			if end, goOn := rates.EndOfBlock(place, n); len(levels) == 0 {
				got += end
				break
			} else if asks {
				got += goOn
			}
			small := make([][2][2]float32, n)
			rates.Diagonal(place, small)
			asks = false
			for i := range n {
				var k int32
				if len(levels) > 0 && levels[0].Diagonal() == d && int(levels[0].U) == first+i {
					k, levels, asks, got = levels[0].Magnitude(), levels[1:], true, got+1
				}
				cost := rates.Magnitude(place+i, state.Quantiser(), k)
				if k < 2 && cost != small[i][state.Quantiser()][k] {
					t.Fatalf("Diagonal and Magnitude differ on magnitude %d", k)
				}
				got, state = got+cost, state.Next(k)
			}
			place += n
		}
		if simd.Abs(got-want) > 0.01+want*1e-4 {
			t.Errorf("the rates add up to %g, want %g", got, want)
		}
	}
}

func TestReadingNoiseAgreesWithItsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for round := range 60 {
		size, stream := round%len(builtIn), make([]byte, rng.IntN(400))
		for i := range stream {
			// No encoder starts with so many ones: they put the code outside its interval.
			if stream[i] = byte(rng.Uint32()) >> (round % 4); i < round%11 {
				stream[i] = 0xff
			}
		}
		kernel, twin := NewCoder(BuiltIn(size)), NewCoder(BuiltIn(size))
		twin.vectors = false
		kernel.StartDecoding(stream)
		twin.StartDecoding(stream)
		before := new([3]Spectrum)
		for range 6 {
			b := &Block{
				Across: NewAxis(1 + rng.IntN(20)), Down: NewAxis(1 + rng.IntN(20)), Trellis: size != 0,
				Near: [4]*[3]Spectrum{before, before, before, before}, Own: new([3]Spectrum), Prediction: []float32{1},
			}
			for plane := range 3 {
				if got, want := kernel.Levels(b, plane, nil), twin.Levels(b, plane, nil); !slices.Equal(got, want) {
					t.Fatalf("round %d: got %v, want %v", round, got, want)
				}
			}
			before = b.Own
		}
	}
}

func TestGatheringAgreesWithItsTwin(t *testing.T) {
	for size := 1; size < len(builtIn); size++ {
		gathering, describing := NewCoder(BuiltIn(size)), NewCoder(BuiltIn(size))
		describing.vectors = false
		for _, c := range []*Coder{gathering, describing} {
			c.StartEncoding()
			codeScript(t, c, size)
		}
		if !slices.Equal(gathering.Finish(), describing.Finish()) {
			t.Errorf("model %d: the streams differ", size)
		}
	}
}

func TestSpectraFollowTheirDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	// feeds reports whether coefficient u of an axis feeds a band.
	feeds := func(a *Axis, u uint8, band int) bool {
		empty := !slices.Contains(a.band[:a.Size], uint8(band))
		return int(a.band[u]) == band || empty && int(u) == (bandEdges[band]+bandEdges[band+1])*a.Size/128
	}
	for size := 1; size <= MaxSide; size++ {
		b := &Block{Across: NewAxis(size), Down: NewAxis(1 + rng.IntN(12))}
		levels := randomLevels(rng, b)
		var got, want Spectrum
		got.describe(levels, b.Across, b.Down)
		for _, l := range levels {
			for cell := range want.cells {
				if feeds(b.Across, l.U, cell%bands) && feeds(b.Down, l.V, cell/bands) {
					want.cells[cell] += int16(int32(magnitudeFeature(l)) * b.Across.share[l.U] * b.Down.share[l.V] >> 15)
				}
			}
		}
		if got.cells != want.cells {
			t.Errorf("%d×%d: the cells are %v, want %v", size, b.Down.Size, got.cells, want.cells)
		}
	}
}
