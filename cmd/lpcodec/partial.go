package main

import (
	"errors"
	"fmt"
	"image"
	"io"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec"
)

func openPartial(r io.Reader) (*codec.Decoder, error) {
	data, err := codec.ReadAll(r)
	if err != nil {
		return nil, err
	}
	return codec.NewPartialDecoder(data)
}

// withPartialHint is for an error that came after the header, which is all that --partial needs.
func withPartialHint(err error) error {
	if _, damage := errors.AsType[bitstream.FormatError](err); damage {
		return fmt.Errorf("%w (see --partial)", err)
	}
	return err
}

// reportLoss says what a partial decoder used, and what it made up.
func (j *job) reportLoss(d *codec.Decoder) {
	columns, rows := d.Grid()
	set, _ := d.Packets() // they were read for decoding
	if set != nil {
		line := fmt.Sprintf("used %d of %d packets", set.Found, len(set.Packets))
		if set.Foreign > 0 {
			line += fmt.Sprintf("; left out %d of another picture", set.Foreign)
		}
		if set.Skipped > 0 {
			line += fmt.Sprintf("; skipped %d damaged bytes", set.Skipped)
		}
		if len(d.Loss.Concealed) > 0 {
			line += fmt.Sprintf("; concealed %.3g%% of the picture", 100*share(d.Loss.Concealed, d.Bounds()))
		}
		j.notef("%s", line)
	} else if lost := d.Loss.Concealed; len(lost) > 0 {
		j.warnf("concealed %d of %d tiles: %s", len(lost), columns*rows, describeTiles(lost))
	}
	if lost := d.Loss.ConcealedAlpha; len(lost) > 0 {
		j.warnf("concealed the alpha of %d of %d tiles: %s", len(lost), columns*rows, describeTiles(lost))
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
