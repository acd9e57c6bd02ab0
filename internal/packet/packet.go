// Package packet spreads a picture over packets, any of which may be lost.
//
// The picture is coded more than once by package lossy, each time shifted against
// the block grid. Together these copies are an oversampled frame: where several
// arrive, their errors partly cancel, and where one arrives it stands alone. The
// copies' tiles are dealt out so that those of one place travel apart. Where no
// copy arrives, a small preview is enlarged: one under a Reed-Solomon code, or
// else the thumbnail that every packet has.
//
// Each packet is an .lpc container of its own. docs/format-packets.md defines the bytes.
package packet

import (
	"encoding/binary"
	"image"

	"github.com/lpcodec/lpcodec/internal/bitstream"
	"github.com/lpcodec/lpcodec/internal/lossy"
)

const (
	// Feature names the empty section that marks a container as a packet.
	Feature = "Packet"

	// MinCount and MaxCount bound the number of packets of a picture.
	MinCount, MaxCount = 2, 1024

	maxCopies = 4
	idSize    = 8
)

// shifts holds how far each copy is moved right and down. They are small, so
// that the copies' tiles nearly coincide, and differ within the smallest block.
var shifts = [maxCopies]image.Point{{0, 0}, {2, 2}, {1, 3}, {3, 1}}

// A plan is what all packets of a picture say in their headers.
type plan struct {
	bitstream.Header
	count  int
	copies []coding
	guard  guard
}

// A coding describes one copy.
type coding struct {
	weight int // 1 to 255
	params []byte
}

func (p *plan) planes() int       { return (p.Channels - 1) | 1 }
func (p *plan) size() image.Point { return image.Pt(p.Width, p.Height) }

// layers counts the sets of tiles: the copies, and as many of alpha if there is any.
func (p *plan) layers() int { return len(p.copies) * (2 - p.Channels%2) }

func (p *plan) shift(layer int) image.Point {
	if layer < len(p.copies) {
		return shifts[layer]
	}
	return image.Point{}
}

func (p *plan) layout(layer int) lossy.Layout {
	size := p.size().Add(p.shift(layer))
	return lossy.Layout{Width: size.X, Height: size.Y, Planes: p.planes(), TileSize: p.TileSize}
}

// grid returns the number of a layer's tiles across and down.
func (p *plan) grid(layer int) image.Point {
	return p.size().Add(p.shift(layer)).Add(image.Pt(p.TileSize-1, p.TileSize-1)).Div(p.TileSize)
}

// Steps returns how many tiles the copies have, and so how often a pass reports its progress at most.
func (p *plan) Steps() (steps int) {
	for c := range p.copies {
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
	b := appendNumber(appendNumber(appendNumber(nil, p.count), p.guard.sixteenths), p.guard.size)
	for _, c := range p.copies {
		b = appendString(append(b, byte(c.weight)), c.params)
	}
	return b
}

func parsePlan(h bitstream.Header) (*plan, error) {
	r := reader{rest: h.Params}
	p := &plan{Header: h, count: r.number()}
	p.guard = guard{count: p.count, sixteenths: r.number(), size: r.number()}
	weighted := true
	for len(r.rest) > 0 {
		c := coding{int(r.byte()), r.string()}
		p.copies, weighted = append(p.copies, c), weighted && c.weight > 0
	}
	switch {
	case r.failed || !weighted || h.Lossless || p.guard.sixteenths < 1 || p.guard.sixteenths > 16:
		return nil, bitstream.Damagedf("a packet's parameters are malformed")
	case p.count < MinCount || p.count > MaxCount:
		return nil, bitstream.Damagedf("a picture cannot have %d packets", p.count)
	case len(p.copies) < 1 || len(p.copies) > maxCopies:
		return nil, bitstream.Damagedf("a picture cannot have %d copies", len(p.copies))
	}
	return p, nil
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
	out := append(appendString(appendNumber(b.id[:], b.number), b.thumbnail), b.shard...)
	previous := 0
	for _, f := range b.fragments {
		head := (f.unit - previous) << flagBits
		if f.continued {
			head |= continuedFlag
		}
		if f.offset > 0 {
			out = appendNumber(appendNumber(out, head|offsetFlag), f.offset)
		} else {
			out = appendNumber(out, head)
		}
		out, previous = appendString(out, f.data), f.unit
	}
	return out
}

func parseBody(data []byte, p *plan) (*body, error) {
	r, b := reader{rest: data}, new(body)
	copy(b.id[:], r.bytes(idSize))
	if b.number = r.number(); b.number >= p.count {
		return nil, bitstream.Damagedf("packet %d is not one of %d", b.number, p.count)
	}
	b.thumbnail, b.shard = r.string(), r.bytes(p.guard.shardSize())
	for unit := 0; len(r.rest) > 0; {
		head := r.number()
		if unit += head >> flagBits; unit >= maxNumber {
			r.fail()
		}
		f := fragment{unit: unit, continued: head&continuedFlag != 0}
		if head&offsetFlag != 0 {
			f.offset = r.number()
		}
		f.data = r.string()
		b.fragments = append(b.fragments, f)
	}
	if r.failed {
		return nil, bitstream.Damagedf("packet %d is malformed", b.number)
	}
	return b, nil
}

func appendNumber(b []byte, n int) []byte { return binary.AppendUvarint(b, uint64(n)) }
func appendString(b, s []byte) []byte     { return append(appendNumber(b, len(s)), s...) }

// maxNumber leaves room to add two numbers on a 32-bit system.
const maxNumber = 1 << 30

// A reader gives zero values after its first failure.
type reader struct {
	rest   []byte
	failed bool
}

func (r *reader) fail() { *r = reader{failed: true} }

func (r *reader) number() int {
	v, n := binary.Uvarint(r.rest)
	if n <= 0 || v >= maxNumber {
		r.fail()
		return 0
	}
	r.rest = r.rest[n:]
	return int(v)
}

func (r *reader) bytes(n int) []byte {
	if n > len(r.rest) {
		r.fail()
		return nil
	}
	b := r.rest[:n:n]
	r.rest = r.rest[n:]
	return b
}

func (r *reader) string() []byte { return r.bytes(r.number()) }

func (r *reader) byte() byte {
	if b := r.bytes(1); b != nil {
		return b[0]
	}
	return 0
}
