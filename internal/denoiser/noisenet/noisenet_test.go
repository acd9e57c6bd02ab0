package noisenet

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/nn"
)

func whiteNoise(side int, sigmas ...float64) (planes []frame.Plane) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, sigma := range sigmas {
		p := frame.NewPlane(side, side)
		for i := range p.Pix {
			p.Pix[i] = float32(sigma * rng.NormFloat64())
		}
		planes = append(planes, p)
	}
	return planes
}

func TestWhiteNoiseMeasuresAlikeInEveryOctave(t *testing.T) {
	var m noise.Map
	sigmas := []float64{3, 10, 30}
	NewAnalyser(3).Measure(&m, whiteNoise(256, sigmas...))
	for p, sigma := range sigmas {
		for o := range noise.Octaves {
			mean := 0.0
			for _, c := range m.Cells {
				mean += float64(c.Spectra[p][o]) / float64(len(m.Cells))
			}
			if math.Abs(mean/sigma-1) > 0.08 {
				t.Errorf("plane %d, octave %d: %.2f, want %g", p, o, mean, sigma)
			}
		}
	}
}

func TestAStepAgainstTheGradientLowersTheLoss(t *testing.T) {
	net, a, picture := nn.New(Shape(1)), NewAnalyser(1), whiteNoise(64, 9)
	net.Randomise(rand.New(rand.NewPCG(3, 4)))
	var f Features
	var truth noise.Map
	a.Describe(&f, picture, noise.Scale{Gain: 1, Least: -99, Greatest: 99})
	a.Measure(&truth, picture)
	e := New(net.NewTrainingPass(), 1)
	loss := func() float64 {
		net.BeginStep()
		e.Run(&f)
		return e.Learn(&truth, 1)
	}
	before := loss()
	for _, p := range net.Params {
		for i, g := range p.Grad {
			p.Weights[i] -= 0.1 * g
		}
	}
	if after := loss(); !(after < 0.9*before) {
		t.Errorf("the loss went from %g to %g", before, after)
	}
}

func TestBrokenWeightsStillGiveAMap(t *testing.T) {
	var f Features
	NewAnalyser(3).Describe(&f, whiteNoise(16, 5, 0, 1e8), noise.Scale{Gain: 1})
	for _, weight := range []float64{math.NaN(), 1e10, -1e10} {
		net := nn.New(Shape(3))
		for _, p := range net.Params {
			for i := range p.Weights {
				p.Weights[i] = float32(weight)
			}
		}
		e := New(net.NewPass(), 3)
		e.Run(&f)
		c := e.Cell(1, 1)
		for _, d := range c.Spectra[1] {
			if !(d >= noise.LeastDeviation && d <= noise.MostDeviation && c.Compression >= 0 && c.Compression <= 1) {
				t.Fatalf("weights of %g gave %v", weight, c)
			}
		}
	}
}
