package main

import (
	"math"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/internal/train/mlp"
)

const (
	batchRows = 512
	maxRows   = batchRows + model.MaxSide
	epochs    = 2
	peakRate  = 0.003
)

// A network is one network of an entropy model under training.
type network struct {
	layers []*mlp.Layer
	inputs simd.Mat
	batch  []*sample
	rows   []*fixed.Row
}

// fit trains the layers on most of the groups. It returns the bits per sample on the rest, before and after.
func fit(rng *rand.Rand, layers []simd.Perceptron, groups [][]sample) (before, after float64) {
	n := &network{inputs: simd.NewMat(maxRows, layers[0].Inputs)}
	for i := range layers {
		n.layers = append(n.layers, mlp.NewLayer(&layers[i], maxRows, layers[i].Outputs))
	}
	rng.Shuffle(len(groups), func(i, j int) { groups[i], groups[j] = groups[j], groups[i] })
	heldOut, groups := groups[:len(groups)/40+1], groups[len(groups)/40:]
	before = n.measure(layers, heldOut)
	optimiser := mlp.NewOptimiser(n.layers, peakRate)
	for epoch := range epochs {
		rng.Shuffle(len(groups), func(i, j int) { groups[i], groups[j] = groups[j], groups[i] })
		n.pass(groups, func(done float64) {
			for i := len(n.layers) - 1; i > 0; i-- {
				n.layers[i].Backward(n.layers[i-1])
			}
			n.layers[0].Backward(nil)
			optimiser.Step((float64(epoch) + done) / epochs)
		})
	}
	optimiser.Store()
	return before, n.measure(layers, heldOut)
}

// pass runs the groups forward in batches and calls learn after each.
func (n *network) pass(groups [][]sample, learn func(done float64)) {
	for next := 0; next < len(groups); {
		for n.batch, n.rows = n.batch[:0], n.rows[:0]; len(n.batch) < batchRows && next < len(groups); next++ {
			for i := range groups[next] {
				s := &groups[next][i]
				mlp.Load(n.inputs.Row(len(n.batch), n.inputs.Stride), s.row[:])
				n.batch, n.rows = append(n.batch, s), append(n.rows, &s.row)
			}
		}
		in := n.inputs
		for _, l := range n.layers {
			l.Forward(in, n.rows)
			in = l.Out
		}
		n.loss(false)
		learn(float64(next) / float64(len(groups)))
	}
}

// measure returns the bits per sample in fixed point, so that an overflow shows.
func (n *network) measure(layers []simd.Perceptron, groups [][]sample) float64 {
	var bits, rows float64
	last := n.layers[len(n.layers)-1]
	for _, group := range groups {
		n.batch = n.batch[:0]
		for i := range group {
			row := []fixed.Row{group[i].row, {}}
			for _, l := range layers {
				l.Apply(row[1:], row[:1])
				row[0] = row[1]
			}
			mlp.Load(last.Out.Row(i, model.Outputs), row[0][:])
			n.batch = append(n.batch, &group[i])
		}
		bits, rows = bits+n.loss(true), rows+float64(len(group))
	}
	return bits / rows
}

// loss sets the gradient of the logits and, if asked to measure, returns the batch's bits.
func (n *network) loss(measure bool) (bits float64) {
	last := n.layers[len(n.layers)-1]
	logits, gradient := last.Out.Data, last.Gradient.Data
	clear(gradient)
	miss := func(logit float32, bit int) float32 {
		p := 1 / (1 + math.Exp(-float64(logit)))
		if measure {
			bits -= math.Log2(max(math.Abs(float64(1-bit)-p), 1e-9))
		}
		return float32(p) - float32(bit)
	}
	for r, s := range n.batch {
		for k, asked := 0, s.asked; asked != 0; k, asked = k+1, asked>>1 {
			if at := r*model.Outputs + k; asked&1 != 0 {
				gradient[at] = miss(logits[at], int(s.ones>>k&1))
			}
		}
		if length := int(s.length); length > 0 && s.more >= 0 {
			var sum float32
			for i := range length {
				sum += logits[(r+i)*model.Outputs]
			}
			share := miss(sum/float32(length), int(s.more)) / float32(length)
			for i := range length {
				gradient[(r+i)*model.Outputs] = share
			}
		}
	}
	return bits
}
