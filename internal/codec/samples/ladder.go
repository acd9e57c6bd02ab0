package samples

import (
	"encoding/binary"
	"image"
	"math"
	"math/bits"
	"slices"

	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/wire"
)

func signOf(t raster.SampleType) uint64 { return 1 << (t.Bits - 1) }

// keyOf maps the bits of samples to unsigned numbers of the same order.
func keyOf(t raster.SampleType, sample uint64) uint64 {
	switch {
	case t.Kind == raster.Unsigned:
		return sample
	case t.Kind == raster.Float && sample&signOf(t) != 0:
		return sample ^ t.Mask()
	}
	return sample ^ signOf(t)
}

// bitsOf is the inverse of keyOf.
func bitsOf(t raster.SampleType, key uint64) uint64 {
	if t.Kind == raster.Float && key&signOf(t) == 0 {
		return key ^ t.Mask()
	} else if t.Kind != raster.Unsigned {
		return key ^ signOf(t)
	}
	return key
}

// A ladder has a rung at each multiple of 2^exponent: of the key for integers, and
// of the value for floats. Level n stands for rung base+n, but for the two outermost.
type ladder struct {
	raster.SampleType
	exponent int
	base     uint64 // sums with it wrap round
}

// The levels of the samples that are off the ladder, which are spelled out whole.
const below, above = 0, 1<<16 - 1

// exponentBias makes the least exponent of a float64 positive.
const exponentBias = 1100

func (l ladder) append(b []byte) []byte {
	return binary.LittleEndian.AppendUint64(wire.AppendNumber(b, l.exponent+exponentBias), l.base)
}

func readLadder(r *wire.Reader, t raster.SampleType) ladder {
	l := ladder{SampleType: t, exponent: r.Number() - exponentBias}
	if base := r.Bytes(8); base != nil {
		l.base = binary.LittleEndian.Uint64(base)
	}
	if l.exponent > exponentBias || t.Kind != raster.Float && (l.exponent < 0 || l.exponent >= t.Bits) {
		r.Fail()
	}
	return l
}

// rung returns the one that a sample stands on. Floats are cut towards zero, and
// the negative ones count down from rung −1.
func (l ladder) rung(sample uint64) uint64 {
	if l.Kind != raster.Float {
		return keyOf(l.SampleType, sample) >> l.exponent
	}
	rung := uint64(1 << 62)
	if magnitude := math.Ldexp(math.Abs(l.Value(sample)), -l.exponent); magnitude < 1<<62 {
		rung = uint64(magnitude)
	}
	if sample&signOf(l.SampleType) != 0 {
		return ^rung
	}
	return rung
}

// span returns the bits of the first sample of a level, and how many bits tell its samples apart.
func (l ladder) span(level int) (first uint64, width int) {
	rung := l.base + uint64(level)
	switch {
	case level == below || level == above:
		return 0, l.Bits
	case l.Kind != raster.Float:
		return bitsOf(l.SampleType, rung<<l.exponent&l.Mask()), l.exponent
	}
	var sign uint64
	if int64(rung) < 0 {
		rung, sign = ^rung, signOf(l.SampleType)
	}
	first, next := l.Nearest(math.Ldexp(float64(rung), l.exponent)), l.Nearest(math.Ldexp(float64(rung+1), l.exponent))
	return first | sign, bits.Len64(max(next-first, 1) - 1)
}

func (l ladder) level(sample uint64) int {
	level := int(min(max(int64(l.rung(sample)-l.base), below), above))
	if first, width := l.span(level); (sample-first)>>width != 0 {
		return above
	}
	return level
}

// fitLadder spreads the usual values of a tile over the middle half of the levels. Those that
// mark gaps, and other outliers, are left off it so that they do not make its rungs coarse.
func fitLadder(s *raster.Samples, r image.Rectangle, g group) ladder {
	const wanted = 4096
	var keys []uint64
	stride, seen := r.Dx()*r.Dy()*g.channels/wanted|1, 0
	g.each(s, r, func(i, _, _, _ int) {
		if seen++; seen%stride == 0 && !raster.Missing(s.Value(i)) {
			keys = append(keys, keyOf(s.Type, s.Bits(i)))
		}
	})
	l := ladder{SampleType: s.Type}
	if len(keys) == 0 {
		return l
	}
	slices.Sort(keys)
	keys = slices.Compact(keys)
	trim := min(len(keys)/8, 1+len(keys)/1000)
	low, high := keys[trim], keys[len(keys)-1-trim]
	l.exponent = max(bits.Len64(high-low)-15, 0)
	low, high = bitsOf(s.Type, low), bitsOf(s.Type, high)
	if s.Type.Kind == raster.Float {
		// Rungs that were closer than the floats are would stay empty.
		largest := max(math.Abs(l.Value(low)), math.Abs(l.Value(high)))
		spacing := l.Value(l.Nearest(largest)+1) - largest
		_, l.exponent = math.Frexp(max((l.Value(high)-l.Value(low))/(1<<15), spacing/2, math.SmallestNonzeroFloat64))
	}
	l.base = l.rung(low) - (above-(l.rung(high)-l.rung(low)))/2
	return l
}
