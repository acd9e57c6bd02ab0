package lossless

import (
	"image"
	"slices"

	"github.com/lpcodec/lpcodec/internal/codec/mixing"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// A survey tells graphics from photographs by runs of eight steps from pixel to
// pixel. Flat areas, even gradients, text and patterns repeat earlier runs
// exactly; the noise of a photograph does not, least of all across an edge.
type survey struct {
	runs, repeated       int
	flat                 int // the runs with no step at all
	edges, repeatedEdges int // the runs with a large step
}

func (s *survey) add(t *tile) {
	const run = 8
	var seen [1 << 14]uint32
	large := (t.top[0] + 1) / 16
	// Pairs of rows, a few apart: enough to meet repeats in either direction.
	for y := 0; y < t.height; y += 1 + 5*(y%7) {
		var key uint64
		previous, lastEdge, lastStep := t.colourAt(y*t.width), -run, 0
		for x := 1; x < t.width; x++ {
			c := t.colourAt(y*t.width + x)
			if step := c.sample(0) - previous.sample(0); max(step, -step) >= large {
				lastEdge = x
			}
			if c != previous {
				lastStep = x
			}
			s.flat += simd.OneIf(x-lastStep >= run)
			key, previous = key<<(64/run)+mixing.Hash(0, c-previous)>>16, c // old steps shift out at the top
			h := mixing.Hash(0, key)
			entry := &seen[h>>50]
			repeat, edge := simd.OneIf(*entry == uint32(h>>18)), simd.OneIf(x-lastEdge < run)
			*entry = uint32(h >> 18)
			s.runs, s.repeated, s.edges, s.repeatedEdges = s.runs+1, s.repeated+repeat, s.edges+edge, s.repeatedEdges+edge*repeat
		}
	}
}

// tiny reports whether there is too little to judge by, and so little that trying costs nothing.
func (s *survey) tiny() bool { return s.runs < 512 }

// suggestsGraphics errs towards yes, because a miss can cost many times the
// bytes. Flat areas alone are no sign until little else is left, and a try is cheap.
func (s *survey) suggestsGraphics() bool {
	return s.tiny() || 3*s.flat > 2*s.runs || 5*(s.repeated-s.flat) > 2*(s.runs-s.flat) || 50*s.repeatedEdges > s.edges+200
}

// hasFewColours reports whether a palette is a sign of graphics. Every gray
// photograph has one, so there only a short one is.
func hasFewColours(t *tile, palette []colour) bool {
	coloured := func(c colour) bool { return c.sample(0) != c.sample(1) || c.sample(0) != c.sample(2) }
	return palette != nil && (len(palette) <= 32 || len(t.planes) >= 3 && slices.ContainsFunc(palette, coloured))
}

// MayBeatLossy reports whether exact coding of m's colour has a chance of being
// smaller than lossy coding, as it has for screenshots, diagrams, pictures of few
// colours and tiny ones. It looks at no more than sixteen small patches.
func MayBeatLossy(m *raster.Image) bool {
	const side, grid = 256, 4
	var c Coder
	var seen survey
	fewColours := true
	across, down := min(grid, (m.Width+side-1)/side), min(grid, (m.Height+side-1)/side)
	for patch := range across * down {
		x := max(0, m.Width-side) / (2 * across) * (2*(patch%across) + 1)
		y := max(0, m.Height-side) / (2 * down) * (2*(patch/across) + 1)
		t := c.load(m.Crop(image.Rect(x, y, min(m.Width, x+side), min(m.Height, y+side))), 0, m.Planes())
		seen.add(t)
		fewColours = fewColours && hasFewColours(t, findPalette(t))
	}
	return fewColours || seen.tiny() || 5*seen.repeated > 4*seen.runs || 8*seen.repeatedEdges > seen.edges+200
}
