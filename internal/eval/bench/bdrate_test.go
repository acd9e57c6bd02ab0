package bench

import (
	"math"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/metric"
)

// The values are from SciPy's PchipInterpolator. The cases reach each rule for the slopes.
func TestCurveAgreesWithSciPy(t *testing.T) {
	for _, c := range []struct {
		x, y []float64
		want float64
	}{
		{[]float64{1, 2, 4, 7, 8}, []float64{0, 3, 3.5, 2, 6}, 17.82100192855739},
		{[]float64{1, 2, 3}, []float64{0, 0.1, 5}, 0.36362890625},
		{[]float64{1, 2, 3}, []float64{0, 1, -9}, 0.6370442708333334},
		{[]float64{1, 3}, []float64{2, 5}, 4.140625},
	} {
		if got := newCurve(c.x, c.y).integral(1.25, c.x[len(c.x)-1]-0.5); math.Abs(got-c.want) > 1e-12 {
			t.Errorf("%v: got %v, want %v", c.y, got, c.want)
		}
	}
}

func TestBDRate(t *testing.T) {
	// points takes pairs of PSNR and size.
	points := func(image string, values ...float64) (p []Point) {
		for i := 0; i < len(values); i += 2 {
			p = append(p, Point{Image: image, Bytes: int64(values[i+1]), Scores: metric.Scores{PSNR: metric.Value(values[i])}})
		}
		return p
	}
	inf := math.Inf(1)
	anchor := append(points("a", 22, 1000, 32, 2000, 42, 4000, 52, 8000), points("b", 30, 100, 40, 400)...)
	for name, c := range map[string]struct {
		test []Point
		want BDRate
	}{
		"mean of pictures":     {append(points("a", 22, 500, 42, 2000), points("b", 40, 360, 30, 90)...), BDRate{-30, 2}},
		"only the span counts": {points("a", 27, 2828, 42, 4000), BDRate{41.4, 1}},
		"half of the range":    {points("b", 35, 100, 45, 400), BDRate{-50, 1}},
		"less than half":       {points("b", 36, 100, 45, 400), BDRate{}},
		"one point":            {points("b", 35, 100, 35, 120), BDRate{}},
		"always exact":         {points("b", inf, 50, inf, 60), BDRate{-75, 1}},
		"not measured":         {points("b", math.NaN(), 50, math.NaN(), 60), BDRate{}},
	} {
		got, ok := MeanBDRate(c.test, anchor, []string{"a", "b"}, PSNR)
		if ok != (c.want.Images > 0) || got.Images != c.want.Images || !(math.Abs(got.Percent-c.want.Percent) < 0.05) {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func TestScoresRiseWithQuality(t *testing.T) {
	for m := range MetricCount {
		if worst, best := m.Span(); !(m.Score(worst) < m.Score(best)) {
			t.Errorf("%v runs from %v to %v", m, m.Score(worst), m.Score(best))
		}
	}
}
