package scenes

import (
	"image"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/train/corpus"
)

// A Subject is a kind of clean picture.
type Subject int

// The subjects. Any is a mixture of the others, mostly photographs.
const (
	Any Subject = iota
	Photograph
	Leaves
	Pattern
	Tiling
	Page
	Stars
	Surface
	Computed
	subjects
)

// drawnSide is that of generated pictures. Larger ones are mirrored from them.
const drawnSide = 256

// source returns a picture of a subject. Generated ones take long to draw, so
// each serves several times.
func (g *Generator) source(subject Subject) *image.RGBA {
	const kept, uses = 150, 10
	rng := g.rng
	if subject == Photograph {
		return g.photographs[rng.IntN(len(g.photographs))]
	}
	drawn := &g.drawn[subject]
	if len(*drawn) >= kept/5 && rng.IntN(uses) > 0 {
		return (*drawn)[rng.IntN(len(*drawn))]
	}
	var m *image.RGBA
	switch subject {
	case Leaves:
		m = corpus.Leaves(rng, g.photographs, drawnSide)
	case Pattern:
		m = corpus.Pattern(rng, g.photographs, drawnSide)
	case Tiling:
		m = corpus.Tiling(rng, g.photographs, drawnSide)
	case Surface:
		m = corpus.Surface(rng, g.photographs, drawnSide)
	case Page:
		m = corpus.Page(rng, drawnSide)
	default:
		m = corpus.Stars(rng, g.photographs, drawnSide)
	}
	*drawn = append((*drawn)[len(*drawn)/kept:], m)
	return m
}

func (g *Generator) pick(subject Subject) Subject {
	if subject != Any {
		return subject
	}
	return Subject(choose(g.rng, []float64{Photograph: 72.5, Leaves: 7, Pattern: 5.5, Tiling: 2, Page: 3.5, Stars: 1.5, Surface: 6, Computed: 2}))
}

// choose returns an index with a chance in proportion to its weight.
func choose(rng *rand.Rand, weights []float64) int {
	chosen, sum := 0, 0.0
	for i, w := range weights {
		if sum += w; rng.Float64()*sum < w {
			chosen = i
		}
	}
	return chosen
}

// sharp returns a clean picture with detail down to its pixels, in random
// orientation and tone. Smooth ones are plentiful and teach little, so it favours
// busy ones.
func (g *Generator) sharp(subject Subject, side, planes int) Picture {
	rng, subject := g.rng, g.pick(subject)
	if subject == Computed {
		return g.computed(side, planes)
	}
	var patch corpus.Patch
	for {
		m := g.source(subject)
		fits := min(m.Rect.Dx(), m.Rect.Dy(), side)
		patch = corpus.RandomPatch(rng, []*image.RGBA{m}, fits)
		if subject != Photograph || 2*fits >= side && rng.Float64() < 0.08+patch.Detail()/16 {
			break
		}
	}
	var rgb [3]frame.Plane
	patch.Read(&rgb, rng.IntN(8))
	if rng.IntN(5) == 0 {
		rng.Shuffle(3, func(i, j int) { rgb[i], rgb[j] = rgb[j], rgb[i] })
	}
	m := Picture(rgb[:]).withPlanes(planes)
	if patch.Size < side {
		for p := range m {
			m[p] = separably(m[p], side, func(row int, use func(int, float32)) { use(extend.Reflect(row, patch.Size), 1) })
		}
	}
	if subject != Stars {
		g.retouch(m)
	}
	return m
}

// retouch changes saturation, contrast and brightness a little, and at times makes
// a picture as crisp as those that were reduced and then sharpened for the web.
func (g *Generator) retouch(m Picture) {
	if g.chance(0.3) {
		sharpen(m, uniform(g.rng, 0.2, 1.2), logUniform(g.rng, 0.5, 1))
	}
	if len(m) == 3 {
		saturation := float32(logUniform(g.rng, 0.55, 1.3))
		if g.chance(0.02) {
			saturation = 0
		}
		gray := m.withPlanes(1)[0]
		for _, p := range m {
			multiply(p, saturation)
			add(p, gray, 1-saturation)
		}
	}
	contrast, shift := float32(logUniform(g.rng, 0.7, 1.25)), float32(12*g.rng.NormFloat64()+6)
	for _, p := range m {
		for i, v := range p.Pix {
			p.Pix[i] = clip((v-100)*contrast + 100 + shift)
		}
	}
}

// blow raises contrast until wide areas are beyond black or white.
func (g *Generator) blow(m Picture) {
	contrast, pivot := uniform(g.rng, 1.6, 4), m[0].Pix[g.rng.IntN(len(m[0].Pix))]
	level := uniform(g.rng, 20, 255)
	for _, p := range m {
		for i, v := range p.Pix {
			p.Pix[i] = (v-pivot)*contrast + level
		}
	}
}

// soft returns a clean picture as a camera of many megapixels sees it: enlarged,
// often partly out of focus, and often dim.
func (g *Generator) soft(subject Subject, side, planes int) Picture {
	zoom := logUniform(g.rng, 1.1, 4)
	m := g.sharp(subject, roundUp(int(float64(side)/zoom)+2, 8), planes)
	if g.chance(0.6) {
		width, focus := logUniform(g.rng, 0.7, 5), g.ramp(m.side(), uniform(g.rng, -0.5, 1), 2)
		for _, p := range m {
			for i, v := range blurred(p, width).Pix {
				p.Pix[i] = v + (p.Pix[i]-v)*clip(255*focus.Pix[i])/255
			}
		}
	}
	m = m.zoomed(side, zoom, 0.5)
	exposure := float32(1)
	if g.chance(0.4) {
		exposure = uniform(g.rng, 0.35, 1)
	}
	for _, p := range m {
		for i, v := range p.Pix {
			p.Pix[i] = clip(v) * exposure
		}
	}
	return m
}

// backdrop returns what may surround a photograph: a plain colour, a gradient, a
// blurred copy or, unless it must be smooth, a page or another picture.
func (g *Generator) backdrop(photograph Picture, smooth bool) Picture {
	side, planes := photograph.side(), len(photograph)
	m, kind := make(Picture, planes), g.rng.IntN(5)
	if smooth {
		kind = g.rng.IntN(3)
	}
	switch kind {
	case 0, 1:
		m = g.gradient(side, planes, uniform(g.rng, -40, 295), float32(kind)*255)
	case 2:
		width := logUniform(g.rng, 3, 14)
		for p := range m {
			m[p] = blurred(photograph[p], width)
		}
	case 3:
		m = g.sharp(Page, side, planes)
	default:
		m = g.sharp(Any, side, planes)
	}
	if m.clip(); g.chance(0.6) {
		m.round()
	}
	return m
}

// window returns the part of a picture that bars or a frame leave.
func (g *Generator) window(side int) image.Rectangle {
	whole := image.Rect(0, 0, side, side)
	for {
		edge := func() int { return g.rng.IntN(2) * g.rng.IntN(side*3/5) }
		r := image.Rectangle{image.Pt(edge(), edge()), image.Pt(side-edge(), side-edge())}
		if r != whole && min(r.Dx(), r.Dy()) >= side/5 {
			return r
		}
	}
}

// surround replaces what lies outside a window.
func (m Picture) surround(window image.Rectangle, backdrop Picture) {
	for p := range m {
		for y := range m.side() {
			row, from := m[p].Row(y), backdrop[p].Row(y)
			if y < window.Min.Y || y >= window.Max.Y {
				copy(row, from)
				continue
			}
			copy(row[:window.Min.X], from)
			copy(row[window.Max.X:], from[window.Max.X:])
		}
	}
}
