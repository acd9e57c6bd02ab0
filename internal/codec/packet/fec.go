package packet

import (
	"context"
	"slices"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/wire"
)

// A fec is the forward error correction, a Reed-Solomon code over the preview and the metadata. Each packet
// has one shard. A code over bytes has at most 256, so larger numbers of packets
// take turns among several codes, each for its own part of the data.
type fec struct {
	count      int // packets
	sixteenths int // the share of them that is needed
	size       int // of the data
}

const maxShards = 256

func (g fec) codes() int { return (g.count + maxShards - 1) / maxShards }

// needed returns how many shards of each code must arrive.
func (g fec) needed() int { return (g.count/g.codes()*g.sixteenths + 15) / 16 }

func (g fec) shardSize() int {
	n := g.codes() * g.needed()
	return (g.size + n - 1) / n
}

// shardsOf returns the shards of code c among those of all packets.
func (g fec) shardsOf(c int, all [][]byte) (shards [][]byte) {
	for i := c; i < g.count; i += g.codes() {
		shards = append(shards, all[i])
	}
	return shards
}

// spread returns a shard of the data for each packet.
func (g fec) spread(data []byte) [][]byte {
	all := make([][]byte, g.count)
	if g.size == 0 {
		return all
	}
	for i := range all {
		all[i] = make([]byte, g.shardSize())
	}
	for c := range g.codes() {
		shards := g.shardsOf(c, all)
		for _, shard := range shards[:g.needed()] {
			data = data[copy(shard, data):]
		}
		fillParity(context.Background(), shards, g.needed())
	}
	return all
}

// gather is the inverse of spread. Missing shards are nil; ok is false if too many are.
func (g fec) gather(all [][]byte) (data []byte, ok bool) {
	for c := 0; c < g.codes() && g.size > 0; c++ {
		shards := g.shardsOf(c, all)
		if !recoverData(context.Background(), shards, g.needed()) {
			return nil, false
		}
		data = append(data, slices.Concat(shards[:g.needed()]...)...)
	}
	return data[:g.size], true
}

// protected is what the fec protects.
type protected struct {
	preview  []byte
	sections []bitstream.Section
}

func (g protected) bytes() []byte {
	if len(g.preview) == 0 && len(g.sections) == 0 {
		return nil
	}
	b := wire.AppendString(nil, g.preview)
	for _, s := range g.sections {
		b = wire.AppendString(wire.AppendString(b, []byte(s.Name)), s.Data)
	}
	return b
}

func parseProtected(b []byte, h bitstream.Header) (g protected, err error) {
	r := wire.Reader{Rest: b}
	if len(b) > 0 {
		g.preview = r.String()
	}
	for len(r.Rest) > 0 {
		g.sections = append(g.sections, bitstream.Section{Name: string(r.String()), Data: r.String()})
	}
	// A feature belongs in the packets' own headers, where a decoder cannot miss it.
	feature := func(s bitstream.Section) bool { return bitstream.Entry{Name: s.Name}.Required() }
	if file := (bitstream.File{Header: h, Sections: g.sections}); r.Failed || file.Check() != nil || slices.ContainsFunc(g.sections, feature) {
		return g, bitstream.Damagedf("the packets' protected data is malformed")
	}
	return g, nil
}
