package noise

import (
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// Estimate finds the noise of a picture of one or three planes.
//
// Noise is the floor under the energy of the picture's blocks. In each range of
// brightness the calmest blocks are chosen; their levels give the curve of gain,
// and their spectra the grains. Texture that is left in them shows in three ways,
// and is discounted: their spectrum is steeper than in other ranges; the next
// calmest blocks have more energy still, where noise would be a plateau; and a
// regular pattern has a few large coefficients, where noise would be Gaussian.
func Estimate(src raster.Source, width, height, planes int) *Model {
	if width < side || height < side {
		return White(planes, estimateStrip(src, width, height, planes))
	}
	s := newSurvey(planes)
	s.scan(src, width, height)
	if len(s.blocks) <= s.partlyPlain {
		return White(planes, 0)
	}
	f := newFit(s)
	for round := range 3 {
		f.choose()
		f.fitSharedCurve()
		if round == 2 {
			f.fitOwnCurves()
			f.flattenCurves()
		}
		f.measureSpectra()
	}
	m := &Model{Planes: planes, Gain: f.tables()}
	for p := range planes {
		m.Spectra[p] = f.fitGrains(p)
	}
	m.Clipped = f.clipping(m)
	return m
}

// estimateStrip serves pictures too narrow for a block. It takes the noise to be
// white, and finds it from the median second difference along their length.
func estimateStrip(src raster.Source, width, height, planes int) float64 {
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
			differences = append(differences, math.Abs(float64(pixels[i-step]+pixels[i+step]-2*v)))
		}
	}
	if len(differences) < enough {
		return 0
	}
	slices.Sort(differences)
	return differences[len(differences)/2] / (0.6745 * math.Sqrt(6))
}

const (
	ranges = 12 // of brightness
	// The calmest blocks of a range are taken for noise, and the next calmest
	// test that.
	calmShare, nextShare = 0.06, 0.2
	leastEnergy          = 1e-4
)

// A sample is one half of a block's rings.
type sample struct {
	*block
	half int
	gain *[3]float32
}

// A band is a range of brightness.
type band struct {
	members    []int // blocks
	calm, next []sample
	// doubt is the likely excess of the calm blocks' low frequencies over pure
	// noise, as a logarithm.
	doubt float64
}

// A fit is the state of the estimate between rounds.
type fit struct {
	*survey
	bands  [ranges]band
	gains  [][3]float32 // of each block's planes, by the curve
	curves [3]curve
	// The rings' energies at unit gain, in the calm blocks and the next.
	floor, above [3][rings]float64
	// sparse is the logarithm of how much more energy the calm blocks' rings have
	// than Gaussian coefficients of their mean magnitude would.
	sparse [3][rings]float64
	count  float64 // of calm samples, in effect
}

func newFit(s *survey) *fit {
	f := &fit{survey: s, gains: make([][3]float32, len(s.blocks))}
	for i := range s.blocks {
		b, brightness := &s.blocks[i], float32(0)
		for p := range s.planes {
			brightness += b.mean[p] / float32(s.planes)
			for r := range rings {
				f.floor[p][r] += roughLog(b.energy[p][0][r]+b.energy[p][1][r]+leastEnergy) / float64(len(s.blocks))
			}
		}
		// Noise changes fastest in the shadows, so ranges are narrower there.
		band := &f.bands[int(math.Pow(float64(min(max(brightness, 0), 255))/256, 0.75)*ranges)]
		band.members, f.gains[i] = append(band.members, i), [3]float32{1, 1, 1}
	}
	for p := range s.planes {
		for r, sum := range f.floor[p] {
			f.floor[p][r] = math.Exp(sum) / 2
		}
	}
	return f
}

// roughLog is the natural logarithm to within 0.06.
func roughLog(v float32) float64 {
	return float64(int32(math.Float32bits(v))-127<<23) * (math.Ln2 / (1 << 23))
}

// A gauge sums rings to a level that is 1 for noise at the floor.
type gauge [3][rings]float32

func (f *fit) newGauge(weight func(p, r int) float64) *gauge {
	var g gauge
	for p := range f.planes {
		total := 0.0
		for r := range rings {
			total += weight(p, r)
		}
		for r := range rings {
			g[p][r] = float32(weight(p, r) / total / f.floor[p][r])
		}
	}
	return &g
}

// noiseGauge favours the rings where noise stands highest above the spectrum of
// a typical picture.
func (f *fit) noiseGauge() *gauge {
	return f.newGauge(func(p, r int) float64 { return f.size[r] * f.floor[p][r] * math.Pow(f.radius[r], 2.5) })
}

// signalGauge favours the rings where a picture shows first.
func (f *fit) signalGauge() *gauge {
	return f.newGauge(func(_, r int) float64 { return f.size[r] / ((f.radius[r] + 1) * (f.radius[r] + 1)) })
}

func (g *gauge) plane(s sample, p int) float32 {
	sum := float32(0)
	for r, e := range &s.energy[p][s.half] {
		sum += e * g[p][r]
	}
	return sum / s.gain[p]
}

func (g *gauge) level(s sample, planes int) float32 {
	if planes == 1 {
		return g.plane(s, 0)
	}
	return 0.6*g.plane(s, 0) + 0.2*(g.plane(s, 1)+g.plane(s, 2))
}

// mean returns the mean level of some samples, which is never zero.
func (g *gauge) mean(samples []sample, planes int) float64 {
	level := leastEnergy
	for _, s := range samples {
		level += float64(g.level(s, planes)) / float64(len(samples))
	}
	return level
}

// choose finds the calm samples of each band and how far to doubt them.
func (f *fit) choose() {
	signal, noise := f.signalGauge(), f.noiseGauge()
	var keys []uint64
	var slopes [ranges]float64
	flattest := math.Inf(1)
	for i := range f.bands {
		b := &f.bands[i]
		n := len(b.members)
		if n == 0 {
			continue
		}
		b.calm, b.next = b.calm[:0], b.next[:0]
		calm := max(int(calmShare*float64(n)), (min(n, 10)+2)/3)
		for half := range 2 {
			keys = keys[:0]
			for _, m := range b.members {
				score := signal.level(sample{&f.blocks[m], 1 - half, &f.gains[m]}, f.planes)
				keys = append(keys, uint64(math.Float32bits(score))<<32|uint64(m))
			}
			slices.Sort(keys)
			for rank, key := range keys[:min(max(int(nextShare*float64(n)), 2*calm), n)] {
				s := sample{&f.blocks[uint32(key)], half, &f.gains[uint32(key)]}
				if rank < calm {
					b.calm = append(b.calm, s)
				} else {
					b.next = append(b.next, s)
				}
			}
		}
		high := noise.mean(b.calm, f.planes)
		slopes[i] = math.Log(signal.mean(b.calm, f.planes) / high)
		// Noise may be coarser at some brightness, but then it is still a plateau.
		b.doubt = math.Inf(1)
		if len(b.next) > 0 {
			b.doubt = max(math.Log(noise.mean(b.next, f.planes)/high), 0) + 0.7/math.Sqrt(float64(len(b.calm)))
		}
		flattest = min(flattest, slopes[i]+0.6/math.Sqrt(float64(len(b.calm))))
	}
	for i := range f.bands {
		f.bands[i].doubt = min(max(slopes[i]-flattest, 0), f.bands[i].doubt)
	}
}

// measureSpectra averages the rings of the samples at unit gain.
func (f *fit) measureSpectra() {
	noise := f.noiseGauge()
	var sums [2][3][rings]float64
	var sizes [3][rings]float64
	var totals [2]float64
	squares := 0.0
	for _, b := range f.bands {
		if len(b.calm) == 0 {
			continue
		}
		// A band well above the curve is texture.
		doubt := b.doubt + max(math.Log(noise.mean(b.calm, f.planes))-0.1, 0)
		trust := 1 / (0.1/float64(len(b.calm)) + doubt*doubt + 0.002)
		squares += trust * trust / float64(len(b.calm))
		for set, samples := range [2][]sample{b.calm, b.next} {
			for _, s := range samples {
				weight := trust / float64(len(samples))
				totals[set] += weight
				for p := range f.planes {
					scale := weight / float64(s.gain[p])
					for r, e := range &s.energy[p][s.half] {
						sums[set][p][r] += scale * float64(e)
					}
					if set == 0 {
						scale = weight / math.Sqrt(float64(s.gain[p]))
						for r, v := range &s.size[p][s.half] {
							sizes[p][r] += scale * float64(v)
						}
					}
				}
			}
		}
	}
	f.count = totals[0] * totals[0] / squares
	for p := range f.planes {
		for r := range rings {
			f.floor[p][r] = sums[0][p][r]/totals[0] + leastEnergy
			size := sizes[p][r] / totals[0]
			f.sparse[p][r] = math.Log(f.floor[p][r] / (size*size*math.Pi/2 + leastEnergy))
			f.above[p][r] = sums[1][p][r]/max(totals[1], leastEnergy) + leastEnergy
		}
	}
}
