// Package patches feeds the lossy encoder varied pieces of the training pictures.
package patches

import (
	"context"
	"image"
	"math"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/internal/codec/lossy"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/train/corpus"
)

// Side is the width and height of a patch.
const Side = 320

// A Source hands out varied patches to encode.
type Source struct {
	rng    *rand.Rand
	all    []*image.RGBA
	planes [3]frame.Plane
}

// Load reads a folder of PNG photographs, and adds some generated pictures.
func Load(rng *rand.Rand, dir string) (*Source, error) {
	photographs, err := corpus.Load(dir, 1, 0.65)
	if err != nil {
		return nil, err
	}
	p := &Source{rng: rng}
	for _, m := range photographs {
		if min(m.Rect.Dx(), m.Rect.Dy()) >= Side {
			p.all = append(p.all, m)
		}
	}
	for range len(photographs) / 16 {
		p.all = append(p.all, corpus.Leaves(rng, photographs, Side))
	}
	return p, nil
}

// ReadRow implements raster.Source on the current patch.
func (p *Source) ReadRow(dst [][]float32, x, y int) {
	for c, row := range dst {
		copy(row, p.planes[c].Row(y)[x:])
	}
}

// next moves to a new patch. It favours detail, of which the photographs have
// little, and varies colour and grain so that no camera's habits are learned.
func (p *Source) next() {
	rng := p.rng
	patch := corpus.RandomPatch(rng, p.all, Side)
	if other := corpus.RandomPatch(rng, p.all, Side); other.Detail() > patch.Detail() {
		patch = other
	}
	patch.Read(&p.planes, rng.IntN(8))
	if rng.IntN(6) == 0 {
		rng.Shuffle(len(p.planes), func(i, j int) { p.planes[i], p.planes[j] = p.planes[j], p.planes[i] })
	}
	saturation, grain := float32(min(1, 0.3+1.2*rng.Float64())), float32(max(0, 6*rng.Float64()-3.5))
	for y := range Side {
		r, g, b := p.planes[0].Row(y), p.planes[1].Row(y), p.planes[2].Row(y)
		for x := range r {
			gray := (r[x] + g[x] + b[x]) / 3 * (1 - saturation)
			if grain > 0 {
				gray += grain * float32(rng.NormFloat64())
			}
			r[x], g[x], b[x] = gray+saturation*r[x], gray+saturation*g[x], gray+saturation*b[x]
		}
	}
}

// Default returns, for Encode, the default transform.
func Default(t *lossy.Training) func() plane.Coding {
	return func() plane.Coding { return lossy.Coding{Training: t} }
}

// Encode codes that many megapixels, at random settings and one of the efforts. It calls coding before each patch, and done after it.
func (p *Source) Encode(megapixels float64, efforts []int, coding func() plane.Coding, done func()) error {
	for range int(math.Ceil(megapixels * 1e6 / (Side * Side))) {
		p.next()
		layout := plane.Layout{Width: Side, Height: Side, Planes: 3, TileSize: 512}
		if p.rng.IntN(25) == 0 {
			layout.Planes = 1
		}
		quality := 17 + 78*p.rng.Float64()
		if p.rng.IntN(40) == 0 {
			quality = 92 + 12*p.rng.Float64()
		}
		settings := plane.Settings{Visual: p.rng.IntN(5) < 2, Effort: efforts[p.rng.IntN(len(efforts))], Threads: 1}
		if _, err := coding().NewEncoder(p, layout, settings).Encode(context.Background(), quality); err != nil {
			return err
		}
		done()
	}
	return nil
}
