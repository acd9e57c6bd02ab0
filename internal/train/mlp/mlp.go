// Package mlp trains the fixed-point layers of the codec's small networks, by way
// of floating-point twins.
package mlp

import (
	"math"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn"
	"github.com/lpcodec/lpcodec/internal/train/optim"
)

const (
	weightScale = 1 << simd.PerceptronShift
	// Scale is the integer that stands for 1 in inputs and outputs.
	Scale = 256
	// Each embedding sees few samples, so it must move faster.
	embeddingRate = 2
	// weightDecay keeps weights and activations inside their 16 bits.
	weightDecay = 0.03
)

// Random returns a layer that is ready for training. gain is the size of its outputs for inputs of size 1.
func Random(rng *rand.Rand, inputs, outputs, keys int, gain float64) simd.Perceptron {
	p := simd.Perceptron{Inputs: inputs, Outputs: outputs, Bias: make([]int16, outputs)}
	for range inputs * outputs {
		p.Weights = append(p.Weights, Word(rng.NormFloat64()*gain*weightScale/math.Sqrt(float64(inputs))))
	}
	for range keys * outputs {
		p.Embeddings = append(p.Embeddings, Word(rng.NormFloat64()*0.1*Scale))
	}
	return p
}

// Word rounds x to the nearest 16-bit integer.
func Word(x float64) int16 { return int16(min(max(math.Round(x), math.MinInt16), math.MaxInt16)) }

// Load converts fixed-point inputs.
func Load(dst []float32, src []int16) {
	for i, v := range src[:len(dst)] {
		dst[i] = float32(v) * (1.0 / Scale)
	}
}

// A Layer is the twin of a simd.Perceptron, with room for a batch.
type Layer struct {
	// Out holds the outputs, a row for each sample, and Gradient the loss's gradient by them.
	Out, Gradient simd.Mat
	// Biases, if set, has a row for each sample that stands in for the layer's own. Backward then fills BiasGradient.
	Biases, BiasGradient simd.Mat

	fixed                     *simd.Perceptron
	weights, bias, embeddings *nn.Param
	squares                   []float32 // running mean of each embedding's squared gradient
	transposed                simd.Mat

	in    simd.Mat
	batch []*simd.Activations
}

// NewLayer returns the twin of p, for batches of up to the given number of rows
// and with the given distance between the rows of Out.
func NewLayer(p *simd.Perceptron, rows, stride int) *Layer {
	param := func(rows int) *nn.Param {
		return &nn.Param{Rows: rows, Cols: p.Outputs, Weights: make([]float32, rows*p.Outputs), Grad: make([]float32, rows*p.Outputs)}
	}
	keys := len(p.Embeddings) / p.Outputs
	l := &Layer{
		Out: simd.NewMat(rows, stride), Gradient: simd.NewMat(rows, stride), fixed: p,
		weights: param(p.Inputs), bias: param(1), embeddings: param(keys),
		squares: make([]float32, keys), transposed: simd.NewMat(p.Outputs, p.Inputs),
	}
	l.eachWord(func(weight *float32, word *int16, scale float32) { *weight = float32(*word) / scale })
	return l
}

// eachWord pairs every weight with its fixed-point form and scale.
func (l *Layer) eachWord(visit func(weight *float32, word *int16, scale float32)) {
	p := l.fixed
	for k := range l.weights.Weights {
		in, out := k/p.Outputs, k%p.Outputs
		visit(&l.weights.Weights[k], &p.Weights[(in/2*p.Outputs+out)*2+in%2], weightScale)
	}
	for k := range p.Bias {
		visit(&l.bias.Weights[k], &p.Bias[k], Scale)
	}
	for k := range p.Embeddings {
		visit(&l.embeddings.Weights[k], &p.Embeddings[k], Scale)
	}
}

// Unit returns a copy of one output's weights, and its bias, before any rounding.
func (l *Layer) Unit(output int) (weights []float32, bias float32) {
	for in := range l.fixed.Inputs {
		weights = append(weights, l.weights.Weights[in*l.fixed.Outputs+output])
	}
	return weights, l.bias.Weights[output]
}

func (l *Layer) eachKey(visit func(row, at int)) {
	if l.embeddings.Rows == 0 {
		return
	}
	for r, sample := range l.batch {
		for _, key := range sample[simd.PerceptronRow-simd.PerceptronKeys:] {
			visit(r, int(key)*l.fixed.Outputs)
		}
	}
}

// Forward computes Out from a row of in for each sample. The samples give the keys of the embeddings.
func (l *Layer) Forward(in simd.Mat, batch []*simd.Activations) {
	l.in, l.batch = in, batch
	width := l.fixed.Outputs
	biases := l.Biases
	if biases.Data == nil {
		biases.Data = l.bias.Weights
	}
	simd.Gemm(l.Out, biases, in, simd.Mat{Data: l.weights.Weights, Stride: width}, len(batch), l.fixed.Inputs, width)
	l.eachKey(func(r, at int) {
		simd.AddScaled(l.Out.Row(r, width), l.Out.Row(r, width), l.embeddings.Weights[at:], 1)
	})
	if l.fixed.Floor != 0 {
		return
	}
	for r := range batch {
		row := l.Out.Row(r, width)
		for k, v := range row {
			b := int32(math.Float32bits(v))
			row[k] = math.Float32frombits(uint32(b &^ (b >> 31)))
		}
	}
}

// Backward turns Gradient into that of the weights, and clears it. If the first
// inputs came from another layer, it adds to that layer's Gradient.
func (l *Layer) Backward(from *Layer) {
	rows, width := len(l.batch), l.fixed.Outputs
	if l.fixed.Floor == 0 {
		for r := range rows {
			g := l.Gradient.Row(r, width)
			for k, v := range l.Out.Row(r, len(g)) {
				g[k] = math.Float32frombits(math.Float32bits(g[k]) & uint32(-int32(math.Float32bits(v))>>31))
			}
		}
	}
	clear(l.weights.Grad)
	clear(l.bias.Grad)
	simd.GemmT(simd.Mat{Data: l.weights.Grad, Stride: width}, l.in, l.Gradient, l.fixed.Inputs, rows, width)
	if l.Biases.Data == nil {
		simd.GemmT(simd.Mat{Data: l.bias.Grad, Stride: width}, simd.Mat{Data: []float32{1}}, l.Gradient, 1, rows, width)
	} else {
		copy(l.BiasGradient.Data, l.Gradient.Data[:rows*l.Gradient.Stride])
	}
	l.eachKey(func(r, at int) {
		g := l.embeddings.Grad[at:][:width]
		simd.AddScaled(g, g, l.Gradient.Row(r, width), 1)
	})
	if from != nil {
		for in := range from.fixed.Outputs {
			for out, v := range l.weights.Weights[in*width:][:width] {
				l.transposed.Data[out*l.transposed.Stride+in] = v
			}
		}
		simd.Gemm(from.Gradient, from.Gradient, l.Gradient, l.transposed, rows, width, from.fixed.Outputs)
	}
	clear(l.Gradient.Data[:rows*l.Gradient.Stride])
}

// stepEmbeddings scales each embedding's gradient by its own running size, and clears it.
func (l *Layer) stepEmbeddings(rate float32) {
	const memory, floor = 0.995, 1e-3
	e := l.embeddings
	for key := range e.Rows {
		weights, g := e.Weights[key*e.Cols:][:e.Cols], e.Grad[key*e.Cols:][:e.Cols]
		square := simd.Dot(g, g) / float32(e.Cols)
		if square == 0 {
			continue
		}
		l.squares[key] = max(memory*l.squares[key]+(1-memory)*square, square/10)
		simd.AddScaled(weights, weights, g, -rate/float32(math.Sqrt(float64(l.squares[key]+floor))))
		clear(g)
	}
}

// An Optimiser moves the weights of some layers.
type Optimiser struct {
	layers []*Layer
	soap   *optim.SOAP
	peak   float64
}

// NewOptimiser returns an Optimiser whose rate rises quickly to peak and then falls to zero.
func NewOptimiser(layers []*Layer, peak float64) *Optimiser {
	var params []*nn.Param
	for _, l := range layers {
		params = append(params, l.weights, l.bias)
	}
	return &Optimiser{layers, optim.NewSOAP(params), peak}
}

// Step follows a Backward of every layer. done is the share of training that is over.
func (o *Optimiser) Step(done float64) {
	rate := o.peak * min(done*30, 1) * (1 - done)
	o.soap.Step(rate)
	for _, l := range o.layers {
		simd.AddScaled(l.weights.Weights, l.weights.Weights, l.weights.Weights, -float32(rate*weightDecay))
		l.stepEmbeddings(float32(rate * embeddingRate))
	}
}

// Store rounds the weights into the Perceptrons that the layers were made from.
func (o *Optimiser) Store() {
	for _, l := range o.layers {
		l.eachWord(func(weight *float32, word *int16, scale float32) { *word = Word(float64(*weight * scale)) })
	}
}
