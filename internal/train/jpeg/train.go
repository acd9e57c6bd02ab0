package main

import (
	"math"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/internal/codec/jpeg/model"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/train/mlp"
)

const (
	batch    = 512
	peakRate = 0.003
)

// hiddenLayers gives the widths of a network's hidden layers. The high frequencies are
// most of the work and gain least from a larger network.
var hiddenLayers = [model.NetsPerClass][]int{{32, 32}, {32, 32}, {32}, {16}, {16}, model.EndNet: {32}}

// A trainer fits one network to the length of its code.
type trainer struct {
	fixed  []simd.Perceptron
	layers []*mlp.Layer
	tails  *model.Tails
	loss   func(tails *model.Tails, e *model.Example, out, gradient []float32) float64
	inputs simd.Mat
	rows   []*simd.Activations
}

func newTrainer(rng *rand.Rand, net int, tails *model.Tails) *trainer {
	t := &trainer{tails: tails, loss: coefficientLoss, rows: make([]*simd.Activations, batch)}
	inputs, outputs, keys := model.Inputs, model.Outputs, model.Keys
	if net%model.NetsPerClass == model.EndNet {
		inputs, outputs, t.loss = model.EndInputs, 1<<model.EndBits, endLoss
	} else if net < model.NetsPerClass {
		inputs = model.FirstInputs
	}
	t.inputs = simd.NewMat(batch, inputs)
	for _, width := range hiddenLayers[net%model.NetsPerClass] {
		layer := mlp.Random(rng, inputs, width, keys, 0.8)
		layer.KeyMask = max(keys-1, 0)
		t.fixed, inputs, keys = append(t.fixed, layer), width, 0
	}
	last := mlp.Random(rng, inputs, outputs, 0, 0.01)
	last.Floor = math.MinInt16
	t.fixed = append(t.fixed, last)
	for i := range t.fixed {
		t.layers = append(t.layers, mlp.NewLayer(&t.fixed[i], batch, t.fixed[i].Outputs))
	}
	return t
}

// forward returns the cost of a batch in nats, and leaves the gradient in the last layer.
func (t *trainer) forward(examples []model.Example) (cost float64) {
	for i := range batch {
		t.rows[i] = &examples[i].Inputs
		mlp.Load(t.inputs.Row(i, t.inputs.Stride), t.rows[i][:])
	}
	in := t.inputs
	for _, l := range t.layers {
		l.Forward(in, t.rows)
		in = l.Out
	}
	gradient := t.layers[len(t.layers)-1].Gradient
	for i := range batch {
		cost += t.loss(t.tails, &examples[i], in.Row(i, in.Stride), gradient.Row(i, in.Stride))
	}
	return cost
}

// train returns the mean bits of an example over the last batches.
func (t *trainer) train(rng *rand.Rand, examples []model.Example, steps int) (bits float64) {
	optimiser := mlp.NewOptimiser(t.layers, peakRate)
	for step := range steps {
		at := step % (len(examples) / batch) * batch
		if at == 0 {
			rng.Shuffle(len(examples), func(i, j int) { examples[i], examples[j] = examples[j], examples[i] })
		}
		bits += (t.forward(examples[at:])/batch/math.Ln2 - bits) / 500
		for i := len(t.layers) - 1; i > 0; i-- {
			t.layers[i].Backward(t.layers[i-1])
		}
		t.layers[0].Backward(nil)
		optimiser.Step(float64(step) / float64(steps))
	}
	optimiser.Store()
	return bits
}

// test returns the mean bits of an example under the fixed-point network.
func (t *trainer) test(examples []model.Example) float64 {
	var nats float64
	var out, gradient [simd.PerceptronRow]float32
	in, next := make([]simd.Activations, 1), make([]simd.Activations, 1)
	for i := range examples {
		in[0] = examples[i].Inputs
		for l := range t.fixed {
			t.fixed[l].Apply(next, in)
			in, next = next, in
		}
		mlp.Load(out[:], in[0][:])
		nats += t.loss(t.tails, &examples[i], out[:], gradient[:])
	}
	return nats / math.Ln2 / float64(len(examples))
}
