package raster

import (
	"math"
	"strconv"
)

// A NumberKind says how the bits of a sample are read.
type NumberKind uint8

// The kinds, in the order of TIFF's SampleFormat.
const (
	Unsigned NumberKind = iota
	Signed              // two's complement
	Float               // IEEE 754
)

// A SampleType is an integer of 8, 16, 32 or 64 bits, or a float of 16, 32 or 64.
type SampleType struct {
	Kind NumberKind
	Bits int
}

// Valid reports whether t is one of the types that Samples can have.
func (t SampleType) Valid() bool {
	return t.Kind <= Float && (t.Bits == 8 && t.Kind != Float || t.Bits == 16 || t.Bits == 32 || t.Bits == 64)
}

// String returns a name such as "int16" or "float32".
func (t SampleType) String() string {
	return [...]string{"uint", "int", "float"}[t.Kind] + strconv.Itoa(t.Bits)
}

// White returns the value of white by convention: 1 for floats, and 2^Bits − 1 for integers.
func (t SampleType) White() float64 {
	if t.Kind == Float {
		return 1
	}
	return float64(t.Mask())
}

// Mask returns a word whose low Bits bits are set.
func (t SampleType) Mask() uint64 { return math.MaxUint64 >> (64 - t.Bits) }

// Value returns the number that the bits of a sample stand for. It is exact but for integers beyond 2⁵³.
func (t SampleType) Value(bits uint64) float64 {
	switch {
	case t.Kind == Unsigned:
		return float64(bits)
	case t.Kind == Signed:
		return float64(int64(bits<<(64-t.Bits)) >> (64 - t.Bits))
	case t.Bits == 64:
		return math.Float64frombits(bits)
	case t.Bits == 32:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return halfValue(uint16(bits))
}

// Nearest returns the bits of the finite sample that is nearest to v, which is not NaN. Ties go to even.
func (t SampleType) Nearest(v float64) uint64 {
	if t.Kind == Float {
		switch t.Bits {
		case 64:
			return math.Float64bits(min(max(v, -math.MaxFloat64), math.MaxFloat64))
		case 32:
			return uint64(math.Float32bits(float32(min(max(v, -math.MaxFloat32), math.MaxFloat32))))
		}
		return uint64(nearestHalf(v))
	}
	least, greatest := uint64(0), t.Mask()
	if t.Kind == Signed {
		least, greatest = greatest/2+1, greatest/2
	}
	switch v = math.RoundToEven(v); {
	case v <= t.Value(least):
		return least
	case v >= t.Value(greatest):
		return greatest
	case v < 0:
		return uint64(int64(v)) & t.Mask()
	}
	return uint64(v)
}

// The fields of a half-precision float.
const (
	halfSign, halfInfinity = 0x8000, 0x7c00
	halfFractionBits       = 10
	halfLeastExponent      = -24 // of its smallest step
)

func halfValue(h uint16) float64 {
	exponent, fraction := int(h&halfInfinity>>halfFractionBits), float64(h&(1<<halfFractionBits-1))
	var v float64
	switch {
	case h&^halfSign > halfInfinity:
		return math.NaN()
	case h&^halfSign == halfInfinity:
		v = math.Inf(1)
	case exponent == 0:
		v = math.Ldexp(fraction, halfLeastExponent)
	default:
		v = math.Ldexp(1<<halfFractionBits+fraction, halfLeastExponent+exponent-1)
	}
	if h&halfSign != 0 {
		return -v
	}
	return v
}

func nearestHalf(v float64) uint16 {
	const greatest = 65504
	magnitude := min(math.Abs(v), greatest)
	_, exponent := math.Frexp(max(magnitude, 0x1p-14))
	step := exponent - 1 - halfFractionBits
	// The leading 1 of the rounded significand carries into the exponent's field.
	h := uint16(step-halfLeastExponent)<<halfFractionBits + uint16(math.RoundToEven(math.Ldexp(magnitude, -step)))
	if math.Signbit(v) {
		h |= halfSign
	}
	return h
}
