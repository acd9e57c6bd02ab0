package main

import "github.com/lpcodec/lpcodec/internal/dsp/kernel"

// A square holds rows of eight floats, by the vector across and then by the row.
type square [][]Vec

func (s square) transposed(k *Kernel) square {
	t := make(square, len(s))
	for i := range t {
		for _, columns := range s {
			t[i] = append(t[i], kernel.Transpose(columns[i*k.Lanes:][:k.Lanes])...)
		}
	}
	return t
}

// A bank is the state of a Window's kernels.
type bank struct {
	*Kernel
	taps, coefficients, words, site, stride Int
}

func (b bank) times(v Vec, band, i int) Vec { return v.Mul(b.Load(b.taps.At(32 * (4*band + i)))) }

func (b bank) filter(in []Vec, bands int) []Vec {
	var folded [2][]Vec
	for i := range 4 {
		folded[0], folded[1] = append(folded[0], in[i].Add(in[7-i])), append(folded[1], in[i].Sub(in[7-i]))
	}
	out := make([]Vec, bands)
	for parity, terms := range folded {
		for band := parity; band < bands; band += 2 {
			for i, v := range terms {
				out[band] = accumulate(out[band], b.times(v, band, i))
			}
		}
	}
	return out
}

func (b bank) unfilter(in []Vec) []Vec {
	var sums [2][4]Vec
	for parity := range sums {
		for band := parity; band < len(in); band += 2 {
			for i := range 4 {
				sums[parity][i] = accumulate(sums[parity][i], b.times(in[band], band, i))
			}
		}
	}
	out := make([]Vec, 8)
	for i := range 4 {
		out[i], out[7-i] = sums[0][i].Add(sums[1][i]), sums[0][i].Sub(sums[1][i])
	}
	return out
}

func window(p *kernel.Package) {
	define := func(name string, body func(b bank, planes []string)) {
		p.Define(name+"(w *Window, coefficients *Bands, words *int16, sites *Site, n int, a, b *float32, stride int, scale float32)", func(k *Kernel) {
			b := bank{k, k.Arg("w"), k.Arg("coefficients"), k.Arg("words"), k.Arg("sites"), stride(k, "stride")}
			eachSite := func(planes ...string) {
				k.Repeat(k.Arg("n"), 1, func() {
					body(b, planes)
					b.coefficients.Advance(k.Size("Bands"))
					b.words.Advance(k.Size("Activations"))
					b.site.Advance(k.Size("Site"))
				})
			}
			k.If(k.Arg("b").Is(0), func() { eachSite("a") })
			k.If(k.Arg("b").IsNot(0), func() { eachSite("a", "b") })
		})
	}
	define("windowAnalyseVector", bank.analyse)
	define("windowSynthesiseVector", bank.synthesise)
}

// rows returns those of the current site's square in a plane.
func (b bank) rows(plane string) []Address {
	rows, _ := rowsOf(b.Kernel, b.Pointer(b.Arg(plane).At(0).Index(b.LoadInt(b.site.At(b.Offset("Site.X")), 4), 2)), b.stride, 8)
	return rows
}

func (b bank) analyse(planes []string) {
	bands, down := 8/len(planes), make(square, 8/b.Lanes)
	for i := range down {
		for _, plane := range planes {
			rows := b.rows(plane)
			down[i] = append(down[i], b.filter(each(8, func(y int) Vec { return b.Load(rows[y].Plus(i * b.Bytes)) }), bands)...)
		}
	}
	for i, columns := range down.transposed(b.Kernel) {
		out := b.filter(columns, bands)
		scale, one, abs := b.Splat(b.site.At(b.Offset("Site.PerUnit"))), b.Float(1), magnitude(b.Kernel)
		for u, v := range out {
			v = v.Mul(scale)
			v.Store(b.coefficients.At(32*u + i*b.Bytes))
			out[u] = abs(v).Add(one).Sub32(one).ShrU32(16)
			if u == 0 && (i == 0 || len(planes) > 1) {
				means := []uint32{0, 1<<32 - 1, 1<<32 - 1, 1<<32 - 1, 1<<32 - 1, 1<<32 - 1, 1<<32 - 1, 1<<32 - 1}
				out[u] = out[u].And(b.Constant(means[:bands]...))
			}
			written := map[int]int{1: 64, 2: b.Const("pairMagnitudes")}[len(planes)] / 8
			switch at := b.words.At(16*u + 8*i); {
			case u >= written:
			case b.Lanes == 4 || u == written-1 && u%2 == 0:
				out[u].Pack(out[u]).StorePart(at, 2*b.Lanes)
			case u%2 == 1:
				out[u-1].Pack(out[u]).Store(at.Plus(-16))
			}
		}
	}
}

func (b bank) synthesise(planes []string) {
	bands, across := 8/len(planes), make(square, 8/b.Lanes)
	for i := range across {
		scale := b.Splat(b.site.At(b.Offset("Site.Unit"))).Mul(b.FloatArg("scale"))
		hold := clamp(b.Kernel, b.Float(float32(b.Const("WindowLimit"))))
		across[i] = b.unfilter(each(bands, func(u int) Vec {
			return hold(b.Load(b.coefficients.At(32*u + i*b.Bytes))).Mul(b.Load16(b.words.At(16*u + 8*i)).ToFloat().Mul(scale))
		}))
	}
	for i, down := range across.transposed(b.Kernel) {
		for p, plane := range planes {
			rows := b.rows(plane)
			for y, change := range b.unfilter(down[p*bands:][:bands]) {
				change.Add(b.Load(rows[y].Plus(i * b.Bytes))).Store(rows[y].Plus(i * b.Bytes))
			}
		}
	}
}
