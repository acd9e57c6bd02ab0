package main

import (
	"log"
	"math/rand/v2"
	"os"

	"github.com/lpcodec/lpcodec/internal/codec/lossy"
	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/internal/train/mlp"
)

// hiddenLayers gives the widths of each model's hidden layers.
var hiddenLayers = [plane.Models][]int{{16}, {32, 16}, {64, 64}}

func randomModel(rng *rand.Rand, size plane.Model) *model.Model {
	m := new(model.Model)
	for net := range model.Nets {
		inputs, keys := model.SideInputs, model.SideKeys
		if int(net) < len(model.PlaneInputs) {
			inputs, keys = model.PlaneInputs[net], model.PlaneKeys
			if size == plane.LightModel {
				inputs, keys = 4, model.LightKeys // the inputs are always zero
			}
		}
		for _, outputs := range hiddenLayers[size] {
			m.Nets[net], inputs, keys = append(m.Nets[net], mlp.Random(rng, inputs, outputs, keys, 1)), outputs, 0
		}
		m.Nets[net] = append(m.Nets[net], mlp.Random(rng, inputs, model.Outputs, 0, 0))
	}
	return m
}

func (t *trainer) trainModel(size plane.Model, megapixels float64) error {
	r := &recorder{rng: t.rng}
	// The large model learns from the standard one's choices, which are quicker to make.
	training := &lossy.Training{Modes: t.modes, Model: t.models[min(size, plane.StandardModel)], Recorder: r}
	efforts := [plane.Models][]int{{1}, {2, 3, 4, 5, 5, 5, 5, 5, 5, 6, 6}, {6}}[size]
	if err := t.pictures.Encode(megapixels, efforts, training, r.keepPatch); err != nil {
		return err
	}
	nets := &t.models[size].Nets
	for net, groups := range r.groups {
		if len(groups) == 0 {
			continue
		}
		before, after := fit(t.rng, nets[net], groups)
		log.Printf("  network %d: %d groups, held-out bits a sample %.4f -> %.4f", net, len(groups), before, after)
	}
	return os.WriteFile(t.modelPath(size), fixed.NetworkFile(nets[:]...), 0o644)
}
