package plot

import "math"

// An Axis fits itself to the data. A logarithmic one leaves out values that are not above zero.
type Axis struct {
	Label string
	Log   bool
}

func (a Axis) holds(v float64) bool { return math.Abs(a.position(v)) < math.Inf(1) }

func (a Axis) position(v float64) float64 {
	if a.Log {
		return math.Log10(v)
	}
	return v
}

// A scale is an axis that has been fitted.
type scale struct {
	Axis
	low, high float64 // positions
	ticks     []float64
}

func (s scale) fraction(v float64) float64 { return (s.position(v) - s.low) / (s.high - s.low) }

func (a Axis) fit(values []float64) scale {
	s := scale{Axis: a}
	for i, v := range values {
		if i == 0 {
			s.low, s.high = a.position(v), a.position(v)
		}
		s.low, s.high = min(s.low, a.position(v)), max(s.high, a.position(v))
	}
	margin := 0.05 * (s.high - s.low)
	if margin < 1e-5*max(1, math.Abs(s.low)) {
		margin = 0.5 * max(1, 0.01*math.Abs(s.low))
	}
	s.low, s.high = s.low-margin, s.high+margin
	if !a.Log {
		s.ticks = evenTicks(s.low, s.high)
		return s
	}
	for decade := math.Floor(s.low); decade < s.high; decade++ {
		for _, digit := range []float64{1, 2, 5} {
			v := digit * math.Pow(10, decade)
			if f := s.fraction(v); f >= 0 && f <= 1 && (digit == 1 || s.high-s.low < 4) {
				s.ticks = append(s.ticks, v)
			}
		}
	}
	if len(s.ticks) < 3 {
		s.ticks = evenTicks(math.Pow(10, s.low), math.Pow(10, s.high))
	}
	return s
}

// evenTicks returns up to ten round numbers.
func evenTicks(low, high float64) (ticks []float64) {
	step := math.Pow(10, math.Floor(math.Log10(high-low))-1)
	for i := 0; (high-low)/step >= 10; i++ {
		step *= []float64{2, 2.5, 2}[i%3]
	}
	for n := math.Ceil(low / step); n*step <= high; n++ {
		ticks = append(ticks, n*step+0) // adding zero turns -0 into 0
	}
	return ticks
}
