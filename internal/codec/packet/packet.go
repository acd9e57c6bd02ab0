// Package packet spreads a picture over packets, any of which may be lost.
//
// The picture is coded more than once by a plane.Coding, each time shifted against
// the block grid (multiple-description coding). Together these descriptions are an oversampled frame: where several
// arrive, their errors partly cancel, and where one arrives it stands alone. The
// descriptions' tiles are packetised so that those of one place travel apart. Where no
// description arrives, a small preview is enlarged: one under a Reed-Solomon code, or
// else the thumbnail that every packet has.
//
// That suits a link of unknown loss; survive.go has the packets for a known one.
//
// Each packet is an .lpc container of its own. docs/format/packets.md defines the bytes.
package packet

import (
	"image"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/wire"
)

const (
	// Feature names the empty section that marks a container as a packet.
	Feature = "Packet"

	// MinCount and MaxCount bound the number of packets of a picture.
	MinCount, MaxCount = 2, 1024

	maxDescriptions = 4
	idSize          = 8
	// maxNumber leaves room to add two numbers on a 32-bit system.
	maxNumber = 1 << 30
)

// shifts holds how far each description is moved right and down. They are small, so
// that the descriptions' tiles nearly coincide, and differ within the smallest block.
var shifts = [maxDescriptions]image.Point{{0, 0}, {2, 2}, {1, 3}, {3, 1}}

// A plan is what all packets of a picture say in their headers.
type plan struct {
	bitstream.Header
	count        int
	descriptions []description
	fec          fec
	// tiers stand in for both of those in packets that carry a file.
	tiers []tier
}

// A description is one coding of the whole picture.
type description struct {
	weight int // 1 to 255
	params []byte
}

func (p *plan) planes() int       { return (p.Channels - 1) | 1 }
func (p *plan) size() image.Point { return image.Pt(p.Width, p.Height) }

// Descriptions returns how often the picture is coded.
func (p *plan) Descriptions() int { return len(p.descriptions) }

// layers counts the sets of tiles: the descriptions, and as many of alpha if there is any.
func (p *plan) layers() int { return len(p.descriptions) * (2 - p.Channels%2) }

func (p *plan) shift(layer int) image.Point {
	if layer < len(p.descriptions) {
		return shifts[layer]
	}
	return image.Point{}
}

func (p *plan) layout(layer int) plane.Layout {
	size := p.size().Add(p.shift(layer))
	return plane.Layout{Width: size.X, Height: size.Y, Planes: p.planes(), TileSize: p.TileSize}
}

// grid returns the number of a layer's tiles across and down.
func (p *plan) grid(layer int) image.Point {
	return p.size().Add(p.shift(layer)).Add(image.Pt(p.TileSize-1, p.TileSize-1)).Div(p.TileSize)
}

// Steps returns how many tiles the descriptions have, and so how often a pass reports its progress at most.
func (p *plan) Steps() (steps int) {
	for c := range p.descriptions {
		steps += p.grid(c).X * p.grid(c).Y
	}
	return steps
}

// tileAt returns the tile of a layer that holds a pixel of the picture.
func (p *plan) tileAt(layer int, pixel image.Point) int {
	at := pixel.Add(p.shift(layer)).Div(p.TileSize)
	return at.Y*p.grid(layer).X + at.X
}

// params returns the container's parameters.
func (p *plan) params() []byte {
	b := wire.AppendNumber(wire.AppendNumber(wire.AppendNumber(nil, p.count), p.fec.sixteenths), p.fec.size)
	for _, c := range p.descriptions {
		b = wire.AppendString(append(b, byte(c.weight)), c.params)
	}
	return b
}

func parsePlan(h bitstream.Header) (*plan, error) {
	r := wire.Reader{Rest: h.Params}
	p := &plan{Header: h, count: r.Number()}
	p.fec = fec{count: p.count, sixteenths: r.Number(), size: r.Number()}
	weighted := true
	for len(r.Rest) > 0 {
		c := description{int(r.Byte()), r.String()}
		p.descriptions, weighted = append(p.descriptions, c), weighted && c.weight > 0
	}
	switch {
	case r.Failed || !weighted || h.Lossless || p.fec.sixteenths < 1 || p.fec.sixteenths > 16 || p.fec.size >= maxNumber:
		return nil, bitstream.Damagedf("a packet's parameters are malformed")
	case p.count < MinCount || p.count > MaxCount:
		return nil, bitstream.Damagedf("a picture cannot have %d packets", p.count)
	case len(p.descriptions) < 1 || len(p.descriptions) > maxDescriptions:
		return nil, bitstream.Damagedf("a picture cannot have %d descriptions", len(p.descriptions))
	}
	return p, nil
}

// shardSize returns how many bytes of erasure code a packet has.
func (p *plan) shardSize() (size int) {
	if p.tiers == nil {
		return p.fec.shardSize()
	}
	for _, t := range p.tiers {
		size += p.tierShardSize(t)
	}
	return size
}

// A body is what one packet has to itself.
type body struct {
	id               [idSize]byte // tells pictures apart
	number           int
	thumbnail, shard []byte
	fragments        []fragment // by unit
}

// A fragment is a unit, or a part of one that is too large for the room in a
// packet. Units are the tiles of all layers, numbered one layer after another.
type fragment struct {
	unit, offset int
	data         []byte
	continued    bool
}

const (
	continuedFlag = 1 << iota
	offsetFlag
	flagBits = iota
)

func (b *body) bytes() []byte {
	out := append(wire.AppendString(wire.AppendNumber(b.id[:], b.number), b.thumbnail), b.shard...)
	previous := 0
	for _, f := range b.fragments {
		head := (f.unit - previous) << flagBits
		if f.continued {
			head |= continuedFlag
		}
		if f.offset > 0 {
			out = wire.AppendNumber(wire.AppendNumber(out, head|offsetFlag), f.offset)
		} else {
			out = wire.AppendNumber(out, head)
		}
		out, previous = wire.AppendString(out, f.data), f.unit
	}
	return out
}

func parseBody(data []byte, p *plan) (*body, error) {
	r, b := wire.Reader{Rest: data}, new(body)
	copy(b.id[:], r.Bytes(idSize))
	if b.number = r.Number(); b.number >= p.count {
		return nil, bitstream.Damagedf("packet %d is not one of %d", b.number, p.count)
	}
	b.thumbnail, b.shard = r.String(), r.Bytes(p.shardSize())
	for unit := 0; len(r.Rest) > 0; {
		head := r.Number()
		if unit += head >> flagBits; unit >= maxNumber {
			r.Fail()
		}
		f := fragment{unit: unit, continued: head&continuedFlag != 0}
		if head&offsetFlag != 0 {
			if f.offset = r.Number(); f.offset >= maxNumber {
				r.Fail()
			}
		}
		f.data = r.String()
		b.fragments = append(b.fragments, f)
	}
	if r.Failed || p.tiers != nil && (len(b.thumbnail) > 0 || b.fragments != nil) {
		return nil, bitstream.Damagedf("packet %d is malformed", b.number)
	}
	return b, nil
}
