package main

import "github.com/lpcodec/lpcodec/internal/dsp/kernel"

// patchRows returns the addresses of a patch's rows in the argument of the given name, and with that name's stride if it has one.
func patchRows(k *Kernel, name string, strided bool) (rows []Address) {
	first := k.Arg(name)
	if strided {
		rows, _ = rowsOf(k, first, stride(k, "stride"), 8)
		return rows
	}
	for i := range 8 {
		rows = append(rows, first.At(32*i))
	}
	return rows
}

// multiplyAdd is Vec.MulAdd for a sum that may be the zero Vec.
func multiplyAdd(sum, a, b Vec) Vec {
	if sum == (Vec{}) {
		return a.Mul(b)
	}
	return sum.MulAdd(a, b)
}

// sandwich computes mᵀ·src·m, and hands each vector to store with its place in a row.
func sandwich(k *Kernel, src []Address, store func(row, offset int, v Vec)) {
	m, parts := k.Arg("m"), 8/k.Lanes
	times := func(sums []Vec, factor Address, row []Vec) {
		f := k.Splat(factor)
		for i, v := range row {
			sums[i] = multiplyAdd(sums[i], f, v)
		}
	}
	right := make([]Vec, 8*parts)
	for j := range 8 {
		row := loadRow(k, m.At(32*j), 8)
		for i := range 8 {
			times(right[i*parts:], src[i].Plus(4*j), row)
		}
	}
	for first := 0; first < 8; first += 4 {
		sums := make([]Vec, 4*parts)
		for i := range 8 {
			for j := range 4 {
				times(sums[j*parts:], m.At(32*i+4*(first+j)), right[i*parts:][:parts])
			}
		}
		for i, sum := range sums {
			store(first+i/parts, i%parts*k.Bytes, sum)
		}
	}
}

// eachColumn calls body for each vector of the first patch of a group, with its offset.
func eachColumn(k *Kernel, body func(offset Int)) {
	offset := k.Int(0)
	k.Do(func() kernel.Condition {
		body(offset)
		offset.Advance(k.Bytes)
		return offset.Under(k.Size("Patch"))
	})
}

func patches(p *kernel.Package) {
	p.Define("patchTransformVector(dst *Patch, src *float32, m *Patch, stride int)", func(k *Kernel) {
		dst := patchRows(k, "dst", false)
		sandwich(k, patchRows(k, "src", true), func(row, offset int, v Vec) { v.Store(dst[row].Plus(offset)) })
	})
	adder := func(k *Kernel) func(row, offset int, v Vec) {
		dst, weight := patchRows(k, "dst", true), k.FloatArg("weight")
		return func(row, offset int, v Vec) {
			k.Load(dst[row].Plus(offset)).MulAdd(v, weight).Store(dst[row].Plus(offset))
		}
	}
	p.Define("patchTransformAddVector(dst *float32, src, m *Patch, stride int, weight float32)", func(k *Kernel) {
		sandwich(k, patchRows(k, "src", false), adder(k))
	})
	p.Define("patchAddVector(dst *float32, src *Patch, stride int, weight float32)", func(k *Kernel) {
		add := adder(k)
		for row, at := range patchRows(k, "src", false) {
			for i, v := range loadRow(k, at, 8) {
				add(row, i*k.Bytes, v)
			}
		}
	})
	p.Define("patchDistanceVector(a, b *float32, stride int) (sum float32)", func(k *Kernel) {
		abs, others := magnitude(k), patchRows(k, "b", true)
		var sum Vec
		for row, at := range patchRows(k, "a", true) {
			for i, v := range loadRow(k, at, 8) {
				sum = accumulate(sum, abs(v.Sub(k.Load(others[row].Plus(i*k.Bytes)))))
			}
		}
		sum.Reduce(Vec.Add).Return("sum")
	})
	p.Define("hadamardVector(group *Group)", hadamard)
	p.Define("thresholdVector(x, variances *Patch, scale float32)", func(k *Kernel) {
		x, variances, scale := k.Arg("x"), k.Arg("variances"), k.FloatArg("scale")
		for at := 0; at < k.Size("Patch"); at += k.Bytes {
			c, v := k.Load(x.At(at)), scale.Mul(k.Load(variances.At(at)))
			square := c.Mul(c)
			power := square.Mul(square)
			c.Mul(power.Div(power.MulAdd(v, v))).Store(x.At(at))
		}
	})
	p.Define("wienerVector(noisy, pilot *Group, variances *Patch, scale, trust float32) (sum float32)", func(k *Kernel) {
		scale, trust, total := k.FloatArg("scale"), k.FloatArg("trust"), k.Zero()
		eachColumn(k, func(offset Int) {
			noisy, pilot := k.Arg("noisy").Add(offset), k.Arg("pilot").Add(offset)
			v := scale.Mul(k.Load(k.Arg("variances").At(0).Index(offset, 0)))
			for at := 0; at < k.Size("Group"); at += k.Size("Patch") {
				p := k.Load(pilot.At(at))
				power := p.Mul(p)
				gain := power.Div(power.Add(v))
				total.Set(total.Add(gain))
				gain.Mul(k.Load(noisy.At(at))).Sub(p).Mul(trust).Store(noisy.At(at))
			}
		})
		total.Reduce(Vec.Add).Return("sum")
	})
	p.Define("matchVector(sorted *[32]uint32, patch, window *byte, stride, height int)", match)
}

func hadamard(k *Kernel) {
	eachColumn(k, func(offset Int) {
		g := k.Arg("group").Add(offset)
		for _, step := range []int{1, 4} {
			for i := range 4 {
				member := func(j int) Address { return g.At(k.Size("Patch") * (i*4/step + j*step)) }
				x := each(4, func(j int) Vec { return k.Load(member(j)) })
				a, b, c, d := x[0].Add(x[1]), x[0].Sub(x[1]), x[2].Add(x[3]), x[2].Sub(x[3])
				for j, v := range []Vec{a.Add(c), b.Add(d), a.Sub(c), b.Sub(d)} {
					v.Store(member(j))
				}
			}
		}
	})
}

// match compares one row of the patch with rows eight apart at once, so two loads a
// byte apart fill a vector with candidates. The classes are four rows of eight.
func match(k *Kernel) {
	stride, parts := k.Arg("stride"), 8/k.Lanes
	rows, _ := rowsOf(k, k.Arg("patch"), stride, 8)
	patch := each(8, func(i int) Vec { return k.Splat64(rows[i]) })
	// Each row of classes is kept twice in a row, so that a load can move it on by a lane.
	best, worst := k.Local(4*64), k.Constant(1<<31-1)
	for at := 0; at < 4*64; at += k.Bytes {
		worst.Store(best.Plus(at))
	}
	window, index := k.Arg("window"), k.Constant(0, 1, 8, 9, 16, 17, 24, 25)
	k.Repeat(k.Arg("height"), 1, func() {
		candidates, _ := rowsOf(k, window, stride, 8)
		var found []Vec
		for class := range 4 * parts {
			pair, part := class/parts, class%parts
			distances := each(2, func(shift int) Vec {
				row := func(i int) Vec { return k.Load(candidates[i].Plus(2*pair + shift + part*k.Bytes)) }
				return k.Distances(8, func(i int) Vec { return patch[i] }, row).Shl32(16)
			})
			keys := distances[0].Or(distances[1].Shuffle(k.Order(func(i int) int { return i ^ 4 })))
			keys = keys.Or(index.Add32(k.Constant(uint32(2*pair + part*k.Bytes))))
			found = append(found, keys.Min32(k.Load(best.Plus(64*pair+4+part*k.Bytes))))
		}
		for class, v := range found {
			// The first row of classes wraps round to the last, and moves on once more.
			at := best.Plus(64*((class/parts+3)%4) + class%parts*k.Bytes)
			v.Store(at)
			v.Store(at.Plus(32))
		}
		rotateOnceMore(k, best.Plus(3*64))
		index.Set(index.Add32(k.Constant(uint32(k.Const("MatchWidth")))))
		window.Step(stride)
	})
	sortKeys(k, best)
}

func rotateOnceMore(k *Kernel, row Address) {
	moved := loadRow(k, row.Plus(4), 8)
	storeRow(k, row, moved)
	storeRow(k, row.Plus(32), moved)
}

// sortKeys stores 32 distinct keys in order, by counting those below each.
func sortKeys(k *Kernel, best Address) {
	key := func(i int) Address { return best.Plus(64*(i/8) + 4*(i%8)) }
	keys := each(32/k.Lanes, func(i int) Vec { return k.Load(key(i * k.Lanes)) })
	ranks := each(len(keys), func(int) Vec { return k.Zero() })
	for j := range 32 {
		other := k.Splat(key(j))
		for i, v := range keys {
			ranks[i] = ranks[i].Sub32(v.Over32(other))
		}
	}
	places, sorted := k.Local(128), k.Arg("sorted")
	storeRow(k, places, ranks)
	for j := range 32 {
		k.LoadInt(key(j), 4).Store(sorted.At(0).Index(k.LoadInt(places.Plus(4*j), 4), 2), 4)
	}
}
