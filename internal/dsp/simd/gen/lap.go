package main

import "github.com/lpcodec/lpcodec/internal/dsp/kernel"

func lap(p *kernel.Package) {
	const arguments = "(s *float32, stride, n int, f *[2][2]float32)"
	p.Define("lapRowsVector"+arguments, func(k *Kernel) {
		f, left := k.Arg("f"), k.Arg("n")
		taps := each(4, func(i int) Vec { return k.Splat(f.At(4 * i)) })
		rows, pointers := rowsOf(k, k.Arg("s"), stride(k, "stride"), 4)
		for bytes := k.Bytes; bytes >= 16; bytes /= 2 {
			k.Each(left, bytes/4, func() {
				s := each(4, func(i int) Vec { return k.LoadPart(rows[i], bytes) })
				near, far := s[1].Sub(s[2]), s[0].Sub(s[3])
				inner, outer := near.Mul(taps[0]).Add(far.Mul(taps[1])), near.Mul(taps[2]).Add(far.Mul(taps[3]))
				for i, v := range []Vec{s[0].Add(outer), s[1].Add(inner), s[2].Sub(inner), s[3].Sub(outer)} {
					v.Store(rows[i])
				}
				advance(bytes, pointers...)
			})
		}
	})
	// A vector holds one row's four samples. Less its reverse it is (outer, inner,
	// −inner, −outer), so one sum of two products changes all four.
	p.Define("lapColumnsVector"+arguments, func(k *Kernel) {
		order := func(lanes ...int) Vec { return k.Order(func(i int) int { return 4*lanes[i/4] + i%4 }) }
		f, reverse, swap := k.LoadPart(k.Arg("f").At(0), 16), order(3, 2, 1, 0), order(1, 0, 3, 2)
		own, other := f.Shuffle(order(3, 0, 0, 3)), f.Shuffle(order(2, 1, 1, 2))
		s, stride := k.Arg("s"), stride(k, "stride")
		k.Repeat(k.Arg("n"), 1, func() {
			v := k.LoadPart(s.At(0), 16)
			differences := v.Sub(v.Shuffle(reverse))
			v.Add(differences.Mul(own).Add(differences.Shuffle(swap).Mul(other))).Store(s.At(0))
			s.Step(stride)
		})
	})
}
