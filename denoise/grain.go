package denoise

import (
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// A regrainer is the stage that gives back some of what was removed, at a strength
// below 1. That holds the finest texture as well as the noise, and comes back
// evenly, where a denoiser that is told of less noise leaves islands of it.
//
// A share 1 − strength comes back of the fine grain in brightness, which looks
// natural. Of colour noise and blotches only the square of that share does.
type regrainer struct {
	strength               float32
	removed, half, quarter frame.Plane
	line                   []float32
}

func (r *regrainer) run(t *tile, _ func() error) error {
	back := 1 - r.strength
	if back <= 0 {
		return nil
	}
	for p, clean := range t.clean {
		r.removed.Resize(clean.Width, clean.Height)
		simd.AddScaled(r.removed.Pix, t.Planes[p].Pix, clean.Pix, -1)
		simd.AddScaled(clean.Pix, clean.Pix, r.removed.Pix, back*back)
		if p == 0 {
			r.keepFine()
			simd.AddScaled(clean.Pix, clean.Pix, r.removed.Pix, back-back*back)
		}
	}
	return nil
}

// keepFine takes from r.removed all below the pyramid's second level.
func (r *regrainer) keepFine() {
	r.line = memory.Grow(r.line, 2*r.removed.Width+2)
	frame.Halve(&r.half, r.removed, r.line)
	frame.Halve(&r.quarter, r.half, r.line)
	for i, v := range r.quarter.Pix {
		r.quarter.Pix[i] = -v
	}
	clear(r.half.Pix)
	frame.AddDoubled(r.half, r.quarter, r.line)
	frame.AddDoubled(r.removed, r.half, r.line)
}
