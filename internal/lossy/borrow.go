package lossy

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/entropy"
	"github.com/lpcodec/lpcodec/internal/simd"
)

// Where colours meet, the planes have the same edge at different heights. So a
// plane borrows from each plane before it: it adds that plane's coded residual
// times a gain. The gain is guessed from the border and the neighbouring blocks,
// and then corrected by a coded amount.

// loans counts the pairs of planes. Plane p borrows from plane q by loan p+q−1.
const loans = 3

// A gain comes with the energy, in squared steps, that it was measured on.
type gain struct{ value, trust float32 }

const (
	// How much the border and the neighbours' neighbours count, and the trust in a gain of 0.
	borderTrust = 0.25
	trustDecay  = 0.125
	leastTrust  = 32
	// One unit of correction changes the plane by gainStep steps, and the gain by finestGain at least.
	gainStep   = 2.5
	finestGain = 1.0 / 16
	// leastLent is the energy under which a correction is not worth its bits.
	leastLent = 8
	maxGain   = 8
)

// codeGain returns how much of plane from's residual plane p takes.
func (t *tile) codeGain(p, from int) float32 {
	b, loan := &t.block, p+from-1
	var sum, trust float32
	for _, r := range b.near {
		g := r.gains[loan]
		sum, trust = sum+float32(g.value*g.trust), trust+g.trust
	}
	inherited := trust
	if from == 0 {
		scale := borderTrust * (b.perStep * b.perStep)
		sum += float32(simd.Dot(b.border[p], b.border[0]) * scale)
		trust += float32(b.borderEnergy[0] * scale)
	}
	guess := clampGain(sum / (trust + leastTrust))
	value, lent := guess, b.residuals[from].energy
	if lent >= leastLent {
		step := max(gainStep/float32(math.Sqrt(float64(lent))), finestGain)
		row := t.sideContext(&b.near, [4]uint8{uint8(b.shape.index), uint8(loan), uint8(b.mode)})
		for i, r := range b.near {
			row[6+i] = entropy.SignedFeature((r.gains[loan].value - guess) / step)
		}
		row[10], row[11] = entropy.SignedFeature(guess/step), entropy.Feature(entropy.Abs(guess)/step)
		row[12], row[13], row[14] = entropy.Feature(lent)/4, entropy.Feature(trust)/4, b.borderFeature(p)
		row[15], row[16] = b.near[0].spectra[p].Activity, b.near[2].spectra[p].Activity
		row[17], row[18], row[19] = entropy.Feature(float32(b.lastChange*b.lastChange))/2, b.borderFeature(from), entropy.Feature(inherited)/4
		t.coder.Evaluate(entropy.GainNet)
		var change int
		if t.choices != nil {
			change = t.choices.gainChange(p, from, guess, step)
		}
		change = t.coder.Signed(change)
		b.lastChange = float32(change)
		value = clampGain(guess + float32(float32(change)*step))
	}
	kept := float32(inherited * trustDecay)
	b.record.gains[loan] = gain{(float32(value*(lent+1)) + float32(guess*kept)) / (lent + 1 + kept), lent + kept + 1}
	return value
}

func clampGain(g float32) float32 { return min(max(g, -maxGain), maxGain) }
