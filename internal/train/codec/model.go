package main

import (
	"log"
	"math"
	"math/rand/v2"
	"os"

	"github.com/lpcodec/lpcodec/internal/entropy"
	"github.com/lpcodec/lpcodec/internal/lossy"
	"github.com/lpcodec/lpcodec/internal/simd"
)

// hiddenLayers gives the widths of each model's hidden layers.
var hiddenLayers = [entropy.Sizes][]int{{16}, {32, 32}, {64, 64}}

func randomModel(rng *rand.Rand, size entropy.Size) *entropy.Model {
	m := new(entropy.Model)
	for net := range entropy.Nets {
		inputs, keys := lossy.SideInputs, lossy.SideKeys
		if int(net) < len(entropy.PlaneInputs) {
			inputs, keys = entropy.PlaneInputs[net], entropy.PlaneKeys
		}
		for _, outputs := range hiddenLayers[size] {
			l := simd.Perceptron{Inputs: inputs, Outputs: outputs, Bias: make([]int16, outputs), Embeddings: make([]int16, keys*outputs)}
			for range inputs * outputs {
				l.Weights = append(l.Weights, int16(rng.NormFloat64()*weightScale/math.Sqrt(float64(inputs))))
			}
			m[net], inputs, keys = append(m[net], l), outputs, 0
		}
		m[net] = append(m[net], simd.Perceptron{
			Inputs: inputs, Outputs: entropy.Outputs,
			Weights: make([]int16, inputs*entropy.Outputs), Bias: make([]int16, entropy.Outputs),
		})
	}
	return m
}

func (t *trainer) trainModel(size entropy.Size, megapixels float64) error {
	r := &recorder{rng: t.rng}
	training, effort := &lossy.Training{Modes: t.modes, Model: t.models[entropy.Standard], Recorder: r}, 5
	if size == entropy.Light {
		training.Model, effort = t.models[size], 1
	}
	if err := t.pictures.encode(megapixels, effort, training, r.keepPatch); err != nil {
		return err
	}
	model := t.models[size]
	for net, groups := range r.groups {
		if len(groups) == 0 {
			continue
		}
		n := unpackNetwork(model[net])
		before, after := n.fit(t.rng, groups)
		log.Printf("  network %d: %d groups, held-out bits a sample %.4f -> %.4f", net, len(groups), before, after)
		n.pack(model[net])
	}
	return os.WriteFile(t.modelPath(size), model.Bytes(), 0o644)
}
