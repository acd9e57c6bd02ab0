package main

// A lightReader is the state of the kernel that does Coder.codeLightPlane for a decoder.
type lightReader struct {
	*reader
	t, levels, d Int
}

func (l lightReader) field(name string) Address { return l.c.At(l.Offset("Coder.lightScan." + name)) }

func (l lightReader) get(name string) Int { return l.LoadInt(l.field(name), 8) }

func (l lightReader) class(table string, of Int) Int {
	return l.LoadInt(l.table("light."+table).Index(of, 0), 1)
}

// context is lightContext without the nearest magnitudes.
func (l lightReader) context(density, place, side Int) Int {
	return place.Shl(3).Add(density).Shl(2).Add(side).Shl(4)
}

func (l lightReader) early(context Int, k int) Int {
	return l.LoadInt(l.t.At(l.Offset("lightTable.early")+2*k).Index(context, 3), 2)
}

// known returns the address of a diagonal so many after the current one.
func (l lightReader) known(ahead int) Int {
	return l.Pointer(l.field("known").Index(l.d.Plus(ahead).And(l.Int(3)).Mul(l.Int(l.Size("knownDiagonal"))), 0))
}

func (l lightReader) addTo(at Address, x Int, bytes int) {
	l.LoadInt(at, bytes).Add(x).Store(at, bytes)
}

func readLight(k *Kernel) {
	l := lightReader{newReader(k, k.Arg("c")), k.Arg("t"), k.Arg("levels"), k.Int(0)}
	zero := k.Zero()
	for at := 0; at < 4*k.Size("knownDiagonal"); at += k.Bytes {
		zero.Store(l.field("known").Plus(at))
	}
	end := l.get("width").Add(l.get("height")).Plus(-1)
	k.Do(func() Condition {
		density, latest := l.class("density", l.get("density").Shr(3).Min(k.Int(127))), l.get("latest")
		k.If(latest.Sub(l.d.Plus(-1).Shr(63)).IsNot(0), func() {
			context := l.context(density, l.class("endPlace", l.d), l.get("size")).Add(l.class("near", latest.Min(k.Int(127))))
			l.bit(l.early(context, 0), func() {}, func() { end.Set(k.Int(0)) })
		})
		k.If(end.IsNot(0), func() { l.readDiagonal(density) })
		l.d.Advance(1)
		return l.d.Less(end)
	})
	l.resume()
	l.levels.Sub(k.Arg("levels")).Shr(3).Return("count")
}

func (l lightReader) readDiagonal(density Int) {
	first, n := extent(l.d, l.get("width"), l.get("height"))
	place, known := l.class("place", l.d), l.known(0)
	// A block's edges lie at U = 0 and U = d. Where the diagonal has left one, what is added there is never read.
	edge := l.Int(l.Const("edgePlace")).Sub(place).Shl(5 + 8).And(l.Int(0).Borrow(l.d))
	l.addTo(known.At(0).Index(l.d.Min(l.get("width")), 1), edge, 2)
	l.addTo(known.At(0), edge, 2)
	l.addLuma(known)

	context, sum, at := l.context(density, place, l.get("side")), l.Int(0), l.d.Sub(first).Shl(8).Add(first)
	known.Step(first.Add(first))
	toNext, toAfter := l.known(1).Sub(l.known(0)), l.known(2).Sub(l.known(0))
	// Each probability is looked up a coefficient ahead, so that it is there when a branch has been mispredicted.
	// The one after the last is of no use, and has only to lie in the table.
	refine := func(at Address) Int {
		near := l.class("near", l.LoadInt(at, 1))
		return l.LoadInt(at.Plus(1), 1).Shl(4).Add(context).Add(near).And(l.Int(l.Const("lightContexts") - 1))
	}
	next := refine(known.At(0))
	nextOverZero := l.early(next, 0)
	l.Repeat(n.Copy(), 1, func() {
		own, overZero := next.Copy(), nextOverZero.Copy()
		next.Set(refine(known.At(2)))
		nextOverZero.Set(l.early(next, 0))
		l.Int(0).Store(known.At(0), 2)
		l.bit(overZero, func() {
			k := l.magnitude(func(k int) Int { return l.early(own, k) }, func() Int { return l.t.Add(own.Shl(5)).Plus(l.Offset("lightTable.logits")) })
			l.appendLevel(l.levels, at, k.Add(k))
			m := l.Int(l.Const("largestKnown")).Min(k)
			sum.Step(m)
			pair := m.Shl(16).Add(m)
			l.addTo(known.At(0).Index(toNext, 0), pair.Add(pair), 4)
			l.addTo(known.At(0).Index(toAfter, 0), pair.Shl(16).Add(m), 8)
		}, func() {})
		known.Advance(2)
		at.Advance(nextPlace)
	})
	sum.Store(l.field("latest"), 8)
	l.addTo(l.field("total"), sum, 8)
	l.divide(sum.Shl(8), n).Add(l.get("density")).Shr(1).Store(l.field("density"), 8)
}

// addLuma adds the first plane's magnitudes on the diagonal to what is known.
func (l lightReader) addLuma(known Int) {
	length := l.field("luma").Plus(8)
	l.If(l.LoadInt(length, 8).IsNot(0), func() {
		level, left, more := l.get("luma"), l.LoadInt(length, 8), l.Int(1)
		l.Do(func() Condition {
			u := l.LoadInt(level.At(l.Offset("level.U")), 1)
			l.IfElse(l.d.Less(u.Add(l.LoadInt(level.At(l.Offset("level.V")), 1))), func() { more.Set(l.Int(0)) }, func() {
				value := l.LoadInt(level.At(l.Offset("level.Value")), 4)
				sign := value.Shr(63)
				l.addTo(known.At(1).Index(u, 1), value.Xor(sign).Sub(sign).Shr(1).Min(l.Int(l.Const("sideClasses")-1)), 1)
				level.Advance(l.Size("level"))
				left.Advance(-1)
				more.Set(left)
			})
			return more.IsNot(0)
		})
		l.If(left.IsNot(0), func() { level.Store(l.field("luma"), 8) })
		left.Store(length, 8)
	})
}
