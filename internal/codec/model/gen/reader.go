package main

// A reader is a rangecode.Cursor in registers, with what it takes to read a level.
type reader struct {
	*Kernel
	c, tables    Int
	value, width Int
}

const probabilityBits = 15

func newReader(k *Kernel, c Int) *reader {
	r := &reader{Kernel: k, c: c, tables: k.Arg("tables")}
	r.value, r.width = k.LoadInt(r.decoder("cursor.Value"), 8), k.LoadInt(r.decoder("cursor.Width"), 8)
	return r
}

// resume hands the cursor back to the decoder.
func (r *reader) resume() {
	r.value.Store(r.decoder("cursor.Value"), 8)
	r.width.Store(r.decoder("cursor.Width"), 8)
}

func (r *reader) decoder(name string) Address { return r.c.At(r.Offset("Coder.decoder." + name)) }

func (r *reader) table(name string) Address { return r.tables.At(r.Offset("lookups." + name)) }

func (r *reader) refill() {
	r.If(r.width.ShrU(32).Is(0), func() { r.Rarely(r.readWord) })
}

func (r *reader) readWord() {
	read, words := r.LoadInt(r.decoder("read"), 8), r.decoder("words")
	read.Plus(1).Store(r.decoder("read"), 8)
	at := read.Min(r.LoadInt(words.Plus(8), 8).Plus(-1))
	word := r.LoadInt(r.LoadInt(words, 8).At(0).Index(at, 2), 4).Shl(32).ShrU(32)
	r.value.Set(r.value.Shl(32).Add(word))
	r.width.Set(r.width.Shl(32))
}

// probability looks up that of a logit, of which only the low 16 bits may be set.
func (r *reader) probability(logit Int) Int {
	return r.LoadInt(r.table("probabilities").Index(logit.Shr(4), 1), 2)
}

// bit reads a bit that is 1 with probability p, and goes on in one or in zero.
func (r *reader) bit(p Int, one, zero func()) {
	split := r.width.ShrU(probabilityBits).Mul(p)
	r.IfElse(r.value.Below(split), func() {
		r.width.Set(split)
		r.refill()
		one()
	}, func() {
		r.value.Set(r.value.Sub(split))
		r.width.Set(r.width.Sub(split))
		r.refill()
		zero()
	})
}

// even reads a bit of even odds without a branch. It returns −1 for a 1.
func (r *reader) even() Int {
	split := r.width.ShrU(probabilityBits).Shl(probabilityBits - 1)
	one, rest := r.value.Borrow(split), r.width.Sub(split)
	r.value.Set(r.value.Sub(split).Add(split.And(one)))
	r.width.Set(rest.Xor(split).And(one).Xor(rest))
	r.refill()
	return one
}

// magnitude reads one that is over 0. over gives the probability that it is over 1, 2 or 3,
// and logits, which is seldom needed, the address of all of them.
func (r *reader) magnitude(over func(k int) Int, logits func() Int) Int {
	k, nothing := r.Int(1), func() {}
	r.bit(over(1), func() {
		k.Advance(1)
		r.bit(over(2), func() {
			k.Advance(1)
			r.bit(over(3), func() { r.Rarely(func() { k.Set(r.gamma(logits())) }) }, nothing)
		}, nothing)
	}, nothing)
	return k
}

// gamma is Coder.readGamma from a length of 1 on.
func (r *reader) gamma(row Int) Int {
	length, end := r.Int(1), r.Int(r.Const("longestSuffix"))
	r.While(length.Less(end), func() {
		output := length.Plus(r.Const("gammaOutput")).Min(r.Int(r.Const("Outputs") - 1))
		r.bit(r.probability(r.LoadInt(row.At(0).Index(output, 1), 2)), func() { length.Advance(1) }, func() { end.Set(r.Int(0)) })
	})
	k := r.Int(1)
	r.Repeat(length, 1, func() { k.Set(k.Add(k).Sub(r.even())) })
	return k.Plus(r.Const("unaryOutputs") - 1)
}

// appendLevel reads the sign of a value, and stores the level. place has U in its low byte and V in the next.
func (r *reader) appendLevel(levels, place, value Int) {
	negative := r.even()
	place.Store(levels.At(r.Offset("level.U")), 2)
	value.Xor(negative).Sub(negative).Store(levels.At(r.Offset("level.Value")), 4)
	levels.Advance(r.Size("level"))
}

// nextPlace is what the next coefficient of a diagonal adds to a place.
const nextPlace = 1 - 1<<8

// divide returns x/n for an x that is not negative; see lookups.
func (r *reader) divide(x, n Int) Int {
	return x.Mul(r.LoadInt(r.table("reciprocals").Index(n, 3), 8)).Shr(32)
}

// extent is quant.Block.Diagonal.
func extent(d, width, height Int) (first, n Int) {
	first = d.Sub(d.Min(height.Plus(-1)))
	return first, d.Plus(1).Min(width).Sub(first)
}
