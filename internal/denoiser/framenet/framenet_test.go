package framenet

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/nn"
)

func randomCase(planes, width, height int) (*nn.Network, *Picture) {
	rng := rand.New(rand.NewPCG(1, 2))
	net := nn.New(Shape(planes, false))
	net.Randomise(rng)
	plane := func() frame.Plane {
		p := frame.NewPlane(width, height)
		for i := range p.Pix {
			p.Pix[i] = float32(100 + 20*rng.NormFloat64())
		}
		return p
	}
	picture := &Picture{Aperiodic: plane(), Scale: noise.Scale{Gain: 1, Least: 70, Greatest: 130}, Inside: image.Rect(0, 0, width-5, height)}
	for range planes {
		picture.Planes = append(picture.Planes, plane())
	}
	picture.Noise.Resize(width/noise.CellSide, height/noise.CellSide)
	for i := range picture.Noise.Cells {
		picture.Noise.Cells[i] = noise.White(10 + 20*rng.Float64()).Cells[0]
	}
	return net, picture
}

func estimate(e *Estimator, picture *Picture) []frame.Plane {
	found := make([]frame.Plane, len(picture.Planes))
	e.Run(found, picture)
	return found
}

func TestALargeNetworkInheritsWhatTheSmallOneDoes(t *testing.T) {
	for _, planes := range []int{1, 3} {
		small, picture := randomCase(planes, 32, 48)
		large := nn.New(Shape(planes, true))
		large.Randomise(rand.New(rand.NewPCG(3, 4)))
		large.Inherit(small)
		if !slices.Equal(estimate(New(small.NewPass()), picture)[0].Pix, estimate(New(large.NewPass()), picture)[0].Pix) {
			t.Errorf("the networks for %d planes differ", planes)
		}
	}
}

func TestAViewKnowsWhatIsMirrored(t *testing.T) {
	_, picture := randomCase(1, 48, 32) // whose last five columns are
	for turn, want := range map[int]image.Rectangle{0: image.Rect(2, 3, 45, 35), 1: image.Rect(7, 3, 50, 35), 7: image.Rect(3, 7, 35, 50)} {
		var seen Picture
		if NewView(image.Rect(0, 0, 48, 32), 48, turn, image.Pt(2, 3)).Picture(&seen, picture); seen.Inside != want {
			t.Errorf("turn %d: %v is inside, want %v", turn, seen.Inside, want)
		}
	}
}

func TestEveryViewGivesBackItsArea(t *testing.T) {
	_, picture := randomCase(1, 48, 64)
	src, area := picture.Planes[0], image.Rect(16, 8, 37, 56)
	for turn := range 8 {
		view, back := NewView(area, src.Width, turn, image.Pt(turn, 3)), frame.NewPlane(src.Width, src.Height)
		var seen frame.Plane
		view.Plane(&seen, src)
		view.AddBack(back, seen, 1)
		for i, want := range src.Pix {
			if !image.Pt(i%src.Width, i/src.Width).In(area) {
				want = 0
			}
			if back.Pix[i] != want || seen.Width%Align+seen.Height%Align != 0 {
				t.Fatalf("turn %d: sample %d is %g, want %g", turn, i, back.Pix[i], want)
			}
		}
	}
}

// The picture is taller than the rows that inference holds, so they get reused.
func TestStreamingMatchesWholeTensors(t *testing.T) {
	net, picture := randomCase(3, 64, 208)
	run := func(pass *nn.Pass) []float32 { return estimate(New(pass), picture)[2].Pix }
	whole := run(net.NewTrainingPass())
	if !slices.Equal(run(net.NewPass()), whole) {
		t.Error("inference and training passes differ")
	}
}

func TestGradientMatchesDifferences(t *testing.T) {
	net, picture := randomCase(1, 32, 32)
	e := New(net.NewTrainingPass())
	loss := func() (sum float64) {
		for _, v := range estimate(e, picture)[0].Pix {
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
	e, found := New(net.NewPass()), make([]frame.Plane, 1)
	for b.Loop() {
		e.Run(found, picture)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*768*512), "ns/pixel")
}
