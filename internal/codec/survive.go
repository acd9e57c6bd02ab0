package codec

import (
	"bytes"
	"context"
	"image"
	"math"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/lossy"
	"github.com/lpcodec/lpcodec/internal/codec/packet"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// This file puts a finished file of any coding into packets that survive a known loss, and takes it out again.

// encodeSurviving has encode make the file, with options that leave room for the packets.
func encodeSurviving(ctx context.Context, size image.Point, alpha bool, o Options, encode func(Options) (*File, error)) (*File, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	inner, progress := o, &meter{report: o.Progress}
	if inner.Packets, inner.Survive = 0, 0; o.Progress != nil {
		inner.Progress = func(fraction float64) { o.Progress(0.9 * fraction) }
	}
	var limit int64
	if bytes := o.sizeLimit(size); bytes > 0 {
		limit = max(int64(min(bytes, 1<<60)), 1)
		room := o.protector().Room(size.X, size.Y, alpha, limit)
		if inner.Goal, inner.Target = Size, float64(room); room < 1 {
			return nil, optionErrorf("%d bytes are too few even for the headers of %d packets", limit, o.Packets)
		}
	}
	file, err := encode(inner)
	if _, unmet := err.(OptionError); unmet && limit > 0 { //nolint:errorlint // it is never wrapped
		return nil, optionErrorf("packets that survive %d losses leave too little of %d bytes: %v", o.Survive, limit, err)
	} else if err != nil {
		return nil, err
	}
	var data bytes.Buffer
	if err := file.Write(&data); err != nil {
		return nil, err
	}
	if file, err = o.protect(ctx, data.Bytes(), limit); err == nil {
		progress.finish()
	}
	return file, err
}

func (o *Options) protector() packet.Protector {
	return packet.Protector{Count: o.Packets, Survive: o.Survive, Coding: lossy.Coding{}, Settings: plane.Settings{Effort: o.Effort, Threads: o.Threads}}
}

// Protect puts an ordinary file into packets, by the options' Packets, Survive, Effort and Threads.
func Protect(ctx context.Context, data []byte, o Options) (*File, error) {
	return o.protect(ctx, data, 0)
}

// protect takes its previews from the file as it decodes, which suits every kind.
func (o *Options) protect(ctx context.Context, data []byte, limit int64) (*File, error) {
	if len(data) >= packet.MaxProtected {
		return nil, bitstream.LimitError("a file in packets must be smaller than 256 MiB")
	}
	d, err := NewDecoder(ctx, bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	picture, err := d.Decode(ctx, DecodeOptions{MaxPixels: math.MaxInt64, Threads: o.Threads})
	if err != nil {
		return nil, err
	}
	packets, err := o.protector().Protect(ctx, data, d.Header, picture, limit)
	if err != nil {
		return nil, err
	}
	file := newFile(packets...)
	if file.Size() > maxInMemory {
		return nil, bitstream.LimitError("the packets of a picture must be smaller than 1 GiB")
	}
	return file, nil
}

// unpack makes d read the file that its packets carry, if enough of them arrived.
func (d *Decoder) unpack() error {
	data := d.packets.File(d.ctx)
	if data == nil {
		return d.ctx.Err()
	}
	rest := bytes.NewReader(data)
	inner, err := newPlainDecoder(rest)
	if err != nil {
		return err
	}
	if packet.IsPacket(inner.Reader) || inner.Reader.Size() != int64(len(data)) ||
		inner.Bounds() != d.Bounds() || inner.Channels != d.Channels || inner.Depth != d.Depth {
		return bitstream.Damagedf("its packets carry another file than they say")
	}
	inner.carrier = d.packets
	*d = *inner
	return nil
}

// Carried reports whether the file came out of packets.
func (d *Decoder) Carried() bool { return d.carrier != nil }

// decodePreview stands in for the file that too few packets have arrived for.
func (d *Decoder) decodePreview(ctx context.Context, m *raster.Image, threads int) error {
	if d.Loss.Concealed = []image.Rectangle{d.Bounds()}; m.HasAlpha() {
		d.Loss.ConcealedAlpha = d.Loss.Concealed
	}
	return blameData(d.packets.DecodePreview(ctx, lossy.Coding{}, m, threads))
}
