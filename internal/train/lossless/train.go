package main

import (
	"math"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/internal/lossless"
	"github.com/lpcodec/lpcodec/internal/simd"
)

const (
	batch   = 256
	inputs  = lossless.Inputs
	hidden  = lossless.Hidden
	outputs = lossless.Outputs
)

// train fits a network by Adam on the code length itself, and returns it with
// its bits a sample over the last tenth of the steps.
func train(examples []lossless.Example, steps int, rng *rand.Rand) (n lossless.Network, bits float64) {
	for i := range n.First {
		n.First[i] = float32(0.08 * rng.NormFloat64())
	}
	for i := range n.Second {
		n.Second[i] = float32(0.02 * rng.NormFloat64())
	}
	n.Second[(lossless.OutputShape+1)*(hidden+1)-1] = lossless.Shapes / 2
	p := newPass()
	first, second := newAdam(len(n.First)), newAdam(len(n.Second))
	counted := 0
	for step := range steps {
		at := step % (len(examples) / batch) * batch
		if at == 0 {
			rng.Shuffle(len(examples), func(i, j int) { examples[i], examples[j] = examples[j], examples[i] })
		}
		var gradient lossless.Network
		if cost := p.run(&n, &gradient, examples[at:at+batch]); step >= steps*9/10 {
			bits, counted = bits+cost, counted+batch
		}
		rate := 0.004 * min(float64(step+1)/200, 1-float64(step)/float64(steps))
		first.step(n.First[:], gradient.First[:], rate)
		second.step(n.Second[:], gradient.Second[:], rate)
	}
	return n, bits / float64(counted)
}

// A pass holds a batch's activations, a row for each unit.
type pass struct {
	in, units, out           simd.Mat
	unitSlopes, outputSlopes simd.Mat
}

func newPass() *pass {
	rows := func(n int) simd.Mat { return simd.Mat{Data: make([]float32, n*batch), Stride: batch} }
	p := &pass{in: rows(inputs), units: rows(hidden + 1), out: rows(outputs), unitSlopes: rows(hidden), outputSlopes: rows(outputs)}
	for i := range batch {
		p.units.Row(hidden, batch)[i] = 1
	}
	return p
}

// run returns the bits that a batch costs, and sets their gradient.
func (p *pass) run(n, gradient *lossless.Network, examples []lossless.Example) (bits float64) {
	for i := range examples {
		for k, v := range &examples[i].Inputs {
			p.in.Data[k*batch+i] = v
		}
	}
	simd.MatMul(p.units, simd.Mat{Data: n.First[:], Stride: inputs}, p.in, hidden, inputs, batch)
	simd.AtLeast(p.units.Data, p.units.Data, 0)
	simd.MatMul(p.out, simd.Mat{Data: n.Second[:], Stride: hidden + 1}, p.units, outputs, hidden+1, batch)
	for i := range examples {
		cost, slopes := examples[i].Cost([outputs]float32{p.out.Data[i], p.out.Data[batch+i], p.out.Data[2*batch+i]})
		bits += cost
		for k, slope := range slopes {
			p.outputSlopes.Data[k*batch+i] = float32(slope)
		}
	}
	clear(p.unitSlopes.Data)
	for h := range hidden + 1 {
		for k := range outputs {
			gradient.Second[k*(hidden+1)+h] = simd.Dot(p.outputSlopes.Row(k, batch), p.units.Row(h, batch))
		}
	}
	for h := range hidden {
		slopes := p.unitSlopes.Row(h, batch)
		for k := range outputs {
			simd.AddScaled(slopes, slopes, p.outputSlopes.Row(k, batch), n.Second[k*(hidden+1)+h])
		}
		for i, v := range p.units.Row(h, batch) {
			slopes[i] *= float32(min(math.Float32bits(v), 1)) // zero where the unit is off
		}
		for k := range inputs {
			gradient.First[h*inputs+k] = simd.Dot(slopes, p.in.Row(k, batch))
		}
	}
	return bits
}

// adam holds the running moments of Kingma and Ba's optimiser.
type adam struct{ mean, square []float64 }

func newAdam(n int) adam { return adam{make([]float64, n), make([]float64, n)} }

func (a adam) step(weights, gradient []float32, rate float64) {
	for i, slope := range gradient {
		g := float64(slope)
		a.mean[i] += 0.1 * (g - a.mean[i])
		a.square[i] += 0.005 * (g*g + 1e-12 - a.square[i])
		weights[i] -= float32(rate * a.mean[i] / math.Sqrt(a.square[i]))
	}
}
