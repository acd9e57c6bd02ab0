package lossy

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// Where colours meet, the planes have the same edge at different heights. So a
// plane is predicted from each plane before it, much as AV1 predicts chroma from
// luma: it adds that plane's coded residual times a gain. The gain is guessed from
// the border and the neighbouring blocks, and then corrected by a coded amount.

// planePairs counts the gains of a block. That of plane p on plane q is number p+q−1.
const planePairs = 3

// A gain comes with its weight: the energy, in squared steps, that it was measured on.
type gain struct{ value, weight float32 }

const (
	// How much the border and the neighbours' neighbours count, and the weight of a gain of 0.
	borderWeight = 0.25
	weightDecay  = 0.125
	priorWeight  = 32
	// One unit of correction changes the plane by gainStep steps, and the gain by finestGain at least.
	gainStep   = 2.5
	finestGain = 1.0 / 16
	// leastEnergy is the energy of a residual under which a correction is not worth its bits.
	leastEnergy = 8
	maxGain     = 8
)

// The gain network's own inputs. Gains are in units of correction.
const (
	inNearGains = model.OwnInputs // four neighbours' gains, less the guess
	inGuess     = model.OwnInputs + 3 + iota
	inGuessSize
	inSourceEnergy // of the earlier plane's residual
	inGuessWeight
	inOwnBorder
	inActivityAbove
	inActivityLeft
	inLastChange
	inSourceBorder
	inNearWeight
)

// codeGain returns how much of plane from's residual plane p takes.
func (t *tile) codeGain(p, from int) float32 {
	b, pair := &t.block, p+from-1
	var sum, nearWeight float32
	for _, r := range b.near {
		g := r.gains[pair]
		sum += float32(g.value * g.weight)
		nearWeight += g.weight
	}
	weight := nearWeight
	if from == 0 {
		scale := borderWeight * (b.perStep * b.perStep)
		sum += float32(simd.Dot(b.border[p], b.border[0]) * scale)
		weight += float32(b.borderEnergy[0] * scale)
	}
	guess := clampGain(sum / (weight + priorWeight))
	value, energy := guess, b.residuals[from].energy
	if energy >= leastEnergy {
		step := max(gainStep/float32(math.Sqrt(float64(energy))), finestGain)
		row := t.sideContext(&b.near, [4]uint8{uint8(b.shape.index), uint8(pair), uint8(b.mode)})
		for i, r := range b.near {
			row[inNearGains+i] = fixed.SignedFeature((r.gains[pair].value - guess) / step)
		}
		row[inGuess] = fixed.SignedFeature(guess / step)
		row[inGuessSize] = fixed.Feature(simd.Abs(guess) / step)
		row[inSourceEnergy] = fixed.Feature(energy) / 4
		row[inGuessWeight] = fixed.Feature(weight) / 4
		row[inOwnBorder] = b.borderFeature(p)
		row[inActivityAbove] = b.near[0].spectra[p].Activity
		row[inActivityLeft] = b.near[2].spectra[p].Activity
		row[inLastChange] = fixed.Feature(float32(b.lastChange*b.lastChange)) / 2
		row[inSourceBorder] = b.borderFeature(from)
		row[inNearWeight] = fixed.Feature(nearWeight) / 4
		t.coder.Evaluate(model.GainNet)
		var change int
		if t.choices != nil {
			change = t.choices.gainChange(p, from, guess, step)
		}
		change = t.coder.Signed(change)
		b.lastChange = float32(change)
		value = clampGain(guess + float32(float32(change)*step))
	}
	kept := float32(nearWeight * weightDecay)
	mean := (float32(value*(energy+1)) + float32(guess*kept)) / (energy + 1 + kept)
	b.record.gains[pair] = gain{mean, energy + kept + 1}
	return value
}

func clampGain(g float32) float32 { return min(max(g, -maxGain), maxGain) }
