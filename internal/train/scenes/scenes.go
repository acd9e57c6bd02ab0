// Package scenes makes pairs of clean and noisy pictures: photographs and drawn
// pictures, through simulated sensors, cameras and codecs.
package scenes

import (
	"image"
	"math/rand/v2"
)

// A Kind is a way in which a picture is spoilt.
type Kind int

// The kinds.
const (
	White           Kind = iota // Gaussian noise, mostly unclipped
	Uneven                      // noise whose strength changes across the picture
	Sensor                      // shot and read noise of any grain and colour
	Skewed                      // counts of few photons, or speckle
	Camera                      // a whole pipeline, mostly ending in compression
	NoisyCompressed             // white noise or grain, then JPEG or WebP
	Compressed                  // JPEG or WebP alone
	Clean
	Kinds
)

func (k Kind) String() string {
	return [Kinds]string{"white", "uneven", "sensor", "skewed", "camera", "grain-compressed", "compressed", "untouched"}[k]
}

// A Scene is a clean picture and what became of it.
type Scene struct {
	Clean, Noisy Picture
	// Uncompressed is the noisy picture before any codec, or nil if there was none.
	Uncompressed Picture
	// Sigma is the deviation of the noise if that is white, and otherwise zero.
	Sigma float64
	// Rounded tells that Noisy was clipped and rounded to eight bits.
	Rounded bool
}

// A Recipe says what scene to make. Side is a multiple of 16.
type Recipe struct {
	Kind         Kind
	Subject      Subject
	Side, Planes int
	// Frames and Defects are the chances of a clean surround, and of hot and dead pixels.
	Frames, Defects float64
}

// A Generator makes scenes on one goroutine.
type Generator struct {
	rng         *rand.Rand
	photographs []*image.RGBA
	drawn       [subjects][]*image.RGBA
	normals     []float32
}

// NewGenerator returns a generator whose scenes follow from rng. Some of the
// photographs must be at least 256 pixels on each side.
func NewGenerator(rng *rand.Rand, photographs []*image.RGBA) *Generator {
	g := &Generator{rng: rng, photographs: photographs, normals: make([]float32, 1<<20)}
	for i := range g.normals {
		g.normals[i] = float32(rng.NormFloat64())
	}
	return g
}

func (g *Generator) chance(p float64) bool { return g.rng.Float64() < p }

// Choose returns a kind with a chance in proportion to its weight.
func (g *Generator) Choose(weights [Kinds]float64) Kind { return Kind(choose(g.rng, weights[:])) }

// Make returns a new scene.
func (g *Generator) Make(r Recipe) Scene {
	planes := r.Planes
	if r.Kind == Camera {
		planes = 3
	}
	var s Scene
	softness := [Kinds]float64{White: 0.04, Uneven: 0.1, Sensor: 0.2, Skewed: 0.4, Camera: 0.65, NoisyCompressed: 0.15, Compressed: 0.15, Clean: 0.15}
	soft := g.chance(softness[r.Kind])
	if soft {
		s.Clean = g.soft(r.Subject, r.Side, planes)
	} else {
		s.Clean = g.sharp(r.Subject, r.Side, planes)
	}
	blown := r.Subject == Any && g.chance(0.09)
	if blown {
		g.blow(s.Clean)
	}
	if r.Kind != Camera { // whose noise is clipped away where the light is far too much
		s.Clean.clip()
	}
	g.addNoise(&s, r.Kind)
	s.Rounded = s.Rounded || blown && r.Kind != Skewed
	s.Clean, s.Noisy = s.Clean.withPlanes(r.Planes), s.Noisy.withPlanes(r.Planes)
	framed := g.chance(r.Frames)
	if framed && g.chance(0.5) {
		g.frame(&s)
		framed = false
	}
	compression := [Kinds]float64{Uneven: 0.1, Sensor: 0.15, Camera: 0.8, NoisyCompressed: 1, Compressed: 1}
	if g.chance(compression[r.Kind]) {
		g.publish(&s, soft || r.Kind == Camera)
	} else if r.Kind != Clean && g.chance(r.Defects) {
		g.addDefects(s.Noisy)
	}
	if framed {
		g.frame(&s)
	}
	if s.Rounded {
		s.Noisy.round()
	}
	return s
}

func (g *Generator) addNoise(s *Scene, kind Kind) {
	side, planes := s.Clean.side(), len(s.Clean)
	s.Rounded = true
	switch kind {
	case White:
		s.Sigma = logUniform(g.rng, 11, 56)
		if g.chance(0.22) {
			s.Sigma = logUniform(g.rng, 1.5, 90)
		}
		s.Noisy, s.Rounded = s.Clean.Clone(), g.chance(0.3)
		s.Noisy.Add(g.white(planes, side), float32(s.Sigma))
	case Uneven, NoisyCompressed:
		s.Noisy = g.whiteOrGrain(planes, side)
		s.Noisy.setRMS(logUniform(g.rng, 4, 35))
		if kind == Uneven {
			g.shade(s.Noisy)
		}
		s.Noisy.Add(s.Clean, 1)
	case Sensor:
		s.Noisy = g.expose(s.Clean, g.grain(planes, side))
	case Skewed:
		if looks := logUniform(g.rng, 1, 150); g.chance(0.45) {
			s.Noisy, s.Rounded = g.speckle(s.Clean, looks), looks > 8 && g.chance(0.5)
		} else {
			s.Noisy, s.Rounded = g.count(s.Clean), false
		}
	case Camera:
		s.Noisy = g.shoot(s.Clean)
	default:
		s.Noisy, s.Rounded = s.Clean.Clone(), kind != Clean || g.chance(0.6)
	}
}

// frame surrounds a scene with something clean. A scene of white noise keeps its
// Sigma only if that is smooth, so that taking it for noisy would do no harm.
func (g *Generator) frame(s *Scene) {
	if g.chance(0.6) {
		s.Sigma = 0
	}
	window, backdrop := g.window(s.Clean.side()), g.backdrop(s.Clean, s.Sigma > 0)
	for _, m := range []Picture{s.Clean, s.Noisy, s.Uncompressed} {
		if m != nil {
			m.surround(window, backdrop)
		}
	}
}

// publish compresses a scene. At times it is then resized, or compressed again.
//
// A camera records no finer colour than its files hold, however many shots it
// takes. Guessing at more would be no part of denoising, so the clean picture of a
// scene with a camera's look is subsampled too.
func (g *Generator) publish(s *Scene, camera bool) {
	compress := func() {
		c := g.codec()
		s.Noisy.round()
		s.Noisy = c.compress(s.Noisy)
		if c.smooth = true; camera {
			s.Clean, s.Uncompressed = c.subsample(s.Clean), c.subsample(s.Uncompressed)
		}
	}
	s.Uncompressed = s.Noisy
	compress()
	again := 0.12
	if g.chance(0.1) {
		zoom := logUniform(g.rng, 0.7, 1.6)
		for _, m := range []*Picture{&s.Clean, &s.Noisy, &s.Uncompressed} {
			*m = m.zoomed(m.side(), zoom, 0.5)
		}
		again = 0.5
	}
	if g.chance(again) {
		compress()
	}
}
