// Package frame analyses and synthesises picture planes in separable,
// oversampled, linear-phase filter banks, one row of the lattice at a time.
//
// Planes are extended symmetrically about their edges. Analysis and synthesis
// round every operation in a fixed order, so a decoder may use them.
package frame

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
	// Planes are a few megabytes and long reused. Aligning them to huge pages would
	// nearly double their memory.
	if cap(p.Pix) < width*height {
		p.Pix = make([]float32, width*height)
	}
	*p = Plane{Pix: p.Pix[:width*height], Width: width, Height: height}
}
