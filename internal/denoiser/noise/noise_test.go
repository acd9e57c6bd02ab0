package noise

import (
	"math"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

func TestWhiteNoiseHasTheEnergyOfAnyFilter(t *testing.T) {
	white := White(3).Cells[0].Spectra[0]
	for level, responses := range PyramidResponses(frame.Cosines(8), 3) {
		for k, r := range responses {
			// The filter that acts on the picture is the cosine, stretched, after the low-pass ones.
			taps := frame.Cosines(8)[k]
			for range level {
				longer := make([]float32, 2*len(taps)+2)
				for i, a := range taps {
					for j, b := range simd.SplineFilters()[0] {
						longer[2*i+j] += a * b
					}
				}
				taps = longer
			}
			want := float32(0)
			for _, tap := range taps {
				want += 9 * tap * tap
			}
			band := NewBand(r, Respond([]float32{1}))
			if got := white.Variance(&band); math.Abs(float64(got/want-1)) > 1e-4 || min(band[0], band[1], band[2], band[3], band[4]) < 0 {
				t.Errorf("level %d, filter %d: variance %g from %v, want %g", level, k, got, band, want)
			}
		}
	}
}

func TestDegenerateDeviationsAreBounded(t *testing.T) {
	for sigma, want := range map[float64]float32{0: LeastDeviation, -1: LeastDeviation, math.NaN(): LeastDeviation, math.Inf(1): MostDeviation, 1e300: MostDeviation, 7: 7} {
		if got := White(sigma).At(99, -5).Spectra[2][Octaves-1]; got != want {
			t.Errorf("%g became %g, want %g", sigma, got, want)
		}
	}
}

func TestLog(t *testing.T) {
	for v := 1e-9; v < 1e9; v *= 1.037 {
		if got := Log(float32(v)); math.Abs(float64(got)-math.Log(v)) > 0.006 {
			t.Fatalf("Log(%g) is %g", v, got)
		}
	}
}

func TestOnlyEvenWhiteNoiseBecomesOneFigure(t *testing.T) {
	stepped := func(x, _, _, _ int) float32 { return 1.3 - 0.3*float32(min(x/8, 1)) }
	for name, c := range map[string]struct {
		factor func(x, y, plane, octave int) float32
		white  bool
	}{
		"chance":   {func(x, y, _, _ int) float32 { return 0.85 + 0.3*float32((x+y)%2) }, true},
		"shaded":   {func(x, _, _, _ int) float32 { return 0.7 + float32(x)/30 }, false},
		"stepped":  {stepped, false},
		"textured": {stepped, true},
		"coarse":   {func(_, _, _, octave int) float32 { return 1 + 0.3*float32(octave) }, false},
		"coloured": {func(_, _, plane, _ int) float32 { return 1 - 0.2*float32(plane) }, false},
		"barred":   {func(_, y, _, _ int) float32 { return min(0.01+float32(y/3), 1) }, true},
	} {
		var m Map
		m.Resize(18, 13)
		for i := range m.Cells {
			for k := range 3 * Octaves {
				m.Cells[i].Spectra[k/Octaves][k%Octaves] = 10 * c.factor(i%m.Width, i/m.Width, k/Octaves, k%Octaves)
			}
		}
		before := slices.Clone(m.Cells)
		detail := slices.Repeat([]float32{100}, len(m.Cells))
		for i := range detail {
			if name == "textured" && i%m.Width < 8 {
				detail[i] = 1000
			}
		}
		m.Even(3, detail)
		if m.Given != c.white || !c.white && !slices.Equal(m.Cells, before) {
			t.Errorf("%s: white is %v", name, m.Given)
		}
		if corner := m.Cell(17, 12).Spectra[2][4]; c.white && math.Abs(float64(corner)-10) > 0.01 {
			t.Errorf("%s: sigma is %.2f", name, corner)
		}
		if name == "barred" && m.Cells[0] != before[0] {
			t.Errorf("the bar has %v", m.Cells[0])
		}
	}
}
