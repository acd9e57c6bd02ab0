package lattice

import "github.com/lpcodec/lpcodec/transform/internal/rates"

// The lattices in this file are those of Tanaka, Ikehara and Nguyen, "Oversampled
// Linear-Phase Perfect Reconstruction Filter Banks with Higher-Order Feasible
// Building Blocks". Its P and M are Channels and Decimation. Half the channels are
// symmetric and half antisymmetric, which the paper calls Type 1.

// Inverse says how synthesis inverts a matrix with more rows than columns.
type Inverse int

const (
	// PseudoInverse is the Moore-Penrose inverse, which adds no parameters.
	PseudoInverse Inverse = iota
	// FreeInverse ranges over all left inverses, with parameters that affect synthesis only.
	FreeInverse
)

// General is the general oversampled lattice, with filters of Overlap·Decimation taps:
//
//	E(z)   = G_{Overlap−1}(z) ··· G_1(z) · diag(U0, V0) · W · diag(I, J)
//	G_i(z) = diag(U_i, I) · W · Λ(z) · W
//
// With Decimation equal to Channels it is the generalised lapped biorthogonal
// transform (GLBT). If also Orthogonal, it is the GenLOT, and for an Overlap of 2 the LOT.
type General struct {
	Channels, Decimation, Overlap int
	// Orthogonal restricts every matrix to orthonormal columns, which gives a tight frame.
	Orthogonal bool
	Inverse    Inverse
}

func (g General) compile() (*Lattice, error) {
	if g.Overlap < 1 {
		return nil, impossible("the filters must be at least one block long, not %d", g.Overlap)
	}
	if g.Orthogonal && g.Inverse != PseudoInverse {
		return nil, impossible("an orthogonal lattice is inverted by its transpose, so its left inverse is not free")
	}
	t, err := newType1(g.Channels, g.Decimation, g.Inverse, g.Overlap)
	if err != nil {
		return nil, err
	}
	if g.Orthogonal {
		t.mix = t.orthogonal
	}
	t.mix(t.s, (g.Decimation+1)/2)
	t.mix(t.a, g.Decimation/2)
	t.firstOrder(g.Overlap-1, len(t.s))
	return t.done(), nil
}

// PrePost oversamples in the middle of the lattice, so that the stages before it
// are smaller. The filters have (Pre+Post+2)·Decimation taps:
//
//	E(z) = G_Post(z) ··· G_1(z) · diag(Ū0, V̄0)·W·Λ(z)·W · Q_Pre(z) ··· Q_1(z) · Q0
//
// Q_j is G_i on Decimation channels, or on one more if Decimation is odd.
type PrePost struct {
	Channels, Decimation, Pre, Post int
	Inverse                         Inverse
}

func (p PrePost) compile() (*Lattice, error) {
	t, err := newType1(p.Channels, p.Decimation, p.Inverse, p.Pre, p.Post, 2)
	if err != nil {
		return nil, err
	}
	t.mix(t.s[:t.narrow], t.narrow)
	if p.Decimation%2 == 1 { // otherwise V0 merges into later factors
		t.mix(t.a[:t.narrow], t.narrow-1)
	}
	t.firstOrder(p.Pre, t.narrow)
	t.oversample()
	t.firstOrder(p.Post, len(t.s))
	return t.done(), nil
}

// Position is the place of the block in a [HigherOrder] lattice.
type Position int

const (
	// AtOversampling makes the block the oversampling stage itself: the paper's Type 1.3.
	AtOversampling Position = iota
	// BeforeOversampling puts it after the Pre stages: Type 1.1.
	BeforeOversampling
	// AfterOversampling puts it before the Post stages: Type 1.2.
	AfterOversampling
)

// HigherOrder is [PrePost] with one higher-order feasible block, which adds Order
// blocks of length with fewer parameters than Order first-order stages would:
//
//	diag(U, V) · W · diag(Λ̂(z), Λ̂′(z)) · W
//
// Λ̂(1) = Λ̂′(1) is a product of block-diagonal unit triangular matrices. With
// h = (Order−1)/2, entry (i, j) is delayed by h+1+i−j in Λ̂ and by h−i+j in Λ̂′.
//
// The filters have (Pre+Post+Order+1)·Decimation taps at AtOversampling, and one
// block more at the other positions, which need an oversampling stage as well.
// At AtOversampling, the PseudoInverse of the block makes the synthesis filters
// longer than that; FreeInverse does not.
type HigherOrder struct {
	Channels, Decimation, Pre, Post int
	Order                           int
	Position                        Position
	Inverse                         Inverse
}

func (h HigherOrder) compile() (*Lattice, error) {
	if h.Position < AtOversampling || h.Position > AfterOversampling {
		return nil, impossible("there is no position %d for the higher-order block", h.Position)
	}
	if h.Order < 1 || h.Order%2 == 0 {
		return nil, impossible("the order of a higher-order block must be odd and positive, not %d", h.Order)
	}
	extra := 2
	if h.Position == AtOversampling {
		extra = 1
	}
	t, err := newType1(h.Channels, h.Decimation, h.Inverse, h.Pre, h.Post, h.Order, extra)
	if err != nil {
		return nil, err
	}
	pairs := t.narrow
	if h.Position == AfterOversampling {
		pairs = len(t.s)
	}
	if h.Order > 2*pairs-1 {
		return nil, impossible("a block of order %d needs (order+1)/2 = %d pairs of inputs, but there are %d", h.Order, (h.Order+1)/2, pairs)
	}
	t.mix(t.s[:t.narrow], t.narrow)
	t.mix(t.a[:t.narrow], h.Decimation/2)
	t.firstOrder(h.Pre, t.narrow)
	switch h.Position {
	case BeforeOversampling:
		t.higherOrder(h.Order, pairs, pairs, h.Inverse)
		t.oversample()
	case AtOversampling:
		t.higherOrder(h.Order, len(t.s), pairs, h.Inverse)
	case AfterOversampling:
		t.oversample()
		t.higherOrder(h.Order, pairs, pairs, h.Inverse)
	}
	t.firstOrder(h.Post, len(t.s))
	if t.pseudo != nil {
		t.pseudo.bind(t.Lattice)
	}
	return t.done(), checkLength(t.length + 2*t.overhang)
}

// type1 is a lattice under construction.
type type1 struct {
	*Lattice
	s, a   []int // the symmetric and antisymmetric rows
	narrow int   // pairs of rows in use before oversampling
	mix    func(rows []int, columns int)
}

// newType1 starts a lattice whose filters are as many blocks long as the counts add up to.
func newType1(channels, decimation int, inverse Inverse, counts ...int) (*type1, error) {
	if err := rates.Check(ErrImpossible, channels, decimation); err != nil {
		return nil, err
	}
	if channels%2 == 1 {
		return nil, impossible("this lattice pairs each symmetric filter with an antisymmetric one, so it needs an even number of channels, not %d", channels)
	}
	if inverse != PseudoInverse && inverse != FreeInverse {
		return nil, impossible("there is no inverse of kind %d", inverse)
	}
	length := 0
	for _, n := range counts {
		length += n * decimation
	}
	if err := checkLength(length, counts...); err != nil {
		return nil, err
	}
	t := &type1{Lattice: newLattice(channels, decimation, length), narrow: (decimation + 1) / 2}
	t.s, t.a = t.foldInput(channels)
	t.mix = func(rows []int, columns int) { t.invertible(rows, columns, inverse) }
	return t, nil
}

// firstOrder appends stages G_i, or Q_j, on the first pairs of rows.
func (t *type1) firstOrder(stages, pairs int) {
	for range stages {
		t.lift(t.s[:pairs], t.a[:pairs])
		t.mix(t.s[:pairs], pairs)
	}
}

func (t *type1) oversample() {
	t.lift(t.s[:t.narrow], t.a[:t.narrow])
	t.mix(t.s, t.narrow)
	t.mix(t.a, t.narrow)
}

func (t *type1) done() *Lattice { return t.finish(interleave(t.s, t.a)) }
