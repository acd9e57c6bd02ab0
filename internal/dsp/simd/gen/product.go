package main

import (
	"slices"

	"github.com/lpcodec/lpcodec/internal/dsp/kernel"
)

// A product is the state of a kernel that sets dst to init + a·b, a tile of sums at a time.
type product struct {
	*Kernel
	// addTerm returns sum + x·y.
	addTerm func(sum, x, y Vec) Vec
	// folded gives each element of a two values, for the even and the odd columns of b. There is no init.
	folded bool
	// aStep is the distance between a's columns, or the zero Int where they lie side by side.
	a, aStride, aStep Int
	bStride           Int
	// dst is the first row that is not done, and rowsLeft counts from there. column counts its bytes that are done.
	dst, rowsLeft, column Int
}

func products(p *kernel.Package) {
	// init may be nil for zeros.
	const arguments = "(dst, init, a, b *float32, dstStride, initStride, aStride, bStride, m, k, n"
	p.Define("matMulVector"+arguments+" int)", func(k *Kernel) {
		p := begin(product{Kernel: k, addTerm: exactTerm})
		if k.Bytes == 32 { // four rows of a single vector are too few sums in flight
			k.If(k.Arg("n").Is(8), func() { p.cover(8, []int{32}) })
		}
		p.run([]int{4, 3, 2, 1}, p.exactWidths)
	})
	// This one makes a out of rows.
	p.Define("foldedMulVector(dst, a, b, rows *float32, dstStride, aStride, bStride, rowStride, m, k, n int)", func(k *Kernel) {
		fold(k)
		p := begin(product{Kernel: k, addTerm: exactTerm, folded: true})
		p.run([]int{4, 2}, func(rows int) []int {
			return slices.DeleteFunc(p.exactWidths(rows), func(w int) bool { return w < 16 })
		})
	})
	p.DefineWide("gemmVector"+arguments+", aStep int)", func(k *Kernel) {
		p := begin(product{Kernel: k, addTerm: Vec.MulAdd, aStep: stride(k, "aStep")})
		p.run([]int{6, 4, 2, 1}, func(rows int) []int { return halvings(k, map[int]int{6: 2, 4: 2, 2: 4, 1: 4}[rows]*(k.Registers/15)) })
	})
}

func exactTerm(sum, x, y Vec) Vec { return sum.Add(x.Mul(y)) }

// exactWidths gives fewer rows wider tiles, to keep enough independent sums in flight.
func (p *product) exactWidths(rows int) []int {
	vectors := map[int]int{4: 2, 3: 4, 2: 4, 1: 8}
	if p.Registers > 16 {
		vectors[4], vectors[2] = 4, 8
	}
	return halvings(p.Kernel, vectors[rows])
}

// fold writes to a the sum and the difference of each element of rows and its mirror image.
func fold(k *Kernel) {
	from, to, half := k.Arg("rows"), k.Arg("a"), k.Arg("k")
	reverse := k.Order(func(i int) int { return 12 - i/4*4 + i%4 }).Halves()[0]
	fromStride, toStride := stride(k, "rowStride"), stride(k, "aStride")
	k.Repeat(k.Arg("m"), 1, func() {
		forth, back, out := from.Copy(), k.Pointer(from.At(-16).Index(half, 3)), to.Copy()
		k.Repeat(half.Copy(), 4, func() {
			x, y := k.LoadPart(forth.At(0), 16), k.LoadPart(back.At(0), 16).Shuffle(reverse)
			low, high := x.Add(y).Zip(x.Sub(y), 32)
			low.Store(out.At(0))
			high.Store(out.At(16))
			forth.Advance(16)
			back.Advance(-16)
			out.Advance(32)
		})
		from.Step(fromStride)
		to.Step(toStride)
	})
}

// halvings returns the widths of tiles, in bytes, from so many vectors down to one float.
func halvings(k *Kernel, vectors int) (widths []int) {
	for width := vectors * k.Bytes; width >= 16; width /= 2 {
		widths = append(widths, width)
	}
	return append(widths, 4)
}

// run covers dst with tiles of the given heights, and widths in bytes, the largest first.
func (p *product) run(heights []int, widths func(rows int) []int) {
	for _, rows := range heights {
		p.cover(rows, widths(rows))
	}
}

// begin loads the arguments that every product has.
func begin(p product) *product {
	p.a, p.aStride, p.bStride = p.Arg("a"), stride(p.Kernel, "aStride"), stride(p.Kernel, "bStride")
	p.dst, p.rowsLeft = p.Arg("dst"), p.Arg("m")
	return &p
}

// cover makes as many rows as tiles of one height can.
func (p *product) cover(rows int, widths []int) {
	p.Each(p.rowsLeft, rows, func() {
		left := stride(p.Kernel, "n")
		p.column = p.Int(0)
		for _, width := range widths {
			p.Each(left, width, func() {
				p.tile(rows, width)
				p.column.Advance(width)
			})
		}
		p.a.Step(p.aStride.Mul(p.Int(rows)))
		p.dst.Step(p.Arg("dstStride").Mul(p.Int(4 * rows)))
	})
}

// eachSum visits the sums of a tile with their places in a matrix that has the tile's first row at first.
func (p *product) eachSum(first, stride Int, sums [][]Vec, visit func(sum Vec, at Address)) {
	rows, _ := rowsOf(p.Kernel, first.Add(p.column), stride, len(sums))
	for r, row := range sums {
		for i, sum := range row {
			visit(sum, rows[r].Plus(i*p.Bytes))
		}
	}
}

func (p *product) tile(rows, width int) {
	part, vectors := min(width, p.Bytes), (width+p.Bytes-1)/p.Bytes
	var sums [][]Vec
	for range rows {
		sums = append(sums, each(vectors, func(int) Vec { return p.Zero() }))
	}
	element := 8
	if !p.folded {
		element = 4
		p.If(p.Arg("init").IsNot(0), func() {
			stride := stride(p.Kernel, "initStride")
			first := p.Arg("init").Add(p.Arg("m").Sub(p.rowsLeft).Mul(stride))
			p.eachSum(first, stride, sums, func(sum Vec, at Address) { sum.Set(p.LoadPart(at, part)) })
		})
	}
	factors, pointers := rowsOf(p.Kernel, p.a.Copy(), p.aStride, rows)
	b := p.Arg("b").Add(p.column)
	terms := func(n int) func() {
		return func() {
			for i := range n {
				p.term(sums, factors, i, b, part)
				b.Step(p.bStride)
				if p.aStep != (Int{}) {
					for _, pointer := range pointers {
						pointer.Step(p.aStep)
					}
				}
			}
			if p.aStep == (Int{}) {
				advance(element*n, pointers...)
			}
		}
	}
	left := p.Arg("k")
	if p.folded {
		p.Repeat(left, 2, terms(2))
	} else {
		if width > 4 && (rows > 2 || width > 32) { // the rest are rare, and not worth their code
			p.Each(left, 4, terms(4))
		}
		p.Each(left, 1, terms(1))
	}
	p.eachSum(p.dst, stride(p.Kernel, "dstStride"), sums, func(sum Vec, at Address) { sum.StorePart(at, part) })
}

// term adds one column of a times one row of b. It is the i-th since a's pointers have moved.
func (p *product) term(sums [][]Vec, factors []Address, i int, b Int, part int) {
	if p.aStep != (Int{}) {
		i = 0
	}
	load := func(v int) Vec { return p.LoadPart(b.At(v*p.Bytes), part) }
	if vectors := len(sums[0]); (len(sums)+1)*vectors+2 <= p.Registers && len(sums) > 1 {
		held := each(vectors, load)
		load = func(v int) Vec { return held[v] }
	}
	for r, row := range sums {
		factor := p.Splat(factors[r].Plus(4 * i))
		if p.folded {
			factor = p.Splat64(factors[r].Plus(8 * i))
		}
		for v, sum := range row {
			sum.Set(p.addTerm(sum, factor, load(v)))
		}
	}
}
