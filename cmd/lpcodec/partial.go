package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec"
)

func decodePartial(ctx context.Context, j *job, data []byte, o codec.DecodeOptions) error {
	d, err := codec.NewPartialDecoder(ctx, data)
	if err != nil {
		return err
	}
	if d.Carried() {
		return j.decodeCarried(ctx, d, o)
	}
	if d.HoldsJPEG() && j.wantsOriginalJPEG(o) {
		jpeg, err := restoreJPEG(ctx, j, d.Reader, bytes.NewReader(data[:min(int64(len(data)), d.Size())]))
		if _, damage := errors.AsType[lpcodec.FormatError](err); err == nil {
			return j.writeBytes(jpeg)
		} else if !damage {
			return withLimitHint(err)
		}
		j.warnf("the JPEG file cannot be restored, so what is left of its pixels is written anew")
	}
	p, err := j.decodePicture(ctx, d, o)
	if err != nil {
		return err
	}
	j.reportLoss(d)
	return j.writeDecoded(d, p, o)
}

// decodeCarried writes the whole file that packets have given back.
func (j *job) decodeCarried(ctx context.Context, d *codec.Decoder, o codec.DecodeOptions) error {
	if set, _ := d.Packets(); set.Check() != nil { // they have been read
		j.reportLoss(d)
	}
	if d.HoldsJPEG() && j.wantsOriginalJPEG(o) {
		j.holdCoefficients(int64(d.Width) * int64(d.Height))
		jpeg, err := d.RestoreJPEG(ctx, o)
		if err != nil {
			return withLimitHint(err)
		}
		return j.writeBytes(jpeg)
	}
	p, err := j.decodePicture(ctx, d, o)
	if err != nil {
		return err
	}
	return j.writeDecoded(d, p, o)
}

// withPartialHint is for an error that came after the header, which is all that --partial needs.
func withPartialHint(err error) error {
	_, inner := errors.AsType[bitstream.FormatError](err)
	if _, public := errors.AsType[lpcodec.FormatError](err); inner || public {
		return fmt.Errorf("%w (see --partial)", err)
	}
	return err
}

// reportLoss says what a partial decoder used, and what it made up.
func (j *job) reportLoss(d *codec.Decoder) {
	set, _ := d.Packets() // they were read for decoding
	if set != nil {
		line := fmt.Sprintf("used %d of %d packets", set.Found, len(set.Packets))
		if set.Foreign > 0 {
			line += fmt.Sprintf("; left out %d of another picture", set.Foreign)
		}
		if set.Skipped > 0 {
			line += fmt.Sprintf("; skipped %d damaged bytes", set.Skipped)
		}
		if whole := len(set.Packets) - set.Survives(); set.Survives() > 0 && set.Found < whole {
			line += fmt.Sprintf("; this is a preview, as the whole picture takes %d", whole)
		} else if len(d.Loss.Concealed) > 0 {
			line += fmt.Sprintf("; concealed %.3g%% of the picture", 100*share(d.Loss.Concealed, d.Bounds()))
		}
		j.notef("%s", line)
	} else if lost := d.Loss.Concealed; len(lost) > 0 {
		j.warnf("concealed %d of %d tiles: %s", len(lost), d.Tiles(), describeTiles(lost))
	}
	if lost := d.Loss.ConcealedAlpha; len(lost) > 0 && (set == nil || set.Survives() == 0) {
		j.warnf("concealed the alpha of %d of %d tiles: %s", len(lost), d.Tiles(), describeTiles(lost))
	}
	switch {
	case d.Loss.Metadata && set != nil:
		j.warnf("too few packets arrived for metadata, if the picture had any")
	case d.Loss.Metadata:
		j.warnf("damaged metadata was left out")
	}
}

func share(parts []image.Rectangle, whole image.Rectangle) (sum float64) {
	for _, r := range parts {
		sum += float64(r.Dx()) * float64(r.Dy())
	}
	return sum / float64(whole.Dx()) / float64(whole.Dy())
}

// describeTiles lists the first few in the form of --crop.
func describeTiles(tiles []image.Rectangle) string {
	var names []string
	for _, r := range tiles {
		names = append(names, fmt.Sprintf("%dx%d+%d+%d", r.Dx(), r.Dy(), r.Min.X, r.Min.Y))
	}
	return listSome(names)
}
