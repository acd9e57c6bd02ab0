package main

// A planeReader is the state of the kernel that does Coder.readPlane for the standard model.
type planeReader struct {
	diagonal
	levels, state Int
}

func (p planeReader) slot(name string) Address { return p.field("template").Plus(2 * p.Const(name)) }

func (p planeReader) logits() Int { return p.Pointer(p.c.At(p.Offset("Coder.logits"))) }

func readPlane(k *Kernel) {
	p := planeReader{diagonal{k, k.Arg("c"), k.Arg("layer")}, k.Arg("levels"), k.Int(0)}
	k.Int(0).Store(p.field("gathered.d"), 8)
	k.Do(func() Condition {
		first, n := extent(p.get("d"), k.Arg("width"), k.Arg("height"))
		first.Store(p.field("gathered.first"), 8)
		n.Store(p.field("gathered.n"), 8)
		p.advanceMeans()
		p.firstLayer(p.inputs)
		sum := p.tail(p.logits()).Shl(32).Shr(32)

		r, end := newReader(k, p.c), k.Arg("width").Add(k.Arg("height")).Plus(-1)
		k.If(k.LoadInt(p.field("emptyRun"), 2).Is(0), func() {
			mean := r.divide(sum, p.get("n")).Sub(sum.Shr(63)).And(k.Int(1<<16 - 1))
			r.bit(r.probability(mean), func() {}, func() { end.Set(k.Int(0)) })
		})
		k.If(end.IsNot(0), func() { p.endDiagonal(r, p.readDiagonal(r)) })
		r.resume()
		return p.get("d").Less(end)
	})
	p.count().Return("count")
}

func (p planeReader) count() Int { return p.levels.Sub(p.Arg("levels")).Shr(3) }

// readDiagonal returns the sum of the magnitudes' features.
func (p planeReader) readDiagonal(r *reader) Int {
	row, m, sum, first := p.logits(), p.ownMagnitudes(), p.Int(0), p.get("first")
	place := p.get("d").Sub(first).Shl(8).Add(first)
	p.Repeat(p.get("n"), 1, func() {
		quantiser := p.Int(1).And(p.state)
		unary := row.At(2).Index(p.Pointer(quantiser.At(0).Index(quantiser, 1)), 1)
		over := func(k int) Int {
			if k == p.Const("unaryOutputs") {
				return r.probability(p.LoadInt(row.At(2*p.Const("gammaOutput")), 2))
			}
			return r.probability(p.LoadInt(unary.Plus(2*k), 2))
		}
		r.bit(over(0), func() {
			k := r.magnitude(over, func() Int { return complete(p.Kernel, row) })
			value := k.Add(k).Sub(p.Int(1).And(p.state))
			p.state.Set(p.LoadInt(r.table("nextStates").Index(p.state.Add(p.state).Add(p.Int(1).And(k)), 0), 1))
			feature := p.feature(r, value)
			feature.Store(m.At(0), 2)
			sum.Step(feature)
			r.appendLevel(p.levels, place, value)
		}, func() {
			p.state.Set(p.LoadInt(r.table("nextStates").Index(p.state, 1), 1))
		})
		row.Advance(p.Const("rowBytes"))
		m.Advance(2)
		place.Advance(nextPlace)
	})
	return sum
}

// feature is fixed.Feature of a whole number that is not negative.
func (p planeReader) feature(r *reader, x Int) Int {
	f := x.Copy()
	p.IfElse(x.Under(128), func() { f.Set(p.LoadInt(r.table("countFeatures").Index(x, 1), 2)) }, func() {
		one := p.Float(1)
		f.Set(x.Splat().ToFloat().Add(one).Sub32(one).ShrU32(16).Int())
	})
	return f
}

// endDiagonal is that of scan, and moves on to the next diagonal.
func (p planeReader) endDiagonal(r *reader, sum Int) {
	counted := func(x Int) Int { return p.LoadInt(r.table("countFeatures").Index(x.And(p.Int(255)), 1), 2) }
	end := func(plane int) Address {
		return p.field("planes").Plus(plane*p.Size("scannedPlane") + p.Offset("scannedPlane.end"))
	}
	d, plane := p.get("d").Plus(1), p.LoadInt(p.field("plane"), 8)
	d.Store(p.field("gathered.d"), 8)

	empty := sum.Plus(-1).Shr(63)
	run := p.LoadInt(p.field("emptyRun"), 2).Plus(1).And(empty)
	run.Store(p.field("emptyRun"), 2)
	counted(run).Store(p.slot("inEmptyRun"), 2)
	r.divide(sum, p.get("n")).Store(p.slot("inMean"), 2)
	p.feature(r, p.count()).Store(p.slot("inLevels"), 2)
	d.Sub(run).Store(end(0).Index(plane.Mul(p.Int(p.Size("scannedPlane"))), 0), 8)

	p.LoadInt(p.slot("modeKey"), 2).Sub(d.Plus(-p.Const("modeDiagonals")).Shr(63)).Store(p.slot("modeKey"), 2)
	for earlier := range 2 {
		p.If(plane.Over(earlier), func() { counted(p.LoadInt(end(earlier), 8).Sub(d)).Store(p.slot("inEnds").Plus(4*earlier), 2) })
	}
}
