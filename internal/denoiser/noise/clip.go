package noise

import "math"

// Noise that is cut off at black raises the mean of the shadows, and at white it
// lowers that of the highlights. A denoiser finds that mean, so the shift is
// undone afterwards, as in Foi, "Clipped noisy images" (2009).

// censored returns the mean and variance of max(z+n, 0) for unit normal n.
func censored(z float64) (mean, variance float64) {
	kept, density := math.Erfc(-z/math.Sqrt2)/2, math.Exp(-z*z/2)/math.Sqrt(2*math.Pi)
	mean = z*kept + density
	return mean, (z*z+1)*kept + z*density - mean*mean
}

// clipping returns the deviation of the noise that was cut off at each end.
func (f *fit) clipping(m *Model) (deviations [2]float64) {
	if f.unbounded {
		return deviations
	}
	for end, edge := range [2]float32{0, 255} {
		// In a calm block, the share that was cut off and the distance of the mean
		// from the edge together give the deviation.
		var sum, total float64
		for _, b := range f.bands {
			for _, s := range b.calm {
				for c := range f.planes {
					share, distance := float64(s.clipped[c][end]), math.Abs(float64(s.mean[c]-edge))
					// A block that is further from the edge than its share allows holds a step.
					if share > 0.15 && share < 0.8 && distance < 1.6*m.Deviation(s.mean[c]) {
						mean, _ := censored(math.Sqrt2 * math.Erfcinv(2*share))
						sum, total = sum+share*distance, total+share*mean
					}
				}
			}
		}
		touched := 0.0
		for i := range f.blocks {
			for c := range f.planes {
				touched += float64(f.blocks[i].clipped[c][end])
			}
		}
		nearby := m.Deviation(edge + float32(1-2*end)*float32(1.5*m.Deviation(128)))
		if total > 0.4 {
			deviations[end] = min(sum/total, 2*nearby)
		} else if touched > 1e-4*float64(len(f.blocks)) {
			deviations[end] = nearby
		}
	}
	return deviations
}

// WithSigma returns the model of white noise of a given deviation that was
// clipped where m's was.
func (m *Model) WithSigma(sigma float64) *Model {
	white := White(m.Planes, sigma)
	white.Clipped = [2]float64{min(m.Clipped[0], sigma), min(m.Clipped[1], sigma)}
	if white.Clipped == [2]float64{} {
		return white
	}
	var curve Curve
	unclip := white.Unclipper()
	for v := range curve {
		clean, gain := float64(unclip.value(float32(v))), 1.0
		for end, distance := range [2]float64{clean, 255 - clean} {
			if d := white.Clipped[end]; d > 0 {
				_, variance := censored(max(distance, 0) / d)
				gain *= variance
			}
		}
		curve[v] = float32(gain)
	}
	white.Gain = &[3]Curve{curve, curve, curve}
	return white
}

const unclipSteps = 4 // table entries for each level of brightness

// An Unclipper maps the mean of clipped noisy values to the clean value.
type Unclipper [255*unclipSteps + 2]float32

// Unclipper returns nil if nothing was clipped.
func (m *Model) Unclipper() *Unclipper {
	if m.Clipped == [2]float64{} {
		return nil
	}
	seen := func(clean float64) float64 {
		mean := clean
		for end, distance := range [2]float64{clean, 255 - clean} {
			if d := m.Clipped[end]; distance < 5*d {
				lost, _ := censored(-distance / d)
				mean += float64(1-2*end) * d * lost
			}
		}
		return mean
	}
	var u Unclipper
	const step = 1.0 / unclipSteps
	clean, low, high := 0.0, seen(0), seen(step)
	for i := range u {
		mean := float64(i) * step
		for high < mean && clean < 255-step {
			clean += step
			low, high = high, seen(clean+step)
		}
		u[i] = float32(clean + step*min(max((mean-low)/max(high-low, 1e-9), 0), 1))
	}
	return &u
}

func (u *Unclipper) value(mean float32) float32 {
	if !(mean > 0) {
		return 0
	}
	if mean >= 255 {
		return 255
	}
	i := int(mean * unclipSteps)
	return u[i] + (mean*unclipSteps-float32(i))*(u[i+1]-u[i])
}

// Apply maps a row of gray, red, green or blue in place.
func (u *Unclipper) Apply(row []float32) {
	for i, v := range row {
		row[i] = u.value(v)
	}
}
