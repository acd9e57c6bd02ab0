package restore

import "github.com/lpcodec/lpcodec/internal/dsp/simd"

// MaxStrength is the highest that a file can hold.
const MaxStrength = 15

// A Fit finds the strengths that take some samples closest to the source, by least squares.
type Fit [len(Strengths{})]struct{ agreement, energy float64 }

// Note takes in a row of a plane as it was decoded, as the source has it, and at FullStrength. It overwrites the last two.
func (f *Fit) Note(plane int, decoded, source, restored []float32) {
	simd.AddScaled(source, source, decoded, -1)
	simd.AddScaled(restored, restored, decoded, -1)
	sums := &f[min(plane, 1)]
	sums.agreement += float64(simd.Dot(source, restored))
	sums.energy += float64(simd.Dot(restored, restored))
}

// Add takes in the samples of another Fit.
func (f *Fit) Add(other *Fit) {
	for i := range f {
		f[i].agreement += other[i].agreement
		f[i].energy += other[i].energy
	}
}

// Strengths are zero where there was nothing to go by.
func (f *Fit) Strengths() (s Strengths) {
	for i, sums := range f {
		if sums.energy > 0 {
			s[i] = uint8(min(max(sums.agreement/sums.energy*FullStrength+0.5, 0), MaxStrength))
		}
	}
	return s
}
