package denoise

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
)

// The limits on what may change in a cell. The noise is the map's, and the spread
// is the deviation of the samples in and around the cell, which no noise can exceed.
const (
	mostShiftByNoise, mostShiftBySpread   = 1.5, 1 // of its mean
	mostChangeByNoise, mostChangeBySpread = 4, 1.5 // of its samples, as a root mean square
)

// A guard is the stage that keeps all earlier ones from doing harm, whatever they
// made of a picture. It scales back each cell's change until the noise can explain
// it, and drops one that is not finite. So flat areas stay exactly as they are.
type guard struct{ sums []cellSums }

// moments are the means of the samples and of their squares in each plane.
type moments struct{ mean, square [3]float64 }

type cellSums struct{ noisy, change moments }

// wholeBand is the band of a single sample.
var wholeBand = noise.NewBand(noise.Respond([]float32{1}), noise.Respond([]float32{1}))

func (g *guard) run(t *tile, _ func() error) error {
	const side = noise.CellSide
	g.measure(t)
	for y := t.wanted.Min.Y / side; y*side < t.wanted.Max.Y; y++ {
		for x := t.wanted.Min.X / side; x*side < t.wanted.Max.X; x++ {
			if share := g.allowed(t, x, y); share != 1 {
				scaleChange(t, x*side, y*side, share)
			}
		}
	}
	return nil
}

func (g *guard) measure(t *tile) {
	const side, share = noise.CellSide, 1.0 / (noise.CellSide * noise.CellSide)
	g.sums = append(g.sums[:0], make([]cellSums, len(t.Noise.Cells))...)
	for p, plane := range t.Planes {
		for y := range plane.Height {
			noisy, clean, sums := plane.Row(y), t.clean[p].Row(y), g.sums[y/side*t.Noise.Width:][:t.Noise.Width]
			for x := range sums {
				var sum, squares, shift, change float64
				after := (*[side]float32)(clean[x*side:])
				for i, before := range (*[side]float32)(noisy[x*side:]) {
					v, d := float64(before), float64(after[i]-before)
					sum, squares, shift, change = sum+v, squares+v*v, shift+d, change+d*d
				}
				s := &sums[x]
				s.noisy.mean[p] += share * sum
				s.noisy.square[p] += share * squares
				s.change.mean[p] += share * shift
				s.change.square[p] += share * change
			}
		}
	}
}

func (m *moments) variance() (sum float64) {
	for p, mean := range m.mean {
		sum += m.square[p] - mean*mean
	}
	return max(sum, 0)
}

// allowed returns the share of a cell's change that is within the limits.
func (g *guard) allowed(t *tile, x, y int) float32 {
	var around moments
	variance := float32(0)
	for i := range 9 {
		at := min(max(y+i/3-1, 0), t.Noise.Height-1)*t.Noise.Width + min(max(x+i%3-1, 0), t.Noise.Width-1)
		sum := float32(0)
		for p := range t.Planes {
			around.mean[p] += g.sums[at].noisy.mean[p] / 9
			around.square[p] += g.sums[at].noisy.square[p] / 9
			sum += t.Noise.Cells[at].Spectra[p].Variance(&wholeBand)
		}
		variance = max(variance, sum)
	}
	own := &g.sums[y*t.Noise.Width+x]
	deviation, spread := math.Sqrt(float64(variance)), math.Sqrt(max(around.variance(), own.noisy.variance()))
	var shift, change float64
	for p, mean := range own.change.mean {
		shift, change = shift+mean*mean, change+own.change.square[p]
	}
	if !(change <= math.MaxFloat64) {
		return 0
	}
	share := 1.0
	if limit := min(mostShiftByNoise*deviation, mostShiftBySpread*spread); shift > limit*limit {
		share = limit / math.Sqrt(shift)
	}
	if limit := min(mostChangeByNoise*deviation, mostChangeBySpread*spread); change > limit*limit {
		share = min(share, limit/math.Sqrt(change))
	}
	return float32(share)
}

// scaleChange multiplies the change in the cell at a pixel.
func scaleChange(t *tile, left, top int, share float32) {
	for p, plane := range t.Planes {
		for y := top; y < top+noise.CellSide; y++ {
			clean := t.clean[p].Row(y)[left:]
			for x, v := range plane.Row(y)[left:][:noise.CellSide] {
				if share > 0 { // zero times infinity would not be zero
					v += share * (clean[x] - v)
				}
				clean[x] = v
			}
		}
	}
}
