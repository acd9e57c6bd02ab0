package main

import (
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/lpcodec/lpcodec/internal/codec/banked"
	"github.com/lpcodec/lpcodec/internal/codec/lossy"
	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/internal/train/mlp"
	"github.com/lpcodec/lpcodec/internal/train/patches"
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
	if err := t.pictures.Encode(megapixels, efforts, patches.Default(training), r.keepPatch); err != nil {
		return err
	}
	return t.fitModel(t.models[size], r, t.modelPath(size))
}

// trainBankModel goes on from the banks' model, or if fresh from the standard one.
func (t *trainer) trainBankModel(megapixels float64, fresh bool) error {
	path, m := filepath.Join(t.root, "internal", "codec", "banked", "model.bin"), t.models[plane.StandardModel]
	if !fresh {
		file, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		if m, err = model.ParseModel(file); err != nil {
			return err
		}
	}
	// Banks have no splits, modes or gains.
	for _, net := range [...]model.Net{model.SplitNet, model.ModeNet, model.GainNet} {
		m.Nets[net] = []simd.Perceptron{mlp.Random(t.rng, 4, model.Outputs, 0, 0)}
	}
	r := &recorder{rng: t.rng}
	banks, err := patches.Banks(t.rng, &banked.Training{Model: m, Recorder: r})
	if err != nil {
		return err
	}
	if err := t.pictures.Encode(megapixels, []int{2, 4, 5, 5}, banks, r.keepPatch); err != nil {
		return err
	}
	return t.fitModel(m, r, path)
}

func (t *trainer) fitModel(m *model.Model, r *recorder, path string) error {
	nets := &m.Nets
	for net, groups := range r.groups {
		if len(groups) == 0 {
			continue
		}
		before, after := fit(t.rng, nets[net], groups)
		log.Printf("  network %d: %d groups, held-out bits a sample %.4f -> %.4f", net, len(groups), before, after)
	}
	return os.WriteFile(path, fixed.NetworkFile(nets[:]...), 0o644)
}
