package main

import "github.com/lpcodec/lpcodec/internal/dsp/kernel"

// The kernels of a Regression take a strip in parts of four vectors, the last part first.
const partVectors = 4

func eachPart(k *Kernel, body func(offset int)) {
	for offset := k.Size("strip") - partVectors*k.Bytes; offset >= 0; offset -= partVectors * k.Bytes {
		body(offset)
	}
}

func loadPart(k *Kernel, at Address) []Vec { return loadRow(k, at, partVectors*k.Lanes) }

// A mixer walks through the slots of a strip, and mixes one part of each with the lanes before.
type mixer struct {
	*Kernel
	state, before Int
	offset        int
	own, above    []Vec
	notFirst      Vec // masks the first lane
}

func newMixer(k *Kernel, offset int) mixer {
	notFirst := make([]uint32, k.Lanes)
	for i := 1; i < k.Lanes; i++ {
		notFirst[i] = 1<<32 - 1
	}
	own, above := loadPart(k, k.Arg("own").At(offset)), loadPart(k, k.Arg("above").At(offset))
	return mixer{k, k.Arg("state"), k.Arg("before"), offset, own, above, k.Constant(notFirst...)}
}

// mix stores what finish makes of own·state + above·(state moved up a lane), and goes on to the next slot.
// It goes from the last vector to the first, so that each still finds the old values before it.
func (m mixer) mix(finish func(i int, mixed Vec) Vec) {
	for i := partVectors - 1; i >= 0; i-- {
		at := m.state.At(m.offset + i*m.Bytes)
		moved := m.Load(at.Plus(-4))
		if m.offset == 0 && i == 0 {
			first := m.Splat(m.before.At(0))
			moved = moved.Xor(first).And(m.notFirst).Xor(first)
		}
		finish(i, m.Load(at).Mul(m.own[i]).Add(moved.Mul(m.above[i]))).Store(at)
	}
	advance(m.Size("strip"), m.state, m.before)
}

func regression(p *kernel.Package) {
	p.Define("regressPredictVector(state, before, dst, x, own, above *float32, taps, stride int)", func(k *Kernel) {
		eachPart(k, func(offset int) {
			m, x, stride := newMixer(k, offset), k.Arg("x"), stride(k, "stride")
			sums := each(partVectors, func(int) Vec { return k.Zero() })
			k.Repeat(k.Arg("taps"), 1, func() {
				m.mix(func(i int, weight Vec) Vec {
					sums[i].Set(sums[i].Add(weight.Mul(k.Load(x.At(offset + i*k.Bytes)))))
					return weight
				})
				x.Step(stride)
			})
			storeRow(k, k.Arg("dst").At(offset), sums)
		})
	})
	// The moments are updated a row of the triangle at a time, so that the row's own tap stays in registers.
	p.Define("regressGatherVector(state, before, x, own, above *float32, taps, stride int)", func(k *Kernel) {
		eachPart(k, func(offset int) {
			m, stride, row, length := newMixer(k, offset), stride(k, "stride"), k.Arg("x"), k.Int(0)
			k.Repeat(k.Arg("taps").Plus(1), 1, func() {
				k.If(length.Less(k.Arg("taps")), func() { length.Advance(1) })
				tap, other := loadPart(k, row.At(offset)), k.Arg("x")
				k.Repeat(length.Copy(), 1, func() {
					m.mix(func(i int, moment Vec) Vec { return moment.Add(tap[i].Mul(k.Load(other.At(offset + i*k.Bytes)))) })
					other.Step(stride)
				})
				row.Step(stride)
			})
		})
	})
	p.Define("regressSolveVector(state *float32, equations *int32, taps int, ridge float32)", func(k *Kernel) {
		eachPart(k, func(offset int) { solve(k, offset) })
	})
}

func solve(k *Kernel, offset int) {
	state, equation, taps := k.Arg("state").Plus(offset), k.Arg("equations"), k.Arg("taps")
	ridge, hold := k.FloatArg("ridge"), clamp(k, k.Float(float32(k.Const("RegressionLimit"))))
	weight, index := state.Copy(), k.Int(0)
	moment := func(at Address) Address { return state.At(0).Index(k.LoadInt(at, 4), 0) }
	k.Repeat(taps.Copy(), 1, func() {
		diagonal, other := moment(equation.At(0).Index(index, 2)), state.Copy()
		miss := loadPart(k, moment(equation.At(0).Index(taps, 2)))
		k.Repeat(taps.Copy(), 1, func() {
			moments := moment(equation.At(0))
			for i, m := range miss {
				m.Set(m.Sub(k.Load(other.At(i * k.Bytes)).Mul(k.Load(moments.Plus(i * k.Bytes)))))
			}
			equation.Advance(4)
			other.Advance(k.Size("strip"))
		})
		for i, w := range loadPart(k, weight.At(0)) {
			step := miss[i].Sub(ridge.Mul(w)).Div(ridge.Add(k.Load(diagonal.Plus(i * k.Bytes))))
			hold(w.Add(step)).Store(weight.At(i * k.Bytes))
		}
		equation.Advance(4)
		weight.Advance(k.Size("strip"))
		index.Advance(1)
	})
}
