package main

import "github.com/lpcodec/lpcodec/internal/dsp/kernel"

// A diagonal is the state of the kernel that runs the first layer along one.
type diagonal struct {
	*Kernel
	c, layer Int
}

const groupOutputs = 32

func (g diagonal) field(name string) Address { return g.c.At(g.Offset("Coder.scan." + name)) }

// get loads d, first or n.
func (g diagonal) get(name string) Int { return g.LoadInt(g.field("gathered."+name), 8) }

func (g diagonal) inputs() Int { return g.Pointer(g.c.At(g.Offset("Coder.inputs"))) }

func gather(k *Kernel) {
	g := diagonal{k, k.Arg("c"), k.Arg("layer")}
	g.advanceMeans()
	out := g.inputs()
	k.Repeat(k.Arg("groups"), 1, func() {
		g.firstLayer(out.Copy)
		g.layer.Advance(k.Size("gatherLayer"))
		out.Advance(2 * groupOutputs)
	})
	k.If(k.Arg("tail").IsNot(0), func() { g.tail(k.Arg("logits")).Return("sum") })
}

func (g diagonal) firstLayer(out func() Int) {
	for plane := range 3 {
		g.If(g.LoadInt(g.field("plane"), 8).Is(plane), func() {
			g.addShared(plane)
			g.rows(plane, out())
		})
	}
}

// ownMagnitudes is magnitudes for the plane that is being coded.
func (g diagonal) ownMagnitudes() Int {
	return g.magnitudes().Add(g.LoadInt(g.field("plane"), 8).Mul(g.Int(g.Size("scannedPlane"))))
}

// magnitudes returns the address of the magnitude of plane 0 at U = first on diagonal d.
func (g diagonal) magnitudes() Int {
	border, size := g.Const("border"), g.Size("diagonal")
	start := g.field("planes").Plus(g.Offset("scannedPlane.magnitudes") + border*size + 2*border)
	return g.Pointer(start.Index(g.get("first"), 1)).Add(g.get("d").Mul(g.Int(size)))
}

// advanceMeans takes the running means from the diagonal before to this one, and pairs them up as inputs.
func (g diagonal) advanceMeans() {
	size, line := g.Size("runningMeans"), g.Size("diagonal")
	m := g.ownMagnitudes()
	start := g.Pointer(g.field("gathered.means").Plus(2*g.Const("meansBorder")).Index(g.get("first"), 1))
	turn := g.get("d").And(g.Int(1)).Mul(g.Int(size))
	from, to := start.Add(turn), start.Sub(turn).Plus(size)
	pairs, three := g.Pointer(g.field("gathered.areaAndColumn")), g.Constant(3<<16|3)
	area, column, row := g.Offset("runningMeans.area"), g.Offset("runningMeans.column"), g.Offset("runningMeans.row")
	g.Repeat(g.get("n"), g.Bytes/2, func() {
		left, above := g.Load(m.At(-line-2)), g.Load(m.At(-line))
		newArea := g.Load(from.At(area - 2)).Add16(g.Load(from.At(area))).Mul16(three).Add16(left).Add16(above).Shr16(3)
		newColumn := g.Load(from.At(column)).Mul16(three).Add16(above).Shr16(2)
		newRow := g.Load(from.At(row - 2)).Mul16(three).Add16(left).Shr16(2)
		twoAbove := g.Load(m.At(-2 * line))
		newArea.Store(to.At(area))
		newColumn.Store(to.At(column))
		newRow.Store(to.At(row))
		storePairs(g.Kernel, pairs.At(0), newArea, newColumn)
		storePairs(g.Kernel, pairs.At(g.Offset("gathered.rowAndAbove")-g.Offset("gathered.areaAndColumn")), newRow, twoAbove)
		for _, p := range []Int{m, from, to, pairs, pairs} {
			p.Advance(g.Bytes)
		}
	})
}

// multiply adds one pair of inputs of each row, times its weights.
func (g diagonal) multiply(sums [][]kernel.PairSums, pair int, input func(row int) Address) {
	g.MultiplyPair(sums, g.layer.At(g.Offset("gatherLayer.weights")+4*groupOutputs*pair), input)
}

// embedding returns the address of a key's row.
func (g diagonal) embedding(key Int) Address {
	return g.layer.At(g.Offset("gatherLayer.embeddings")).Index(key.Shl(3), 3)
}

// addShared works out what the inputs and keys that hold for the whole diagonal add to each row.
func (g diagonal) addShared(plane int) {
	template := func(slot int) Address { return g.field("template").Plus(2 * slot) }
	sums := kernel.EmptyPairSums(1, groupOutputs/g.Lanes)
	g.multiply(sums, g.Const("pairCrossPlane"), func(int) Address { return template(g.Const("inPredicted")) })
	for i := range plane {
		g.multiply(sums, g.Const("pairsOfEnds")+i, func(int) Address { return template(g.Const("inEnds") + 2*i) })
	}
	for i := 3; i >= 0; i-- {
		g.multiply(sums, g.Const("pairsOfDiagonal")+i, func(int) Address { return template(g.Const("inMean") + 2*i) })
	}
	for v, sum := range sums[0] {
		sum.Total().Store(g.field("gathered.sharedSums").Plus(v * g.Bytes))
	}
	shape, mode := g.embedding(g.LoadInt(template(g.Const("shapeKey")), 2)), g.embedding(g.LoadInt(template(g.Const("modeKey")), 2))
	for at := 0; at < 2*groupOutputs; at += g.Bytes {
		bias := g.Load(g.layer.At(g.Offset("gatherLayer.bias") + at))
		bias.Add16(g.Load(shape.Plus(at))).Add16(g.Load(mode.Plus(at))).Store(g.field("gathered.sharedBias").Plus(at))
	}
}

// A walk holds what changes from one coefficient of a diagonal to the next.
type walk struct {
	diagonal
	plane       int
	u, v        Int
	m, pairs    Int // as from magnitudes, and into areaAndColumn
	places, out Int
}

func (g diagonal) rows(plane int, out Int) {
	line := g.Const("MaxSide") * g.Size("place")
	last := g.Int(g.Size("placeTable")/line - 1)
	w := walk{
		diagonal: g, plane: plane, u: g.get("first"), v: g.get("d").Sub(g.get("first")), out: out, m: g.magnitudes(),
		pairs: g.Pointer(g.field("gathered.areaAndColumn")), places: g.get("places").Add(last.Min(g.get("d")).Mul(g.Int(line))),
	}
	left := g.get("n")
	for rows := g.Lanes / 4; rows > 0; rows-- {
		g.Each(left, rows, func() {
			w.tile(rows)
			w.u.Advance(rows)
			w.v.Advance(-rows)
			w.m.Advance(2 * rows)
			w.pairs.Advance(4 * rows)
			w.out.Advance(rows * g.Const("rowBytes"))
		})
	}
}

func (w walk) place(row int, name string) Int {
	return w.LoadInt(w.places.At(4*row+w.Offset("place."+name)).Index(w.u, 2), 2)
}

// tile computes a few rows. The inputs that the decoder has only just stored come last.
func (w walk) tile(rows int) {
	sums, line := kernel.EmptyPairSums(rows, groupOutputs/w.Lanes), w.Size("diagonal")
	// neighbours takes pairs of a plane's magnitudes, from so many diagonals on and so much further in U.
	neighbours := func(pair, plane, diagonals int, shifts ...int) {
		for i, shift := range shifts {
			w.multiply(sums, pair+i, func(r int) Address { return w.m.At(plane*w.Size("scannedPlane") + diagonals*line + 2*(r+shift)) })
		}
	}
	var cells []Int
	for r := range rows {
		across := w.LoadInt(w.field("gathered.across").Plus(r).Index(w.u, 0), 1)
		down := w.LoadInt(w.field("gathered.down").Plus(-r).Index(w.v, 0), 1)
		cells = append(cells, w.Pointer(across.At(0).Index(down, 3)))
	}
	for i := range 2 + min(w.plane, 1) {
		w.multiply(sums, w.Const("pairsOfCells")+i, func(r int) Address { return w.field("gathered.cells").Plus(256*i).Index(cells[r], 2) })
	}
	w.multiply(sums, w.Const("pairPredicted"), func(r int) Address { return w.field("gathered.predicted").Index(w.place(r, "predicted"), 2) })
	for earlier := range w.plane {
		pair := w.Const("pairsOfPlanes") + 4*earlier
		neighbours(pair, earlier, 0, -1, 1)
		neighbours(pair+2, earlier, -1, -1)
		neighbours(pair+3, earlier, 1, 0)
	}
	neighbours(w.Const("pairsBehind3"), w.plane, -3, -3, -1)
	neighbours(w.Const("pairBehind2"), w.plane, -2, -2)
	neighbours(w.Const("pairsBehind1"), w.plane, -1, -2, 0)
	for i, name := range []string{"areaAndColumn", "rowAndAbove"} {
		offset := w.Offset("gathered."+name) - w.Offset("gathered.areaAndColumn")
		w.multiply(sums, w.Const("pairsOfMeans")+i, func(r int) Address { return w.pairs.At(offset + 4*r) })
	}

	for r, row := range sums {
		column := w.embedding(w.place(r, "key"))
		line := w.embedding(w.LoadInt(w.field("gathered.firstRowKey"), 8).Add(w.v)).Plus(-2 * groupOutputs * r)
		total := func(v int) Vec {
			return row[v].Total().Add32(w.Load(w.field("gathered.sharedSums").Plus(v * w.Bytes))).Shr32(w.Const("weightShift"))
		}
		for v := 0; v < len(row); v += 2 {
			at := v / 2 * w.Bytes
			extra := w.Load(w.field("gathered.sharedBias").Plus(at)).Add16(w.Load(column.Plus(at))).Add16(w.Load(line.Plus(at)))
			total(v).PackWoven(total(v + 1)).Add16(extra).Max16(w.Zero()).Store(w.out.At(r*w.Const("rowBytes") + at))
		}
	}
}
