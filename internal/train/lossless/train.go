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
	narrow, wide             [lossless.Segments + 1]float64
	in, units, out           simd.Mat
	unitSlopes, outputSlopes simd.Mat
}

func newPass() *pass {
	rows := func(n int) simd.Mat { return simd.Mat{Data: make([]float32, n*batch), Stride: batch} }
	p := &pass{in: rows(inputs), units: rows(hidden + 1), out: rows(outputs), unitSlopes: rows(hidden), outputSlopes: rows(outputs)}
	p.narrow, p.wide = lossless.Components()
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
		cost, slopes := p.cost(&examples[i], [outputs]float32{p.out.Data[i], p.out.Data[batch+i], p.out.Data[2*batch+i]})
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

// cost returns the bits of an example under the network's outputs, and their slope in each.
func (p *pass) cost(e *lossless.Example, out [outputs]float32) (bits float64, slopes [outputs]float64) {
	mean := float64(e.Expected + out[lossless.OutputShift]*e.Spread)
	scale := float64(lossless.Scale(e.Spread, out[lossless.OutputScale]))
	shape := min(max(float64(out[lossless.OutputShape]), 0.5), lossless.Shapes-0.5)
	share := shape * shape / (lossless.Shapes * lossless.Shapes)

	mass := 1.0 / 2048 / float64(e.Top+1) // the coder's floor
	for _, side := range [...]float64{-1, 1} {
		if side < 0 && e.Sample == 0 || side > 0 && e.Sample == e.Top {
			mass += max(side, 0)
			continue
		}
		const perScale = lossless.Segments / (2 * lossless.Reach)
		z := (float64(e.Sample) + side/2 - mean) / scale
		position := z*perScale + lossless.Segments/2
		if position <= 0 || position >= lossless.Segments {
			mass += side * min(max(position, 0), 1)
			continue
		}
		i := int(position)
		narrowRise, wideRise := p.narrow[i+1]-p.narrow[i], p.wide[i+1]-p.wide[i]
		narrow, wide := p.narrow[i]+narrowRise*(position-float64(i)), p.wide[i]+wideRise*(position-float64(i))
		mass += side * (narrow + share*(wide-narrow))
		density := side * perScale * (narrowRise + share*(wideRise-narrowRise))
		slopes[lossless.OutputShift] += density * float64(e.Spread) / scale
		slopes[lossless.OutputScale] += density * z * math.Ln2
		slopes[lossless.OutputShape] -= side * (wide - narrow) * 2 * share / shape
	}
	for k := range slopes {
		slopes[k] = min(max(slopes[k]/mass, -8), 8)
	}
	// An output that is held at a limit is drawn back to it, and not pushed further.
	slopes[lossless.OutputShape] += 0.01 * (float64(out[lossless.OutputShape]) - shape)
	if scale <= 1.0/(1<<-lossless.MinLogScale) {
		slopes[lossless.OutputScale] = min(slopes[lossless.OutputScale], 0)
	}
	return -math.Log2(mass), slopes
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
