package banked

import (
	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// Where colours meet, the planes have the same edge at different heights. So, as
// with the default transform, chroma adds luma's coded residual times a gain.
// Fixed blocks are too small to pay for sending it, so it is the least-squares
// fit over the blocks before.

// A fit holds the sums behind a gain, in squared steps.
type fit struct {
	energy float32    // of luma's residual
	cross  [3]float32 // of that with each chroma plane's
}

const (
	// inheritance is the share of each neighbour's fit that a block hands on.
	inheritance = 0.25
	// leastEnergy holds the gain near 0 until there is something to go by.
	leastEnergy = 8
	maxGain     = 8
)

// A crossPlane is the cross-plane prediction within one block.
type crossPlane struct {
	// luma is luma's residual. inSteps has it too, by place in the block and otherwise zero.
	luma    []coefficient
	inSteps [model.MaxSide][model.MaxSide]float32
	energy  float32
	gain    float32 // of the current plane
}

// begin starts on a plane, and returns the model's input on how much of it is predicted.
// A gain under least is not worth the time.
func (l *crossPlane) begin(s *site, p int, allowed bool, least float32) int16 {
	if p == 0 {
		for _, k := range l.luma {
			l.inSteps[k.v][k.u] = 0
		}
		l.luma, l.energy = l.luma[:0], 0
	}
	if l.gain = 0; p == 0 || !allowed {
		return 0
	}
	energy, cross := s.above.energy+s.left.energy, s.above.cross[p]+s.left.cross[p]
	if l.gain = min(max(cross/(energy+leastEnergy), -maxGain), maxGain); simd.Abs(l.gain) < least {
		l.gain = 0
	}
	s.own.energy = float32(inheritance*energy) + l.energy
	s.own.cross[p] = float32(inheritance*cross) + float32(l.gain*l.energy)
	return fixed.Feature(l.gain*l.gain*l.energy) / 4
}

// note takes in a coded coefficient.
func (l *crossPlane) note(s *site, p int, k coefficient, perStep float32) {
	x := float32(k.value * perStep)
	if p > 0 {
		s.own.cross[p] += float32(x * l.inSteps[k.v][k.u])
		return
	}
	l.luma, l.inSteps[k.v][k.u] = append(l.luma, k), x
	l.energy += float32(x * x)
}

// appendPredicted appends what the current plane takes.
func (l *crossPlane) appendPredicted(dst []coefficient) []coefficient {
	if l.gain == 0 {
		return dst
	}
	for _, k := range l.luma {
		dst = append(dst, coefficient{k.u, k.v, float32(k.value * l.gain)})
	}
	return dst
}
