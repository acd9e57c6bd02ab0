package noise

import "math"

// grainFit matches a mixture of grains to one plane's rings.
type grainFit struct {
	response *[rings][Grains]float64
	target   [rings]float64
	// How far the mixture may be expected to fall below or rise above a ring.
	below, over [rings]float64
}

// fitGrains returns the simplest mixture that explains a plane's floor: white,
// unless one or two coarser grains fit much better.
func (f *fit) fitGrains(p int) Spectrum {
	g := grainFit{response: &f.response, target: f.floor[p]}
	for r := range rings {
		chance := math.Sqrt(3 / (f.count * f.size[r]))
		texture := max(math.Log(f.above[p][r]/f.floor[p][r]), 0)
		g.target[r] *= math.Exp(-0.25 * min(max(texture-chance, 0), 1))
		pattern := max(f.sparse[p][r]-0.04-0.3*chance, 0)
		g.target[r] *= math.Exp(-pattern)
		texture += 2 * pattern
		g.over[r] = math.Hypot(chance, 0.06)
		g.below[r] = math.Hypot(chance, 0.04+0.6/f.radius[r]+2*texture)
	}
	var best Spectrum
	best[0] = g.target[rings-1]
	if f.looksWhite(p) {
		for r := range rings - 3 {
			g.below[r] += 1
		}
		g.refine(&best)
		return best
	}
	cost := g.refine(&best)
	for _, price := range []float64{6, 2} {
		from := best
		limit := cost - price
		for grain := 1; grain < Grains; grain++ {
			if from[grain] != 0 {
				continue
			}
			trial := from
			trial[grain] = g.target[max(5-grain, 0)] / g.response[max(5-grain, 0)][grain] / 2
			if c := g.refine(&trial); c < limit {
				best, cost, limit = trial, c, c
			}
		}
		if best == from {
			break
		}
	}
	if best[0] == best.Variance() {
		return best
	}
	// A camera's noise often falls more abruptly than any grain. Where the floor is
	// a plateau, it is better to overstate the weak top of the spectrum than to
	// leave noise in its middle.
	for r := 3; r < rings; r++ {
		plateau := 1 / (1 + math.Pow(g.below[r]/0.6, 4))
		g.over[r] += 0.12 * plateau * max(math.Log(g.target[2]/g.target[r]), 0)
		g.below[r] *= 1 - 0.5*plateau
	}
	g.refine(&best)
	return best
}

// looksWhite reports whether a plane's spectrum ends on a high, level shelf.
// Whatever stands on such a shelf is a texture that fills the picture, not grain.
// Colour planes do have blotches there, unless their shelf is that of gray.
func (f *fit) looksWhite(p int) bool {
	const leastSigma = 3
	shelf := func(p int) float64 { return (f.floor[p][rings-1] + f.floor[p][rings-2]) / 2 }
	if p > 0 && (!f.looksWhite(0) || math.Abs(math.Log(shelf(p)/shelf(0))) > 0.25) {
		return false
	}
	tilt := math.Log(f.floor[p][rings-3]/f.floor[p][rings-1]) - max(f.sparse[p][rings-3], 0)
	return tilt < 0.4 && shelf(p) > leastSigma*leastSigma
}

// refine adjusts the grains that are present and returns the misfit.
func (g *grainFit) refine(s *Spectrum) (cost float64) {
	// Of two mixtures that fit alike, the one with less coarse noise is safer.
	const thrift = 1.0
	for range 25 {
		var pull, stiffness Spectrum
		cost = 0
		for r, target := range g.target {
			sum := 0.0
			for grain, v := range s {
				sum += v * g.response[r][grain]
			}
			miss, tolerance := math.Log(target/sum), g.over[r]
			if miss > 0 {
				tolerance = g.below[r]
			}
			weight := 1 / (tolerance * tolerance)
			cost += weight * miss * miss
			force := weight * miss
			if r == 0 {
				cost, force = cost-2*thrift*miss, force-thrift
			}
			for grain, v := range s {
				share := v * g.response[r][grain] / sum
				pull[grain] += force * share
				stiffness[grain] += weight * share
			}
		}
		for grain, v := range s {
			if v != 0 {
				s[grain] *= math.Exp(min(max(1.3*pull[grain]/(stiffness[grain]+1e-12), -1), 1))
			}
		}
	}
	return cost
}
