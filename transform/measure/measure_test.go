package measure_test

import (
	"math"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/internal/banktest"
	"github.com/lpcodec/lpcodec/transform/measure"
	"github.com/lpcodec/lpcodec/transform/modulated"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestHaarInClosedForm(t *testing.T) {
	b := &transform.Bank{Decimation: 2, Delay: 1, Analysis: [][]float64{{1, -1}, {2, 2}}, Synthesis: [][]float64{{-0.5, 0.5}, {0.25, 0.25}}}
	near(t, "coding gain", measure.CodingGain(b, 0.9), -5*math.Log10(1-0.81), 1e-12)
	near(t, "DC leakage", measure.DCLeakage(b), 0, 0)
	lower, upper := measure.FrameBounds(b)
	near(t, "lower bound", lower, 2, 1e-12)
	near(t, "upper bound", upper, 8, 1e-12)
	h, f := measure.Stopbands(b) // the low-pass filter stops from 3π/4
	near(t, "stopband energy", h.Energy, 0.25-math.Sqrt(0.5)/math.Pi, 1e-12)
	near(t, "attenuation", f.Attenuation, -20*math.Log10(math.Cos(3*math.Pi/8)), 0.1)

	b.Synthesis[0] = []float64{0, 0} // the low-pass channel alone: A_0 = (1+z⁻¹)²/4 and |A_1| = |sin ω|/2
	near(t, "aliasing", banktest.Distance(measure.Aliasing(b), []float64{1, 0.5}), 0, 1e-9)
}

func TestFrameBoundsVaryWithFrequency(t *testing.T) {
	lower, upper := measure.FrameBounds(&transform.Bank{Decimation: 1, Analysis: [][]float64{{1, 0.5}}, Synthesis: [][]float64{{1}}})
	near(t, "lower bound", lower, 0.25, 1e-12)
	near(t, "upper bound", upper, 2.25, 1e-12)
}

// The DFT bank's channels are shifts of one prototype, so each has that prototype's stopband.
func TestComplexStopbandsGoRoundTheCircle(t *testing.T) {
	p := modulated.SinePrototype(8)
	b := banktest.Must(modulated.Cosine{Channels: 8, Decimation: 8, Delay: 15}.DFT(p, p))
	var stop, all float64
	for k := range 16000 {
		omega := (float64(k) + 0.5) * math.Pi / 16000
		v := measure.Response(p, nil, omega)
		power := real(v)*real(v) + imag(v)*imag(v)
		if all += power; omega > 3*math.Pi/16 {
			stop += power
		}
	}
	h, _ := measure.Stopbands(b)
	near(t, "stopband energy", h.Energy, stop/all, 1e-8)
	if signs, _ := measure.Symmetry(b); !slices.Equal(signs, slices.Repeat([]int{1}, 16)) {
		t.Errorf("symmetry %v", signs)
	}
}

func TestCatalogueSuitsPhotographs(t *testing.T) {
	leastGain := map[string]float64{"dct-8": 8.82, "lot-8x16": 9.15, "genlot-8x32": 9.35, "glbt-8x16": 9.61, "glbt-16x32": 9.94}
	for _, name := range transform.Names() {
		b := banktest.Must(transform.Lookup(name))
		gain, leakage := measure.CodingGain(b, 0.95), measure.DCLeakage(b)
		lower, upper := measure.FrameBounds(b)
		if gain < max(8.82, leastGain[name]) || leakage > 1e-7 || upper > 3*lower {
			t.Errorf("%s: gain %.3f dB, DC leakage %.1e, frame bounds %.2f and %.2f", name, gain, leakage, lower, upper)
		}
		analysis, synthesis := measure.Symmetry(b)
		if want := name == "cmfb-16by8" || name == "lowdelay-8by4"; slices.Contains(analysis, 0) != want || !slices.Equal(analysis, synthesis) {
			t.Errorf("%s: symmetry %v and %v", name, analysis, synthesis)
		}
	}
}
