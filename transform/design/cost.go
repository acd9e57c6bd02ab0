package design

import (
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/internal/spectrum"
)

// cost evaluates [Weights] and their gradient for banks of one shape. It serves one goroutine.
type cost struct {
	Weights
	source    spectrum.Kernel
	pictures  *pictureCost      // if set, it stands in for source
	stopbands []spectrum.Kernel // by channel

	gradient, stop *transform.Bank
	scratch        spectrum.Filter
}

// newCost takes its shape from b. Channel i is held to the band of rank ranks[i].
func newCost(w Weights, b *transform.Bank, ranks []int) *cost {
	length := max(b.Length(), len(b.Synthesis[0]))
	c := &cost{
		Weights: w, source: spectrum.Markov(spectrum.Correlation, length),
		gradient: b.Clone(), stop: b.Clone(),
		scratch: spectrum.Filter{Re: make([]float64, length), Im: make([]float64, length)},
	}
	for _, rank := range ranks {
		c.stopbands = append(c.stopbands, spectrum.BandOf(rank, len(ranks), !b.Complex()).Stopband(length))
	}
	return c
}

// evaluate returns the cost and leaves its derivatives by the taps in c.gradient.
func (c *cost) evaluate(b *transform.Bank) float64 {
	analysis, synthesis := spectrum.Filters(b)
	byAnalysis, bySynthesis := spectrum.Filters(c.gradient)
	for _, g := range slices.Concat(byAnalysis, bySynthesis) {
		clear(g.Re)
		clear(g.Im)
	}
	channels := float64(len(analysis))
	redundancy := channels / float64(b.Decimation)
	total := 0.0
	for i, h := range analysis {
		f := synthesis[i]
		hh, ff := h.Energy(), f.Energy()
		if w := c.CodingGain * decibel / channels; w > 0 && c.pictures == nil {
			variance := c.source.Energy(h, c.scratch)
			total += w * math.Log(variance*ff*redundancy*redundancy)
			addScaled(byAnalysis[i], 2*w/variance, c.scratch)
			addScaled(bySynthesis[i], 2*w/ff, f)
		}
		if w := c.Spread * decibel / (2 * channels); w > 0 {
			middle := float64(len(h.Re)-1) / 2
			total += spreadTerm(w, h, byAnalysis[i], middle) + spreadTerm(w, f, bySynthesis[i], float64(b.Delay)-middle)
		}
		if w := c.Balance / channels; w > 0 {
			excess := math.Log(math.Sqrt(hh*ff) * redundancy)
			total += w * excess * excess
			addScaled(byAnalysis[i], 2*w*excess/hh, h)
			addScaled(bySynthesis[i], 2*w*excess/ff, f)
		}
	}
	if c.pictures != nil {
		total += c.pictures.term(c.CodingGain, b, c.gradient)
	}
	if c.Stopband > 0 {
		total += c.stopbandTerm(slices.Concat(analysis, synthesis), slices.Concat(byAnalysis, bySynthesis))
	}
	if c.DC > 0 {
		total += c.leakageTerm(analysis, synthesis, byAnalysis, bySynthesis)
	}
	return total
}

func spreadTerm(weight float64, f, gradient spectrum.Filter, middle float64) float64 {
	arm := func(t int) float64 { return 1 + (float64(t)-middle)*(float64(t)-middle) }
	energy, moment := f.Energy(), 0.0
	for t := range f.Re {
		moment += arm(t) * realProduct(f.Tap(t), f.Tap(t))
	}
	for t := range f.Re {
		slope := 2 * weight * (arm(t)/moment - 1/energy)
		if gradient.Re[t] += slope * f.Re[t]; f.Im != nil {
			gradient.Im[t] += slope * f.Im[t]
		}
	}
	return weight * math.Log(moment/energy)
}

func (c *cost) stopbandTerm(filters, gradients []spectrum.Filter) float64 {
	slopes := slices.Concat(spectrum.Filters(c.stop))
	sum := 1e-15 // below this, the energies are rounding noise
	for i, f := range filters {
		share := c.stopbands[i%len(c.stopbands)].Energy(f, slopes[i]) / f.Energy()
		addScaled(slopes[i], -share, f)
		sum += max(share, 0)
	}
	for i, f := range filters {
		addScaled(gradients[i], 2*c.Stopband*decibel/sum/f.Energy(), slopes[i])
	}
	return c.Stopband * decibel * math.Log(sum/float64(len(filters)))
}

func (c *cost) leakageTerm(analysis, synthesis, byAnalysis, bySynthesis []spectrum.Filter) float64 {
	sums, power := make([]complex128, len(analysis)), make([]float64, len(analysis))
	for i, h := range analysis {
		for t := range h.Re {
			sums[i] += h.Tap(t)
		}
		power[i] = (real(sums[i])*real(sums[i]) + imag(sums[i])*imag(sums[i])) * synthesis[i].Energy()
	}
	strongest, leaked := slices.Index(power, slices.Max(power)), 0.0
	if strongest < 0 {
		return math.NaN()
	}
	for i, p := range power {
		if i != strongest {
			leaked += p
		}
	}
	all := leaked + power[strongest]
	for i, f := range synthesis {
		slope := c.DC * power[strongest] / (all * all)
		if i == strongest {
			slope = -c.DC * leaked / (all * all)
		}
		ff := f.Energy()
		addScaled(bySynthesis[i], 2*slope*power[i]/ff, f)
		for t := range byAnalysis[i].Re {
			byAnalysis[i].Re[t] += 2 * slope * ff * real(sums[i])
		}
		for t := range byAnalysis[i].Im {
			byAnalysis[i].Im[t] += 2 * slope * ff * imag(sums[i])
		}
	}
	return c.DC * leaked / all
}

// addScaled adds x·f to dst, over the length of dst.
func addScaled(dst spectrum.Filter, x float64, f spectrum.Filter) {
	for t := range dst.Re {
		dst.Re[t] += x * f.Re[t]
	}
	for t := range dst.Im {
		dst.Im[t] += x * f.Im[t]
	}
}
