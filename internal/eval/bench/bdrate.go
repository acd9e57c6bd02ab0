package bench

import (
	"maps"
	"math"
	"slices"
)

// A BDRate is Bjøntegaard's mean change in size at equal quality.
type BDRate struct {
	Percent float64 `json:"percent"` // negative is smaller than the anchor
	Images  int     `json:"images"`  // how many it is the mean of
}

// losslessScore stands in for the infinite score of an exact copy.
const losslessScore = 138

// MeanBDRate averages over the pictures on which test reaches at least half of the
// anchor's range, within the metric's span. Nothing is extrapolated.
func MeanBDRate(test, anchor []Point, images []string, m Metric) (BDRate, bool) {
	worst, best := m.Span()
	ours, theirs := curves(test, m), curves(anchor, m)
	var r BDRate
	for _, image := range images {
		a, b := ours[image], theirs[image]
		if a == nil || b == nil {
			continue
		}
		floor, ceiling := max(b.x[0], m.Score(worst)), min(b.x[len(b.x)-1], m.Score(best))
		low, high := max(a.x[0], floor), min(a.x[len(a.x)-1], ceiling)
		if high > low && high-low >= (ceiling-floor)/2 {
			r.Percent += 100 * math.Expm1((a.integral(low, high)-b.integral(low, high))/(high-low))
			r.Images++
		}
	}
	r.Percent /= float64(max(r.Images, 1))
	return r, r.Images > 0
}

// curves returns the logarithm of size against score, for each picture that has
// two different scores or is always coded exactly.
func curves(points []Point, m Metric) map[string]*curve {
	sizes := map[string]map[float64]int64{}
	for i, p := range points {
		score := min(m.Score(float64(m.Of(&points[i]))), losslessScore)
		if math.IsNaN(score) {
			continue
		}
		if sizes[p.Image] == nil {
			sizes[p.Image] = map[float64]int64{}
		}
		if other, seen := sizes[p.Image][score]; !seen || p.Bytes < other {
			sizes[p.Image][score] = p.Bytes
		}
	}
	result := map[string]*curve{}
	for image, byScore := range sizes {
		if size, exact := byScore[losslessScore]; exact && len(byScore) == 1 {
			byScore[-losslessScore] = size // an exact copy meets every lesser demand
		} else if len(byScore) < 2 {
			continue
		}
		x := slices.Sorted(maps.Keys(byScore))
		y := make([]float64, len(x))
		for i, score := range x {
			y[i] = math.Log(float64(byScore[score]))
		}
		result[image] = newCurve(x, y)
	}
	return result
}

// A curve is a shape-preserving piecewise cubic (PCHIP). Unlike the single cubic
// of Bjøntegaard's paper, it cannot swing out between points.
type curve struct{ x, y, slope []float64 }

// newCurve takes two or more points in rising order of x. The slopes are Fritsch
// and Butland's weighted harmonic means, with three-point estimates at the ends.
func newCurve(x, y []float64) *curve {
	n := len(x) - 1
	width, chord, slope := make([]float64, n), make([]float64, n), make([]float64, n+1)
	for i := range n {
		width[i] = x[i+1] - x[i]
		chord[i] = (y[i+1] - y[i]) / width[i]
	}
	for i := 1; i < n; i++ {
		if chord[i-1]*chord[i] > 0 {
			before, after := 2*width[i]+width[i-1], width[i]+2*width[i-1]
			slope[i] = (before + after) / (before/chord[i-1] + after/chord[i])
		}
	}
	end := func(outer, inner int) float64 {
		s := chord[outer] + (chord[outer]-chord[inner])*width[outer]/(width[outer]+width[inner])
		if s*chord[outer] <= 0 {
			return 0
		}
		return math.Copysign(min(math.Abs(s), 3*math.Abs(chord[outer])), s)
	}
	slope[0], slope[n] = end(0, min(1, n-1)), end(n-1, max(n-2, 0))
	return &curve{x, y, slope}
}

// integral is exact, because Simpson's rule is for a cubic.
func (c *curve) integral(low, high float64) (sum float64) {
	for i := range len(c.x) - 1 {
		width := c.x[i+1] - c.x[i]
		at := func(x float64) float64 {
			t := (x - c.x[i]) / width
			return c.y[i] + (c.y[i+1]-c.y[i])*t*t*(3-2*t) + width*t*(1-t)*(c.slope[i]*(1-t)-c.slope[i+1]*t)
		}
		if a, b := max(low, c.x[i]), min(high, c.x[i+1]); b > a {
			sum += (b - a) * (at(a) + 4*at((a+b)/2) + at(b)) / 6
		}
	}
	return sum
}
