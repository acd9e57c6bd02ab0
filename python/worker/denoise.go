package main

import (
	"context"
	"encoding/binary"
	"math"

	"github.com/lpcodec/lpcodec/denoise"
	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

func removeNoise(q *request, r *reply) error {
	bank, err := q.bank()
	if err != nil {
		return err
	}
	o := q.Options
	options := &denoise.Options{Sigma: o.Sigma, Strength: o.Strength, Effort: valueOr(o.Effort, 0), Bank: bank, Threads: o.Threads}
	if q.Array.Type == "float32" {
		return denoiseFloats(q, r, options)
	}
	m, noise, err := denoise.Image(context.Background(), q.picture(), options)
	if err != nil {
		return err
	}
	r.setPicture(raster.From(m))
	r.Noise = &noise
	return nil
}

// denoiseFloats takes gray or RGB on the 0..255 scale, and answers in the same memory.
func denoiseFloats(q *request, r *reply, options *denoise.Options) error {
	a, data := q.Array, q.part("data")
	sample := func(pixel, channel int) []byte { return data[4*(pixel*a.Channels+channel):] }
	planes := make([][]float32, a.Channels)
	for c := range planes {
		planes[c] = memory.Alloc[float32](a.Width * a.Height)
		for i := range planes[c] {
			planes[c][i] = math.Float32frombits(binary.BigEndian.Uint32(sample(i, c)))
		}
	}
	planes, noise, err := denoise.Planes(context.Background(), planes, a.Width, a.Height, options)
	if err != nil {
		return err
	}
	for c, plane := range planes {
		for i, v := range plane {
			binary.BigEndian.PutUint32(sample(i, c), math.Float32bits(v))
		}
	}
	r.Array, r.Noise = &a, &noise
	r.attach("data", data)
	return nil
}
