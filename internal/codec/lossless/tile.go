package lossless

import (
	"slices"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// A tile holds the channels being coded, each as a plane. Of three or four,
// green comes first, because it predicts red and blue best.
type tile struct {
	width, height int
	planes        [][]uint16
	top           []int // the highest value that each plane may have
}

// channelOf returns which of n channels a plane holds.
func channelOf(plane, n int) int {
	if n >= 3 && plane < 2 {
		return 1 - plane
	}
	return plane
}

// blank returns a tile in the Coder's buffer, with undefined samples.
func (c *Coder) blank(m *raster.Image, channels int) *tile {
	n := m.Width * m.Height
	c.samples = slices.Grow(c.samples[:0], n*channels)[:n*channels]
	t := &tile{width: m.Width, height: m.Height, top: slices.Repeat([]int{1<<m.Depth - 1}, channels)}
	t.planes = slices.Collect(slices.Chunk(c.samples, n))
	return t
}

func (c *Coder) load(m *raster.Image, first, channels int) *tile {
	t, step := c.blank(m, channels), m.PixelSize()
	for y := range m.Height {
		for plane, samples := range t.planes {
			src, dst := m.Row(y)[(first+channelOf(plane, channels))*m.Depth/8:], samples[y*m.Width:][:m.Width]
			if m.Depth == 8 {
				for x := range dst {
					dst[x] = uint16(src[x*step])
				}
				continue
			}
			for x := range dst {
				dst[x] = uint16(src[x*step])<<8 | uint16(src[x*step+1])
			}
		}
	}
	return t
}

func (t *tile) store(m *raster.Image, first int) {
	step := m.PixelSize()
	for y := range m.Height {
		for plane, samples := range t.planes {
			dst, src := m.Row(y)[(first+channelOf(plane, len(t.planes)))*m.Depth/8:], samples[y*m.Width:][:m.Width]
			if m.Depth == 8 {
				for x, v := range src {
					dst[x*step] = byte(v)
				}
				continue
			}
			for x, v := range src {
				dst[x*step], dst[x*step+1] = byte(v>>8), byte(v)
			}
		}
	}
}

// A colour is all the samples of a pixel, 16 bits each, the first plane's lowest.
type colour uint64

func (c colour) sample(plane int) int { return int(uint16(c >> (16 * plane))) }

func (t *tile) colourAt(i int) (c colour) {
	for plane, samples := range t.planes {
		c |= colour(samples[i]) << (16 * plane)
	}
	return c
}

func (t *tile) constant() bool {
	return !slices.ContainsFunc(t.planes, func(p []uint16) bool { return !slices.Equal(p[1:], p[:len(p)-1]) })
}
