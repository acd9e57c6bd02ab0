// Package samples codes tiles of measurements exactly: signed, wide and
// floating-point numbers, in any number of channels. docs/format/samples.md is the specification.
//
// The numbers of a tile are placed on a ladder of 16-bit levels, which package
// lossless predicts as it does any picture. What lies below a rung is mostly noise, and is spelled out.
package samples

import (
	"errors"
	"image"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/codec/lossless"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/wire"
)

// ErrCorrupt reports a tile whose parts do not fit together.
var ErrCorrupt = errors.New("corrupt tile of measurements")

// A Coder encodes and decodes tiles, and keeps its buffers between them. The
// zero value is ready. It is not safe for concurrent use.
type Coder struct {
	levels     lossless.Coder
	remainders *remainders
}

// A group is the channels that share a ladder: the colour planes, or any other channel alone.
type group struct{ first, channels int }

func groupsOf(l raster.Layout) []group {
	groups := []group{{0, l.Planes}}
	for c := l.Planes; c < l.Channels; c++ {
		groups = append(groups, group{c, 1})
	}
	return groups
}

// each visits a group's samples in the part r of s, with their places in the tile.
func (g group) each(s *raster.Samples, r image.Rectangle, visit func(i, x, y, c int)) {
	for y := range r.Dy() {
		for x := range r.Dx() {
			for c := range g.channels {
				visit(s.Index(r.Min.X+x, r.Min.Y+y, g.first+c), x, y, c)
			}
		}
	}
}

func (c *Coder) start(t raster.SampleType, r image.Rectangle, g group) *raster.Image {
	if t.Bits > 16 && c.remainders == nil {
		c.remainders = new(remainders)
	} else if t.Bits > 16 {
		*c.remainders = remainders{}
	}
	return raster.New(r.Dx(), r.Dy(), g.channels, min(t.Bits, 16))
}

// EncodeTile codes the part r of s, which has at most lossless.MaxSide pixels a side.
func (c *Coder) EncodeTile(s *raster.Samples, r image.Rectangle, effort int) (data []byte) {
	for _, g := range groupsOf(s.Layout) {
		levels := c.start(s.Type, r, g)
		if s.Type.Bits <= 16 {
			g.each(s, r, func(i, x, y, c int) { levels.SetSample(x, y, c, int(keyOf(s.Type, s.Bits(i)))) })
		} else {
			l, e := fitLadder(s, r, g), entropy.NewEncoder()
			g.each(s, r, func(i, x, y, channel int) {
				level := l.level(s.Bits(i))
				levels.SetSample(x, y, channel, level)
				c.remainders.encode(e, l, level, s.Bits(i))
			})
			data = wire.AppendString(l.append(data), e.Finish(entropy.Predictable))
		}
		data = wire.AppendString(data, c.levels.EncodeTile(levels, 0, g.channels, effort))
	}
	return data
}

// DecodeTile fills the part r of s.
func (c *Coder) DecodeTile(s *raster.Samples, r image.Rectangle, data []byte) error {
	in := wire.Reader{Rest: data}
	for _, g := range groupsOf(s.Layout) {
		var l ladder
		var d *entropy.Decoder
		if s.Type.Bits > 16 {
			l = readLadder(&in, s.Type)
			d = entropy.NewDecoder(in.String())
		}
		levels := c.start(s.Type, r, g)
		if err := c.levels.DecodeTile(levels, 0, g.channels, in.String()); err != nil {
			return err
		}
		g.each(s, r, func(i, x, y, channel int) {
			if level := levels.Sample(x, y, channel); d == nil {
				s.SetBits(i, bitsOf(s.Type, uint64(level)))
			} else {
				s.SetBits(i, c.remainders.decode(d, l, level))
			}
		})
		if d != nil && !d.Ended(entropy.Predictable) {
			return ErrCorrupt
		}
	}
	if len(in.Rest) > 0 {
		return ErrCorrupt
	}
	return nil
}
