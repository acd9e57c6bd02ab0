package lossless

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/codec/mixing"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// modellingFor returns the row of tapCounts that an effort pays for.
func modellingFor(effort int) int {
	switch {
	case effort == 1 || effort == 2:
		return 0
	case effort >= 7:
		return 2
	}
	return 1
}

// adjusts reports whether it pays to fit the networks to a plane, which more than doubles the encoder's time.
func adjusts(effort, samples int) bool { return (effort == 0 || effort >= 4) && samples >= 64*64 }

// encodeBest tries the modes that may suit the tile and returns the shortest result.
func (c *Coder) encodeBest(m *raster.Image, first, channels, effort int) []byte {
	t := c.load(m, first, channels)
	if t.constant() {
		return encodeConstant(m, first, channels)
	}
	var best []byte
	offer := func(data []byte) {
		if best == nil || len(data) < len(best) {
			best = data
		}
	}
	try := func(r recipe) {
		s := mixing.NewEncoding()
		c.code(s, t, r)
		offer(r.mode.tile(s))
	}
	var seen survey
	seen.add(t)
	pixels, palette, thorough := t.width*t.height, findPalette(t), effort == 9
	if hasFewColours(t, palette) || seen.suggestsGraphics() || thorough {
		if palette != nil {
			try(recipe{mode: modePalette, palette: palette})
			if len(best) > pixels/32 && (effort == 0 || effort > 2) {
				try(recipe{mode: modeSpelled, palette: palette})
			}
			if len(best) > pixels/64 && len(best) > c.scatteredBytes(t, palette) {
				try(recipe{mode: modeScattered, palette: palette})
			}
		}
		// A palette that is a large part of the result may not be worth its bytes.
		if palette == nil || len(palette) > 8 && len(best) < 8*len(palette)*channels {
			r := recipe{mode: modeGraphics}
			if m.Depth == 16 {
				r.levels = chooseLevels(t)
			}
			try(r)
		}
	}
	// Prediction seldom improves on a quarter of a bit a pixel.
	if best == nil || len(best) > pixels/32 || thorough {
		if channels%2 == 1 {
			try(recipe{mode: modePhoto, levels: chooseLevels(t), effort: effort})
		} else { // this overwrites t
			offer(joinSplit(c.encodeBest(m, first, channels-1, effort), c.encodeBest(m, first+channels-1, 1, effort)))
		}
	}
	if len(best) > pixels*channels*m.Depth/8 {
		return encodeStored(m, first, channels)
	}
	return best
}

// scatteredBytes returns the entropy of the tile's colours, which codeScattered cannot beat.
func (c *Coder) scatteredBytes(t *tile, palette []colour) int {
	indices := zeroed(c.graphics.pixels, t.width*t.height)
	c.graphics.pixels = indices
	toIndices(indices, t, palette)
	var counts [maxPalette]int
	for _, index := range indices {
		counts[index]++
	}
	bits := 0.0
	for _, n := range counts[:len(palette)] {
		bits += float64(n) * math.Log2(float64(len(indices))/float64(n))
	}
	return int(bits/8) - 1
}
