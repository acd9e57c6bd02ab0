package main

import (
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/internal/denoiser/framenet"
	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/denoiser/noisenet"
	"github.com/lpcodec/lpcodec/internal/denoiser/periodic"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn"
	"github.com/lpcodec/lpcodec/internal/train/scenes"
)

const sceneSide = 256

// A frameExample is a picture with the map that the noise network found for it,
// mistakes and all, and its true noise.
type frameExample struct {
	framenet.Picture
	noise []frame.Plane
}

type namedExamples struct {
	name     string
	examples []*frameExample
}

// A frameTask trains a denoiser on patches of the latest scenes.
type frameTask struct {
	*studio
	white      bool // the network is the one for maps that are Given
	analyser   *noisenet.Analyser
	mapper     *noisenet.Estimator
	features   noisenet.Features
	periodic   *periodic.Filter
	estimator  *framenet.Estimator
	pool       []*frameExample
	patch      frameExample
	errors     [3]frame.Plane // in the estimate of its noise
	validation []namedExamples
}

func newFrameTask(net *nn.Network, set settings, training, validation *studio) (*frameTask, error) {
	planes := training.planes
	mapper, err := load(noisenet.Shape(planes), set.noise)
	if err != nil {
		return nil, fmt.Errorf("-noise: %w", err)
	}
	mapper.Freeze()
	t := &frameTask{
		studio: training, white: set.network == "white",
		analyser: noisenet.NewAnalyser(planes), mapper: noisenet.New(mapper.NewPass(), planes),
		periodic: periodic.New(), estimator: framenet.New(net.NewTrainingPass()), patch: frameExample{noise: make([]frame.Plane, planes)},
	}
	add := func(name string, kind scenes.Kind, subject scenes.Subject) {
		set := namedExamples{name: name}
		for range 40 {
			scene := validation.Make(scenes.Recipe{Kind: kind, Subject: subject, Side: 192, Planes: planes})
			set.examples = append(set.examples, t.example(validation.develop(scene)))
		}
		t.validation = append(t.validation, set)
	}
	for kind, weight := range t.mixture() {
		if weight > 0 {
			add(scenes.Kind(kind).String(), scenes.Kind(kind), scenes.Photograph)
		}
	}
	add("pattern", scenes.White, scenes.Pattern)
	return t, nil
}

// mixture says how often the network meets each kind of scene. White noise is left
// to a map where the picture's texture hides how even it is.
func (t *frameTask) mixture() [scenes.Kinds]float64 {
	switch {
	case t.white:
		return [scenes.Kinds]float64{scenes.White: 1}
	case t.planes == 1: // few cameras are gray
		return [scenes.Kinds]float64{scenes.White: 18, scenes.Uneven: 8, scenes.Sensor: 21, scenes.Skewed: 11, scenes.Camera: 19, scenes.NoisyCompressed: 12, scenes.Compressed: 12, scenes.Clean: 8}
	}
	return [scenes.Kinds]float64{scenes.White: 7, scenes.Uneven: 5, scenes.Sensor: 13, scenes.Skewed: 3, scenes.Camera: 43, scenes.NoisyCompressed: 13, scenes.Compressed: 12, scenes.Clean: 7}
}

// mapNoise sets m to the map that the network would be given for a shot.
func (t *frameTask) mapNoise(m *noise.Map, s shot) {
	m.Resize(s.Noisy[0].Width/noise.CellSide, s.Noisy[0].Height/noise.CellSide)
	if m.Given = t.white && s.Sigma > 0; m.Given {
		m.Cells = slices.Repeat(noise.White(s.Sigma*s.scale.Gain).Cells, len(m.Cells))
		return
	}
	t.analyser.Describe(&t.features, s.Noisy, s.scale)
	t.mapper.Run(&t.features)
	detail := make([]float32, len(m.Cells))
	for i := range m.Cells {
		m.Cells[i], detail[i] = t.mapper.Cell(i%m.Width, i/m.Width), t.features.Detail(i%m.Width, i/m.Width)
	}
	if t.white { // inside a clean frame
		m.Even(t.planes, detail)
	}
}

func (t *frameTask) example(s shot) *frameExample {
	e := &frameExample{Picture: framenet.Picture{Planes: s.Noisy, Scale: s.scale, Inside: image.Rect(0, 0, s.Noisy[0].Width, s.Noisy[0].Height)}}
	t.mapNoise(&e.Noise, s)
	t.periodic.Remove(&e.Aperiodic, s.Noisy[0], &e.Noise)
	fault := s.Noisy.Clone()
	fault.Add(s.Clean, -1)
	e.noise = fault
	return e
}

func (t *frameTask) learn() {
	const kept = 100
	for fresh := false; !fresh || len(t.pool) < kept; {
		e := t.example(t.shoot(t.Choose(t.mixture()), sceneSide))
		if fresh = e.Noise.Given == t.white; fresh {
			t.pool = append(t.pool[len(t.pool)/kept:], e)
		}
	}
	// Small patches are more varied; large ones teach the coarse levels what lies
	// away from an edge. White noise leaves those levels little to do.
	sides := []int{64, 64, 64, 64, 64, 96, 96, 128}
	if t.white {
		sides = []int{64, 64, 64, 64, 64, 64, 64, 64, 64, 64, 112}
	}
	for _, side := range sides {
		t.cut(t.pool[t.rng.IntN(len(t.pool))], side)
		before, after := miss(t.errors[:t.planes], t.estimator, &t.patch)
		// The loss is the logarithm of the squared error plus what is usual after so
		// much noise: a picture's PSNR, if the rest of the picture were ordinary.
		usual := 0.4 + 60*math.Pow(before/(25*25), 0.6)/math.Sqrt(float64(t.planes))
		weight := float32(1 / (after + usual) / float64(t.planes*sceneSide*sceneSide))
		if after > before { // harm counts for more than a gain that was missed
			weight *= 2.5
		}
		for p := range t.planes {
			gradient := t.errors[p].Pix
			for i := range gradient {
				gradient[i] *= weight
			}
		}
		t.estimator.Backward()
	}
}

// cut sets t.patch to a random part of an example, in a random orientation.
func (t *frameTask) cut(e *frameExample, side int) {
	// A picture is mirrored at its edges to fill whole lattices, noise and all.
	mirrored := func() (length, margin int) {
		if t.rng.IntN(7) > 0 {
			return side, 0
		}
		length = side - t.rng.IntN(framenet.Align)
		return length, t.rng.IntN(side-length+1) * t.rng.IntN(2)
	}
	var size, margin image.Point
	size.X, margin.X = mirrored()
	size.Y, margin.Y = mirrored()
	place := func() int { return t.rng.IntN((sceneSide-side)/framenet.Align+1) * framenet.Align }
	area := image.Rectangle{Max: size}.Add(image.Pt(place(), place()))
	view := framenet.NewView(area, sceneSide, t.rng.IntN(8), margin)
	view.Picture(&t.patch.Picture, &e.Picture)
	for p, plane := range e.noise {
		view.Plane(&t.patch.noise[p], plane)
	}
}

// miss sets dst to the error of an estimator. It returns the mean squares of the
// noise and of that error.
func miss(dst []frame.Plane, estimator *framenet.Estimator, e *frameExample) (before, after float64) {
	estimator.Run(dst, &e.Picture)
	for p, truth := range e.noise {
		found, n := dst[p].Pix, float64(len(e.noise)*len(truth.Pix))
		simd.AddScaled(found, found, truth.Pix, -1)
		before += float64(simd.Dot(truth.Pix, truth.Pix)) / n
		after += float64(simd.Dot(found, found)) / n
	}
	return before, after
}

// score gives the mean PSNR for each kind of scene, counting none as over 54 dB.
func (t *frameTask) score(net *nn.Network) (text string) {
	estimator, errors := framenet.New(net.NewPass()), make([]frame.Plane, t.planes)
	for _, set := range t.validation {
		sum := 0.0
		for _, e := range set.examples {
			_, after := miss(errors, estimator, e)
			sum += 10 * math.Log10(255*255/(after/(e.Scale.Gain*e.Scale.Gain)+0.25))
		}
		text += fmt.Sprintf(" %s %.3f", set.name, sum/float64(len(set.examples)))
	}
	return text
}
