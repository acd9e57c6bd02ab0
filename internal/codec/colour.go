package codec

import (
	"bytes"
	"context"

	"github.com/lpcodec/lpcodec/internal/banked"
	"github.com/lpcodec/lpcodec/internal/bitstream"
	"github.com/lpcodec/lpcodec/internal/lossy"
	"github.com/lpcodec/lpcodec/internal/packet"
	"github.com/lpcodec/lpcodec/internal/raster"
)

// Lossy colour is coded in one of three ways: by the default transform, by a
// filter bank, or as packets. Rate control sees them all as a colourCoder.
type colourCoder struct {
	encode func(ctx context.Context, quality float64) (*bitstream.File, error)
	steps  int // of progress in one pass
}

func (e *encoder) lossySettings() lossy.Settings {
	return lossy.Settings{Visual: e.Visual, Effort: e.Effort, Threads: e.Threads, Progress: func() { e.colourStep() }}
}

func (e *encoder) packetSettings() packet.Settings {
	return packet.Settings{Settings: e.lossySettings(), Count: e.Packets, Redundancy: e.Redundancy, Sections: e.sections, Alpha: e.alpha}
}

func (e *encoder) newColourCoder(colour raster.Source) colourCoder {
	if e.Packets > 0 {
		p := packet.NewEncoder(colour, e.header, e.packetSettings())
		return colourCoder{p.Encode, p.Steps()}
	}
	s := e.lossySettings()
	encode := lossy.NewEncoder(colour, layoutOf(&e.header), s).Encode
	if e.bank != nil {
		encode = banked.NewEncoder(colour, e.bank, layoutOf(&e.header), s).Encode
	}
	return colourCoder{func(ctx context.Context, quality float64) (*bitstream.File, error) {
		stream, err := encode(ctx, quality)
		if err != nil {
			return nil, err
		}
		return e.fileOf(stream), nil
	}, e.tiles}
}

func (e *encoder) fileOf(stream *lossy.Stream) *bitstream.File {
	file := &bitstream.File{Header: e.header, Sections: e.sections}
	file.Params = stream.Params
	// A tile's alpha follows its colour, so that a file cut short loses whole tiles.
	for i, tile := range stream.Tiles {
		file.Chunks = append(file.Chunks, tile)
		if e.alpha != nil {
			file.Chunks = append(file.Chunks, e.alpha[i])
		}
	}
	return file
}

// decodeColour writes to dst the colour of a file that e has made.
func (e *encoder) decodeColour(ctx context.Context, dst *raster.Image, file *bitstream.File) error {
	if e.Packets > 0 {
		var data bytes.Buffer
		if err := file.Write(&data); err != nil {
			return err
		}
		set, err := packet.Scan(data.Bytes())
		if err != nil {
			return err
		}
		contents, err := set.Open()
		if err == nil {
			_, err = contents.Decode(ctx, dst, e.Threads, nil)
		}
		return err
	}
	r := lossy.Request{
		Region: dst.Bounds(), Scale: 1, Threads: e.Threads,
		Tile: func(i int) ([]byte, error) { return file.Chunks[i*(len(file.Chunks)/e.tiles)], nil },
	}
	if e.bank != nil {
		return banked.Decode(ctx, dst, e.bank, layoutOf(&e.header), file.Params, r)
	}
	return lossy.Decode(ctx, dst, layoutOf(&e.header), file.Params, r)
}
