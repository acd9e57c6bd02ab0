package main

import (
	"math"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/internal/codec/overlay"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/internal/train/mlp"
)

const (
	batch       = 256
	trunkHidden = 64
	headHidden  = 32
	// lastWidth is the least that a layer can have. Only its first output is used.
	lastWidth = 16
)

// A candidate is the part of a head's row that is in use.
type candidate struct {
	inputs [overlay.HeadInputs]int16
	keys   [simd.PerceptronKeys]int16
}

// An example is one pixel that was ranked.
type example struct {
	trunk      fixed.Row
	candidates []candidate
	chosen     int
}

func randomNetwork(rng *rand.Rand) *overlay.Network {
	n := &overlay.Network{
		Trunk: []simd.Perceptron{
			mlp.Random(rng, overlay.TrunkInputs, trunkHidden, 0, 1),
			mlp.Random(rng, trunkHidden, trunkHidden, 0, 1.4),
			mlp.Random(rng, trunkHidden, headHidden, 0, 0.7),
		},
		Head: []simd.Perceptron{
			mlp.Random(rng, overlay.HeadInputs, headHidden, overlay.HeadKeys, 1),
			mlp.Random(rng, headHidden, lastWidth, 0, 1.4),
			mlp.Random(rng, lastWidth, lastWidth, 0, 0.3),
		},
	}
	n.Trunk[len(n.Trunk)-1].Floor, n.Head[len(n.Head)-1].Floor = math.MinInt16, math.MinInt16
	for context := range n.Misses {
		n.Misses[context] = 1 << 10
	}
	return n
}

func twins(layers []simd.Perceptron, rows int) (twins []*mlp.Layer) {
	for i := range layers {
		twins = append(twins, mlp.NewLayer(&layers[i], rows, layers[i].Outputs))
	}
	return twins
}

func forward(layers []*mlp.Layer, in simd.Mat, rows []*fixed.Row) simd.Mat {
	for _, l := range layers {
		l.Forward(in, rows)
		in = l.Out
	}
	return in
}

func backward(layers []*mlp.Layer) {
	for i := len(layers) - 1; i > 0; i-- {
		layers[i].Backward(layers[i-1])
	}
	layers[0].Backward(nil)
}

// fit trains n for some passes over the examples, and returns the bits a pixel over the last tenth of the steps.
func fit(n *overlay.Network, examples []example, passes, rate float64, rng *rand.Rand) float64 {
	const headRows = batch * overlay.MaxChoices
	trunk, head := twins(n.Trunk, batch), twins(n.Head, headRows)
	// Each of a pixel's candidates has the trunk's outputs for its biases.
	head[0].Biases, head[0].BiasGradient = simd.NewMat(headRows, headHidden), simd.NewMat(headRows, headHidden)
	optimiser := mlp.NewOptimiser(append(trunk[:len(trunk):len(trunk)], head...), rate)
	trunkIn, headIn := simd.NewMat(batch, overlay.TrunkInputs), simd.NewMat(headRows, overlay.HeadInputs)
	noKeys, keys, rows := make([]*fixed.Row, batch), make([]fixed.Row, headRows), make([]*fixed.Row, headRows)
	for i := range rows {
		rows[i] = &keys[i]
	}
	steps, bits, counted := int(passes*float64(len(examples))/batch), 0.0, 0
	for step := range steps {
		at := step % (len(examples) / batch) * batch
		if at == 0 {
			rng.Shuffle(len(examples), func(i, j int) { examples[i], examples[j] = examples[j], examples[i] })
		}
		pixels := examples[at:][:batch]
		for i := range pixels {
			mlp.Load(trunkIn.Row(i, overlay.TrunkInputs), pixels[i].trunk[:])
		}
		summaries, row := forward(trunk, trunkIn, noKeys), 0
		for i := range pixels {
			for k := range pixels[i].candidates {
				in, c := headIn.Row(row, overlay.HeadInputs), &pixels[i].candidates[k]
				copy(head[0].Biases.Row(row, headHidden), summaries.Row(i, headHidden))
				mlp.Load(in, c.inputs[:])
				copy(keys[row][fixed.Keys:], c.keys[:])
				row++
			}
		}
		scores := forward(head, headIn, rows[:row])
		row = 0
		for i := range pixels {
			cost := crossEntropy(scores.At(row, 0), head[len(head)-1].Gradient.At(row, 0), &pixels[i])
			if row += len(pixels[i].candidates); step >= steps*9/10 {
				bits, counted = bits+cost, counted+1
			}
		}
		backward(head)
		row = 0
		for i := range pixels {
			sum := trunk[len(trunk)-1].Gradient.Row(i, headHidden)
			for range pixels[i].candidates {
				simd.AddScaled(sum, sum, head[0].BiasGradient.Row(row, len(sum)), 1)
				row++
			}
		}
		backward(trunk)
		optimiser.Step(float64(step) / float64(steps))
	}
	optimiser.Store()
	return bits / float64(counted)
}

// crossEntropy returns the bits that an example costs, and writes their gradient. The scores are in the first column.
func crossEntropy(scores, gradient simd.Mat, e *example) float64 {
	var shares [overlay.MaxChoices]float64
	total := 0.0
	for k := range e.candidates {
		shares[k] = math.Exp2(float64(scores.Data[k*scores.Stride] - scores.Data[0]))
		total += shares[k]
	}
	for k := range e.candidates {
		gradient.Data[k*gradient.Stride] = float32(shares[k] / total)
	}
	gradient.Data[e.chosen*gradient.Stride]--
	return math.Log2(total / shares[e.chosen])
}
