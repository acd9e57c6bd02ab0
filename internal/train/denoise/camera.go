package main

import (
	"math"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
)

const fieldSide = 1024

// grainFields holds a large periodic field of each grain, of unit variance, from
// which patches are cut: that is far cheaper than drawing fresh numbers.
type grainFields [noise.Grains]frame.Plane

func newGrainFields(rng *rand.Rand) *grainFields {
	var fields grainFields
	temp := frame.NewPlane(fieldSide, fieldSide)
	for g := range fields {
		fields[g] = frame.NewPlane(fieldSide, fieldSide)
		for i := range temp.Pix {
			fields[g].Pix[i] = float32(rng.NormFloat64())
		}
		filterAndTranspose(temp, fields[g], noise.GrainKernel(g))
		filterAndTranspose(fields[g], temp, noise.GrainKernel(g))
	}
	return &fields
}

func filterAndTranspose(dst, src frame.Plane, kernel []float64) {
	for y := range fieldSide {
		row := src.Row(y)
		for x := range row {
			sum := 0.0
			for i, k := range kernel {
				sum += k * float64(row[(x+i)%fieldSide])
			}
			dst.Pix[x*fieldSide+y] = float32(sum)
		}
	}
}

// add adds noise of the given spectrum to p. Each grain is the sum of two cuts,
// so that no patch of noise is ever seen twice.
func (f *grainFields) add(rng *rand.Rand, p frame.Plane, spectrum noise.Spectrum) {
	for g, variance := range spectrum {
		if variance == 0 {
			continue
		}
		weight := float32(math.Sqrt(variance/2)) * float32(2*rng.IntN(2)-1)
		for range 2 {
			left, top := rng.IntN(fieldSide-p.Width), rng.IntN(fieldSide-p.Height)
			for y := range p.Height {
				row := p.Row(y)
				for x, v := range f[g].Row(top + y)[left:][:len(row)] {
					row[x] += weight * v
				}
			}
		}
	}
}

// randomSpectra returns grain whose variance, averaged over the planes, is one.
// Half the time it is alike in all planes; otherwise colour noise is coarser, as
// demosaicking and JPEG leave it.
func randomSpectra(rng *rand.Rand, planes int) [3]noise.Spectrum {
	mixture := func(finest, coarsest int) (s noise.Spectrum) {
		g := finest + rng.IntN(coarsest-finest+1)
		s[g] = 1
		if rng.IntN(2) == 0 {
			s[rng.IntN(min(g+4, noise.Grains))] += logUniform(rng, 0.03, 0.7)
		}
		s[0] += logUniform(rng, 0.001, 0.05)
		return s
	}
	luma := mixture(0, 3+rng.IntN(2))
	spectra := [3]noise.Spectrum{luma, luma, luma}
	if rng.IntN(2) == 0 {
		chroma, weight := mixture(2, 6), logUniform(rng, 0.05, 1.2)
		for p := 1; p < 3; p++ {
			own := weight * logUniform(rng, 0.6, 1.6)
			for g, v := range chroma {
				spectra[p][g] = v * own
			}
		}
	}
	total := 0.0
	for _, s := range spectra[:planes] {
		total += s.Variance() / float64(planes)
	}
	for p := range spectra {
		for g := range spectra[p] {
			spectra[p][g] /= total
		}
	}
	return spectra
}

// A sensor adds shot and read noise in linear light, then applies a gamma curve
// and clips.
type sensor struct {
	linear, deviation, mean noise.Curve    // by clean brightness
	encode                  []float32      // by the square root of linear light
	variance                [3]noise.Curve // by the brightness that is seen
}

const encodeSteps = 4096

func newSensor(rng *rand.Rand) *sensor {
	gamma, shot := 2.2, logUniform(rng, 2e-4, 3e-2)
	read := shot * logUniform(rng, 1e-3, 5e-2)
	if rng.IntN(2) == 0 { // noise that was added, or reshaped, after the gamma curve
		gamma, read = 1, math.Pow(logUniform(rng, 2, 45)/255, 2)
		shot = read * float64(rng.IntN(2)) * logUniform(rng, 0.3, 4)
	}
	s := &sensor{encode: make([]float32, encodeSteps+1)}
	for i := range s.encode {
		s.encode[i] = float32(255 * math.Pow(float64(i)/encodeSteps, 2/gamma))
	}
	var variance noise.Curve
	for v := range s.linear {
		light := math.Pow(float64(v)/255, gamma)
		s.linear[v], s.deviation[v] = float32(light), float32(math.Sqrt(shot*light+read))
		var total, sum, squares float64
		for z := -4.0; z <= 4; z += 0.02 {
			w, y := math.Exp(-z*z/2), float64(s.develop(s.linear[v]+float32(z)*s.deviation[v]))
			total, sum, squares = total+w, sum+w*y, squares+w*y*y
		}
		s.mean[v], variance[v] = float32(sum/total), float32(squares/total-sum*sum/(total*total))
	}
	for seen, v := 0, 0; seen < 256; seen++ {
		for v < 255 && s.mean[v] < float32(seen) {
			v++
		}
		for p := range s.variance {
			s.variance[p][seen] = variance[v]
		}
	}
	return s
}

func (s *sensor) develop(light float32) float32 {
	return s.encode[int(math.Sqrt(float64(min(max(light, 0), 1)))*encodeSteps+0.5)]
}

// expose returns the mean result for a clean value, and the result for one draw
// of unit noise.
func (s *sensor) expose(clean, grain float32) (mean, noisy float32) {
	i := min(int(clean), 254)
	between := func(c *noise.Curve) float32 { return c[i] + (c[i+1]-c[i])*(clean-float32(i)) }
	return between(&s.mean), s.develop(between(&s.linear) + grain*s.deviation[i])
}
