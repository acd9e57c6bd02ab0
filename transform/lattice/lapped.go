package lattice

import (
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/transform/internal/rates"
)

// DCT is the orthonormal DCT-II of Size samples. It has no parameters.
type DCT struct{ Size int }

func (d DCT) compile() (*Lattice, error) { return Lapped{Size: d.Size}.compile() }

// Lapped is a DCT of Size samples after a linear-phase pre-filter on the Width
// samples around every block edge, the form of lpcodec's default transform. The
// filters have Size+Width taps.
//
// With the edge between x[−1] and x[0], the pre-filter keeps the sums
// x[−1−k] + x[k] and multiplies the vector of differences x[−1−k] − x[k], for
// k < Width/2, by an invertible matrix V.
type Lapped struct{ Size, Width int }

func (p Lapped) compile() (*Lattice, error) {
	if err := rates.Check(ErrImpossible, p.Size, p.Size); err != nil {
		return nil, err
	}
	if p.Width < 0 || p.Width%2 == 1 {
		return nil, impossible("the lapping reaches equally far on both sides of an edge, so its width must be even and not negative, not %d", p.Width)
	}
	if p.Width > p.Size {
		return nil, impossible("a lapping of %d samples would overlap the next edge's, %d samples away", p.Width, p.Size)
	}
	l := newLattice(p.Size, p.Size, p.Size+p.Width)
	half := p.Width / 2
	before, after := sequence(0, half), sequence(half, p.Width)
	slices.Reverse(before)
	l.butterflies(before, after)
	l.triangular(after)
	l.rotations(after, half)
	l.butterflies(before, after)
	l.delay(1, before...) // these samples end a block, whose other edge is the one just filtered

	block := append(sequence(half, p.Size), sequence(0, half)...)
	slices.Reverse(block) // taps run against time
	l.constant(block, dctMatrix(p.Size))
	return l.finish(block), nil
}

// Matrix returns V, row by row, at a point of the lattice.
func (p Lapped) Matrix(at Point) ([][]float64, error) {
	l, err := p.compile()
	if err != nil {
		return nil, err
	}
	if err := l.check(at); err != nil {
		return nil, err
	}
	half := p.Width / 2
	rows := l.newState(false)
	var v [][]float64
	for k := range half {
		rows.row(half + k)[k] = 1
		v = append(v, rows.row(half + k)[:half:half])
	}
	for _, s := range l.steps {
		if s.parameter != fixed {
			s.apply(rows, at, 1)
		}
	}
	return v, nil
}

func dctMatrix(n int) [][]float64 {
	c := make([][]float64, n)
	for k := range c {
		c[k] = make([]float64, n)
		for t := range c[k] {
			c[k][t] = math.Sqrt(float64(min(k+1, 2))/float64(n)) * math.Cos(math.Pi*float64(k*(2*t+1))/float64(2*n))
		}
	}
	return c
}
