package overlay

import (
	"github.com/lpcodec/lpcodec/internal/codec/mixing"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// Suits reports whether a layer may pay in a picture of 8 bits a sample: whether many of its sharp
// edges lie close to the exact colour of a flat area and repeat exactly, as those of text and
// drawings do. It looks at only a few rows, so that a photograph loses no time.
func Suits(m *raster.Image) bool {
	const (
		rarest   = 16 // one edge in this many
		mostRows = 96
		sharp    = 3 * 16
		flatRun  = 8
		nearby   = 6
	)
	next, step, rows := m.Planes()/3, m.Channels, min(mostRows, m.Height)
	colourAt := func(row []byte, at int) Colour { return rgb(int(row[at]), int(row[at+next]), int(row[at+2*next])) }
	// fingerprint stands for the four pixels round the edge on the left of one.
	fingerprint := func(row []byte, at int) (h uint64) {
		for k := max(at-2*step, 0); k < min(at+2*step, len(row)); k += step {
			h = mixing.Hash(h, colourAt(row, k))
		}
		return h
	}
	var seen [1 << 12]uint32
	ground, edges, drawn := noColour, 0, 0
	for n := range rows {
		// Golden-ratio steps lock onto no spacing of lines.
		y := int((int64(n)<<16 + int64(n)*40503%65536) * int64(m.Height) / int64(rows) >> 16)
		row, last, run, sinceGround := m.Row(y), noColour, 0, nearby
		for at := 0; at < len(row); at += step {
			c := colourAt(row, at)
			if run++; c != last {
				if run = 1; at > 0 && distance(c, last) >= sharp {
					if edges++; sinceGround < nearby {
						h := fingerprint(row, at)
						drawn += simd.OneIf(seen[h>>52] == uint32(h>>20) || y > 0 && fingerprint(m.Row(y-1), at) == h)
						seen[h>>52] = uint32(h >> 20)
					}
				}
			}
			if run >= flatRun {
				ground = c
			}
			if last, sinceGround = c, sinceGround+1; c == ground {
				sinceGround = 0
			}
		}
	}
	return edges > 0 && rarest*drawn >= edges
}
