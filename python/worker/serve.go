package main

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

var calls = map[string]func(*request, *reply) error{"encode": encode, "decode": decode, "info": describe, "denoise": removeNoise}

// A failure becomes an exception.
type failure struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
}

func (q *request) serve() *reply {
	r := new(reply)
	err := fmt.Errorf("there is no call %q", q.Call)
	if call, ok := calls[q.Call]; ok {
		err = call(q, r)
	}
	if err != nil {
		return &reply{Error: &failure{kindOf(err), err.Error()}}
	}
	return r
}

func kindOf(err error) string {
	switch {
	case errors.As(err, new(bitstream.FormatError)):
		return "format"
	case errors.As(err, new(bitstream.UnsupportedError)):
		return "unsupported"
	case errors.As(err, new(bitstream.LimitError)):
		return "limit"
	}
	return "value"
}

// picture returns the request's array, which is of uint8 or uint16.
func (q *request) picture() *raster.Image {
	m := &raster.Image{Pix: q.part("data"), Width: q.Array.Width, Height: q.Array.Height, Channels: q.Array.Channels, Depth: 8}
	if q.Array.Type == "uint16" {
		m.Depth = 16
	}
	m.Stride = m.Width * m.PixelSize()
	return m
}

// samples returns the request's array if it is of floats, and otherwise nil.
func (q *request) samples() *raster.Samples {
	a := q.Array
	for _, bits := range [...]int{16, 32, 64} {
		if t := (raster.SampleType{Kind: raster.Float, Bits: bits}); t.String() == a.Type {
			l := raster.Layout{Type: t, Channels: a.Channels, Planes: a.Channels}
			if a.Channels%2 == 0 {
				l.Planes, l.Alpha = a.Channels-1, a.Channels-1
			}
			s := &raster.Samples{Pix: q.part("data"), Width: a.Width, Height: a.Height, Layout: l}
			s.FitWindow()
			return s
		}
	}
	return nil
}

// setPicture takes a picture with no padding between its rows.
func (r *reply) setPicture(m *raster.Image) {
	r.Array = &layout{m.Height, m.Width, m.Channels, raster.SampleType{Bits: m.Depth}.String()}
	r.attach("data", m.Pix)
}

// bank returns nil if the request has none.
func (q *request) bank() (*transform.Bank, error) {
	if file := q.part("bank"); file != nil {
		b, err := transform.Read(bytes.NewReader(file))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", q.Options.Bank, err)
		}
		return b, nil
	}
	if q.Options.Bank == "" {
		return nil, nil
	}
	for size := lapped.MinSize; size <= lapped.MaxSize; size *= 2 {
		if q.Options.Bank == fmt.Sprintf("lapped-%d", size) {
			return lapped.Bank(size)
		}
	}
	return transform.Lookup(q.Options.Bank)
}

// valueOr returns an option that may be absent, and for which zero is no default.
func valueOr[T int | float64](option *T, otherwise T) T {
	if option == nil {
		return otherwise
	}
	return *option
}
