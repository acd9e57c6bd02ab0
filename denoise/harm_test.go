package denoise

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/transform"
)

// A composite is a picture of four regions of random kinds.
type composite struct {
	width, height int
	noisy         [][]float32
	sigmas        []float64 // of each pixel's noise
}

func randomComposite(rng *rand.Rand) composite {
	c := composite{width: 64 + rng.IntN(40), height: 64 + rng.IntN(40)}
	planes, corner := 1+2*rng.IntN(2), image.Pt(rng.IntN(c.width), rng.IntN(c.height))
	type region struct{ level, slope, stripes, sigma float64 }
	var regions [4]region
	for i := range regions {
		// Levels beyond 0..255 are clipped.
		r := region{level: 300*rng.Float64() - 25}
		for _, p := range []struct {
			value *float64
			most  float64
		}{{&r.slope, 1}, {&r.stripes, 50}, {&r.sigma, 30}} {
			*p.value = float64(rng.IntN(2)) * p.most * (0.2 + 0.8*rng.Float64())
		}
		regions[i] = r
	}
	c.sigmas = make([]float64, c.width*c.height)
	c.noisy = paint(c.width, c.height, planes, func(x, y float64, p int) float64 {
		r := regions[min(int(x)/(corner.X+1), 1)+2*min(int(y)/(corner.Y+1), 1)]
		c.sigmas[int(y)*c.width+int(x)] = r.sigma
		v := r.level + 9*float64(p) + r.slope*(x-50) + r.stripes*math.Sin(0.7*x+0.4*y) + r.sigma*rng.NormFloat64()
		return math.Round(min(max(v, 0), 255))
	})
	return c
}

// check fails if a square's mean has moved by more than the noise near it explains.
// Clipping shifts a mean by up to 0.4 deviations, and undoing that is right.
func (c composite) check(t *testing.T, out [][]float32, o Options) {
	const side = 16
	for top := 0; top+side <= c.height; top += side / 2 {
		for left := 0; left+side <= c.width; left += side / 2 {
			sigma := o.Sigma
			for y := max(top-side, 0); y < min(top+2*side, c.height); y++ {
				sigma = max(sigma, slices.Max(c.sigmas[y*c.width:][max(left-side, 0):min(left+2*side, c.width)]))
			}
			for p := range out {
				shift := 0.0
				for i := range side * side {
					at := (top+i/side)*c.width + left + i%side
					shift += float64(out[p][at]-c.noisy[p][at]) / (side * side)
				}
				if !(math.Abs(shift) <= 0.5+0.6*sigma) {
					t.Fatalf("%+v: the square at (%d, %d) moved by %.2f, with noise of %.1f", o, left, top, shift, sigma)
				}
			}
		}
	}
}

func TestNoMeanMovesByMoreThanItsNoise(t *testing.T) {
	bank, err := transform.Lookup("tight-8by4")
	if err != nil {
		t.Fatal(err)
	}
	for effort := MinEffort; effort <= MaxEffort; effort++ {
		tries := 24 / effortFor(effort).shifts
		if testing.Short() {
			tries /= 4
		}
		for seed := range max(tries, 1) {
			c := randomComposite(rand.New(rand.NewPCG(uint64(effort), uint64(seed))))
			for _, o := range []Options{{Effort: effort}, {Effort: effort, Sigma: 15}, {Effort: effort, Bank: bank}} {
				out, _ := mustDenoise(t, c.noisy, c.width, o)
				c.check(t, out, o)
			}
		}
	}
}

func TestTheGuardUndoesABrokenStage(t *testing.T) {
	const side, sigma = 48, 5
	noisy := withNoise(scene(side, side, 3), sigma)
	for _, fault := range []float64{math.NaN(), math.Inf(-1), math.MaxFloat32, -100} {
		broken := func(t *tile, _ func() error) error {
			for p, clean := range t.clean {
				for i := range clean.Pix {
					clean.Pix[i] = t.Planes[p].Pix[i] + float32(fault)
				}
			}
			return nil
		}
		p := plan{side: side, floats: 1, stages: func() []stage { return []stage{broken} }}
		out := scene(side, side, 3)
		if _, err := p.run(t.Context(), picture{floats{noisy, side}, floats{out, side}, side, side, 3}, Options{Sigma: sigma, Strength: 1}); err != nil {
			t.Fatal(err)
		}
		if change := rms(out, noisy); !(change < 1.01*mostShiftByNoise*sigma) {
			t.Errorf("an error of %g came through as %g", fault, change)
		}
	}
}

func TestScalingAndOffsettingCarryThrough(t *testing.T) {
	const width, height = 80, 64
	for _, planes := range []int{1, 3} {
		noisy := withNoise(scene(width, height, planes), 8)
		noisy[0][30*width+70] = 255
		want, plain := mustDenoise(t, noisy, width, Options{})
		for _, units := range [][2]float64{{1.0 / 16, 0}, {8, -3000}, {1e-20, 0}, {1e25, 2e27}} {
			gain, offset := units[0], units[1]
			out, found := mustDenoise(t, paint(width, height, planes, func(x, y float64, p int) float64 {
				return float64(noisy[p][int(y)*width+int(x)])*gain + offset
			}), width, Options{})
			back := paint(width, height, planes, func(x, y float64, p int) float64 { return (float64(out[p][int(y)*width+int(x)]) - offset) / gain })
			if !(rms(back, want) < 0.01) || math.Abs(found.Sigma/gain/plain.Sigma-1) > 0.001 {
				t.Errorf("%d planes times %g plus %g: off by %g, with %v for %v", planes, gain, offset, rms(back, want), found, plain)
			}
		}
	}
}

func TestCleanBarsStayAndDoNotSway(t *testing.T) {
	const width, height, bar, sigma = 128, 96, 43, 15
	for _, planes := range []int{1, 3} {
		clean := scene(width, height, planes)
		noisy := withNoise(clean, sigma)
		framed := paint(width, bar, planes, func(x, _ float64, _ int) float64 { return math.Round(60 + x) })
		for p := range framed {
			framed[p] = append(framed[p], noisy[p]...)
		}
		alone, _ := mustDenoise(t, noisy, width, Options{})
		out, found := mustDenoise(t, framed, width, Options{})
		rows := func(m [][]float32, from, to int) (part [][]float32) {
			for _, plane := range m {
				part = append(part, plane[from*width:to*width])
			}
			return part
		}
		far := bar - 2*noise.CellSide
		change, left := rms(rows(out, 0, far), rows(framed, 0, far)), rms(rows(out, bar, bar+height), clean)
		if !(change < 0.3) || !(left < 1.15*rms(alone, clean)) || math.Abs(found.Sigma-sigma) > 1.5 {
			t.Errorf("%d planes: the bar changed by %.2f; %.2f is left of %v, and %.2f without the bar", planes, change, left, found, rms(alone, clean))
		}
	}
}
