package main

import (
	"bytes"
	"context"

	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/codec/packet"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

var goals = map[string]codec.Goal{
	"quality": codec.Quality, "size": codec.Size, "bpp": codec.BitsPerPixel, "psnr": codec.PSNR, "lossless": codec.Lossless,
}

func encode(q *request, r *reply) error {
	bank, err := q.bank()
	if err != nil {
		return err
	}
	o := q.Options
	options := codec.Options{
		Goal: goals[o.Goal], Target: valueOr(o.Target, codec.DefaultQuality), Visual: o.Tune != "psnr",
		Effort: valueOr(o.Effort, codec.DefaultEffort), Threads: o.Threads, KeepAlpha: true,
		Bank: bank, Packets: o.Packets, Survive: o.Survive, Redundancy: valueOr(o.Redundancy, packet.DefaultRedundancy),
		Metadata: raster.Metadata{ICC: q.part("icc"), Exif: q.part("exif"), XMP: q.part("xmp"), Resolution: raster.Resolution{X: o.DPI[0], Y: o.DPI[1]}},
	}
	var file *codec.File
	if s := q.samples(); s != nil {
		file, err = codec.EncodeSamples(context.Background(), s, options)
	} else {
		file, err = codec.Encode(context.Background(), q.picture(), options)
	}
	if err != nil {
		return err
	}
	var data bytes.Buffer
	err = file.Write(&data)
	r.attach("data", data.Bytes())
	return err
}
