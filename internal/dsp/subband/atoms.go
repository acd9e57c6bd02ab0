package subband

import "github.com/lpcodec/lpcodec/internal/dsp/separable"

// Atoms spells out Synthesise along one axis, for the blocks from first up to
// end: add gets each coefficient's place in the mosaic, a pixel, and a term of
// what the one gives the other. An encoder needs this for the adjoint.
func (p *Plan) Atoms(vertical bool, first, end int, add func(coefficient, pixel int, v float32)) {
	p.t.Atoms(vertical, separable.Span{Min: first, Max: end}, add)
}
