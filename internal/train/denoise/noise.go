package main

import (
	"fmt"

	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/denoiser/noisenet"
	"github.com/lpcodec/lpcodec/internal/nn"
	"github.com/lpcodec/lpcodec/internal/train/scenes"
)

// A noiseExample is what the noise network sees of a scene, and should find.
type noiseExample struct {
	features noisenet.Features
	truth    noise.Map
}

// A noiseTask trains the noise network. A scene takes longer to make than to learn
// from, so each is used several times.
type noiseTask struct {
	*studio
	analyser   *noisenet.Analyser
	estimator  *noisenet.Estimator
	pool       []*noiseExample
	validation [scenes.Kinds][]*noiseExample
}

func newNoiseTask(net *nn.Network, training, validation *studio) *noiseTask {
	t := &noiseTask{studio: training, analyser: noisenet.NewAnalyser(training.planes), estimator: noisenet.New(net.NewTrainingPass(), training.planes)}
	for kind := range scenes.Kinds {
		for range 30 {
			t.validation[kind] = append(t.validation[kind], t.example(validation.shoot(kind, 256)))
		}
	}
	return t
}

func (t *noiseTask) example(s shot) *noiseExample {
	var e noiseExample
	t.analyser.Describe(&e.features, s.Noisy, s.scale)
	fault := s.Noisy.Clone()
	fault.Add(s.Clean, -1)
	t.analyser.Measure(&e.truth, fault)
	if s.Uncompressed == nil {
		return &e
	}
	for i := range e.truth.Cells {
		var before, added float32
		for p, plane := range s.Uncompressed {
			for y := range noise.CellSide {
				at := (i/e.truth.Width*noise.CellSide+y)*plane.Width + i%e.truth.Width*noise.CellSide
				for k, v := range plane.Pix[at:][:noise.CellSide] {
					a, b := v-s.Clean[p].Pix[at+k], s.Noisy[p].Pix[at+k]-v
					before, added = before+a*a, added+b*b
				}
			}
		}
		e.truth.Cells[i].Compression = added / (before + added + 1e-3)
	}
	return &e
}

func (t *noiseTask) learn() {
	const batch, fresh, kept = 10, 3, 1500
	mixture := [scenes.Kinds]float64{scenes.White: 22, scenes.Uneven: 7, scenes.Sensor: 13, scenes.Skewed: 6, scenes.Camera: 27, scenes.NoisyCompressed: 11, scenes.Compressed: 9, scenes.Clean: 11}
	for n := 0; n < fresh || len(t.pool) < 100; n++ {
		// Small scenes teach what to do near edges, and large ones what to do far from them.
		side := [...]int{64, 128, 128, 192, 192, 192, 256, 256, 256, 384}[t.rng.IntN(10)]
		t.pool = append(t.pool[len(t.pool)/kept:], t.example(t.shoot(t.Choose(mixture), side)))
	}
	for range batch {
		e := t.pool[t.rng.IntN(len(t.pool))]
		t.estimator.Run(&e.features)
		t.estimator.Learn(&e.truth, float32(min(e.truth.Width, 32))/32/batch)
	}
}

func (t *noiseTask) score(net *nn.Network) (text string) {
	net.BeginStep()
	estimator := noisenet.New(net.NewTrainingPass(), t.planes)
	for kind, examples := range t.validation {
		loss := 0.0
		for _, e := range examples {
			estimator.Run(&e.features)
			loss += estimator.Learn(&e.truth, 1/float32(len(examples)))
		}
		text += fmt.Sprintf(" %s %.4f", scenes.Kind(kind), loss)
	}
	return text
}
