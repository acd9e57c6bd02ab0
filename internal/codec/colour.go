package codec

import (
	"bytes"
	"context"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/banked"
	"github.com/lpcodec/lpcodec/internal/codec/lossy"
	"github.com/lpcodec/lpcodec/internal/codec/packet"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// Lossy colour is coded in one of three ways: by the default transform, by a
// filter bank, or as packets. Rate control sees them all as a colourCoder.
type colourCoder struct {
	encode func(ctx context.Context, quality float64) (*File, error)
	// decode writes to dst the colour of the file that encode has just made.
	decode func(ctx context.Context, dst *raster.Image, file *File) error
	steps  int // of progress in one pass
	// rough says that size and error jump about as the quality changes, so that rate control must settle for less.
	rough bool
}

// codingOf returns the coding of a bank, or for nil that of the default transform.
func codingOf(b *banked.Coding) plane.Coding {
	if b == nil {
		return lossy.Coding{}
	}
	return b
}

func (e *encoder) lossySettings() plane.Settings {
	return plane.Settings{Visual: e.Visual, Effort: e.Effort, Threads: e.Threads, Progress: func() { e.colourStep() }}
}

func (e *encoder) packetSettings() packet.Settings {
	return packet.Settings{Settings: e.lossySettings(), Coding: lossy.Coding{}, Count: e.Packets, Redundancy: e.Redundancy, Sections: e.sections, Alpha: e.alpha, Features: e.lossyFeatures}
}

func (e *encoder) newColourCoder(colour raster.Source) colourCoder {
	if e.Packets > 0 {
		p := packet.NewEncoder(colour, e.header, e.packetSettings())
		return colourCoder{func(ctx context.Context, quality float64) (*File, error) {
			packets, err := p.Encode(ctx, quality)
			if err != nil {
				return nil, err
			}
			return newFile(packets...), nil
		}, e.decodeColour, p.Steps(), false}
	}
	encoder := codingOf(e.bank).NewEncoder(colour, layoutOf(&e.header), e.lossySettings())
	plain := colourCoder{func(ctx context.Context, quality float64) (*File, error) {
		stream, err := encoder.Encode(ctx, quality)
		if err != nil {
			return nil, err
		}
		return e.fileOf(stream), nil
	}, e.decodeColour, e.tiles(), false}
	if e.mayOverlay() {
		return e.newOverlayCoder(plain)
	}
	return plain
}

func (e *encoder) fileOf(stream *plane.Stream, features ...bitstream.Section) *File {
	file := e.container(e.header, append(features, e.lossyFeatures...), nil)
	file.Params = stream.Params
	// A tile's alpha follows its colour, so that a file cut short loses whole tiles.
	for i, tile := range stream.Tiles {
		file.Chunks = append(file.Chunks, tile)
		if e.alpha != nil {
			file.Chunks = append(file.Chunks, e.alpha[i])
		}
	}
	return newFile(file)
}

// decodeColour writes to dst the colour of a file that e has made.
func (e *encoder) decodeColour(ctx context.Context, dst *raster.Image, file *File) error {
	if e.Packets > 0 {
		var data bytes.Buffer
		if err := file.Write(&data); err != nil {
			return err
		}
		set, err := scanPackets(data.Bytes())
		if err != nil {
			return err
		}
		contents, err := set.Open(lossy.Coding{})
		if err == nil {
			_, err = contents.Decode(ctx, dst, e.Threads, nil)
		}
		return err
	}
	return codingOf(e.bank).Decode(ctx, dst, layoutOf(&e.header), file.Params, plane.Request{
		Region: dst.Bounds(), Scale: 1, Threads: e.Threads,
		Tile: e.colourChunks(file),
	})
}

// colourChunks gives the lossy tiles of a file that e has made.
func (e *encoder) colourChunks(file *File) func(tile int) ([]byte, error) {
	perTile := 1 + min(len(e.alpha), 1)
	return func(tile int) ([]byte, error) { return file.Containers[0].Chunks[tile*perTile], nil }
}
