package main

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// An output is what the host wants of a file.
type output uint32

const (
	wantInfo    output = iota
	wantRGBA           // straight, 8 bits
	wantSamples        // the file's own channels and depth, as PNG has them
)

type request struct {
	want    output
	partial bool
	options codec.DecodeOptions
}

// A reply takes copies of named fields. A number that is sent several times makes a list.
type reply interface {
	number(field string, value int)
	fraction(field string, value float64)
	bytes(field string, value []byte)
}

func (q request) serve(file []byte, r reply) {
	if err := q.answer(file, r); err != nil {
		r.bytes("errorCode", []byte(errorCode(err)))
		r.bytes("error", []byte(err.Error()))
	}
}

func errorCode(err error) string {
	switch {
	case is[bitstream.FormatError](err):
		return "format"
	case is[bitstream.UnsupportedError](err):
		return "unsupported"
	case is[bitstream.LimitError](err):
		return "limit"
	case is[codec.OptionError](err):
		return "option"
	}
	return "internal"
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

func (q request) answer(file []byte, r reply) (err error) {
	source := bytes.NewReader(file)
	var d *codec.Decoder
	if q.partial {
		d, err = codec.NewPartialDecoder(context.Background(), file)
	} else {
		d, err = codec.NewDecoder(context.Background(), source)
	}
	if err != nil {
		return err
	}
	if q.want == wantInfo {
		err = sendInfo(d, q.partial, r)
	} else {
		err = q.sendPicture(d, r)
	}
	if err == nil && !q.partial && source.Len() > 0 {
		return bitstream.Damagedf("there is more data after its end at byte %d", d.Size())
	}
	return err
}

func (q request) sendPicture(d *codec.Decoder, r reply) error {
	var rgba func() []byte
	if q.want == wantRGBA {
		q.options.Allocate = func(width, height, channels, depth int) (m *raster.Image) {
			m, rgba = newRGBA(width, height, channels, depth)
			return m
		}
	}
	m, err := d.Decode(context.Background(), q.options)
	if err != nil {
		return err
	}
	r.number("width", m.Width)
	r.number("height", m.Height)
	if q.want == wantRGBA {
		r.bytes("data", rgba())
	} else {
		r.bytes("data", m.Pix)
	}
	for _, lost := range slices.Concat(d.Loss.Concealed, d.Loss.ConcealedAlpha) {
		for _, n := range [...]int{lost.Min.X, lost.Min.Y, lost.Dx(), lost.Dy()} {
			r.number("concealed", n)
		}
	}
	return nil
}
