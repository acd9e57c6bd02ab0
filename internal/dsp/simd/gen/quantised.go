package main

import "github.com/lpcodec/lpcodec/internal/dsp/kernel"

// quantised takes a few rows of a at a time. It rounds them into the frame, and
// then makes their tiles of dst. init may be nil for zeros.
func quantised(p *kernel.Package) {
	p.DefineWide("quantisedVector(dst, init, a *float32, b *byte, dstStride, initStride, aStride, m, k, n int, step float32)", func(k *Kernel) {
		const mostRows = 6
		q := &quantisedProduct{product: product{Kernel: k, a: k.Arg("a"), dst: k.Arg("dst")}, init: k.Arg("init"), rowBytes: 2 * k.Const("mostQuantisedRows")}
		q.rounded, q.steps = k.Local(mostRows*q.rowBytes), k.Local(mostRows*4)
		widths, rowsLeft := []int{64}, k.Arg("m")
		if k.Bytes == 64 {
			widths = []int{256, 192, 128, 64}
		}
		for _, rows := range []int{mostRows, 2, 1} {
			k.Each(rowsLeft, rows, func() {
				q.round(rows)
				left := stride(k, "n")
				q.column = k.Int(0)
				for _, width := range widths {
					k.Each(left, width, func() {
						q.tile(rows, width)
						q.column.Advance(width)
					})
				}
				q.a.Step(k.Arg("aStride").Mul(k.Int(4 * rows)))
				q.dst.Step(k.Arg("dstStride").Mul(k.Int(4 * rows)))
				q.init.Step(k.Arg("initStride").Mul(k.Int(4 * rows)))
			})
		}
	})
}

type quantisedProduct struct {
	product
	init           Int
	rounded, steps Address
	rowBytes       int // of rounded
}

// round writes rows of a as 16-bit integers, and what a unit of each one's sums is worth.
func (q *quantisedProduct) round(rows int) {
	k, steps := q.Kernel, q.steps
	// A last run of 16 overlaps the one before, where it has to.
	eachRun := func(visit func(row int, from Address, column Int)) {
		column, last := k.Int(0), k.Arg("k").Plus(-16)
		k.Do(func() kernel.Condition {
			at := column.Min(last)
			from, _ := rowsOf(k, k.Pointer(q.a.At(0).Index(at, 2)), stride(k, "aStride"), rows)
			for r := range rows {
				visit(r, from[r], at)
			}
			column.Advance(16)
			return column.Less(k.Arg("k"))
		})
	}
	scales := each(rows, func(int) Vec { return k.Zero() })
	eachRun(func(r int, from Address, _ Int) {
		for _, v := range loadRow(k, from, 16) {
			scales[r].Set(scales[r].MulAdd(v, v))
		}
	})
	for r, squares := range scales {
		squares.Reduce(Vec.Add).Add(k.Float(1e-20)).Sqrt().StorePart(steps.Plus(4*r), 4)
		unit := k.Splat(steps.Plus(4 * r)).Mul(k.Float(1 / float32(k.Const("quantisedLength"))))
		unit.Mul(k.FloatArg("step")).StorePart(steps.Plus(4*r), 4)
		scales[r].Set(k.Float(1).Div(unit))
	}
	first := k.Pointer(q.rounded)
	eachRun(func(r int, from Address, column Int) {
		v := loadRow(k, from, 16)
		for i := 0; i < len(v); i += 2 {
			low := v[i].Mul(scales[r]).Round()
			high := low
			if len(v) > 1 {
				high = v[i+1].Mul(scales[r]).Round()
			}
			low.Pack(high).StorePart(first.At(r*q.rowBytes+i*k.Bytes/2).Index(column, 1), min(k.Bytes, 32))
		}
	})
}

// tile makes so many bytes of each row of dst.
func (q *quantisedProduct) tile(rows, width int) {
	k := q.Kernel
	pairSums := kernel.EmptyPairSums(rows, width/k.Bytes)
	to, _ := rowsOf(k, q.dst.Add(q.column), stride(k, "dstStride"), rows)
	for r, row := range pairSums {
		for v := range row {
			row[v] = k.ZeroPairSums()
		}
		for line := 0; line < width; line += 64 {
			k.Prefetch(to[r].Plus(line))
		}
	}
	from, left, b, bStride := k.Pointer(q.rounded), k.Arg("k"), k.Arg("b").Add(q.column), stride(k, "n")
	unrolled := []int{1}
	if rows > 2 && k.Bytes == 32 {
		unrolled = []int{4, 1}
	}
	for _, pairs := range unrolled {
		k.Each(left, 2*pairs, func() {
			for i := range pairs {
				weights := loadRow(k, b.At(0), width/4)
				b.Step(bStride)
				for r, row := range pairSums {
					x := k.Splat(from.At(r*q.rowBytes + 4*i))
					for v, w := range weights {
						row[v].Add(x, w)
					}
				}
			}
			from.Advance(4 * pairs)
		})
	}
	var sums [][]Vec
	for r, row := range pairSums {
		step := k.Splat(q.steps.Plus(4 * r))
		sums = append(sums, each(len(row), func(v int) Vec { return row[v].Total().ToFloat().Mul(step) }))
	}
	k.If(k.Arg("init").IsNot(0), func() {
		q.eachSum(q.init, stride(k, "initStride"), sums, func(sum Vec, at Address) { sum.Set(sum.Add(k.Load(at))) })
	})
	q.eachSum(q.dst, stride(k, "dstStride"), sums, Vec.Store)
}
