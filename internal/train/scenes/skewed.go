package scenes

import "math"

// count returns a picture as so few photons show it that their Poisson
// distribution is far from a Gaussian. Its zeros are no clipping.
func (g *Generator) count(clean Picture) Picture {
	photon := logUniform(g.rng, 5, 400) // in levels
	m := clean.Clone()
	for _, p := range m {
		for i, v := range p.Pix {
			mean, n := float64(v)/photon, 0.0
			chance := math.Exp(-mean)
			for left := g.rng.Float64() - chance; left > 0 && chance > 0; left -= chance {
				n++
				chance *= mean / n
			}
			p.Pix[i] = float32(n * photon)
		}
	}
	return m
}

// speckle returns a picture times the noise of coherent light or radar, which has a
// gamma distribution. That is a cube of Gaussian noise, after Wilson and Hilferty (1931).
func (g *Generator) speckle(clean Picture, looks float64) Picture {
	m := g.whiteOrGrain(len(clean), clean.side())
	centre, spread := float32(1-1/(9*looks)), float32(1/(3*math.Sqrt(looks)))
	for p := range m {
		for i, z := range m[p].Pix {
			root := max(centre+spread*z, 0)
			m[p].Pix[i] = clean[p].Pix[i] * root * root * root
		}
	}
	return m
}
