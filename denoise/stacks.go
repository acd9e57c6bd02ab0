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
	const leastLikeness, mostTrust = 0.18, 2.0 / 3
	unit := typical(variances) * float32(groupSize*groupSize*patchSide*patchSide)
	common, differing := detail(&s.pilot[0])/unit, differences(&s.pilot)/unit
	likeness := func(differing float32) float32 {
		return (common + 0.007) / (common + differing*(2.5+13.5*differing) + 0.095)
	}
	if likeness(differing) <= leastLikeness {
		return verdict{}
	}
	fetchNoisy()
	seen := differences(&s.noisy)
	for _, v := range variances {
		seen -= v * float32(groupSize*(groupSize-1))
	}
	believed := min((max(seen/unit, 0)+0.045)/(differing+0.95), 1)
	missed := max(s.missed(variances)-0.32, 0)
	trust := 1.5 * likeness(believed*differing) * missed / (missed + 0.6)
	return verdict{trust: min(trust, mostTrust), common: 12, differing: believed, busy: 200}
}

// missed returns how far the pilot is from what the noisy patches have in common, as
// a ratio of powers to the noise, over the frequencies at which it has anything.
func (s *stacks) missed(variances *simd.Patch) float32 {
	sum, weights := float32(0), float32(1)
	for i := 1; i < len(variances); i++ {
		variance, pilot := variances[i]*float32(groupSize), s.pilot[0][i]
		weight, miss := pilot*pilot/(pilot*pilot+variance), s.noisy[0][i]-pilot
		sum, weights = sum+weight*miss*miss/variance, weights+weight
	}
	return sum / weights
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
