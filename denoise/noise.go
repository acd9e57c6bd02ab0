package denoise

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
)

// Noise describes a picture's noise, before Options.Strength is applied. Every
// sigma is a standard deviation on the 0..255 scale.
type Noise struct {
	// Sigma is that of a typical sample of gray, red, green or blue. Areas that
	// are far cleaner than the rest, such as a frame, do not count.
	Sigma float64
	// Shadows and Highlights are Sigma at brightness 32 and 224, or as near to
	// those as the picture comes.
	Shadows, Highlights float64
	// Luma and Chroma are Sigma along the gray axis and across it. Noise that is
	// independent in red, green and blue has all three equal. Gray has no Chroma.
	Luma, Chroma float64
	// Correlation is that between neighbouring pixels: 0 for white noise, and
	// nearer 1 the coarser the grain.
	Correlation float64
	// Clipped tells whether noise was cut off at black or white. The shift in
	// brightness that this causes is undone, unless a camera has processed the noise.
	Clipped bool
}

// A cellReport is the noise in one cell, in the picture's units.
type cellReport struct{ brightness, sigma, luma, chroma, correlation float64 }

// describe sums up a survey, in which the noise was estimated if sigma is zero.
func (s *survey) describe(sigma float64) Noise {
	cells := s.noisyCells()
	if sigma > 0 {
		cells = []cellReport{{sigma: sigma, luma: sigma, chroma: sigma * float64(s.planes/3)}}
	}
	if len(cells) == 0 {
		return Noise{}
	}
	sigmaOf := func(c cellReport) float64 { return c.sigma }
	near := func(brightness float64) float64 {
		slices.SortStableFunc(cells, func(a, b cellReport) int {
			return cmp.Compare(math.Abs(a.brightness-brightness), math.Abs(b.brightness-brightness))
		})
		return quantile(cells[:1+len(cells)/10], 0.5, sigmaOf)
	}
	n := Noise{
		Sigma: quantile(cells, 0.5, sigmaOf), Shadows: near(32), Highlights: near(224),
		Luma:        quantile(cells, 0.5, func(c cellReport) float64 { return c.luma }),
		Chroma:      quantile(cells, 0.5, func(c cellReport) float64 { return c.chroma }),
		Correlation: quantile(cells, 0.5, func(c cellReport) float64 { return c.correlation }),
	}
	n.Clipped = s.scale.Clipped && n.Sigma*s.scale.Gain > 1
	return n
}

// noisyCells reports on a sample of the cells, without those that are far cleaner
// than the rest, such as a frame's.
func (s *survey) noisyCells() (cells []cellReport) {
	const enough = 5000
	pair := noise.NewBand(noise.Respond([]float32{1}), noise.Respond([]float32{1, 1}))
	deviation := func(variance float32, planes int) float64 {
		return math.Sqrt(float64(variance)/float64(planes)) / s.scale.Gain
	}
	for i := 0; i < len(s.noise.Cells); i += 1 + len(s.noise.Cells)/enough {
		var variances [3]float32
		var total, paired float32
		for p := range s.planes {
			variances[p] = s.noise.Cells[i].Spectra[p].Variance(&wholeBand)
			total, paired = total+variances[p], paired+s.noise.Cells[i].Spectra[p].Variance(&pair)
		}
		if total < 2*noise.LeastDeviation*noise.LeastDeviation*float32(s.planes) {
			continue
		}
		c := cellReport{
			sigma: deviation(total, s.planes), luma: deviation(variances[0], 1), chroma: deviation(variances[1]+variances[2], 2),
			correlation: float64(paired/total/2 - 1),
		}
		if s.brightness != nil {
			c.brightness = float64(s.brightness[i])/math.Sqrt(float64(s.planes))/s.scale.Gain + s.scale.Black
		}
		cells = append(cells, c)
	}
	if len(cells) == 0 {
		return nil
	}
	least := quantile(cells, 0.9, func(c cellReport) float64 { return c.sigma }) / 5
	return slices.DeleteFunc(cells, func(c cellReport) bool { return c.sigma < least })
}

func quantile(cells []cellReport, share float64, of func(cellReport) float64) float64 {
	values := make([]float64, len(cells))
	for i, c := range cells {
		values[i] = of(c)
	}
	slices.Sort(values)
	return values[int(share*float64(len(values)))]
}

// String gives Sigma, and whatever sets the noise apart from plain white noise.
func (n Noise) String() string {
	differ := func(a, b float64) bool { return math.Abs(a-b) > 0.15*n.Sigma }
	// Pictures in other units can have far less than one level of noise.
	digits := func(sigma float64) string {
		if n.Sigma > 0 && n.Sigma < 0.1 {
			return fmt.Sprintf("%.2g", sigma)
		}
		return fmt.Sprintf("%.1f", sigma)
	}
	var notes []string
	if n.Chroma > 0 && differ(n.Luma, n.Chroma) {
		notes = append(notes, fmt.Sprintf("luma %s, chroma %s", digits(n.Luma), digits(n.Chroma)))
	}
	if differ(n.Shadows, n.Highlights) {
		notes = append(notes, fmt.Sprintf("shadows %s, highlights %s", digits(n.Shadows), digits(n.Highlights)))
	}
	if n.Correlation >= 0.05 {
		notes = append(notes, fmt.Sprintf("neighbours correlate by %.2f", n.Correlation))
	}
	if n.Clipped {
		notes = append(notes, "clipped")
	}
	text := "sigma " + digits(n.Sigma)
	if len(notes) > 0 {
		text += " (" + strings.Join(notes, "; ") + ")"
	}
	return text
}
