package main

import (
	"log"
	"math/rand/v2"
	"os"

	"github.com/lpcodec/lpcodec/internal/entropy"
	"github.com/lpcodec/lpcodec/internal/lossy"
	"github.com/lpcodec/lpcodec/internal/train/mlp"
)

// hiddenLayers gives the widths of each model's hidden layers.
var hiddenLayers = [entropy.Sizes][]int{{16}, {32, 16}, {64, 64}}

func randomModel(rng *rand.Rand, size entropy.Size) *entropy.Model {
	m := new(entropy.Model)
	for net := range entropy.Nets {
		inputs, keys := lossy.SideInputs, lossy.SideKeys
		if int(net) < len(entropy.PlaneInputs) {
			inputs, keys = entropy.PlaneInputs[net], entropy.PlaneKeys
			if size == entropy.Light {
				inputs, keys = 4, entropy.LightKeys // the inputs are always zero
			}
		}
		for _, outputs := range hiddenLayers[size] {
			m[net], inputs, keys = append(m[net], mlp.Random(rng, inputs, outputs, keys, 1)), outputs, 0
		}
		m[net] = append(m[net], mlp.Random(rng, inputs, entropy.Outputs, 0, 0))
	}
	return m
}

func (t *trainer) trainModel(size entropy.Size, megapixels float64) error {
	r := &recorder{rng: t.rng}
	// The large model learns from the standard one's choices, which are quicker to make.
	training := &lossy.Training{Modes: t.modes, Model: t.models[min(size, entropy.Standard)], Recorder: r}
	efforts := [entropy.Sizes][]int{{1}, {2, 3, 4, 5, 5, 5, 5, 5, 5, 6, 6}, {6}}[size]
	if err := t.pictures.Encode(megapixels, efforts, training, r.keepPatch); err != nil {
		return err
	}
	model := t.models[size]
	for net, groups := range r.groups {
		if len(groups) == 0 {
			continue
		}
		before, after := fit(t.rng, model[net], groups)
		log.Printf("  network %d: %d groups, held-out bits a sample %.4f -> %.4f", net, len(groups), before, after)
	}
	return os.WriteFile(t.modelPath(size), entropy.NetworkFile(model[:]...), 0o644)
}
