package main

import "github.com/lpcodec/lpcodec/internal/dsp/kernel"

// A sweep runs along some slices of n floats, a multiple of eight.
type sweep struct {
	k        *Kernel
	pointers map[string]Int
	offset   Int
	part     int // bytes into the current eight
}

// along calls body for each vector of the named slices, and then done, if set, after each eight floats.
func along(k *Kernel, names []string, body func(s sweep), done func()) {
	s := sweep{k: k, pointers: map[string]Int{}, offset: k.Int(0)}
	for _, name := range names {
		s.pointers[name] = k.Arg(name)
	}
	end := stride(k, "n")
	k.Do(func() kernel.Condition {
		for s.part = 0; s.part < 32; s.part += k.Bytes {
			body(s)
		}
		if done != nil {
			done()
		}
		s.offset.Advance(32)
		return s.offset.Less(end)
	})
}

func (s sweep) at(name string) Address { return s.pointers[name].At(s.part).Index(s.offset, 0) }
func (s sweep) load(name string) Vec   { return s.k.Load(s.at(name)) }

func elementwise(p *kernel.Package) {
	// An operation is made from the kernel's constant c before the loop, and then applied in it.
	type operation = func(x, y Vec) Vec
	define := func(name string, prepare func(k *Kernel, c Vec) operation) {
		p.Define(name+"Vector(dst, x, y *float32, n int, c float32)", func(k *Kernel) {
			apply := prepare(k, k.FloatArg("c"))
			along(k, []string{"dst", "x", "y"}, func(s sweep) { apply(s.load("x"), s.load("y")).Store(s.at("dst")) }, nil)
		})
	}
	define("addScaled", func(_ *Kernel, c Vec) operation { return func(x, y Vec) Vec { return x.Add(y.Mul(c)) } })
	define("mul", func(*Kernel, Vec) operation { return Vec.Mul })
	define("reciprocal", func(_ *Kernel, c Vec) operation { return func(x, _ Vec) Vec { return c.Div(x) } })
	define("atLeast", func(_ *Kernel, c Vec) operation { return func(x, _ Vec) Vec { return x.Max(c) } })
	define("addMagnitude", func(k *Kernel, c Vec) operation {
		abs := magnitude(k)
		return func(x, y Vec) Vec { return x.Add(abs(y).Mul(c)) }
	})
	define("mulClamp", func(k *Kernel, c Vec) operation {
		hold := clamp(k, c)
		return func(x, y Vec) Vec { return hold(x.Mul(y)) }
	})
	define("mulMagnitude", func(k *Kernel, c Vec) operation {
		abs := magnitude(k)
		return func(x, y Vec) Vec { return abs(x.Mul(y)).Min(c) }
	})
	define("roughLog", func(k *Kernel, c Vec) operation {
		one, unit := k.Float(1), k.Float(1.0/(1<<23))
		return func(x, _ Vec) Vec { return x.Sub32(one).ToFloat().Mul(unit).Min(c) }
	})
	p.Define("mulDifferenceVector(dst, x, y, scale *float32, n int, c float32)", func(k *Kernel) {
		c := k.FloatArg("c")
		along(k, []string{"dst", "x", "y", "scale"}, func(s sweep) {
			s.load("x").Sub(s.load("y")).Mul(s.load("scale")).Add(c).Store(s.at("dst"))
		}, nil)
	})
	p.Define("roughnessVector(dst, above, row, below *float32, n int)", func(k *Kernel) {
		abs := magnitude(k)
		along(k, []string{"dst", "above", "row", "below"}, func(s sweep) {
			centre := k.Load(s.at("row").Plus(4))
			twice := centre.Add(centre)
			across := twice.Sub(s.load("row").Add(k.Load(s.at("row").Plus(8))))
			down := twice.Sub(s.load("above").Add(s.load("below")))
			abs(across.Add(down)).Add(s.load("dst")).Store(s.at("dst"))
		}, nil)
	})
}

func reductions(p *kernel.Package) {
	p.Define("dotVector(x, y *float32, n int) (sum float32)", func(k *Kernel) {
		sums := each(8/k.Lanes, func(int) Vec { return k.Zero() })
		along(k, []string{"x", "y"}, func(s sweep) {
			sum := sums[s.part/k.Bytes]
			sum.Set(sum.Add(s.load("x").Mul(s.load("y"))))
		}, nil)
		totalOfEight(sums).Return("sum")
	})
	p.Define("logSumVector(x, weights *float32, limits *int32, n int, scale float32) (whole, limited int)", func(k *Kernel) {
		scale, one, whole, limited := k.FloatArg("scale"), k.Float(1), k.Zero(), k.Zero()
		along(k, []string{"x", "weights", "limits"}, func(s sweep) {
			x := s.load("x").Mul(s.load("weights"))
			term := x.Mul(x).Mul(scale).Add(one).Sub32(one).ShrU32(k.Const("logShift"))
			whole.Set(whole.Add32(term))
			limited.Set(limited.Add32(term.Min32(s.load("limits"))))
		}, nil)
		whole.Reduce(Vec.Add32).Int().Return("whole")
		limited.Reduce(Vec.Add32).Int().Return("limited")
	})
	p.Define("aboveVector(marks *byte, x *float32, n int, floor float32)", func(k *Kernel) {
		marks, floor, abs := k.Arg("marks"), k.FloatArg("floor"), magnitude(k)
		var bits Int
		along(k, []string{"x"}, func(s sweep) {
			// Magnitudes compare as their bits do.
			if mask := abs(s.load("x")).Over32(floor).Mask(); s.part == 0 {
				bits = mask
			} else {
				bits = bits.Add(mask.Shl(s.part / 4))
			}
		}, func() {
			bits.Store(marks.At(0), 1)
			marks.Advance(1)
		})
	})
}

// totalOfEight adds up eight partial sums in the order that Dot defines.
func totalOfEight(sums []Vec) Vec {
	var total Vec
	for _, sum := range sums {
		total = accumulate(total, sum)
	}
	return total.Reduce(Vec.Add)
}

func prefetch(p *kernel.Package) {
	p.Define("prefetchVector(table *int32, hashes *[9]uint64, n, offset int)", func(k *Kernel) {
		table, hashes, n, offset := k.Arg("table"), k.Arg("hashes"), k.Arg("n"), k.Arg("offset")
		for i := range 9 {
			k.Prefetch(table.At(0).Index(k.LoadInt(hashes.At(8*i), 8).Add(offset).ShrU(32).Mul(n).ShrU(32), 2))
		}
	})
}
