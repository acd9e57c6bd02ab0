package lossless

import (
	"image"
	"math"

	"github.com/lpcodec/lpcodec/internal/raster"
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
		s := newEncoding([]byte{byte(r.mode)})
		c.code(s, t, r)
		offer(s.finish())
	}
	pixels, palette, repeats := t.width*t.height, findPalette(t), repetition(t)
	// Every gray photograph has a palette, so there only a short one is a sign of graphics.
	fewColours := palette != nil && (channels >= 3 && !grayOnly(palette) || len(palette) <= 64)
	if repeats > 0.15 || fewColours || effort == 9 {
		if palette != nil {
			try(recipe{mode: modePalette, palette: palette})
		}
		// A palette that is a large part of the result may not be worth its bytes.
		if palette == nil || len(best) < 8*len(palette)*channels {
			r := recipe{mode: modeGraphics}
			if m.Depth == 16 {
				r.levels = chooseLevels(t)
			}
			try(r)
		}
	}
	if palette != nil && (best == nil || repeats < 0.99) && (best == nil || c.scatteredBytes(t, palette) < len(best)) && fewColours {
		try(recipe{mode: modeScattered, palette: palette})
	}
	// Prediction does not get under about a fortieth of a bit a pixel.
	if best == nil || len(best) > pixels/320 && (repeats < 0.9 || len(best) > pixels/32 || effort == 9) {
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

func grayOnly(palette []colour) bool {
	for _, c := range palette {
		if c.sample(0) != c.sample(1) || c.sample(0) != c.sample(2) {
			return false
		}
	}
	return true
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
	entropy := 0.0
	for _, n := range counts[:len(palette)] {
		entropy += float64(n) * math.Log2(float64(len(indices))/float64(n))
	}
	return int(entropy/8) - 1
}

// repetition returns the share of the tile whose steps from pixel to pixel
// repeat an earlier run of eight. Flat areas, even gradients, text and patterns
// do; the noise of a photograph does not.
func repetition(t *tile) float64 {
	const run, tableSize = 8, 1 << 14
	var seen [tableSize]uint32
	var runs, repeated int
	// Pairs of rows, a few apart: enough to meet repeats in either direction.
	for y := 0; y < t.height; y += 1 + 6*(y&1) {
		var key uint64
		previous := t.colourAt(y * t.width)
		for x := 1; x < t.width; x++ {
			c := t.colourAt(y*t.width + x)
			key, previous = key<<(64/run)+hash(0, c-previous)>>16, c // old steps shift out at the top
			h := hash(0, key)
			entry := &seen[h>>50]
			runs, repeated = runs+1, repeated+oneIf(*entry == uint32(h>>18))
			*entry = uint32(h >> 18)
		}
	}
	if runs < 64 { // too small to tell, and cheap to try every way
		return 0.5
	}
	return float64(repeated) / float64(runs)
}

// MayBeatLossy reports whether exact coding has a chance of being smaller than
// lossy coding, as it has for screenshots, diagrams, pictures of few colours
// and tiny ones. It looks at no more than a few hundred thousand pixels.
func MayBeatLossy(m *raster.Image) bool {
	const side, grid = 256, 3
	var c Coder
	var repeats float64
	patches, fewColours := 0, 0
	across, down := min(grid, (m.Width+side-1)/side), min(grid, (m.Height+side-1)/side)
	for ; patches < across*down; patches++ {
		x := max(0, m.Width-side) * (2*(patches%across) + 1) / (2 * across)
		y := max(0, m.Height-side) * (2*(patches/across) + 1) / (2 * down)
		t := c.load(m.Crop(image.Rect(x, y, min(m.Width, x+side), min(m.Height, y+side))), 0, m.Planes())
		repeats += repetition(t)
		if palette := findPalette(t); palette != nil && (len(palette) <= 16 || m.Planes() == 3 && !grayOnly(palette)) {
			fewColours++
		}
	}
	return repeats >= 0.5*float64(patches) || fewColours == patches
}
