package denoise

import (
	"fmt"
	"math"
	"strings"

	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
)

// Noise describes a picture's noise, before Options.Strength is applied. Every
// sigma is a standard deviation on the 0..255 scale.
type Noise struct {
	// Sigma is that of a typical sample of gray, red, green or blue.
	Sigma float64
	// Shadows and Highlights are Sigma at brightness 32 and 224.
	Shadows, Highlights float64
	// Luma and Chroma are Sigma along the gray axis and across it. Noise that is
	// independent in red, green and blue has all three equal. Gray has no Chroma.
	Luma, Chroma float64
	// Correlation is that between neighbouring pixels: 0 for white noise, and
	// nearer 1 the coarser the grain.
	Correlation float64
	// Clipped tells whether noise was cut off at black or white. The shift in
	// brightness that this causes is undone.
	Clipped bool
}

// negligibleSigma is about twice what rounding to 8 bits leaves.
const negligibleSigma = 0.5

func describe(m *noise.Model) Noise {
	n := Noise{Shadows: m.Deviation(32), Highlights: m.Deviation(224), Clipped: max(m.Clipped[0], m.Clipped[1]) >= 2}
	pair := noise.Respond([]float64{1, 1})
	var variance, covariance float64
	for _, s := range m.Spectra[:m.Planes] {
		variance += s.Variance()
		for g, v := range s {
			covariance += v * (pair[g]/2 - 1)
		}
	}
	if variance == 0 {
		return Noise{}
	}
	n.Sigma, n.Correlation = math.Sqrt(variance/float64(m.Planes)), covariance/variance
	n.Luma = math.Sqrt(m.Spectra[0].Variance())
	if m.Planes == 3 {
		n.Chroma = math.Sqrt((m.Spectra[1].Variance() + m.Spectra[2].Variance()) / 2)
	}
	return n
}

// String gives Sigma, and whatever sets the noise apart from plain white noise.
func (n Noise) String() string {
	differ := func(a, b float64) bool { return math.Abs(a-b) > max(0.1*n.Sigma, 0.2) }
	var notes []string
	if n.Chroma > 0 && differ(n.Luma, n.Chroma) {
		notes = append(notes, fmt.Sprintf("luma %.1f, chroma %.1f", n.Luma, n.Chroma))
	}
	if differ(n.Shadows, n.Highlights) {
		notes = append(notes, fmt.Sprintf("shadows %.1f, highlights %.1f", n.Shadows, n.Highlights))
	}
	if n.Correlation >= 0.05 {
		notes = append(notes, fmt.Sprintf("neighbours correlate by %.2f", n.Correlation))
	}
	if n.Clipped {
		notes = append(notes, "clipped")
	}
	text := fmt.Sprintf("sigma %.1f", n.Sigma)
	if len(notes) > 0 {
		text += " (" + strings.Join(notes, "; ") + ")"
	}
	return text
}

// strengthen scales a model's deviations. Noise that is left in also keeps its
// share of the shift from clipping.
func strengthen(m *noise.Model, strength float64) {
	for p := range m.Spectra {
		for g := range m.Spectra[p] {
			m.Spectra[p][g] *= strength * strength
		}
	}
	for end := range m.Clipped {
		m.Clipped[end] *= min(strength, 1)
	}
}
