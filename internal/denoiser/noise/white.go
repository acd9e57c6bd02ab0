package noise

import (
	"cmp"
	"math"
	"slices"
)

const (
	// squareSide is the side, in cells, over which a map is averaged to judge it, since
	// the noise in one cell differs from the next by chance.
	squareSide = 4
	// mostStray is the root mean square of the logarithm of the ratio by which such
	// squares may differ from white noise. An estimate of white noise strays by about 0.04.
	mostStray = 0.07
	// DetailOctave is the one in which texture stands out best from noise.
	DetailOctave = 2
)

// A square is the mean of one plane's spectra over some cells.
type square struct {
	Spectrum
	// calm falls from 1 towards 0 as the picture's texture outweighs its noise, and
	// so may have been taken for more noise.
	calm float32
}

// level is from the finest octaves, which hold most of the noise and least of the picture.
func (s *Spectrum) level() float32 { return (s[0] + s[1]) / 2 }

// Even finds out whether the noise in an estimated map of so many planes is white
// and the same wherever there is any, to within the estimate's own errors. If so it
// puts one figure for it, which the whole picture tells far better than any part
// does, and marks the map as Given. Clean areas stay clean.
//
// detail holds, for each cell, the variance of the picture's luma in DetailOctave.
func (m *Map) Even(planes int, detail []float32) {
	levels := make([]float32, len(m.Cells))
	for i := range m.Cells {
		for p := range planes {
			levels[i] += m.Cells[i].Spectra[p].level() / float32(planes)
		}
	}
	sigma, white := whiteness(m.noisySquares(levels, detail, planes))
	if !white {
		return
	}
	m.Given = true
	cell := White(float64(sigma)).Cells[0]
	for i := range m.Cells {
		// Noise that reaches only partly into a cell is as strong there as elsewhere.
		for k := range 9 {
			if levels[m.index(i%m.Width+k%3-1, i/m.Width+k/3-1)] > sigma/2 {
				m.Cells[i] = cell
				break
			}
		}
	}
}

// noisySquares returns the squares that have no cell far cleaner than the noisiest
// part of the map.
func (m *Map) noisySquares(levels, detail []float32, planes int) (squares []square) {
	const cells = squareSide * squareSide
	var sample []float32
	for i := 0; i < len(levels); i += 1 + len(levels)/5000 {
		sample = append(sample, levels[i])
	}
	slices.Sort(sample)
	clean := sample[len(sample)*9/10] / 3
	for y := 0; y < m.Height; y += squareSide {
		for x := 0; x < m.Width; x += squareSide {
			var means [3]Spectrum
			noisy, variance := true, float32(LeastDeviation*LeastDeviation)
			for k := range cells {
				// The last squares overlap those before them, so as to be whole.
				at := m.index(min(x, m.Width-squareSide)+k%squareSide, min(y, m.Height-squareSide)+k/squareSide)
				noisy, variance = noisy && levels[at] > clean, variance+detail[at]/cells
				for p := range planes {
					for o, d := range m.Cells[at].Spectra[p] {
						means[p][o] += d / cells
					}
				}
			}
			share := min(means[0][DetailOctave]*means[0][DetailOctave]/variance, 1)
			for p := 0; p < planes && noisy; p++ {
				squares = append(squares, square{means[p], share * share})
			}
		}
	}
	return squares
}

// whiteness returns the deviation of the white noise that is most like some squares,
// and whether they are all like it.
func whiteness(squares []square) (sigma float32, white bool) {
	slices.SortFunc(squares, func(a, b square) int { return cmp.Compare(a.level(), b.level()) })
	half := 0.0
	for _, s := range squares {
		half += float64(s.calm) / 2
	}
	for _, s := range squares { // a weighted median
		if sigma, half = s.level(), half-float64(s.calm); half < 0 {
			break
		}
	}
	weights, sum := [Octaves]float32{0.35, 0.35, 0.2, 0.07, 0.03}, 0.0
	for _, s := range squares {
		for o, d := range s.Spectrum {
			ratio, weight := Log(d/sigma), weights[o]
			if ratio > 0 {
				weight *= s.calm
			}
			sum += float64(weight * ratio * ratio)
		}
	}
	return sigma, math.Sqrt(sum) < mostStray*math.Sqrt(float64(len(squares)))
}
