package main

import (
	"image"
	"math"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/train/corpus"
)

// A sampler makes noisy patches whose noise is known.
type sampler struct {
	rng                              *rand.Rand
	planes                           int
	photographs, generated, patterns []*image.RGBA
	grains                           *grainFields
	sensors                          []*sensor

	rgb, grain [3]frame.Plane
	// The latest sample, in gray or opponent planes.
	clean, noisy []frame.Plane
	model        *noise.Model
	strength     float64 // the deviation of white noise that would do as much harm
}

func logUniform(rng *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, rng.Float64())
}

// next draws a sample: most have white noise, the rest a camera's.
func (s *sampler) next(size int) {
	s.drawPicture(size)
	if s.rng.Float64() < 0.12+0.08*float64(s.planes) {
		s.addCameraNoise()
	} else if s.rng.IntN(6) == 0 {
		s.addWhiteNoise(logUniform(s.rng, 1.5, 90))
	} else {
		s.addWhiteNoise(logUniform(s.rng, 12, 56))
	}
	// A picture is mirrored at its edges to fill whole lattices, noise and all.
	if s.rng.IntN(5) == 0 {
		margin, side := 1+s.rng.IntN(15), s.rng.IntN(4)
		for p := range s.planes {
			mirrorEdge(s.clean[p], margin, side)
			mirrorEdge(s.noisy[p], margin, side)
		}
	}
}

func mirrorEdge(p frame.Plane, margin, side int) {
	n := p.Width
	start, inward, along := 0, 1, n
	if side&1 != 0 {
		inward, along = n, 1
	}
	if side&2 != 0 {
		start, inward = (n-1)*inward, -inward
	}
	for i := range n {
		for d := range margin {
			p.Pix[start+i*along+d*inward] = p.Pix[start+i*along+(2*margin-1-d)*inward]
		}
	}
}

// drawPicture leaves a clean patch in s.clean, as gray or as red, green and blue.
func (s *sampler) drawPicture(size int) {
	rng, pictures := s.rng, s.photographs
	switch rng.IntN(11) {
	case 0:
		pictures = s.generated
	case 1:
		pictures = s.patterns
	}
	// Smooth patches are plentiful and teach little.
	patch := corpus.RandomPatch(rng, pictures, size)
	for rng.Float64() > 0.12+patch.Detail()/9 {
		patch = corpus.RandomPatch(rng, pictures, size)
	}
	patch.Read(&s.rgb, rng.IntN(8))
	if rng.IntN(4) == 0 {
		rng.Shuffle(3, func(i, j int) { s.rgb[i], s.rgb[j] = s.rgb[j], s.rgb[i] })
	}
	contrast, shift := float32(logUniform(rng, 0.7, 1.3)), float32(15*rng.NormFloat64()+8)
	saturation := float32(logUniform(rng, 0.5, 1.3))
	r, g, b := s.rgb[0].Pix, s.rgb[1].Pix, s.rgb[2].Pix
	tone := func(v float32) float32 { return min(max((v-100)*contrast+100+shift, 0), 255) }
	for i := range r {
		gray := 0.299*r[i] + 0.587*g[i] + 0.114*b[i]
		if s.planes == 1 {
			r[i] = tone(gray)
			continue
		}
		r[i], g[i], b[i] = tone(gray+(r[i]-gray)*saturation), tone(gray+(g[i]-gray)*saturation), tone(gray+(b[i]-gray)*saturation)
	}
	s.clean, s.noisy = s.rgb[:s.planes], s.grain[:s.planes]
}

func pixels(planes []frame.Plane) [][]float32 {
	out := make([][]float32, len(planes))
	for p := range planes {
		out[p] = planes[p].Pix
	}
	return out
}

func (s *sampler) addWhiteNoise(sigma float64) {
	frame.ToOpponent(pixels(s.clean))
	s.model, s.strength = noise.White(s.planes, sigma), sigma
	for p, clean := range s.clean {
		s.noisy[p].Resize(clean.Width, clean.Height)
		copy(s.noisy[p].Pix, clean.Pix)
		s.grains.add(s.rng, s.noisy[p], s.model.Spectra[p])
	}
}

func (s *sampler) addCameraNoise() {
	camera := s.sensors[s.rng.IntN(len(s.sensors))]
	s.model = &noise.Model{Planes: s.planes, Spectra: randomSpectra(s.rng, s.planes), Gain: &camera.variance}
	for p, clean := range s.clean {
		s.noisy[p].Resize(clean.Width, clean.Height)
		clear(s.noisy[p].Pix)
		s.grains.add(s.rng, s.noisy[p], s.model.Spectra[p])
	}
	frame.FromOpponent(pixels(s.noisy))
	power := 0.0
	for p, clean := range s.clean {
		for i, v := range clean.Pix {
			// Clipping moves the mean, which is undone outside the network.
			clean.Pix[i], s.noisy[p].Pix[i] = camera.expose(v, s.noisy[p].Pix[i])
			d := s.noisy[p].Pix[i] - clean.Pix[i]
			power += float64(d * d)
		}
	}
	frame.ToOpponent(pixels(s.clean))
	frame.ToOpponent(pixels(s.noisy))
	s.strength = 1 + 1.6*math.Sqrt(power/float64(s.planes*len(s.clean[0].Pix)))
	// The network is told what an estimator would find, not the truth.
	miss := math.Exp(0.1 * s.rng.NormFloat64())
	for p := range s.planes {
		for g := range s.model.Spectra[p] {
			s.model.Spectra[p][g] *= miss * math.Exp(0.12*s.rng.NormFloat64())
		}
	}
}
