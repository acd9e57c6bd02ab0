package entropy

import (
	"math/rand/v2"
	"testing"
)

func TestBitsRoundTripAtTheirCost(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	const certain = 1 << ProbabilityBits
	for round := range 300 {
		odds, ones, ideal := make([]Probability, round*round/9), []bool{}, 0.0
		e := NewEncoder()
		for i := range odds {
			odds[i] = []Probability{1, certain - 1, 1 + Probability(rng.IntN(certain-1))}[rng.IntN(3)]
			// Unlikely bits now and then make long carries.
			bit := Probability(rng.IntN(certain)) < odds[i] != (rng.IntN(50) == 0)
			ones, ideal = append(ones, bit), ideal+Cost(bit, odds[i])
			e.Bit(bit, odds[i])
		}
		stream := e.Finish(Shortest)
		if float64(len(stream)) > ideal/8+1.1 {
			t.Errorf("%d bytes for %.1f bits", len(stream), ideal)
		}
		d, other := NewDecoder(stream), NewDecoder(stream).reader()
		c := other.Cursor()
		for i, p := range odds {
			next, bit := c.Bit(uint16(p))
			if c = other.Refill(next); d.Bit(p) != ones[i] || bit != ones[i] {
				t.Fatalf("round %d: bit %d is wrong", round, i)
			}
		}
		if other.Resume(c); !d.Ended(Shortest) || !(*Decoder)(other).Ended(Shortest) {
			t.Errorf("read %d bytes beyond the %d", other.Beyond(), len(stream))
		}
	}
}

// script writes a seeded mix of symbols to e, or reads them from d and reports whether all were right.
func script(e *Encoder, d *Decoder, seed uint64) bool {
	rng, right := rand.New(rand.NewPCG(seed, 2)), true
	var flags BitModel
	var ints IntModel
	for range seed % 50 {
		p, n := 1+rng.Uint32N(1<<FineBits-1), 1+rng.IntN(1<<FineBits>>rng.IntN(25))
		bit, uniform, integer := rng.IntN(4) == 0, rng.IntN(n), max(MaxInt>>rng.IntN(18)-rng.IntN(3), 0)
		start := rng.Uint32N(p)
		if e != nil {
			e.FineBit(bit, p)
			e.Uniform(uniform, n)
			e.Interval(start, p)
			e.AdaptiveBit(bit, &flags)
			e.AdaptiveInt(integer, &ints)
			continue
		}
		gotBit, gotUniform, slot := d.FineBit(p), d.Uniform(n), d.Slot()
		d.Interval(start, p)
		gotFlag, gotInteger := d.AdaptiveBit(&flags), d.AdaptiveInt(&ints)
		right = right && gotBit == bit && gotUniform == uniform && start <= slot && slot < p && gotFlag == bit && gotInteger == integer
	}
	return right
}

func TestEverySymbolRoundTripsUnderBothTerminations(t *testing.T) {
	for seed := range uint64(400) {
		for _, end := range []Termination{Shortest, Predictable} {
			e := NewEncoder()
			script(e, nil, seed)
			stream := e.Finish(end)
			if d := NewDecoder(stream); !script(nil, d, seed) || !d.Ended(end) {
				t.Fatalf("seed %d, termination %d: not the same symbols", seed, end)
			}
			longer := NewDecoder(append(stream, 0))
			if script(nil, longer, seed); end == Predictable && longer.Ended(end) {
				t.Fatalf("seed %d: a stray byte goes unnoticed", seed)
			}
		}
	}
}

func TestABitModelStillCodesASurpriseAfterMillionsOfBits(t *testing.T) {
	for _, usual := range []bool{false, true} {
		var m BitModel
		for range 1<<FineBits + 5 {
			if m.learn(usual); m.all > 1<<22 && (m.probability() == 0 || m.probability() >= 1<<FineBits) {
				t.Fatalf("the probability is %d after %d bits", m.probability(), m.all)
			}
		}
	}
}

func TestImpossibleSymbolsPanic(t *testing.T) {
	for i, write := range []func(*Encoder){
		func(e *Encoder) { e.Bit(true, 0) },
		func(e *Encoder) { e.Interval(5, 5) },
		func(e *Encoder) { e.Uniform(3, 3) },
		func(e *Encoder) { e.AdaptiveInt(MaxInt+1, new(IntModel)) },
	} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("case %d was written", i)
				}
			}()
			write(NewEncoder())
		}()
	}
}

func FuzzDecoder(f *testing.F) {
	f.Add([]byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 1}, 7)
	f.Fuzz(func(t *testing.T, stream []byte, n int) {
		n = 1 + n&(1<<FineBits-1)
		var m IntModel
		for d := NewDecoder(stream); !d.Overrun(); d.Bit(Even) {
			if v, u := d.AdaptiveInt(&m), d.Uniform(n); v < 0 || v > MaxInt || u < 0 || u >= n || d.Slot() >= 1<<FineBits {
				t.Fatalf("%d, or %d of %d, is out of range", v, u, n)
			}
		}
	})
}
