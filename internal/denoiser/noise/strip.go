package noise

import (
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// EstimateStrip returns the deviation of the noise, in the samples' units, in a
// picture that is too narrow to map. It takes the noise to be white, and finds it
// from the median second difference along the picture's length.
func EstimateStrip(src raster.Source, width, height, planes int) float64 {
	const enough, longest = 48, 1 << 14
	width, height = min(width, longest), min(height, longest)
	pixels, rows := make([]float32, planes*width*height), make([][]float32, planes)
	for y := range height {
		for p := range rows {
			rows[p] = pixels[(p*height+y)*width:][:width]
		}
		src.ReadRow(rows, 0, y)
	}
	step, length := 1, width
	if height > width {
		step, length = width, height
	}
	var differences []float64
	for i, v := range pixels {
		if along := i / step % length; along > 0 && along < length-1 {
			differences = append(differences, math.Abs(float64(pixels[i-step])+float64(pixels[i+step])-2*float64(v)))
		}
	}
	if len(differences) < enough {
		return 0
	}
	slices.Sort(differences)
	const medianMagnitude = 0.6745 // of a unit normal variable
	return quantile(differences, 0.5) / (medianMagnitude * math.Sqrt(6))
}
