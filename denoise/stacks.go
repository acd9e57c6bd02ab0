package denoise

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// stacks are the same group of patches from the noisy picture and from the pilot,
// transformed. The first patch of each is then what all have in common, and the
// rest is how they differ.
type stacks struct{ noisy, pilot simd.Group }

// A verdict says how a group is to be filtered.
type verdict struct {
	trust float32 // the share of the correction to apply
	// The pilot's power is multiplied by these in Wiener's gains.
	common, differing float32
	busy              float32 // the sum of gains at which a group counts for half
}

// blindTrust is BM3D's own rule.
var blindTrust = verdict{trust: 1, common: 1, differing: 1, busy: 10}

// typical returns the variance of a middle frequency.
func typical(variances *simd.Patch) float32 { return variances[2*patchSide+2] }

// detail returns the energy of a patch's coefficients, apart from its mean.
func detail(p *simd.Patch) float32 {
	mean := p[0]
	p[0] = 0
	energy := simd.Dot(p[:], p[:])
	p[0] = mean
	return energy
}

// differences returns the energy by which a group's patches differ.
func differences(g *simd.Group) (energy float32) {
	for k := 1; k < groupSize; k++ {
		energy += simd.Dot(g[k][:], g[k][:])
	}
	return energy
}

// judge weighs a group whose pilot is the network's. That has too little of what the
// patches have in common, and may have made up their differences: those are real as
// far as the noisy patches differ by more than their noise. The noisy stack is
// fetched only if the pilot's is fit. The constants are the best on training pictures.
func (s *stacks) judge(variances *simd.Patch, fetchNoisy func()) verdict {
	const boost = 2.3
	unit := typical(variances) * float32(groupSize*groupSize*patchSide*patchSide)
	common, differing := detail(&s.pilot[0])/unit, differences(&s.pilot)/unit
	trust := func(differing float32) float32 {
		return 0.83 * (common + 0.01) / (common + differing*(2+9*differing) + 0.095)
	}
	if trust(differing) <= leastTrust {
		return verdict{}
	}
	fetchNoisy()
	seen := differences(&s.noisy)
	for _, v := range variances {
		seen -= v * float32(groupSize*(groupSize-1))
	}
	believed := min((max(seen/unit, 0)+0.02)/(differing+0.45), 1)
	return verdict{trust: trust(believed * differing), common: boost, differing: boost * believed, busy: 100}
}

// correct turns the noisy stack into a correction to the pilot, which it spoils. It
// returns the sum of the gains.
func (s *stacks) correct(variances *simd.Patch, v verdict) float32 {
	multiply := func(p *simd.Patch, factor float32) { simd.AddScaled(p[:], p[:], p[:], factor-1) }
	lift := float32(math.Sqrt(float64(v.common / v.differing)))
	multiply(&s.noisy[0], lift)
	multiply(&s.pilot[0], lift)
	kept := simd.Wiener(&s.noisy, &s.pilot, variances, float32(groupSize)/v.differing, v.trust)
	multiply(&s.noisy[0], 1/lift)
	return kept
}
