package main

import (
	"math"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/internal/entropy"
	"github.com/lpcodec/lpcodec/internal/nn"
	"github.com/lpcodec/lpcodec/internal/simd"
	"github.com/lpcodec/lpcodec/internal/train/optim"
)

const (
	weightScale     = 1 << simd.PerceptronShift
	activationScale = 256

	batchRows = 512
	maxRows   = batchRows + entropy.MaxSide
	epochs    = 2
	peakRate  = 0.003
	// Each embedding sees few samples, so it must move faster.
	embeddingRate = 2
)

// A network is the floating-point twin of a list of simd.Perceptron.
type network struct {
	layers     []layer
	embeddings *nn.Param
	squares    []float32 // running mean of each embedding's squared gradient

	batch []*sample
	// values[0] holds the batch's inputs, and values[i+1] the outputs of layer i.
	values, gradients []simd.Mat
}

type layer struct {
	weights, bias *nn.Param
	transposed    simd.Mat
}

func newParam(rows, cols int) *nn.Param {
	return &nn.Param{Rows: rows, Cols: cols, Weights: make([]float32, rows*cols), Grad: make([]float32, rows*cols)}
}

func newMat(rows, cols int) simd.Mat { return simd.Mat{Data: make([]float32, rows*cols), Stride: cols} }

// eachWord pairs every weight with its fixed-point form and scale.
func (n *network) eachWord(layers []simd.Perceptron, visit func(weight *float32, word *int16, scale float32)) {
	for i, p := range layers {
		l := n.layers[i]
		for k := range l.weights.Weights {
			in, out := k/p.Outputs, k%p.Outputs
			visit(&l.weights.Weights[k], &p.Weights[(in/2*p.Outputs+out)*2+in%2], weightScale)
		}
		for k := range p.Bias {
			visit(&l.bias.Weights[k], &p.Bias[k], activationScale)
		}
		for k := range p.Embeddings {
			visit(&n.embeddings.Weights[k], &p.Embeddings[k], activationScale)
		}
	}
}

func unpackNetwork(layers []simd.Perceptron) *network {
	first := layers[0]
	n := &network{embeddings: newParam(first.KeyMask+1, first.Outputs), squares: make([]float32, first.KeyMask+1)}
	n.values, n.gradients = []simd.Mat{newMat(maxRows, first.Inputs)}, []simd.Mat{{}}
	for _, p := range layers {
		n.layers = append(n.layers, layer{newParam(p.Inputs, p.Outputs), newParam(1, p.Outputs), newMat(p.Outputs, p.Inputs)})
		n.values, n.gradients = append(n.values, newMat(maxRows, p.Outputs)), append(n.gradients, newMat(maxRows, p.Outputs))
	}
	n.eachWord(layers, func(weight *float32, word *int16, scale float32) { *weight = float32(*word) / scale })
	return n
}

func (n *network) pack(layers []simd.Perceptron) {
	n.eachWord(layers, func(weight *float32, word *int16, scale float32) { *word = toWord(float64(*weight * scale)) })
}

func toWord(x float64) int16 { return int16(min(max(math.Round(x), math.MinInt16), math.MaxInt16)) }

// fit trains on most of the groups and returns the loss on the rest, before and after.
func (n *network) fit(rng *rand.Rand, groups [][]sample) (before, after float64) {
	heldOut, groups := groups[:len(groups)/40+1], groups[len(groups)/40:]
	before = n.pass(heldOut, nil)
	var params []*nn.Param
	for _, l := range n.layers {
		params = append(params, l.weights, l.bias)
	}
	optimiser := optim.NewSOAP(params)
	for epoch := range epochs {
		rng.Shuffle(len(groups), func(i, j int) { groups[i], groups[j] = groups[j], groups[i] })
		n.pass(groups, func(done float64) {
			done = (float64(epoch) + done) / epochs
			rate := peakRate * min(done*30, 1) * (1 - done)
			n.backward()
			optimiser.Step(rate)
			n.stepEmbeddings(float32(rate * embeddingRate))
		})
	}
	return before, n.pass(heldOut, nil)
}

// pass runs the groups forward in batches, calls learn after each, and returns the bits per sample.
func (n *network) pass(groups [][]sample, learn func(done float64)) float64 {
	var bits, rows float64
	for next := 0; next < len(groups); {
		for n.batch = n.batch[:0]; len(n.batch) < batchRows && next < len(groups); next++ {
			for i := range groups[next] {
				n.batch = append(n.batch, &groups[next][i])
			}
		}
		n.forward()
		bits, rows = bits+n.loss(learn == nil), rows+float64(len(n.batch))
		if learn != nil {
			learn(float64(next) / float64(len(groups)))
		}
	}
	return bits / rows
}

func (n *network) forward() {
	rows, width := len(n.batch), n.embeddings.Cols
	for i, s := range n.batch {
		inputs := n.values[0].Row(i, n.values[0].Stride)
		for k, v := range s.row[:len(inputs)] {
			inputs[k] = float32(v) * (1.0 / activationScale)
		}
	}
	for i, l := range n.layers {
		w, out := l.weights, n.values[i+1]
		simd.Gemm(out, simd.Mat{Data: l.bias.Weights}, n.values[i], simd.Mat{Data: w.Weights, Stride: w.Cols}, rows, w.Rows, w.Cols)
		if i == 0 {
			for r, s := range n.batch {
				row := out.Row(r, width)
				for _, key := range s.row[entropy.Keys:] {
					simd.AddScaled(row, row, n.embeddings.Weights[int(key)*width:], 1)
				}
			}
		}
		if i < len(n.layers)-1 {
			all := out.Data[:rows*w.Cols]
			for k, v := range all {
				b := int32(math.Float32bits(v))
				all[k] = math.Float32frombits(uint32(b &^ (b >> 31)))
			}
		}
	}
}

// loss sets the gradient of the logits and, if asked to measure, returns the batch's bits.
func (n *network) loss(measure bool) (bits float64) {
	logits, gradient := n.values[len(n.layers)], n.gradients[len(n.layers)]
	clear(gradient.Data)
	miss := func(logit float32, bit int) float32 {
		p := 1 / (1 + math.Exp(-float64(logit)))
		if measure {
			bits -= math.Log2(max(math.Abs(float64(1-bit)-p), 1e-9))
		}
		return float32(p) - float32(bit)
	}
	for r, s := range n.batch {
		for k, asked := 0, s.asked; asked != 0; k, asked = k+1, asked>>1 {
			if at := r*entropy.Outputs + k; asked&1 != 0 {
				gradient.Data[at] = miss(logits.Data[at], int(s.ones>>k&1))
			}
		}
		if length := int(s.length); length > 0 && s.more >= 0 {
			var sum float32
			for i := range length {
				sum += logits.Data[(r+i)*entropy.Outputs]
			}
			share := miss(sum/float32(length), int(s.more)) / float32(length)
			for i := range length {
				gradient.Data[(r+i)*entropy.Outputs] = share
			}
		}
	}
	return bits
}

func (n *network) backward() {
	rows, one := len(n.batch), simd.Mat{Data: []float32{1}}
	for i := len(n.layers) - 1; i >= 0; i-- {
		l, above := n.layers[i], n.gradients[i+1]
		w := l.weights
		clear(w.Grad)
		clear(l.bias.Grad)
		simd.GemmT(simd.Mat{Data: w.Grad, Stride: w.Cols}, n.values[i], above, w.Rows, rows, w.Cols)
		simd.GemmT(simd.Mat{Data: l.bias.Grad, Stride: w.Cols}, one, above, 1, rows, w.Cols)
		if i == 0 {
			break
		}
		for k, v := range w.Weights {
			l.transposed.Data[k%w.Cols*w.Rows+k/w.Cols] = v
		}
		simd.Gemm(n.gradients[i], simd.Mat{}, above, l.transposed, rows, w.Cols, w.Rows)
		below := n.gradients[i].Data[:rows*w.Rows]
		for k, v := range n.values[i].Data[:len(below)] {
			active := uint32(-int32(math.Float32bits(v)) >> 31)
			below[k] = math.Float32frombits(math.Float32bits(below[k]) & active)
		}
	}
	width := n.embeddings.Cols
	for r, s := range n.batch {
		for _, key := range s.row[entropy.Keys:] {
			g := n.embeddings.Grad[int(key)*width:][:width]
			simd.AddScaled(g, g, n.gradients[1].Row(r, width), 1)
		}
	}
}

// stepEmbeddings scales each embedding's gradient by its own running size, and clears it.
func (n *network) stepEmbeddings(rate float32) {
	const memory, floor = 0.995, 1e-3
	e := n.embeddings
	for key := range e.Rows {
		weights, g := e.Weights[key*e.Cols:][:e.Cols], e.Grad[key*e.Cols:][:e.Cols]
		square := simd.Dot(g, g) / float32(e.Cols)
		if square == 0 {
			continue
		}
		n.squares[key] = max(memory*n.squares[key]+(1-memory)*square, square/10)
		simd.AddScaled(weights, weights, g, -rate/float32(math.Sqrt(float64(n.squares[key]+floor))))
		clear(g)
	}
}
