package lossless

import (
	"cmp"
	"maps"
	"slices"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/codec/mixing"
)

const maxPalette = 256

// findPalette returns the tile's colours from dark to light, or nil if there are too many.
func findPalette(t *tile) []colour {
	seen := map[colour]struct{}{}
	for i, last := 0, ^t.colourAt(0); i < t.width*t.height; i++ {
		if c := t.colourAt(i); c != last {
			if seen[c], last = struct{}{}, c; len(seen) > maxPalette {
				return nil
			}
		}
	}
	weight := func(c colour) int { return 4*c.sample(0) + 2*c.sample(1) + c.sample(2) + c.sample(3) }
	return slices.SortedFunc(maps.Keys(seen), func(a, b colour) int {
		return cmp.Or(cmp.Compare(weight(a), weight(b)), cmp.Compare(a, b))
	})
}

// toIndices fills dst with the tile's indices into a palette, or with its colours if that is nil.
func toIndices(dst []colour, t *tile, palette []colour) {
	indices := make(map[colour]colour, len(palette))
	for i, c := range palette {
		indices[c] = colour(i)
	}
	var index colour
	for i, last := 0, ^t.colourAt(0); i < len(dst); i++ {
		if c := t.colourAt(i); c != last {
			if index, last = c, c; palette != nil {
				index = indices[c]
			}
		}
		dst[i] = index
	}
}

// fromIndices is the inverse of toIndices.
func fromIndices(t *tile, src, palette []colour) {
	for plane, samples := range t.planes {
		shift := 16 * plane & 63
		if samples = samples[:len(src)]; palette == nil {
			for i, c := range src {
				samples[i] = uint16(c >> shift)
			}
			continue
		}
		for i, index := range src {
			samples[i] = uint16(palette[index] >> shift)
		}
	}
}

// codePalette codes each colour as its step from the one before. The steps of
// later planes are taken against the first plane's, which suits ramps of a hue.
// A palette with no such order is cheaper written plainly.
func codePalette(s *mixing.Stream, t *tile, palette []colour) []colour {
	plain := false
	if !s.Decoding {
		a, b := mixing.NewEncoding(), mixing.NewEncoding()
		codeColours(a, t, palette, true)
		codeColours(b, t, palette, false)
		plain = len(a.Finish()) <= len(b.Finish())
	}
	if n := s.Uniform(len(palette)-1, maxPalette) + 1; s.Decoding {
		palette = make([]colour, n)
	}
	codeColours(s, t, palette, s.Flag(plain))
	return palette
}

func codeColours(s *mixing.Stream, t *tile, palette []colour, plain bool) {
	var models [4]entropy.IntModel
	var previous colour
	for i, c := range palette {
		var coded colour
		for plane, top := range t.top {
			if plain {
				coded |= colour(s.Uniform(c.sample(plane), top+1)) << (16 * plane)
				continue
			}
			base, n := previous.sample(plane), top+1
			if plane > 0 && plane < 3 && len(t.top) >= 3 {
				base += coded.sample(0) - previous.sample(0)
			}
			step := modulo(c.sample(plane)-base, n)
			folded := s.AdaptiveInt(min(2*step, 2*(n-step)-1), &models[plane]) // 0, -1, 1, -2, and so on
			coded |= colour(modulo(base+unfold(folded), n)) << (16 * plane)
		}
		palette[i], previous = coded, coded
	}
}

func modulo(v, n int) int { return (v%n + n) % n }

// codeScattered codes indices with no regard to their neighbours. On noise of
// a few colours that is ideal, where a mixer loses a little by looking for patterns.
func (c *Coder) codeScattered(s *mixing.Stream, t *tile, palette []colour) {
	indices := zeroed(c.graphics.pixels, t.width*t.height)
	if c.graphics.pixels = indices; !s.Decoding {
		toIndices(indices, t, palette)
	}
	var tree [maxPalette]entropy.BitModel
	code := func(bit bool, _, node int) bool { return s.AdaptiveBit(bit, &tree[node]) }
	for i, index := range indices {
		indices[i] = colour(spellIndex(int(index), len(palette), code))
	}
	fromIndices(t, indices, palette)
}
