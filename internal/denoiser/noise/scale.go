package noise

import (
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// FullScale is where a Scale puts a picture's highlights.
const FullScale = 255

// A Scale maps a picture's samples to numbers that do not depend on their units:
// its shadows to about 0, and its highlights to about FullScale. Everything that
// judges noise works on those, so scaling or offsetting a picture scales or
// offsets the result.
type Scale struct {
	Black, Gain float64
	// Least and Greatest are the picture's extreme samples, in its own units. Noise
	// that was clipped was clipped at these.
	Least, Greatest float32
	// Clipped tells that parts of the picture are speckled with those extremes.
	Clipped bool
	// Counted tells that Least is instead where a count of photons begins. It cut
	// nothing off, and the mean of such noise is the true level.
	Counted bool
}

// Normalised returns a sample's place on the scale.
func (s Scale) Normalised(v float32) float32 { return float32((float64(v) - s.Black) * s.Gain) }

// Normalise puts rows of gray, or of red, green and blue, on the scale, and
// turns colour into opponent planes.
func (s Scale) Normalise(rows [][]float32) {
	for _, row := range rows {
		for i, v := range row {
			row[i] = s.Normalised(v)
		}
	}
	frame.ToOpponent(rows)
}

// MeasureScale finds the scale of a picture whose extreme samples are known.
// It rests on quantiles, so that a few very bright stars do not set it.
func MeasureScale(src raster.Source, width, height, planes int, least, greatest float32) Scale {
	s := Scale{Black: float64(least), Gain: 1, Least: least, Greatest: greatest}
	whole := float64(greatest) - float64(least)
	if whole == 0 {
		return s
	}
	blocks := sampleBlocks(src, width, height, planes, least, greatest)
	means, roughness := blocks.means, blocks.roughness
	if blocks.speckled > len(means)/200 {
		s.Counted = areCounts(blocks.specks, least)
		s.Clipped = !s.Counted
	}
	span := whole
	if len(roughness) > 0 {
		s.Black = quantile(means, 0.02)
		span = min(span, quantile(means, 0.98)-s.Black+4*quantile(roughness, 0.9))
		// In a picture of very high dynamic range, most detail must still be well
		// above LeastDeviation.
		span = min(span, 400*quantile(roughness, 0.8))
	}
	s.Gain = FullScale / max(span, whole*1e-6)
	return s
}

func quantile(sorted []float64, share float64) float64 {
	return sorted[int(share*float64(len(sorted)-1)+0.5)]
}

// A blockSample describes some small blocks of each plane.
type blockSample struct {
	means     []float64 // sorted
	roughness []float64 // the mean difference between neighbours, if not zero; sorted
	speckled  int       // blocks that meet an extreme more often than an edge would
	specks    []float32 // some of their samples
}

func sampleBlocks(src raster.Source, width, height, planes int, least, greatest float32) (s blockSample) {
	const side, enough = 8, 3000
	step := max(int(math.Sqrt(float64(width)*float64(height)/enough)), min(width/8, height/8, 2*side), side)
	w, h := min(side, width), min(side, height)
	var block [3][side * side]float32
	rows := make([][]float32, planes)
	for y := 0; y+h <= height; y += step {
		for x := 0; x+w <= width; x += step {
			for i := range h {
				for p := range rows {
					rows[p] = block[p][i*w:][:w]
				}
				src.ReadRow(rows, x, y+i)
			}
			for p := range planes {
				s.add(block[p][:w*h], w, least, greatest)
			}
		}
	}
	slices.Sort(s.means)
	slices.Sort(s.roughness)
	return s
}

func (s *blockSample) add(block []float32, width int, least, greatest float32) {
	var sum, differences float64
	var pairs, crossings int
	compare := func(a, b float32) {
		differences += math.Abs(float64(a) - float64(b))
		pairs++
		if (a == least || a == greatest) != (b == least || b == greatest) {
			crossings++
		}
	}
	for start := 0; start < len(block); start += width {
		for x, v := range block[start:][:width] {
			sum += float64(v)
			if start > 0 {
				compare(v, block[start+x-width])
			}
			if x > 0 {
				compare(v, block[start+x-1])
			}
		}
	}
	s.means = append(s.means, sum/float64(len(block)))
	if differences > 0 {
		s.roughness = append(s.roughness, differences/float64(pairs))
	}
	if crossings > pairs/4 {
		// The first blocks give all their samples, and later ones ever fewer.
		s.specks = append(s.specks, block[:max(len(block)*100/(100+s.speckled), 1)]...)
		s.speckled++
	}
}
