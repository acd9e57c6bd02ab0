package framenet

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/nn"
)

func randomCase(planes, width, height int) (*nn.Network, []frame.Plane) {
	rng := rand.New(rand.NewPCG(1, 2))
	net := nn.New(Shape(planes))
	net.Randomise(rng)
	picture := make([]frame.Plane, planes)
	for p := range picture {
		picture[p] = frame.NewPlane(width, height)
		for i := range picture[p].Pix {
			picture[p].Pix[i] = float32(100 + 20*rng.NormFloat64())
		}
	}
	return net, picture
}

// The picture is taller than the rows that inference holds, so they get reused.
func TestStreamingMatchesWholeTensors(t *testing.T) {
	net, picture := randomCase(3, 64, 208)
	run := func(pass *nn.Pass) []float32 {
		e := New(pass)
		e.Run(picture, noise.White(3, 20))
		return e.Noise(2).Pix
	}
	whole := run(net.NewTrainingPass())
	if !slices.Equal(run(net.NewPass()), whole) {
		t.Error("inference and training passes differ")
	}
}

func TestGradientMatchesDifferences(t *testing.T) {
	net, picture := randomCase(1, 32, 32)
	e := New(net.NewTrainingPass())
	loss := func() (sum float64) {
		e.Run(picture, noise.White(1, 20))
		for _, v := range e.Noise(0).Pix {
			sum += float64(v) * float64(v) / 2
		}
		return sum
	}
	loss() // which leaves its own gradient in the noise plane
	net.BeginStep()
	e.Backward()
	for i, p := range net.Params {
		norm := 0.0
		for _, g := range p.Grad {
			norm += float64(g) * float64(g)
		}
		norm = math.Sqrt(norm)
		const step = 0.02
		start := slices.Clone(p.Weights)
		at := func(d float64) float64 {
			for j, g := range p.Grad {
				p.Weights[j] = start[j] + float32(d*float64(g)/norm)
			}
			return loss()
		}
		slope := (at(step) - at(-step)) / (2 * step)
		copy(p.Weights, start)
		if !(math.Abs(slope-norm) < 0.03*norm) {
			t.Errorf("matrix %d: slope %g along a gradient of norm %g", i, slope, norm)
		}
	}
}

func BenchmarkGray(b *testing.B) {
	net, picture := randomCase(1, 768, 512)
	e := New(net.NewPass())
	for b.Loop() {
		e.Run(picture, noise.White(1, 20))
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*768*512), "ns/pixel")
}
