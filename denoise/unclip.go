package denoise

import (
	"math"
	"sync"

	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
)

// An unclipper is the stage that undoes the shift from clipping, which the networks
// do for themselves. Noise that is cut off at black raises the mean of the shadows,
// and at white it lowers that of the highlights. A threshold finds that mean, so it
// is mapped back, as in Foi, "Clipped noisy images" (2009).
type unclipper struct {
	marks  [3]frame.Plane
	shares [3]frame.Plane // the marks of gray, or red, green and blue, in each cell
}

const (
	// sureShare of the samples around a cell are clipped where its shift is undone in full.
	sureShare = 0.04
	// The tables of shifts reach this many deviations from the limit, in so many steps each.
	shiftReach, shiftSteps = 3, 32
)

type shiftTable [shiftReach * shiftSteps]float32

// shifts gives how far clipping has moved a mean, by its distance from the limit.
// The unit of both is the noise's deviation: after clipping, as it is estimated, in
// the first table, and before, as it is given, in the second.
var shifts = sync.OnceValue(func() (tables [2]shiftTable) {
	for z := float64(shiftReach + 1); z > -1; z -= 1.0 / 256 {
		// The moments of max(z+n, 0) for unit normal n.
		kept, density := math.Erfc(-z/math.Sqrt2)/2, math.Exp(-z*z/2)/math.Sqrt(2*math.Pi)
		mean := z*kept + density
		for k, unit := range [2]float64{math.Sqrt((z*z+1)*kept + z*density - mean*mean), 1} {
			for i := range min(int(mean/unit*shiftSteps)+1, len(tables[k])) {
				tables[k][i] = float32((mean - z) / unit)
			}
		}
	}
	return tables
})

func (u *unclipper) run(t *tile, _ func() error) error {
	u.measure(t)
	tables, planes := shifts(), len(t.Planes)
	table := &tables[0]
	if t.Noise.Given {
		table = &tables[1]
	}
	rows := make([][]float32, planes)
	for i := range t.Noise.Cells {
		x, y := i%t.Noise.Width, i/t.Noise.Width
		var around [3]float32
		for p := range planes {
			for k := range 9 {
				around[p] += u.shares[p].Row(min(max(y+k/3-1, 0), t.Noise.Height-1))[min(max(x+k%3-1, 0), t.Noise.Width-1)] / 9
			}
		}
		if max(around[0]*around[0], around[1]*around[1], around[2]*around[2]) < sureShare*sureShare/100 {
			continue
		}
		variance := float32(0)
		for k := range 9 * planes {
			variance += t.Noise.Cell(x+k%3-1, y+k/3%3-1).Spectra[k/9].Variance(&wholeBand) / float32(9*planes)
		}
		for k := range noise.CellSide {
			for p, clean := range t.clean {
				rows[p] = clean.Row(y*noise.CellSide + k)[x*noise.CellSide:][:noise.CellSide]
			}
			frame.FromOpponent(rows)
			for p, row := range rows {
				table.undo(row, t.Scale, around[p], float32(math.Sqrt(float64(variance))))
			}
			frame.ToOpponent(rows)
		}
	}
	return nil
}

// undo moves samples towards black if the share that is clipped is positive, and
// towards white if it is negative.
func (s *shiftTable) undo(row []float32, scale noise.Scale, share, deviation float32) {
	limit, inwards := scale.Normalised(scale.Least), float32(1)
	if share < 0 {
		limit, inwards = scale.Normalised(scale.Greatest), -1
	}
	trust := min(share*inwards/sureShare, 1)
	for i, v := range row {
		if distance := (v - limit) * inwards / deviation; distance > 0 && distance < shiftReach {
			row[i] -= inwards * deviation * min(trust*s[int(distance*shiftSteps)], distance)
		}
	}
}

func (u *unclipper) measure(t *tile) {
	const side = noise.CellSide / 2 // in marks
	planes := len(t.Planes)
	t.Scale.MarkClipped(u.marks[:planes], t.Planes)
	cells := make([][]float32, planes)
	for p, marks := range u.marks[:planes] {
		u.shares[p].Resize(t.Noise.Width, t.Noise.Height)
		clear(u.shares[p].Pix)
		for y := range marks.Height {
			sums := u.shares[p].Row(y / side)
			for x, v := range marks.Row(y) {
				sums[x/side] += v / (side * side)
			}
		}
		cells[p] = u.shares[p].Pix
	}
	frame.FromOpponent(cells)
}
