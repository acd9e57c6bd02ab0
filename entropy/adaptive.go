package entropy

// A BitModel learns the probability of a bit from the bits so far. Its estimate
// is that of Krichevsky and Trofimov, which costs almost nothing on a bit that
// never varies. The zero value is ready. An encoder and its decoder each need
// their own, and usually one for each context.
type BitModel struct{ ones, all uint32 }

// probability is out of 2^FineBits.
func (m *BitModel) probability() uint32 {
	return uint32(uint64(2*m.ones+1) << FineBits / uint64(2*m.all+2))
}

func (m *BitModel) learn(bit bool) {
	if bit {
		m.ones++
	}
	// Beyond this count, a probability could round to 0.
	if m.all++; m.all == 1<<(FineBits-1) {
		m.ones, m.all = m.ones/2, m.all/2
	}
}

// AdaptiveBit writes a bit under m, and updates m.
func (e *Encoder) AdaptiveBit(bit bool, m *BitModel) {
	e.FineBit(bit, m.probability())
	m.learn(bit)
}

// AdaptiveBit reads a bit under m, and updates m.
func (d *Decoder) AdaptiveBit(m *BitModel) bool {
	bit := d.FineBit(m.probability())
	m.learn(bit)
	return bit
}

const (
	maxExponent = 16
	// MaxInt is the largest value that an IntModel takes.
	MaxInt = 2<<maxExponent - 2
)

// An IntModel learns the distribution of integers from 0 to MaxInt. It writes them
// in an Exp-Golomb code that has a BitModel for each place. The zero value is ready.
type IntModel struct {
	exponent [maxExponent]BitModel
	mantissa [maxExponent + 1][maxExponent]BitModel
}

// AdaptiveInt writes a value from 0 to MaxInt under m, and updates m.
func (e *Encoder) AdaptiveInt(value int, m *IntModel) {
	if value < 0 || value > MaxInt {
		panic("entropy: an integer is out of range")
	}
	code, exponent := value+1, 0
	for ; exponent < maxExponent; exponent++ {
		longer := code>>(exponent+1) != 0
		if e.AdaptiveBit(longer, &m.exponent[exponent]); !longer {
			break
		}
	}
	for i := exponent - 1; i >= 0; i-- {
		e.AdaptiveBit(code>>i&1 != 0, &m.mantissa[exponent][i])
	}
}

// AdaptiveInt reads a value under m, and updates m.
func (d *Decoder) AdaptiveInt(m *IntModel) int {
	exponent := 0
	for exponent < maxExponent && d.AdaptiveBit(&m.exponent[exponent]) {
		exponent++
	}
	code := 1 << exponent
	for i := exponent - 1; i >= 0; i-- {
		if d.AdaptiveBit(&m.mantissa[exponent][i]) {
			code |= 1 << i
		}
	}
	return code - 1
}
