package main

import (
	"context"
	"math"

	"github.com/lpcodec/lpcodec/internal/denoiser/defect"
	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/train/scenes"
)

// A shot is a scene as the networks meet it: repaired, on its scale, and in gray
// or opponent planes.
type shot struct {
	scenes.Scene
	scale noise.Scale
}

func (s *studio) shoot(kind scenes.Kind, side int) shot {
	recipe := scenes.Recipe{Kind: kind, Side: side, Planes: s.planes, Frames: 0.1, Defects: 0.08}
	return s.develop(s.Make(recipe))
}

func (s *studio) develop(scene scenes.Scene) shot {
	side := scene.Noisy[0].Width
	repaired, _ := defect.Repair(context.Background(), scene.Noisy, side, side, s.planes, 1) // fails only if cancelled
	rows := make([][]float32, s.planes)
	for y := range side {
		for p, plane := range scene.Noisy {
			rows[p] = plane.Row(y)
		}
		repaired.ReadRow(rows, 0, y)
	}
	scale := noise.MeasureScale(scene.Noisy, side, side, s.planes, repaired.Least, repaired.Greatest)
	if s.rng.IntN(3) > 0 {
		s.widen(&scale, scene.Rounded)
	}
	for _, m := range []scenes.Picture{scene.Clean, scene.Noisy, scene.Uncompressed} {
		if m != nil {
			scale.Normalise(m.Samples())
		}
	}
	return shot{scene, scale}
}

// widen changes a scale to that of a larger picture of which the scene is a part.
func (s *studio) widen(scale *noise.Scale, rounded bool) {
	own := noise.FullScale / scale.Gain
	span := own + max(255-own, 0)*math.Sqrt(s.rng.Float64())
	scale.Black -= min(span-own, max(scale.Black, 0)) * s.rng.Float64()
	if s.rng.IntN(25) == 0 { // one of high dynamic range, or mostly something else
		span *= 0.4 * math.Pow(15, s.rng.Float64())
	}
	scale.Gain = noise.FullScale / span
	if rounded {
		scale.Least, scale.Greatest = 0, 255
	}
}
