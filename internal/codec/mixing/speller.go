package mixing

import (
	"math/bits"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// A Speller codes one sample of a colour as its error from a prediction, under the
// mixer's current contexts. Each bit has a kind, and a node among the bits of that kind.
type Speller struct {
	mixer  *Mixer
	stream *Stream
	plane  int
}

// SpellingSets is the first of the sets of weights that a Speller uses, by the plane (4) and the kind of bit (4).
const SpellingSets = Sets - 4*4

// The kinds of bit, and the nodes of the first.
const (
	zeroOrSign = iota
	exponentBit
	mantissaBit
	recallBit

	zeroNode, signNode = 0, 1
)

// Spell starts on a sample of one of four planes.
func (m *Mixer) Spell(s *Stream, plane int) Speller {
	l := Speller{m, s, plane}
	l.expect(zeroOrSign, zeroNode)
	l.expect(zeroOrSign, signNode)
	return l
}

func (l *Speller) salt(kind, node int) uint64 { return uint64((node*4+kind)*4 + l.plane + 1) }

func (l *Speller) expect(kind, node int) { l.mixer.expect(l.salt(kind, node)) }

func (l *Speller) bit(v bool, kind, node int) bool {
	return l.mixer.Code(l.stream, v, SpellingSets+4*l.plane+kind, l.salt(kind, node))
}

// Recalled codes whether the error is one that the caller remembers.
func (l *Speller) Recalled(v bool, remembered int) bool {
	return l.bit(v, recallBit, MagnitudeClass(remembered))
}

// Signed codes a signed number as zero or not, a sign, an exponent in unary and a mantissa.
func (l *Speller) Signed(v int) int {
	if l.bit(v == 0, zeroOrSign, zeroNode) {
		return 0
	}
	l.expect(exponentBit, 0)
	l.expect(exponentBit, 1)
	negative, size := simd.OneIf(l.bit(v < 0, zeroOrSign, signNode)), max(v, -v)
	exponent, coded := 0, 1
	mantissaNode := func(coded int) int { return (coded*16+exponent)*2 + negative }
	for ; exponent < 15; exponent++ {
		if l.expect(exponentBit, 2*(exponent+1)+negative); exponent > 0 {
			l.expect(mantissaBit, mantissaNode(coded))
		}
		if !l.bit(size>>(exponent+1) != 0, exponentBit, 2*exponent+negative) {
			break
		}
	}
	for place := exponent - 1; place >= 0; place-- {
		if place > 0 {
			l.expect(mantissaBit, mantissaNode(2*coded))
			l.expect(mantissaBit, mantissaNode(2*coded+1))
		}
		coded = 2*coded + simd.OneIf(l.bit(size>>place&1 != 0, mantissaBit, mantissaNode(coded)))
	}
	return coded * (1 - 2*negative)
}

// MagnitudeClass returns the number of bits in the magnitude of v.
func MagnitudeClass(v int) int { return bits.Len(uint(max(v, -v))) }

// SignedClass is MagnitudeClass with the sign in the lowest bit.
func SignedClass(v int) int { return 2*MagnitudeClass(v) + simd.OneIf(v < 0) }
