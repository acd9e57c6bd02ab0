package codec

import (
	"slices"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/jpeg"
	"github.com/lpcodec/lpcodec/internal/codec/packet"
)

// features holds what a file's feature sections say. Each is nil or zero if the file lacks it.
type features struct {
	bank        *storedBank
	transfer    *transfer
	samples     *sampleFormat
	arrangement arrangement
	layering    *layering
	jpegSummary jpeg.Summary

	read bool
}

func (d *Decoder) has(feature string) bool {
	return slices.ContainsFunc(d.Reader.Sections(), func(s bitstream.Entry) bool { return s.Name == feature })
}

// checkFeatures refuses those that are unknown, or that make no sense together.
func (d *Decoder) checkFeatures() error {
	if d.has(packet.SurviveFeature) {
		if slices.ContainsFunc(d.Reader.Sections(), func(s bitstream.Entry) bool { return s.Name == packet.SurviveFeature && s.Size > 0 }) {
			return bitstream.Damagedf("its section %s is not empty", packet.SurviveFeature)
		}
		return d.CheckFeatures(packet.SurviveFeature)
	} else if d.has(packet.Feature) {
		if err := d.CheckFeatures(bankFeature, twoLevelFeature, packet.Feature, transferFeature, SamplesFeature); err != nil {
			return err
		}
	} else if err := d.CheckFeatures(bankFeature, twoLevelFeature, transferFeature, SamplesFeature, foldFeature, enlargeFeature, jpeg.Feature, OverlayFeature); err != nil {
		return err
	}
	exclusive := 0
	for _, name := range [...]string{SamplesFeature, foldFeature, enlargeFeature, jpeg.Feature, OverlayFeature} {
		if d.has(name) {
			exclusive++
		}
	}
	if mapped := d.has(transferFeature); exclusive > 1 || d.has(OverlayFeature) && (mapped || d.has(bankFeature) || d.has(twoLevelFeature)) || mapped && d.Lossless || d.HoldsSamples() && !d.Lossless && !mapped {
		return bitstream.Damagedf("its features do not go together")
	}
	return nil
}

// readFeatures follows the loading of the file or of its packets.
func (d *Decoder) readFeatures() (err error) {
	if d.read {
		return nil
	}
	for _, entry := range d.Reader.Sections() {
		if entry.Required() {
			if err := d.readFeature(entry.Name); err != nil {
				return err
			}
		}
	}
	if d.packets == nil && !d.HoldsJPEG() {
		err = d.coded().checkChunks()
	}
	d.read = err == nil
	return err
}

func (d *Decoder) readFeature(name string) error {
	data, err := d.Section(name)
	if err != nil {
		return err
	}
	switch name {
	case bankFeature, twoLevelFeature:
		d.bank, err = d.readBank(name, data)
	case transferFeature:
		d.transfer, err = parseTransfer(data)
	case SamplesFeature:
		d.samples, err = parseSampleFormat(data, &d.Header)
	case foldFeature, enlargeFeature:
		d.arrangement, err = parseArrangement(bitstream.Section{Name: name, Data: data}, d.Bounds().Size())
	case OverlayFeature:
		d.layering, err = parseLayering(data, &d.Header)
	case jpeg.Feature:
		d.jpegSummary, err = jpeg.Source{Section: data, Chunks: d.Chunks()}.Summary()
	}
	return err
}

func (d *Decoder) checkChunks() error {
	columns, rows := d.Grid()
	want := int64(columns) * int64(rows) * int64(d.chunksPerTile())
	if d.layering != nil {
		want += int64(d.layering.count())
	}
	if int64(d.Chunks()) != want {
		return bitstream.Damagedf("the index lists %d chunks instead of %d", d.Chunks(), want)
	}
	return nil
}

// Tiles returns how many the picture is coded in. It follows Verify or Decode.
func (d *Decoder) Tiles() int {
	if d.HoldsJPEG() {
		return d.jpegSummary.Tiles
	}
	columns, rows := d.coded().Grid()
	return columns * rows
}
