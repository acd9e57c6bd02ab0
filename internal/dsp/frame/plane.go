// Package frame analyses and synthesises picture planes in a separable,
// oversampled, linear-phase filter bank, one row of the lattice at a time.
//
// Planes are extended symmetrically about their edges. The last bits of Analyse
// and Synthesise depend on the processor, so a decoder must not use them.
package frame

import "github.com/lpcodec/lpcodec/internal/dsp/memory"

// A Plane is a rectangle of samples in row order.
type Plane struct {
	Pix           []float32
	Width, Height int
}

// NewPlane returns a plane of zeros.
func NewPlane(width, height int) Plane {
	return Plane{make([]float32, width*height), width, height}
}

// Row returns one row of samples.
func (p Plane) Row(y int) []float32 { return p.Pix[y*p.Width:][:p.Width] }

// Resize changes the size of p, reusing its memory if that is large enough.
// The samples are then undefined.
func (p *Plane) Resize(width, height int) {
	*p = Plane{Pix: memory.GrowPacked(p.Pix, width*height), Width: width, Height: height}
}
