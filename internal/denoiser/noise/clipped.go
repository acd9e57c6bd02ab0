package noise

import (
	"math/bits"
	"slices"

	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// areCounts tells whether samples lie at their least level about as often as at the
// next two that are common, where clipping would pile them up. Of those three
// frequencies, the outer ones multiply to half the square of the middle one under any
// Poisson distribution, and to a little more under a mixture. It sorts the samples.
func areCounts(samples []float32, least float32) bool {
	const mostRatio = 2
	slices.Sort(samples)
	common := max(len(samples)/500, 8)
	var runs []float64
	for start, end := 0, 0; end < len(samples) && len(runs) < 3; start = end {
		for end < len(samples) && samples[end] == samples[start] {
			end++
		}
		if end-start >= common {
			runs = append(runs, float64(end-start))
		}
	}
	return len(runs) == 3 && samples[common-1] == least && runs[0]*runs[2] < mostRatio*runs[1]*runs[1]
}

// MarkClipped sets planes of half the size to the share of each 2×2 samples that
// are the picture's least, minus the share that are its greatest. Both the picture
// and the marks are gray or opponent, and its width is a multiple of 8.
func (s Scale) MarkClipped(marks, picture []frame.Plane) {
	const rounding = 0.004 // of the opponent transform and its inverse
	floor, ceiling := s.Normalised(s.Least)+rounding, s.Normalised(s.Greatest)-rounding
	// Few samples are clipped, so vectors pick out those that are far from the middle.
	width, middle := picture[0].Width, (floor+ceiling)/2
	zeros, line, far := make([]float32, width), make([]float32, width), make([]byte, width/8)
	offset, centred := slices.Repeat([]float32{-middle}, width), make([]float32, width)
	weights := [][]float32{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}[:len(marks)]
	frame.FromOpponent(weights)
	rows := make([][]float32, len(marks))
	for p := range marks {
		marks[p].Resize(width/2, picture[p].Height/2)
		clear(marks[p].Pix)
	}
	for y := range picture[0].Height {
		for c := range marks {
			sum := zeros
			for p, plane := range picture {
				simd.AddScaled(line, sum, plane.Row(y), weights[c][p])
				sum = line
			}
			simd.AddScaled(centred, offset, line, 1)
			simd.Above(far, centred, 0.999*(ceiling-middle))
			rows[c] = marks[c].Row(y / 2)
			for i, set := range far {
				for ; set != 0; set &= set - 1 {
					if x := 8*i + bits.TrailingZeros8(set); line[x] <= floor && !s.Counted {
						rows[c][x/2] += 0.25
					} else if line[x] >= ceiling {
						rows[c][x/2] -= 0.25
					}
				}
			}
		}
		if y%2 == 1 {
			frame.ToOpponent(rows)
		}
	}
}
