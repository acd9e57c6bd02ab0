package main

import (
	"math"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/internal/codec/lossless"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/train/mlp"
)

const (
	batch    = 256
	peakRate = 0.004
	// width is the least that a layer can have. The outputs beyond the network's own stay unused.
	width = 16
)

// train fits a network to the code length itself, and returns it with its bits
// a sample over the last tenth of the steps.
func train(examples []lossless.Example, steps int, rng *rand.Rand) (n lossless.Network, bits float64) {
	first, second := mlp.Random(rng, lossless.Inputs, lossless.Hidden, 0, 0.4), mlp.Random(rng, lossless.Hidden, width, 0, 0.08)
	second.Floor, second.Bias[lossless.OutputShape] = math.MinInt16, lossless.Shapes/2*mlp.Scale
	hidden, out := mlp.NewLayer(&first, batch, lossless.Hidden), mlp.NewLayer(&second, batch, width)
	optimiser := mlp.NewOptimiser([]*mlp.Layer{hidden, out}, peakRate)
	inputs, noKeys, counted := simd.NewMat(batch, lossless.Inputs), make([]*simd.Activations, batch), 0
	for step := range steps {
		at := step % (len(examples) / batch) * batch
		if at == 0 {
			rng.Shuffle(len(examples), func(i, j int) { examples[i], examples[j] = examples[j], examples[i] })
		}
		for i := range batch {
			copy(inputs.Row(i, lossless.Inputs), examples[at+i].Inputs[:])
		}
		hidden.Forward(inputs, noKeys)
		out.Forward(hidden.Out, noKeys)
		for i := range batch {
			cost, slopes := examples[at+i].Cost([lossless.Outputs]float32(out.Out.Row(i, width)))
			for k, slope := range slopes {
				out.Gradient.Row(i, width)[k] = float32(slope)
			}
			if step >= steps*9/10 {
				bits, counted = bits+cost, counted+1
			}
		}
		out.Backward(hidden)
		hidden.Backward(nil)
		optimiser.Step(float64(step) / float64(steps))
	}
	// The last input is the constant 1, so its weight takes the bias.
	for h := range lossless.Hidden {
		weights, bias := hidden.Unit(h)
		weights[lossless.Inputs-1] += bias
		copy(n.First[h*lossless.Inputs:], weights)
	}
	for k := range lossless.Outputs {
		weights, bias := out.Unit(k)
		copy(n.Second[k*(lossless.Hidden+1):], append(weights, bias))
	}
	return n, bits / float64(counted)
}
