package main

import "github.com/lpcodec/lpcodec/internal/dsp/kernel"

// A product is the state of a kernel that sets dst to init + a·b, a tile of sums at a time.
type product struct {
	*Kernel
	// addTerm returns sum + x·y.
	addTerm func(sum, x, y Vec) Vec
	// aStep is the distance between a's columns, or the zero Int where they lie side by side.
	a, aStride, aStep Int
	bStride           Int
	// row counts the rows that are done, and column the bytes of the current ones.
	row, column Int
}

func products(p *kernel.Package) {
	// init may be nil for zeros.
	const arguments = "(dst, init, a, b *float32, dstStride, initStride, aStride, bStride, m, k, n"
	p.Define("matMulVector"+arguments+" int)", func(k *Kernel) {
		p := &product{Kernel: k, addTerm: func(sum, x, y Vec) Vec { return sum.Add(x.Mul(y)) }}
		// Fewer rows take wider tiles, to keep enough independent sums in flight.
		vectors := map[int]int{4: 2, 3: 4, 2: 4, 1: 8}
		if k.Registers > 16 {
			vectors[4], vectors[2] = 4, 8
		}
		p.run([]int{4, 3, 2, 1}, func(rows int) (widths []int) {
			for width := vectors[rows] * k.Bytes; width >= 16; width /= 2 {
				widths = append(widths, width)
			}
			return append(widths, 4)
		})
	})
	p.Define("gemmVector"+arguments+", aStep int)", func(k *Kernel) {
		p := &product{Kernel: k, addTerm: Vec.MulAdd, aStep: stride(k, "aStep")}
		width := 2 * (k.Registers / 15) * k.Bytes
		p.run([]int{6, 4, 1}, func(int) []int { return []int{width} })
	})
}

// run covers dst with tiles of the given heights, and widths in bytes, the largest first.
func (p *product) run(heights []int, widths func(rows int) []int) {
	p.a, p.aStride, p.bStride, p.row = p.Arg("a"), stride(p.Kernel, "aStride"), stride(p.Kernel, "bStride"), p.Int(0)
	for _, rows := range heights {
		more := func() kernel.Condition { return p.Arg("m").Sub(p.row).Over(rows - 1) }
		p.If(more(), func() {
			p.Do(func() kernel.Condition {
				left := stride(p.Kernel, "n")
				p.column = p.Int(0)
				for _, width := range widths(rows) {
					p.Each(left, width, func() {
						p.tile(rows, width)
						p.column.Advance(width)
					})
				}
				p.a.Step(p.aStride.Mul(p.Int(rows)))
				p.row.Advance(rows)
				return more()
			})
		})
	}
}

// eachSum visits the sums of a tile with their places in the matrix of the given name.
func (p *product) eachSum(name string, sums [][]Vec, visit func(sum Vec, at Address)) {
	stride := stride(p.Kernel, name+"Stride")
	at := p.Arg(name).Add(stride.Mul(p.row)).Add(p.column)
	for _, row := range sums {
		for i, sum := range row {
			visit(sum, at.At(i*p.Bytes))
		}
		at = at.Add(stride)
	}
}

func (p *product) tile(rows, width int) {
	part, vectors := min(width, p.Bytes), (width+p.Bytes-1)/p.Bytes
	var sums [][]Vec
	for range rows {
		sums = append(sums, each(vectors, func(int) Vec { return p.Zero() }))
	}
	p.If(p.Arg("init").IsNot(0), func() {
		p.eachSum("init", sums, func(sum Vec, at Address) { sum.Set(p.LoadPart(at, part)) })
	})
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
				advance(4*n, pointers...)
			}
		}
	}
	left := p.Arg("k")
	if width > 4 {
		p.Each(left, 4, terms(4))
	}
	p.Each(left, 1, terms(1))
	p.eachSum("dst", sums, func(sum Vec, at Address) { sum.StorePart(at, part) })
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
		for v, sum := range row {
			sum.Set(p.addTerm(sum, factor, load(v)))
		}
	}
}
