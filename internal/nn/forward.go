package nn

import (
	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// Ends connects a network to its data, one row of a lattice at a time. Each
// matrix has a row for each position. A level's rows come in order, and by the
// time Output gets row y, a coarser level has given row (y+1)/2, provided that
// the finer one has a block after the exchange.
type Ends interface {
	// Input fills in the features of a row.
	Input(level, y int, features simd.Mat)
	// Output takes the results of a row, beside the features it was given.
	Output(level, y int, features, results simd.Mat)
}

// A tensor holds the latest rows of a lattice, each position's channels together.
type tensor struct {
	data                  []float32
	width, rows, channels int
}

func (t *tensor) resize(width, rows, channels int) {
	*t = tensor{memory.GrowPacked(t.data, width*rows*channels), width, rows, channels}
}

func (t *tensor) row(y int) []float32 {
	n := t.width * t.channels
	return t.data[y%t.rows*n:][:n]
}

// at returns the positions from row y on as a matrix.
func (t *tensor) at(y int) simd.Mat {
	return simd.Mat{Data: t.data[y%t.rows*t.width*t.channels:], Stride: t.channels}
}

// pairs is at with two neighbouring positions in each row of the matrix.
func (t *tensor) pairs(y int) simd.Mat { return simd.Mat{Data: t.row(y), Stride: 2 * t.channels} }

// padded is a tensor with a border of zeros, for the 3×3 filters.
type padded struct {
	tensor
	zeros  []float32
	height int
}

func (p *padded) resize(width, height, rows, channels int) {
	p.tensor.resize(width+2, rows, channels)
	p.zeros, p.height = memory.Grow(p.zeros, p.width*channels), height
	clear(p.zeros)
	for y := range rows {
		clear(p.row(y)[:channels])
		clear(p.row(y)[(width+1)*channels:])
	}
}

func (p *padded) inner(y int) simd.Mat { return p.at(y).At(1, 0) }

func (p *padded) around(y int) [3][]float32 {
	rows := [3][]float32{p.zeros, p.row(y), p.zeros}
	if y > 0 {
		rows[0] = p.row(y - 1)
	}
	if y+1 < p.height {
		rows[2] = p.row(y + 1)
	}
	return rows
}

// A stage makes the rows of a tensor in order, when they are first asked for.
type stage struct {
	out          *tensor
	done, height int
	step         func(y int)
}

func (s *stage) reach(y int) {
	for ; s.done <= min(y, s.height-1); s.done++ {
		s.step(s.done)
	}
}

type blockState struct {
	in              *tensor
	expanded        padded
	filtered, gated tensor
}

type levelState struct {
	width, height     int
	features, results tensor
	// trunk holds what each stage gives. Unless the pass keeps them for the
	// gradient, all stages work in place in the first.
	trunk         []tensor
	blocks        []blockState
	encoded, last *stage
	grad          tensor
}

// A Pass holds the memory for running a network; each goroutine needs its own.
// Rows flow through all layers as early as they can, so only a few are held and
// they stay in the processor's caches.
type Pass struct {
	net    *Network
	keep   bool
	levels []levelState
	back   backwardState
}

// NewPass returns a pass for inference.
func (n *Network) NewPass() *Pass {
	p := &Pass{net: n, levels: make([]levelState, len(n.levels))}
	for i, l := range n.levels {
		p.levels[i].trunk, p.levels[i].blocks = make([]tensor, len(l.blocks)+2), make([]blockState, len(l.blocks))
	}
	return p
}

// Forward runs the network on a finest lattice of the given size, which must
// stay whole when halved for each further level.
func (p *Pass) Forward(width, height int, ends Ends) {
	for i := range p.levels {
		p.levels[i].width, p.levels[i].height = width>>i, height>>i
		p.connect(i, ends)
	}
	p.levels[0].last.reach(height - 1)
}

// lead returns how many rows a level's input runs ahead of its output.
func (n *Network) lead(level int) int {
	if level == len(n.levels) {
		return 0
	}
	return len(n.levels[level].blocks) + 2*n.lead(level+1) + 1
}

// held returns how many rows of a tensor to hold when inference needs so many.
func (p *Pass) held(level, needed int) int {
	if p.keep {
		return p.levels[level].height
	}
	return min(needed, p.levels[level].height)
}

// connect chains the stages of a level.
func (p *Pass) connect(i int, ends Ends) {
	l, s := &p.net.levels[i], &p.levels[i]
	rows := p.held(i, p.net.lead(i)+2)
	s.features.resize(s.width, rows, l.In)
	s.results.resize(s.width, 1, l.Out)
	stages := 0
	next := func() *stage {
		t := &s.trunk[0]
		if p.keep {
			t = &s.trunk[stages]
		}
		stages++
		t.resize(s.width, rows, l.Channels)
		return &stage{out: t, height: s.height}
	}
	cur := p.enter(i, next(), ends)
	for b := range l.Before {
		cur = p.block(i, b, cur, next())
	}
	s.encoded = cur
	if i+1 < len(p.levels) {
		cur = p.merge(i, cur, next())
	}
	for b := range l.After {
		cur = p.block(i, l.Before+b, cur, next())
	}
	s.last = &stage{out: cur.out, height: s.height, step: func(y int) {
		cur.reach(y)
		l.out.product(s.results.at(0), simd.Mat{}, cur.out.at(y), s.width)
		ends.Output(i, y, s.features.at(y), s.results.at(0))
	}}
}

func (p *Pass) enter(i int, to *stage, ends Ends) *stage {
	l, s := &p.net.levels[i], &p.levels[i]
	to.step = func(y int) {
		ends.Input(i, y, s.features.at(y))
		x := to.out.at(y)
		l.in.product(x, simd.Mat{}, s.features.at(y), s.width)
		if i > 0 {
			finer := p.levels[i-1].encoded
			finer.reach(2*y + 1)
			for r, w := range l.down {
				w.product(x, x, finer.out.pairs(2*y+r), s.width)
			}
		}
	}
	return to
}

func (p *Pass) merge(i int, from, to *stage) *stage {
	coarse := &p.levels[i+1]
	to.step = func(y int) {
		coarse.last.reach(y / 2) // which needs, and so makes, row y of from
		p.net.levels[i+1].up[y%2].product(to.out.pairs(y), from.out.pairs(y), coarse.last.out.at(y/2), coarse.width)
	}
	return to
}

func (p *Pass) block(i, index int, from, to *stage) *stage {
	s := &p.levels[i]
	w, b, c := p.net.levels[i].blocks[index], &s.blocks[index], from.out.channels
	b.in = from.out
	b.expanded.resize(s.width, s.height, p.held(i, 3), 2*c)
	// Inference takes a row in short runs, whose intermediate values stay in the
	// first-level cache.
	run := s.width
	if !p.keep {
		run = min(run, 24)
	}
	b.filtered.resize(run, p.held(i, 1), 2*c)
	b.gated.resize(run, p.held(i, 1), c)
	expand := func(y, x, end int) {
		w.expand.product(b.expanded.inner(y).At(x, 0), simd.Mat{}, from.out.at(y).At(x, 0), end-x)
	}
	to.step = func(y int) {
		from.reach(y + 1)
		if y == 0 {
			expand(0, 0, s.width)
		}
		near, ready := b.expanded.around(y), 0
		for x := 0; x < s.width; x += run {
			n, skip := min(run, s.width-x), 2*c*x
			// The row below is expanded just ahead of the filter, in whole blocks of
			// the product's kernel.
			if end := min(x+run+6, s.width); y+1 < s.height && ready < end {
				expand(y+1, ready, end)
				ready = end
			}
			simd.Depthwise(b.filtered.row(y), [3][]float32{near[0][skip:], near[1][skip:], near[2][skip:]}, w.filter.Weights, n, 2*c)
			simd.Gate(b.gated.row(y)[:n*c], b.filtered.row(y))
			w.project.product(to.out.at(y).At(x, 0), from.out.at(y).At(x, 0), b.gated.at(y), n)
		}
	}
	return to
}

// product sets n rows of dst to init + a·p; init may be empty.
func (p *Param) product(dst, init, a simd.Mat, n int) {
	if p.quantised != nil {
		p.quantised.Gemm(dst, init, a, n)
		return
	}
	simd.Gemm(dst, init, a, p.mat(), n, p.Rows, p.Cols)
}
