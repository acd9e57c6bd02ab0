package lapped

import (
	"fmt"
	"slices"

	"github.com/lpcodec/lpcodec/transform"
)

// Bank returns the transform for blocks of one size as a critically sampled bank,
// named "lapped-8" for size 8. Its filters have size + 2·Reach taps. Under
// symmetric extension it gives the coefficients of [Pre] and [Transform.Forward].
func Bank(size int) (*transform.Bank, error) {
	if !isSize(size) {
		return nil, fmt.Errorf("%w: the lapped transform's blocks are powers of two from %d to %d, not %d", transform.ErrInvalid, MinSize, MaxSize, size)
	}
	function := make([]float32, size+2*Reach)
	filter := func(block []float32, t *taps) []float64 {
		spread(function, block, t)
		wide := make([]float64, len(function))
		for i, v := range function {
			wide[i] = float64(v)
		}
		return wide
	}
	// The transposed pre-filter turns a DCT function into its analysis function.
	pre := filters[Pre]
	pre[0][1], pre[1][0] = pre[1][0], pre[0][1]
	bank, b := &transform.Bank{Name: fmt.Sprintf("lapped-%d", size), Decimation: size, Delay: len(function) - 1}, basisOf(size)
	for u := range size {
		analysis := filter(b.forward.Row(u, size), &pre)
		slices.Reverse(analysis) // a filter is its function backwards
		bank.Analysis = append(bank.Analysis, analysis)
		bank.Synthesis = append(bank.Synthesis, filter(b.inverse.Row(u, size), &filters[Post]))
	}
	return bank, nil
}
