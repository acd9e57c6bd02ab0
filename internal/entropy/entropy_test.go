package entropy

import (
	"bytes"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRangeCoderRoundTripsAtTheEntropy(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for round := range 300 {
		odds, ones, ideal := make([]uint32, round*round/9), []bool{}, 0.0
		e := rangeEncoder{width: ^uint64(0)}
		for i := range odds {
			odds[i] = []uint32{1, 1<<probabilityBits - 1, 1 + rng.Uint32N(1<<probabilityBits-1)}[rng.IntN(3)]
			// Unlikely bits now and then make long carries.
			bit, p := rng.Uint32N(1<<probabilityBits) < odds[i] != (rng.IntN(50) == 0), float64(odds[i])/(1<<probabilityBits)
			if !bit {
				p = 1 - p
			}
			ones, ideal = append(ones, bit), ideal-math.Log2(p)
			e.encode(odds[i], bit)
		}
		stream := e.finish()
		if float64(len(stream)) > ideal/8+1.1 {
			t.Errorf("%d bytes for %.1f bits", len(stream), ideal)
		}
		var d rangeDecoder
		d.start(stream)
		for i, p := range odds {
			if (d.decode(p) != 0) != ones[i] {
				t.Fatalf("round %d: bit %d is wrong", round, i)
			}
		}
		if d.read < len(stream) || d.read > len(stream)+implicitZeros {
			t.Errorf("read %d bytes of %d", d.read, len(stream))
		}
	}
}

func TestProbabilitiesFollowTheLogisticFunction(t *testing.T) {
	tablesOnce.Do(fillTables)
	for i, p := range probabilities {
		want := (1 << probabilityBits) / (1 + math.Exp(-(float64(i-logitSteps/2)+0.5)/16))
		if p == 0 || p >= 1<<probabilityBits || math.Abs(float64(p)-want) > 0.51 {
			t.Errorf("interval %d has %d, want %.2f", i, p, want)
		}
	}
}

func TestNearClassHasTwoClassesAnOctave(t *testing.T) {
	for sum, got := range nearClass {
		want := sum
		if n := bits.Len(uint(sum)); sum > 7 {
			want = 2*n + sum>>(n-2)&1
		}
		if int(got) != want {
			t.Errorf("sum %d has class %d, want %d", sum, got, want)
		}
	}
}

// randomLevels returns levels that follow the trellis, if the block uses it.
func randomLevels(rng *rand.Rand, b *Block) (levels []Level) {
	state, density := uint8(0), math.Pow(rng.Float64(), 3)
	for d := range rng.IntN(b.Diagonals() + 1) {
		first, n := b.Diagonal(d)
		for u := first; u < first+n; u++ {
			var k int32
			if rng.Float64() < density {
				k = 1 + rng.Int32N(3)
				if rng.IntN(10) == 0 {
					k = max(MaxMagnitude>>rng.IntN(24)-rng.Int32N(2), 1)
				}
				levels = append(levels, Level{uint8(u), uint8(d - u), (2*k - int32(state&1)) * (1 - 2*rng.Int32N(2))})
			}
			if b.Trellis {
				state = NextState[state][k&1]
			}
		}
	}
	return levels
}

// codeScript codes the same seeded mix of symbols in any direction, and checks what comes back.
func codeScript(t *testing.T, c *Coder, size Size) {
	rng := rand.New(rand.NewPCG(2, uint64(size)))
	before := new([3]Spectrum)
	for range 40 {
		b := &Block{
			Across: NewAxis(1 + rng.IntN(MaxSide>>rng.IntN(4))), Down: NewAxis(1 + rng.IntN(MaxSide>>rng.IntN(4))),
			Trellis: size != Light, Mode: rng.IntN(16),
			Near: [4]*[3]Spectrum{before, before, before, before}, Own: new([3]Spectrum),
		}
		for plane := range 3 {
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
		c.Context()[0] = int16(rng.IntN(500))
		c.Evaluate(StepNet)
		choice, signed, flag := rng.IntN(16), rng.IntN(2000)>>rng.IntN(11)-3, rng.IntN(2) == 0
		if c.Choice(choice) != choice || c.Signed(signed) != signed || c.Flag(3, flag) != flag {
			t.Fatalf("model %d: a side symbol is wrong", size)
		}
	}
}

func TestSymbolsRoundTripAndCostWhatIsCounted(t *testing.T) {
	for size := range Sizes {
		c := NewCoder(BuiltIn(size))
		c.StartEncoding()
		counted := c.Count(func() { codeScript(t, c, size) })
		codeScript(t, c, size)
		stream := c.Finish()
		if math.Abs(float64(counted)/8-float64(len(stream))) > 2+0.001*float64(len(stream)) {
			t.Errorf("model %d: counted %.0f bytes but wrote %d", size, counted/8, len(stream))
		}
		c.StartDecoding(stream)
		if codeScript(t, c, size); c.Overrun() || c.Unread() {
			t.Errorf("model %d: the decoder did not end with the stream", size)
		}
	}
}

func TestCostsMatchTheSyntax(t *testing.T) {
	c := NewCoder(BuiltIn(Standard))
	c.StartEncoding()
	c.Context()
	c.Evaluate(GainNet)
	for v := -700; v < 700; v++ {
		if got, want := c.SignedCost(v), c.Count(func() { c.Signed(v) }); Abs(got-want) > 1e-3 {
			t.Fatalf("SignedCost(%d) = %g, want %g", v, got, want)
		}
		if got, want := c.ChoiceCost(v&15), c.Count(func() { c.Choice(v & 15) }); Abs(got-want) > 1e-3 {
			t.Fatalf("ChoiceCost(%d) = %g, want %g", v&15, got, want)
		}
	}
	for quantiser := range 2 {
		if zero, one := SmallCosts(&c.logits[0], quantiser); zero != MagnitudeCost(&c.logits[0], quantiser, 0) || one != MagnitudeCost(&c.logits[0], quantiser, 1) {
			t.Errorf("SmallCosts differs for quantiser %d", quantiser)
		}
	}
}

func FuzzParseNetworks(f *testing.F) {
	f.Add(NetworkFile(BuiltIn(Light)[LumaNet]))
	f.Add([]byte{1, 0, 4, 0, 16, 0})
	f.Fuzz(func(t *testing.T, file []byte) {
		nets, err := ParseNetworks(file, 1)
		if err != nil {
			return
		}
		if !bytes.Equal(NetworkFile(nets...), file) {
			t.Error("the file does not write back as it was")
		}
		for _, layer := range nets[0] {
			layer.Apply(make([]Row, 1), []Row{{Keys: -1}})
		}
	})
}
