package separable

import (
	"image"
	"slices"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

const (
	// lanes is the vector width to which the horizontal product is padded.
	lanes = 8
	// stripRows is how many output rows are made at once: enough to hide the cost
	// of one matrix product per block, few enough to stay in the cache.
	stripRows = 32
)

// Mat is a row-major matrix whose rows start Stride elements apart.
type Mat[T Float] struct {
	Data   []T
	Stride int
}

func (m Mat[T]) at(row, col int) Mat[T] { return Mat[T]{m.Data[row*m.Stride+col:], m.Stride} }

// Row returns the first n elements of a row.
func (m Mat[T]) Row(row, n int) []T { return m.Data[row*m.Stride:][:n] }

// Reader copies n cells of input, from cell (x, y) rightwards, to the top left of
// dst. The cells always lie inside the input.
type Reader[T Float] func(dst Mat[T], x, y, n int)

// Pass is one direction of a [Transform]. Along either axis, block j of the
// output starts at j·block+origin and is taps times the cells from j·step+first on.
type Pass[T Float] struct {
	cell          int // elements along one side of an input cell
	step, first   int
	reach         int // cells under the matrix
	block, origin int

	taps, transposed Mat[T]
	multiply         func(dst, a, b Mat[T], m, k, n int)
	x, y             axis
}

func newPass[T Float](cell, step, first, reach, block, origin int) Pass[T] {
	padded := (block + lanes - 1) / lanes * lanes
	p := Pass[T]{
		cell: cell, step: step, first: first, reach: reach, block: block, origin: origin,
		taps:       Mat[T]{make([]T, block*reach*cell), reach * cell},
		transposed: Mat[T]{make([]T, padded*reach*cell), padded},
		multiply:   multiplyGo[T],
	}
	if vector, ok := any(multiplyVector).(func(dst, a, b Mat[T], m, k, n int)); ok {
		p.multiply = vector
	}
	return p
}

func (p *Pass[T]) set(output, input int, v float64) {
	p.taps.Data[output*p.taps.Stride+input] = T(v)
	p.transposed.Data[input*p.transposed.Stride+output] = T(v)
}

func multiplyVector(dst, a, b Mat[float32], m, k, n int) {
	simd.MatMul(simd.Mat(dst), simd.Mat(a), simd.Mat(b), m, k, n)
}

func multiplyGo[T Float](dst, a, b Mat[T], m, k, n int) {
	for i := range m {
		out := dst.Row(i, n)
		clear(out)
		for l, f := range a.Row(i, k) {
			for j, v := range b.Row(l, n) {
				out[j] += T(f * v) //nolint:unconvert // the conversion forbids a fused multiply-add
			}
		}
	}
}

// blocksOver returns the output blocks that overlap the elements [from, to).
func (p *Pass[T]) blocksOver(from, to int) Span {
	return Span{floorDiv(from-p.origin, p.block), floorDiv(to-1-p.origin, p.block) + 1}
}

func (p *Pass[T]) cellsUnder(blocks Span) Span {
	return Span{blocks.Min*p.step + p.first, (blocks.Max-1)*p.step + p.first + p.reach}
}

// Needs lists the disjoint rectangles of input cells that Run reads for a rectangle of output.
func (p *Pass[T]) Needs(r image.Rectangle) []image.Rectangle {
	if r.Empty() {
		return nil
	}
	var needs []image.Rectangle
	columns := p.x.sources(p.cellsUnder(p.blocksOver(r.Min.X, r.Max.X)), p.cell)
	for _, y := range p.y.sources(p.cellsUnder(p.blocksOver(r.Min.Y, r.Max.Y)), p.cell) {
		for _, x := range columns {
			needs = append(needs, image.Rect(x.Min, y.Min, x.Max, y.Max))
		}
	}
	return needs
}

// Scratch is the working memory of one goroutine: some tens of rows. The zero value is ready for use.
type Scratch[T Float] struct {
	// Cancel, once it is closed, makes Run return with its output unfinished.
	Cancel <-chan struct{}

	line                        gather
	window, spare, middle, edge Mat[T]
}

func (s *Scratch[T]) cancelled() bool {
	select {
	case <-s.Cancel:
		return true
	default:
		return false
	}
}

func (m *Mat[T]) resize(rows, cols int) {
	m.Stride = (cols+15)&^15 | 16 // an odd number of cache lines, so that rows do not evict each other
	m.Data = slices.Grow(m.Data[:0], rows*m.Stride)[:rows*m.Stride]
}

// Run computes the rectangle r of the output into the top left of dst.
func (p *Pass[T]) Run(dst Mat[T], r image.Rectangle, read Reader[T], s *Scratch[T]) {
	if r.Empty() {
		return
	}
	across, down := p.blocksOver(r.Min.X, r.Max.X), p.blocksOver(r.Min.Y, r.Max.Y)
	p.x.plan(&s.line, p.cellsUnder(across), p.cell)
	width := (s.line.span.Max - s.line.span.Min) * p.cell
	padded := (width + lanes - 1) / lanes * lanes // resize leaves room; the surplus columns are never used
	batch := max(1, stripRows/p.block)
	s.window.resize(((batch-1)*p.step+p.reach)*p.cell, s.line.cells*p.cell)
	s.spare.resize(p.cell, s.line.cells*p.cell)
	s.middle.resize(batch*p.block, width)
	s.edge.resize(batch*p.block, p.transposed.Stride)
	depth, advance := p.reach*p.cell, p.step*p.cell
	left := r.Min.X - (across.Min*p.block + p.origin)

	held := 0 // rows of cells at the top of the window that the previous strip left there
	for j := down.Min; j < down.Max; j += batch {
		n := min(batch, down.Max-j)
		cells := p.cellsUnder(Span{j, j + n})
		for y := cells.Min + held; y < cells.Max; y++ {
			p.load(s.window.at((y-cells.Min)*p.cell, 0), y, read, s)
		}
		for i := range n {
			if s.cancelled() { // with the longest filters, one product takes tens of milliseconds
				return
			}
			p.multiply(s.middle.at(i*p.block, 0), p.taps, s.window.at(i*advance, 0), p.block, depth, padded)
		}
		held = p.reach - p.step
		copy(s.window.Data, s.window.Data[n*advance*s.window.Stride:][:held*p.cell*s.window.Stride])

		top := j*p.block + p.origin
		y0, y1 := max(top, r.Min.Y), min(top+n*p.block, r.Max.Y)
		// Left to right, so that each block overwrites the padding of the one before.
		for i := range across.Max - across.Min {
			p.emit(dst.at(y0-r.Min.Y, 0), s.middle.at(y0-top, i*advance), i*p.block-left, image.Pt(r.Dx(), y1-y0), s)
		}
	}
}

// emit makes a column of blocks at x in dst, which is of the given size.
func (p *Pass[T]) emit(dst, middle Mat[T], x int, size image.Point, s *Scratch[T]) {
	depth, padded := p.reach*p.cell, p.transposed.Stride
	if x >= 0 && x+padded <= size.X {
		p.multiply(dst.at(0, x), middle, p.transposed, size.Y, depth, padded)
		return
	}
	p.multiply(s.edge, middle, p.transposed, size.Y, depth, padded)
	first, end := max(x, 0), min(x+p.block, size.X)
	for y := range size.Y {
		copy(dst.Row(y, end)[first:], s.edge.at(y, first-x).Data)
	}
}

// load fills dst with row y of the cells of the extended input.
func (p *Pass[T]) load(dst Mat[T], y int, read Reader[T], s *Scratch[T]) {
	if p.y.plain.has(y) {
		p.loadStored(dst, y, read, &s.line)
		return
	}
	width := (s.line.span.Max - s.line.span.Min) * p.cell
	loaded := -1
	for element := range p.cell {
		row := dst.Row(element, width)
		source, sign := p.y.fold(y, element)
		if sign == 0 {
			clear(row)
			continue
		}
		if source != loaded {
			p.loadStored(s.spare, source, read, &s.line)
			loaded = source
		}
		copy(row, s.spare.Row(element, width))
		if sign < 0 {
			for i, v := range row {
				row[i] = -v
			}
		}
	}
}

// loadStored reads a stored row of cells and extends it sideways.
func (p *Pass[T]) loadStored(dst Mat[T], y int, read Reader[T], g *gather) {
	if d := g.direct; d.Min < d.Max {
		read(dst.at(0, (d.Min-g.span.Min)*p.cell), d.Min, y, d.Max-d.Min)
	}
	at := g.span.Max - g.span.Min
	for _, e := range g.extra {
		read(dst.at(0, at*p.cell), e.Min, y, e.Max-e.Min)
		at += e.Max - e.Min
	}
	for element := range p.cell {
		row := dst.Row(element, g.cells*p.cell)
		for _, q := range g.patches {
			if q.sign == 0 {
				row[q.to] = 0
			} else {
				row[q.to] = T(q.sign) * row[q.from]
			}
		}
	}
}

func floorDiv(a, n int) int {
	if a < 0 {
		a -= n - 1
	}
	return a / n
}
