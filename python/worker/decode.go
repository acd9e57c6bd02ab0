package main

import (
	"bytes"
	"context"
	"image"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// read gives use a decoder for the request's file.
func (q *request) read(use func(*codec.Decoder) error) error {
	if q.Options.Partial {
		d, err := codec.NewPartialDecoder(context.Background(), q.part("data"))
		if err != nil {
			return err
		}
		return use(d)
	}
	source := bytes.NewReader(q.part("data"))
	d, err := codec.NewDecoder(context.Background(), source)
	if err == nil {
		err = use(d)
	}
	if err == nil && source.Len() > 0 {
		return bitstream.Damagedf("there is more data after its end at byte %d", d.Size())
	}
	return err
}

func decode(q *request, r *reply) error {
	o := q.Options
	crop := image.Rect(0, 0, o.Crop[2], o.Crop[3]).Add(image.Pt(o.Crop[0], o.Crop[1]))
	options := codec.DecodeOptions{Region: crop, Scale: o.Scale, MaxPixels: o.MaxPixels, MaxWork: o.MaxWork, Threads: o.Threads}
	return q.read(func(d *codec.Decoder) error {
		if d.HoldsSamples() && !o.Shown {
			s, err := d.DecodeSamples(context.Background(), options)
			if err != nil {
				return err
			}
			r.Array = &layout{s.Height, s.Width, s.Channels, s.Type.String()}
			r.attach("data", s.Pix)
		} else {
			m, err := d.Decode(context.Background(), options)
			if err != nil {
				return err
			}
			r.setPicture(m)
		}
		if len(d.Loss.Concealed)+len(d.Loss.ConcealedAlpha) > 0 {
			r.Warning = "parts of the picture were lost and have been filled in"
		}
		return nil
	})
}

// info has the fields of Python's Info, but for the metadata.
type info struct {
	Width          int       `json:"width"`
	Height         int       `json:"height"`
	Channels       int       `json:"channels"`
	Type           string    `json:"dtype"`
	Lossless       bool      `json:"lossless"`
	Bank           string    `json:"bank,omitempty"`
	Packets        int       `json:"packets,omitempty"`
	PacketsPresent int       `json:"packets_present,omitempty"`
	ExtraChannels  int       `json:"extra_channels,omitempty"`
	DPI            []float64 `json:"dpi,omitempty"`
}

func describe(q *request, r *reply) error {
	return q.read(func(d *codec.Decoder) error {
		if !q.Options.Partial {
			if err := d.Verify(); err != nil {
				return err
			}
		}
		meta, err := d.Metadata()
		if err != nil {
			return err
		}
		r.attach("icc", meta.ICC)
		r.attach("exif", meta.Exif)
		r.attach("xmp", meta.XMP)
		r.Info = &info{
			Width: d.Width, Height: d.Height, Channels: d.Channels, Type: raster.SampleType{Bits: d.Depth}.String(),
			Lossless: d.Lossless, Bank: d.BankName(),
		}
		if d.HoldsSamples() {
			l := d.SampleLayout()
			r.Info.Type, r.Info.ExtraChannels = l.Type.String(), l.Extras()
		}
		if resolution := meta.Resolution; resolution.Valid() && !resolution.Relative {
			r.Info.DPI = []float64{resolution.X, resolution.Y}
		}
		if set, _ := d.Packets(); set != nil { // Metadata has read them
			r.Info.Packets, r.Info.PacketsPresent = len(set.Packets), set.Found
		}
		return nil
	})
}
