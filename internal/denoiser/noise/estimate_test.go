package noise

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lpcodec/lpcodec/internal/dsp/frame"
)

const testSide = 256

type planes []frame.Plane

func (p planes) ReadRow(dst [][]float32, x, y int) {
	for c, row := range dst {
		copy(row, p[c].Row(y)[x:])
	}
}

func grainField(rng *rand.Rand, grain int, sigma float64) frame.Plane {
	field, kernel := make([]float64, (testSide+30)*testSide), GrainKernel(grain)
	for i := range field {
		field[i] = sigma * rng.NormFloat64()
	}
	down := make([]float64, (len(kernel)-1)*testSide+1)
	for i, k := range kernel {
		down[i*testSide] = k
	}
	field = Convolve(down, Convolve(kernel, field))[len(down)+len(kernel):]
	p := frame.NewPlane(testSide, testSide)
	for i := range p.Pix {
		p.Pix[i] = float32(field[i])
	}
	return p
}

// ramp runs from dark to bright across, with strong texture in its lower half.
func ramp(i int) float32 {
	x, y := float64(i%testSide), float64(i/testSide)
	v := 30 + 0.75*x
	if y > testSide/2 {
		v += 15 * math.Sin(x*y/300) * math.Sin(y/2)
	}
	return float32(v)
}

func requireWithin(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= tolerance) {
		t.Errorf("%s is %.3f, want %.3f", name, got, want)
	}
}

func TestWhiteNoiseIsFoundWhiteAndLevel(t *testing.T) {
	p := grainField(rand.New(rand.NewPCG(1, 1)), 0, 8)
	for i := range p.Pix {
		p.Pix[i] += ramp(i)
	}
	m := Estimate(planes{p}, testSide, testSide, 1)
	requireWithin(t, "sigma", m.Deviation(128), 8, 0.04)
	if m.Gain != nil || m.Spectra[0][0] != m.Spectra[0].Variance() {
		t.Errorf("found grains %v and a curve: %t", m.Spectra[0], m.Gain != nil)
	}
}

func TestNoiseThatGrowsWithBrightness(t *testing.T) {
	p := grainField(rand.New(rand.NewPCG(2, 2)), 2, 1)
	for i, n := range p.Pix {
		p.Pix[i] = ramp(i) + n*float32(math.Sqrt(float64(ramp(i))/2))
	}
	m := Estimate(planes{p}, testSide, testSide, 1)
	requireWithin(t, "sigma at 50", m.Deviation(50), 5, 0.15)
	requireWithin(t, "sigma at 200", m.Deviation(200), 10, 0.15)
}

func TestCoarseColourNoise(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	p := planes{grainField(rng, 1, 10), grainField(rng, 5, 6), grainField(rng, 5, 3)}
	frame.FromOpponent([][]float32{p[0].Pix, p[1].Pix, p[2].Pix})
	for _, plane := range p {
		for i, v := range plane.Pix {
			plane.Pix[i] = float32(math.Round(float64(v + ramp(i))))
		}
	}
	m := Estimate(p, testSide, testSide, 3)
	for plane, want := range []float64{10, 6, 3} {
		requireWithin(t, "sigma of a plane", math.Sqrt(m.Spectra[plane].Variance()), want, 0.15)
	}
}

func TestBandVarianceFollowsFromFilters(t *testing.T) {
	var low frame.Plane
	frame.Halve(&low, grainField(rand.New(rand.NewPCG(4, 4)), 3, 1), make([]float32, testSide+2))
	measured := 0.0
	for i, v := range low.Pix[1:] {
		measured += float64(v-low.Pix[i]) * float64(v-low.Pix[i]) / float64(len(low.Pix))
	}
	r := PyramidResponses([][]float32{{1}, {1, -1}}, 2)[1]
	requireWithin(t, "variance", Spectrum{3: 1}.Band(r[0], r[1]), measured, 0.05)
}
