package design

import (
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/internal/spectrum"
)

// tidy fixes what a cost leaves open: the channels go in order of frequency, with equal
// energy in analysis and synthesis, and the first large tap of a basis function is positive.
func tidy(b *transform.Bank) *transform.Bank {
	ranks, _ := spectrum.Ranks(b)
	analysis, synthesis := spectrum.Filters(b)
	sorted := b.Clone()
	for i, h := range analysis {
		f, to := synthesis[i], ranks[i]
		scale := math.Sqrt(math.Sqrt(f.Energy() / h.Energy()))
		if math.Abs(scale-1) < 1e-12 {
			scale = 1 // keeps a tight frame's two sides exact mirror images
		}
		half := spectrum.Peak(f.Re) / 2
		if f.Re[slices.IndexFunc(f.Re, func(v float64) bool { return math.Abs(v) >= half })] < 0 {
			scale = -scale
		}
		sorted.Analysis[to], sorted.Synthesis[to] = polished(h.Re, scale), polished(f.Re, 1/scale)
		if b.Complex() {
			sorted.AnalysisImag[to], sorted.SynthesisImag[to] = polished(h.Im, scale), polished(f.Im, 1/scale)
		}
	}
	return sorted
}

// polished scales a filter and removes rounding noise from its zeros and its symmetry.
func polished(taps []float64, scale float64) []float64 {
	out := make([]float64, len(taps))
	s, floor := extend.SymmetryOf(taps), 1e-14*spectrum.Peak(taps)
	symmetric := s.Sign != 0 && s.Deviation(taps) < 1e-12*spectrum.Peak(taps)
	for t, v := range taps {
		if u := s.Axis - t; symmetric && u >= 0 && u < len(taps) {
			v = (v + float64(s.Sign)*taps[u]) / 2
		}
		if math.Abs(v) > floor {
			out[t] = scale * v
		}
	}
	return out
}
