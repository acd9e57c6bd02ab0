package model

import (
	"math"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// Coefficients lie from −Limit to Limit−1, which is twice what 8-bit samples can give.
const Limit = 2048

const (
	slots = 1 << entropy.FineBits
	// Mass is what a distribution shares out, after each value has had one slot.
	Mass = slots - 2*Limit

	// Shapes is the number of distributions, from heavy tails to nearly Gaussian.
	Shapes = 16
	// Logistic is the further row of Tails that turns logits into probabilities.
	Logistic = Shapes

	// A tail has 2^KnotBits knots in each octave of 1+x, and is linear between them.
	KnotBits = 5
	Knots    = 8 << KnotBits
	// KnotShift takes the bits of a float32 to its knot.
	KnotShift = 23 - KnotBits

	oneBits      = 0x3f800000
	quantileBits = 8
)

// Tails holds, for each symmetric distribution, the mass beyond each knot.
type Tails [Shapes + 1]tail

type tail [Knots + 1]uint32

// Knot returns where x lies among the knots, with KnotShift fractional bits.
func Knot(x float32) uint32 {
	magnitude := math.Float32frombits(math.Float32bits(x) &^ (1 << 31))
	return min(math.Float32bits(1+magnitude)-oneBits, Knots<<KnotShift-1)
}

// KnotPosition is the inverse of Knot for a whole knot.
func KnotPosition(knot int) float32 {
	return math.Float32frombits(oneBits+uint32(knot)<<KnotShift) - 1
}

// below returns the mass below x.
func (t *tail) below(x float32) uint32 {
	at := Knot(x)
	near, far := t[uint8(at>>KnotShift)], t[int(uint8(at>>KnotShift))+1]
	beyond := near - uint32(uint64(near-far)*uint64(at&(1<<KnotShift-1))>>KnotShift)
	negative := uint32(int32(math.Float32bits(x)) >> 31)
	return beyond&negative | (Mass-beyond)&^negative
}

// findQuantiles fills the tables from which a decoder starts its search. They affect only its speed.
func (m *Model) findQuantiles() {
	const n = 1 << quantileBits
	for shape := range m.quantiles {
		knot := 0
		for i := n / 2; i < n; i++ {
			for knot < Knots && m.Tails[shape][knot] > uint32(2*(n-i)-1)*(Mass/(2*n)) {
				knot++
			}
			m.quantiles[shape][i], m.quantiles[shape][n-1-i] = KnotPosition(knot), -KnotPosition(knot)
		}
	}
}

// The outputs of a coefficient's network, after the weights of the predictors. 256 stands for 1.
const (
	OutScale = Predictors + iota // log2 of the scale
	OutShape
	// Outputs is the least width of a layer. The rest are unused.
	Outputs = 16

	// MinScale and MaxScale bound OutScale.
	MinScale, MaxScale = -7 << 8, 10 << 8
	// WeightUnit is what a weight's integer is multiplied by.
	WeightUnit = 1.0 / 512
	// ShapeShift takes OutShape to the number of a shape.
	ShapeShift = 6
)

// InverseScale returns about 2^(−out/256), linear between the powers of two.
func InverseScale(out int32) float32 {
	return math.Float32frombits(uint32(oneBits - min(max(out, MinScale), MaxScale)<<15))
}

// A distribution is that of one coefficient.
type distribution struct {
	tail          *tail
	mean, inverse float32 // inverse is that of the scale
	shape         int
}

// read takes a network's outputs. The predictors are multiplied by perStep.
func (d *distribution) read(m *Model, out *fixed.Row, p *[Predictors]float32, perStep float32) {
	term := func(i int) float32 { return float32(float32(out[i]) * p[i]) }
	sum := ((term(0) + term(1)) + (term(2) + term(3))) + ((term(4) + term(5)) + (term(6) + term(7)))
	d.shape = min(max(int(out[OutShape]>>ShapeShift)+Shapes/2, 0), Shapes-1)
	d.tail, d.mean, d.inverse = &m.Tails[d.shape], float32(sum*float32(perStep*WeightUnit)), InverseScale(int32(out[OutScale]))
}

// start returns the first slot of the coefficient that is v more than offset.
func (d *distribution) start(v, offset int32) uint32 {
	return d.tail.below(float32((float32(v)-0.5-d.mean)*d.inverse)) + uint32(v+offset+Limit)
}

// slots returns start for v and for the next value.
func (d *distribution) slots(v, offset int32) (from, to uint32) {
	first := uint32(v + offset + Limit)
	from = d.tail.below(float32((float32(v) - 0.5 - d.mean) * d.inverse))
	to = d.tail.below(float32((float32(v) + 0.5 - d.mean) * d.inverse))
	return from + first, to + first + 1
}

// decode reads a coefficient, less offset. The first guess is nearly always right or off by one.
func (m *Model) decode(r *entropy.Decoder, d *distribution, offset int32) int32 {
	slot, least := r.Slot(), -Limit-offset
	guess := d.mean + m.quantiles[d.shape&(Shapes-1)][uint8(slot>>(entropy.FineBits-quantileBits))]/d.inverse
	v := min(max(int32(guess+(2*Limit+0.5))-2*Limit, least), least+2*Limit-1)
	from, to := d.slots(v, offset)
	if slot < from || slot >= to {
		v = d.search(slot, v, from, offset)
		from, to = d.slots(v, offset)
	}
	r.Interval(from, to)
	return v
}

// search is for a guess that starts at from, and was wrong.
func (d *distribution) search(slot uint32, guess int32, from uint32, offset int32) int32 {
	start := func(coefficient int32) uint32 { return d.start(coefficient-offset, offset) }
	if slot < from {
		return search(slot, guess+offset-1, start) - offset
	}
	return search(slot, guess+offset+1, start) - offset
}

// search returns the last coefficient that starts at or before slot, or else the first. It tries one before the others.
func search(slot uint32, likely int32, start func(coefficient int32) uint32) int32 {
	if likely >= -Limit && likely < Limit && start(likely) <= slot && slot < start(likely+1) {
		return likely
	}
	found := int32(-Limit)
	for step := int32(Limit); step > 0; step /= 2 {
		if start(found+step) <= slot {
			found += step
		}
	}
	return found
}

// A nonzero is a distribution from which 0 is taken out, and the rest stretched over all slots.
type nonzero struct {
	*distribution
	zero uint32 // the slots that 0 had
}

func withoutZero(d *distribution) nonzero {
	from, to := d.slots(0, 0)
	return nonzero{d, to - from}
}

func (d nonzero) start(value int32) uint32 {
	slot := d.distribution.start(value, 0)
	if value > 0 {
		slot -= d.zero
	}
	return uint32(uint64(slot) * slots / uint64(slots-d.zero))
}

func (d nonzero) decode(r *entropy.Decoder) int32 {
	slot := r.Slot()
	value := search(slot, 2*int32(simd.OneIf(slot >= d.start(1)))-1, d.start)
	r.Interval(d.start(value), d.start(value+1))
	return value
}

// probability returns the chance of a 1, out of 2^FineBits, for a logit with 8 fractional bits.
func (m *Model) probability(logit int32) uint32 {
	return m.Tails[Logistic].below(float32(logit)*(1.0/256)) + Limit
}
