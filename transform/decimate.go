package transform

import (
	"math"
	"slices"
)

// WithDecimation returns the same filters at another decimation, scaled to keep the overall gain.
//
// If the new decimation divides the old one, a bank that reconstructed still does:
// any bank can be oversampled by an integer. Otherwise the output is aliased in
// general, as [Bank.Responses] shows; that is also how a bank designed with
// oversampling serves as a pseudo-QMF bank.
func (b *Bank) WithDecimation(decimation int) (*Bank, error) {
	if err := b.ValidateShape(); err != nil {
		return nil, err
	}
	c := b.Clone()
	c.Name, c.Decimation = "", decimation
	scale := math.Sqrt(float64(decimation) / float64(b.Decimation))
	for _, taps := range slices.Concat(c.Analysis, c.Synthesis, c.AnalysisImag, c.SynthesisImag) {
		for t := range taps {
			taps[t] *= scale
		}
	}
	if err := c.ValidateShape(); err != nil {
		return nil, err
	}
	return c, nil
}
