package model

import (
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
)

// A histogram counts the magnitudes of a coefficient. The last bin takes all that are larger.
type histogram [512]int32

// FindEarlierSteps looks for the traces of an earlier quantisation on the same
// grid. It returns nil if they are too faint to pay. It only guides an encoder.
func FindEarlierSteps(f *jpegfile.Frame) EarlierSteps {
	const (
		leastBlocks = 256
		leastGain   = 1.0 // bits a block
	)
	if f.Blocks() < leastBlocks {
		return nil
	}
	earlier, gain, blocks := make(EarlierSteps, len(f.Components)), 0.0, 0
	for i := range f.Components {
		c := &f.Components[i]
		if slices.Max(c.Steps[:]) > math.MaxUint8 || slices.Min(c.Steps[:]) < 1 {
			return nil
		}
		histograms, n := sample(c)
		blocks += n
		// The test for bunching spares most files the search. It does not suit the DC.
		bunched := slices.ContainsFunc(histograms[1:], func(h histogram) bool { return h.isBunched() })
		for k := range histograms {
			earlier[i][k] = byte(c.Steps[k])
			if !bunched {
				continue
			}
			if step, bits := histograms[k].bestStep(int(c.Steps[k])); step > 0 {
				earlier[i][k], gain = byte(step), gain+bits
			} else if k > 0 && histograms[k].isRoundingNoise(int(c.Steps[k]), n) {
				earlier[i][k] = 0
			}
		}
	}
	if gain < leastGain*float64(blocks) {
		return nil
	}
	return earlier
}

// sample counts the coefficients of some rows of blocks.
func sample(c *jpegfile.Component) (histograms []histogram, blocks int) {
	const enough = 16384
	histograms = make([]histogram, 64)
	for y := 0; y < c.BlocksHigh; y += 1 + c.BlocksWide*c.BlocksHigh/enough {
		row := c.Row(y)
		for x := range row {
			for k, v := range &row[x] {
				histograms[k][min(max(int(v), -int(v)), len(histogram{})-1)]++
			}
		}
		blocks += len(row)
	}
	return histograms, blocks
}

// isBunched reports whether the counts rise again by more than chance.
func (h *histogram) isBunched() bool {
	valley := float64(h[1])
	for _, count := range h[2:64] {
		if n := float64(count); n > 1.5*valley+6*math.Sqrt(n) {
			return true
		}
		valley = min(valley, float64(count))
	}
	return false
}

// isRoundingNoise reports whether nearly all values are as small as rounding the samples to 8 bits leaves them.
func (h *histogram) isRoundingNoise(step, total int) bool {
	const noise = 3
	small := 0
	for _, count := range h[:noise/step+1] {
		small += int(count)
	}
	return step <= 2 && 100*small >= 98*total
}

// bestStep returns the earlier step that explains the values best, or 0, and about how many bits that saves.
func (h *histogram) bestStep(step int) (best int, saved float64) {
	const (
		leastSaved = 24
		outliers   = 0.2 // the share of values that clipping or editing has moved off their bunch
		sigma      = 0.6 // of the noise that rounding adds to a coefficient
		reach      = 4   // beyond its own bin, where that noise ends
	)
	// near[d] is the chance that noise moves a coefficient into the bin whose middle is d away.
	near := make([]float64, step/2+reach+1)
	for d := range near {
		near[d] = (math.Erf((float64(d)+float64(step)/2)/sigma/math.Sqrt2) - math.Erf((float64(d)-float64(step)/2)/sigma/math.Sqrt2)) / 2
	}
	top := len(h) - 2
	for top > 0 && h[top] == 0 {
		top--
	}
	gains := make([]float64, len(near)+1) // by that distance; the last for all beyond
	for earlier := step + 1 + step/4; earlier <= min(top*step+step, math.MaxUint8); earlier++ {
		for d := range gains {
			gains[d] = math.Log2(outliers)
			if d < len(near) {
				gains[d] = math.Log2((1-outliers)*near[d]*float64(earlier)/float64(step) + outliers)
			}
		}
		// The bunch round 0 says nothing, as any distribution has that one.
		bits := 0.0
		for v := (earlier + 2*step - 1) / (2 * step); v <= top; v++ {
			if h[v] != 0 {
				d := v * step % earlier
				bits += float64(h[v]) * gains[min(d, earlier-d, len(near))]
			}
		}
		if bits > max(saved, leastSaved) {
			best, saved = earlier, bits
		}
	}
	return best, saved
}
