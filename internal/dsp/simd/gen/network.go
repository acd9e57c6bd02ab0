package main

import "github.com/lpcodec/lpcodec/internal/dsp/kernel"

// stencil walks the 3×3 neighbourhoods of a vector of channels along a row, with one
// register for each tap and a last one for the bias. If the taps are changed they are stored again.
func stencil(k *Kernel, changesTaps bool, body func(taps []Vec, centre Address, near []Address)) {
	stride, offset := stride(k, "channels"), k.Int(0)
	eachTap := func(visit func(at Address)) {
		w := k.Arg("w").Add(offset)
		for range 10 {
			visit(w.At(0))
			w = w.Add(stride)
		}
	}
	k.Repeat(k.Arg("channels"), k.Lanes, func() {
		var taps []Vec
		eachTap(func(at Address) { taps = append(taps, k.Load(at)) })
		var near []Address
		pointers := []Int{k.Arg("centre").Add(offset)}
		for _, name := range []string{"above", "level", "below"} {
			three, own := rowsOf(k, k.Arg(name).Add(offset), stride, 3)
			near, pointers = append(near, three...), append(pointers, own...)
		}
		k.Repeat(k.Arg("n"), 1, func() {
			body(taps, pointers[0].At(0), near)
			for _, p := range pointers {
				p.Step(stride)
			}
		})
		if changesTaps {
			eachTap(func(at Address) {
				taps[0].Store(at)
				taps = taps[1:]
			})
		}
		offset.Advance(k.Bytes)
	})
}

// eachGate calls body for each vector of n gated values, with the places of its a and its result in the two kinds of slice.
func eachGate(k *Kernel, body func(wide, narrow func(name string) Address)) {
	pointers := map[string]Int{"dst": k.Arg("dst"), "src": k.Arg("src"), "grad": k.Arg("grad")}
	done := k.Int(0) // in floats
	k.Do(func() kernel.Condition {
		for part := 0; part < 32; part += k.Bytes {
			body(func(name string) Address { return pointers[name].At(part).Index(done, 3) },
				func(name string) Address { return pointers[name].At(part).Index(done, 2) })
		}
		done.Advance(8)
		return done.Less(k.Arg("n"))
	})
}

// eachPosition calls body for each vector of the 16 bands at each of n positions, with its offset and its scale.
func eachPosition(k *Kernel, body func(offset int, scale Vec), next func()) {
	bands, positions := loadRow(k, k.Arg("bands").At(0), 16), k.Arg("positions")
	k.Repeat(k.Arg("n"), 1, func() {
		position := k.Splat(positions.At(0))
		for i, band := range bands {
			body(i*k.Bytes, band.Mul(position))
		}
		positions.Advance(4)
		next()
	})
}

func network(p *kernel.Package) {
	const stencilArguments = "(centre, above, level, below, w *float32, n, channels int)"
	p.DefineWide("depthwiseVector"+stencilArguments, func(k *Kernel) {
		stencil(k, false, func(taps []Vec, centre Address, near []Address) {
			// One sum for each row keeps the chains of dependent operations short.
			total := taps[9]
			for i := 0; i < 9; i += 3 {
				sum := taps[i].Mul(k.Load(near[i]))
				total = total.Add(sum.MulAdd(taps[i+1], k.Load(near[i+1])).MulAdd(taps[i+2], k.Load(near[i+2])))
			}
			total.Store(centre)
			// The two older rows come from the outer caches.
			k.Prefetch(near[0].Plus(4 * k.Const("depthwiseSpan")))
			k.Prefetch(near[3].Plus(4 * k.Const("depthwiseSpan")))
		})
	})
	p.DefineWide("depthwiseGradVector"+stencilArguments, func(k *Kernel) {
		stencil(k, true, func(taps []Vec, centre Address, near []Address) {
			g := k.Load(centre)
			for i, at := range near {
				taps[i].Set(taps[i].MulAdd(g, k.Load(at)))
			}
			taps[9].Set(taps[9].Add(g))
		})
	})
	const gateArguments = "(dst, src, grad *float32, n int)"
	p.Define("gateVector"+gateArguments, func(k *Kernel) {
		one, abs := k.Float(1), magnitude(k)
		eachGate(k, func(wide, narrow func(string) Address) {
			b := k.Load(wide("src").Plus(32))
			b.Mul(k.Load(wide("src"))).Div(abs(b).Add(one)).Store(narrow("dst"))
		})
	})
	p.Define("gateGradVector"+gateArguments, func(k *Kernel) {
		one, abs := k.Float(1), magnitude(k)
		eachGate(k, func(wide, narrow func(string) Address) {
			a, b := k.Load(wide("src")), k.Load(wide("src").Plus(32))
			r := one.Div(abs(b).Add(one))
			g := r.Mul(k.Load(narrow("grad")))
			g.Mul(b).Store(wide("dst"))
			g.Mul(a).Mul(r).Store(wide("dst").Plus(32))
		})
	})
	p.DefineWide("compandVector(x, bands, positions *float32, stride, n int)", func(k *Kernel) {
		x, stride, one, knee := k.Arg("x"), stride(k, "stride"), k.Float(1), k.Float(1.0/36)
		eachPosition(k, func(offset int, scale Vec) {
			z := k.Load(x.At(offset)).Div(scale)
			z.Div(one.MulAdd(z.Mul(z), knee).Sqrt().Sqrt()).Store(x.At(offset))
		}, func() { x.Step(stride) })
	})
	p.Define("addProductsVector(dst, x, y *float32, dstStride, xStride, yStride, n int)", func(k *Kernel) {
		dst, x, y := k.Arg("dst"), k.Arg("x"), k.Arg("y")
		dstStride, xStride, yStride := stride(k, "dstStride"), stride(k, "xStride"), stride(k, "yStride")
		k.Repeat(k.Arg("n"), 1, func() {
			for at := 0; at < 64; at += k.Bytes {
				k.Load(dst.At(at)).MulAdd(k.Load(x.At(at)), k.Load(y.At(at))).Store(dst.At(at))
			}
			dst.Step(dstStride)
			x.Step(xStride)
			y.Step(yStride)
		})
	})
	p.DefineWide("affineVector(dst, x, terms, bands, positions *float32, xStride, termStride, n int)", func(k *Kernel) {
		dst, x, terms, half := k.Arg("dst"), k.Arg("x"), k.Arg("terms"), k.Float(0.5)
		xStride, termStride := stride(k, "xStride"), stride(k, "termStride")
		eachPosition(k, func(offset int, scale Vec) {
			gain := half.Add(k.Load(terms.At(offset)))
			k.Load(terms.At(64+offset)).MulAdd(gain, k.Load(x.At(offset))).Mul(scale).Store(dst.At(offset))
		}, func() {
			dst.Advance(64)
			x.Step(xStride)
			terms.Step(termStride)
		})
	})
}
